import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import same, scene

import polyadic

# Over 1024 macroblocks, so that the frames have two bands and use the pool of threads.
LARGE = (528, 512)


def test_threads_share_a_video(frames):
    video, indices = polyadic.open("clip.pav"), np.random.default_rng(1).integers(0, 20, 400)
    with ThreadPoolExecutor(4) as pool:
        assert same(np.stack(list(pool.map(video.__getitem__, indices))), frames[indices])


def test_coding_lets_other_threads_run():
    frames, interval = scene(2, LARGE), sys.getswitchinterval()
    out = polyadic.Writer("a.pav", lossless=True)
    out.write(frames[0])
    video = polyadic.open("a.pav")
    # With so long an interval, the other thread runs only if this one gives up the GIL.
    sys.setswitchinterval(1000)
    try:
        for work in (lambda: out.write(frames[1]), lambda: video[0]):
            gate, ran = threading.Lock(), []
            gate.acquire()
            thread = threading.Thread(target=lambda gate=gate, ran=ran: ran.append(gate.acquire()))
            thread.start()
            gate.release()
            for _ in range(500):
                if not ran:
                    work()
            assert ran
            thread.join()
    finally:
        sys.setswitchinterval(interval)


def check_frames(video, frames, name):
    for index in [3, 0, 5, 1] * 5:
        assert same(video[index], frames[index])
    polyadic.write(name, frames, lossless=True, keyint=2)


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_other_processes_read_a_video_that_is_in_use(start):
    frames = scene(6, LARGE)
    polyadic.write("a.pav", frames, lossless=True, keyint=2)
    with open("a.pav", "rb") as file:
        videos = [polyadic.open("a.pav"), polyadic.open(file)]
        assert all(same(video[4], frames[4]) for video in videos)
        context = multiprocessing.get_context(start)
        children = [
            context.Process(target=check_frames, args=(video, frames, f"{index}.pav"), daemon=True)
            for index, video in enumerate(videos)
        ]
        for child in children:
            child.start()
        check_frames(videos[1], frames, "2.pav")
        for child in children:
            child.join(120)
    assert [child.exitcode for child in children] == [0, 0]
    assert all(Path(f"{index}.pav").read_bytes() == Path("a.pav").read_bytes() for index in range(3))


def test_the_count_of_threads_changes_no_byte():
    for count in (1, 3):
        polyadic.set_threads(count)
        polyadic.write(f"{count}.pav", scene(3, LARGE), max_error=1)
    assert Path("1.pav").read_bytes() == Path("3.pav").read_bytes()


SEEK = """
import polyadic, signal
video = polyadic.open("long.pav")
signal.signal(signal.SIGALRM, signal.default_int_handler)
with video._reader() as reader:
    pass
try:
    signal.setitimer(signal.ITIMER_REAL, 0.005)
    video[-1]
except KeyboardInterrupt:
    print(reader.position, video[2].sum())
"""


def test_ctrl_c_interrupts_a_long_seek():
    frames = scene(2, (200, 300))
    polyadic.write("long.pav", (frames[index % 2] for index in range(4000)), lossless=True, keyint=0, speed="fast")
    reached, total = subprocess.run([sys.executable, "-c", SEEK], capture_output=True, check=True).stdout.split()
    assert int(reached) < 3999 and int(total) == frames[0].sum()


ENDLESS = """
import itertools, numpy as np, polyadic
def camera():
    for index in itertools.count():
        if index == 3:
            print(flush=True)
        yield np.full((300, 400), index % 256, "uint8")
polyadic.write("a.pav", camera(), lossless=True)
"""


def test_ctrl_c_ends_a_recording_that_then_plays():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate()[1]
    corners = polyadic.open("a.pav")[:, 0, 0]
    assert len(corners) >= 3 and same(corners, np.arange(len(corners)).astype("uint8"))

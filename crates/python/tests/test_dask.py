import os
import signal
import threading
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pytest
from conftest import ROOT, same, scene
from distributed import Client, LocalCluster, WorkerPlugin

import polyadic


def test_an_array_is_chunked_at_key_frames(frames):
    lazy = polyadic.dask.read("clip.pav")
    assert lazy.chunks == ((8, 8, 4), (24,), (40,)) and lazy.name == polyadic.dask.read("clip.pav").name
    assert same(lazy[5:18:3, 2:].compute(), frames[5:18:3, 2:])
    polyadic.write("clip.pav", frames[::-1], lossless=True, keyint=8, overwrite=True)
    assert lazy.name != polyadic.dask.read("clip.pav").name


@pytest.mark.parametrize("shape", [(24, 40), (24, 40, 1), (24, 40, 3)])
def test_ranges_join_into_one_recording(shape):
    frames = scene(170, shape, "int16")
    polyadic.dask.write("a.pav", da.from_array(frames, 7)[:, 3:], fps=100, lossless=True, keyint=8)
    video = polyadic.open("a.pav")
    assert same(video[:], frames[:, 3:]) and video.key_frames.tolist() == list(range(0, 170, 8))
    assert video.timestamps == pytest.approx(np.arange(170) / 100) and os.listdir() == ["a.pav"]


def test_a_failure_leaves_the_old_file_and_no_other(frames):
    def fail_late(block, block_id=None):
        if block_id[0] == 199:
            raise OSError("the microscope is off")
        return block

    lazy, old = da.from_array(scene(200), (1, -1, -1)), Path("clip.pav").read_bytes()
    for array, options, error in [
        (lazy.map_blocks(fail_late, dtype="uint8"), {"keyint": 4}, OSError),
        (lazy, {"overwrite": False}, FileExistsError),
        (lazy / 2, {}, TypeError),
        (lazy[:0], {}, ValueError),
        (lazy, {"bitrate": "300k"}, ValueError),
        (lazy, {"keyint": 0}, ValueError),
    ]:
        with pytest.raises(error):
            polyadic.dask.write("clip.pav", array, **{"overwrite": True, **options})
    assert os.listdir() == ["clip.pav"] and Path("clip.pav").read_bytes() == old


def test_any_input_is_transcoded_with_its_description_and_its_notes(command):
    names = ["tiff/imagej.tif", "tiff/thumbnail.tif", "walkers.y4m", "conformance/file-times.pav"]
    sources = [ROOT / "fixtures" / name for name in names]
    with pytest.warns(polyadic.ConversionWarning, match=r"thumbnail\.tif: ") as notes:
        outputs = polyadic.dask.transcode(sources, "out", lossless=True, keyint=4)
    assert any("upright" in str(note.message) for note in notes)
    for source, output in zip(sources, outputs, strict=True):
        command("encode", source, "-o", "whole.pav", "--force", "--lossless", "--keyint", 4)
        ours, whole = polyadic.open(output), polyadic.open("whole.pav")
        assert output.name == f"{source.stem}.pav" and ours.description == whole.description
        assert same(ours[:], whole[:]) and same(ours.timestamps, whole.timestamps)


def test_a_source_that_is_missing_damaged_or_the_target_is_named(frames):
    Path("cut.pav").write_bytes(Path("clip.pav").read_bytes()[:-300])
    with pytest.raises(polyadic.DamageError, match=r"cut\.pav: cut short"):
        polyadic.dask.transcode(["cut.pav"], "out")
    with pytest.raises(FileNotFoundError, match=r"absent\.tif"):
        polyadic.dask.transcode(["clip.pav", "absent.tif"], "out")
    with pytest.raises(ValueError, match="also a source"):
        polyadic.dask.transcode(["clip.pav"], ".", overwrite=True)
    assert os.listdir("out") == []


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("job", ["write", "transcode"])
def test_a_worker_that_is_killed_half_way_changes_nothing(client, job):
    polyadic.write("clip.pav", scene(160), lossless=True, keyint=16)
    os.mkdir("out")
    target, witness = os.path.abspath("out/a.pav"), os.path.abspath("witness")

    def run(name):
        if job == "write":
            polyadic.dask.write(name, polyadic.dask.read("clip.pav")[:, 4:], quality=70, keyint=16)
        else:
            polyadic.dask.transcode(["clip.pav"], [name], quality=70, keyint=16)

    class Killer(WorkerPlugin):
        """The first worker to start its third range kills itself, and notes whether the target is there."""

        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing" and "code_range" in str(key)
            if self.started == 3:
                try:
                    with open(witness, "x") as file:
                        file.write(str(os.path.exists(target)))
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    run("expected.pav")
    expected, sizes, done = Path("expected.pav").read_bytes(), set(), threading.Event()

    def watch():
        while not done.wait(0.002):
            if os.path.exists(target):
                sizes.add(os.path.getsize(target))

    client.register_plugin(Killer())
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        with dask.config.set(scheduler=client):
            run(target)
    finally:
        done.set()
        watcher.join()
    assert Path(witness).read_text() == "False" and sizes <= {len(expected)}
    assert Path(target).read_bytes() == expected and os.listdir("out") == ["a.pav"]

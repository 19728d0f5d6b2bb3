"""Times the package beside the polyadic command, PyAV and tifffile, and prints the tables of docs/measurements.md.

It needs PyPI's av, tifffile and imagecodecs, and the extra `dask`.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
import tifffile
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import polyadic

KEYINT = 250
RANDOM_FRAMES = 24


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(jobs: dict[str, Callable[[], object]], runs: int) -> dict[str, float]:
    """The least CPU time of each job. They take turns, so that a busy spell slows them alike."""
    times = dict.fromkeys(jobs, float("inf"))
    for _ in range(runs):
        for name, job in jobs.items():
            started = cpu_seconds()
            job()
            times[name] = min(times[name], cpu_seconds() - started)
    return times


def drain(frames: Iterable[object]) -> None:
    deque(frames, maxlen=0)


def av_frames(path: Path, index: int | None = None) -> Iterator[av.VideoFrame]:
    """The frames on one thread: all of them, or only the one at `index`, by an exact seek."""
    with av.open(path) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        if index is None:
            yield from container.decode(stream)
            return
        # Matroska counts milliseconds, and av_encode writes 25 frames a second.
        container.seek(index * 40, stream=stream)
        yield next(frame for frame in container.decode(stream) if frame.pts == index * 40)


def av_encode(clip: Path, path: Path, codec: str, options: dict[str, str]) -> None:
    with av.open(path, "w") as container:
        stream: Any = None
        for index, frame in enumerate(av_frames(clip)):
            if stream is None:
                stream = container.add_stream(codec, 25, options)
                stream.width, stream.height, stream.pix_fmt = frame.width, frame.height, frame.format.name
            frame.pts, frame.time_base, frame.pict_type = index, 1 / stream.codec_context.framerate, 0
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def av_luma(path: Path) -> Iterator[NDArray[Any]]:
    for frame in av_frames(path):
        yield np.frombuffer(memoryview(frame.planes[0]), np.uint8).reshape(frame.height, -1)[:, : frame.width]


def squared_error(clip: Path, luma: Iterable[NDArray[Any]]) -> int:
    return sum(int(np.square(a.astype(np.int32) - b).sum()) for a, b in zip(av_luma(clip), luma, strict=True))


def h264_as_poor_as(clip: Path, path: Path, error: int) -> None:
    """Fewer bytes decode faster, so H.264 gets the first CRF whose luma is no better than ours."""
    for crf in range(20, 52, 3):
        options = {"crf": str(crf), "preset": "veryfast", "x264-params": f"keyint={KEYINT}:scenecut=0"}
        av_encode(clip, path, "libx264", options)
        if squared_error(clip, av_luma(path)) >= error:
            return


def speed_rows(clip: Path, folder: Path, program: str, runs: int) -> tuple[list[str], list[str]]:
    def command(*arguments: object) -> None:
        subprocess.run([program, *map(str, arguments)], check=True, capture_output=True)

    exact, lossy, ffv1, h264, tiff = (folder / name for name in ("a.pav", "b.pav", "a.mkv", "b.mkv", "a.tif"))
    command("encode", clip, "-o", exact, "--force", "--keyint", KEYINT, "--lossless")
    command("encode", clip, "-o", lossy, "--force", "--keyint", KEYINT)
    video = polyadic.open(lossy)
    pixels = "rgb24" if video.ndim == 4 else "gray"
    # FFV1 with the settings that its size is compared at, and with its defaults, which are larger and faster.
    av_encode(clip, ffv1, "ffv1", {"level": "3", "coder": "1", "context": "1", "g": str(KEYINT)})
    av_encode(clip, rice := folder / "c.mkv", "ffv1", {})
    h264_as_poor_as(clip, h264, squared_error(clip, (video.planes(index)[0] for index in range(len(video)))))
    stack = iter(polyadic.open(exact))
    tifffile.imwrite(tiff, stack, shape=video.shape, dtype=video.dtype, compression="zlib", predictor=True)
    picks = np.random.default_rng(1).integers(0, len(video), RANDOM_FRAMES).tolist()

    def decode(path: Path) -> None:
        command("decode", path, "-o", os.devnull, "--pixel-format", pixels, "--threads", 1)

    def arrays(path: Path, index: int | None = None) -> None:
        drain(frame.to_ndarray(format=pixels, threads=1) for frame in av_frames(path, index))

    def pages(indices: Iterable[int]) -> None:
        with tifffile.TiffFile(tiff) as file:
            drain(file.pages[index].asarray(maxworkers=1) for index in indices)

    jobs: dict[str, Callable[[], object]] = {
        "start-up": lambda: command("--version"),
        "lossless": lambda: drain(polyadic.open(exact)),
        "lossless command": lambda: decode(exact),
        "lossy": lambda: drain(polyadic.open(lossy)),
        "lossy command": lambda: decode(lossy),
        "FFV1": lambda: arrays(ffv1),
        "default FFV1": lambda: arrays(rice),
        "H.264": lambda: arrays(h264),
        "TIFF": lambda: pages(range(len(video))),
        # Each side opens its file anew for every random frame, so that no frame profits from the last.
        "random lossy": lambda: drain(polyadic.open(lossy)[index] for index in picks),
        "random H.264": lambda: drain(map(partial(arrays, h264), picks)),
        "random TIFF": lambda: drain(map(pages, zip(picks))),
    }
    times = race(jobs, runs)
    in_order = [
        f"{len(video) / times['lossless']:.0f}",
        f"{len(video) / times['lossy']:.0f}",
        *(f"{times[kind] / (times[f'{kind} command'] - times['start-up']):.2f}" for kind in ("lossless", "lossy")),
        *(f"{times[peer] / times['lossless']:.1f}" for peer in ("FFV1", "default FFV1", "TIFF")),
        f"{times['H.264'] / times['lossy']:.1f}",
    ]
    at_random = [f"{1000 * times[f'random {kind}'] / RANDOM_FRAMES:.1f}" for kind in ("lossy", "H.264", "TIFF")]
    return [clip.stem, *in_order], [clip.stem, *at_random, f"{times['random H.264'] / times['random lossy']:.1f}"]


MEMORY = """
import itertools, sys, polyadic
source, target, count = sys.argv[1:]
frames = itertools.islice(itertools.cycle(polyadic.open(source)[:10]), int(count))
polyadic.write(target, frames, lossless=True, speed="fast", overwrite=True)
for frame in polyadic.open(target):
    pass
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
"""


def memory_rows(source: Path) -> Iterator[list[str]]:
    for count in ("100", "1000"):
        arguments = [sys.executable, "-c", MEMORY, str(source), str(source.with_name("long.pav")), count]
        yield [count, subprocess.run(arguments, check=True, capture_output=True, text=True).stdout.strip()]


def scaling_rows(source: Path, runs: int) -> Iterator[list[str]]:
    long, target = source.with_name("long.pav"), source.with_name("out.pav")
    frames = polyadic.open(source)[:50]
    polyadic.write(
        long, (frames[index % len(frames)] for index in range(400)), lossless=True, keyint=25, overwrite=True
    )
    alone = None
    for workers in (1, 2):
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None) as cluster,
            Client(cluster) as client,
        ):
            client.run(polyadic.set_threads, 1)
            trials = []
            for _ in range(runs):
                started, own, theirs = time.perf_counter(), time.process_time(), client.run(time.process_time)
                polyadic.dask.write(target, polyadic.dask.read(long), max_error=2, keyint=25, overwrite=True)
                wall, own = time.perf_counter() - started, time.process_time() - own
                trials.append((wall, own, sum(client.run(time.process_time).values()) - sum(theirs.values())))
        wall, own, theirs = min(trials)
        alone = alone or wall
        megabytes = target.stat().st_size / 1e6
        yield [str(workers), *(f"{figure:.2f}" for figure in (wall, alone / wall, theirs, own, megabytes))]


def table(title: str, header: str, rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n\n| {header} |\n|---|{'--:|' * header.count('|')}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path, help="8-bit Y4M clips; memory and scaling use the last")
    parser.add_argument("--polyadic", default="polyadic", help="a release build of the command")
    parser.add_argument("--runs", type=int, default=3, help="the least time of so many runs counts")
    arguments = parser.parse_args()
    polyadic.set_threads(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [speed_rows(clip, folder, arguments.polyadic, arguments.runs) for clip in arguments.clips]
        table(
            "In order, by CPU time on one thread",
            "clip | lossless, frames/s | lossy, frames/s | time over the command's: lossless | lossy"
            " | lossless, times as fast as PyAV's FFV1 | as its default FFV1 | as tifffile | lossy, as PyAV's H.264",
            (row for row, _ in rows),
        )
        table(
            "A random frame, in milliseconds of CPU time",
            "clip | lossy | PyAV's H.264 | tifffile | times as fast as PyAV",
            (row for _, row in rows),
        )
        table("Peak memory of writing and then reading", "frames | MB", memory_rows(folder / "a.pav"))
        table(
            "polyadic.dask.write of 400 frames in 16 ranges",
            "workers | seconds | speed-up | workers' CPU seconds | client's and scheduler's | MB written",
            scaling_rows(folder / "a.pav", arguments.runs),
        )


if __name__ == "__main__":
    main()

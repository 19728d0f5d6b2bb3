"""Reading and coding on many cores or machines, through Dask.

Workers code ranges of frames and send their bytes back. The client joins them, and gives the file its name only
once it is whole. So a worker may die at any time, and needs no access to the output.
"""

import io
import os
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

try:
    import dask.array as da
    from dask.base import compute, get_scheduler, tokenize
    from dask.delayed import Delayed, delayed
    from dask.system import CPU_COUNT
except ImportError as error:
    raise ImportError("polyadic.dask needs Dask: pip install 'polyadic[dask]'") from error

from . import _files, _native
from ._errors import ConversionWarning, FormatError
from ._files import AnyPath
from ._options import EncoderOptions, Limits, Rate, Settings, WriteOptions, frame_rate
from ._video import OnDamage, Video
from ._writer import sample_bytes

__all__ = ["read", "transcode", "write"]

_DEFAULT_KEYINT = 250
# Where key frames come often, a task takes several groups, so that scheduling it costs little beside coding it.
_LEAST_RANGE = 16

# A range's stream, and the notes on reading it.
_Part = tuple[bytes, list[str]]


def read(file: AnyPath | BinaryIO, *, on_damage: OnDamage = "raise", **limits: Unpack[Limits]) -> da.Array:
    """A Dask array with a chunk for each group of frames. On a cluster, every worker must see the path."""
    video = Video(file, on_damage=on_damage, **limits)
    groups = np.diff(np.union1d(video.key_frames, [0, len(video)])).tolist() or [0]
    meta = np.empty((0,) * video.ndim, video.dtype)
    chunks = (tuple(groups), *video.shape[1:])
    array: da.Array = da.from_array(video, chunks, name=f"polyadic-{tokenize(video)}", meta=meta, inline_array=True)
    return array


def write(
    path: AnyPath, frames: da.Array | ArrayLike, *, overwrite: bool = False, **options: Unpack[WriteOptions]
) -> None:
    """Codes an array whose first axis is time, with a task for each range of `keyint` frames."""
    target, settings, length = _files.absolute(path), Settings.of(options), _range_length(options)
    _files.check_target(target, overwrite)
    array = frames if isinstance(frames, da.Array) else da.asarray(frames)
    if np.isnan(array.shape).any():
        raise ValueError("the array's chunks are of unknown size; call compute_chunk_sizes() first")
    # What the encoder refuses is refused here, before any worker starts.
    settings.encoder_for(array.shape[1:], array.dtype)
    if len(array) == 0:
        raise ValueError("there are no frames")
    blocks = array.rechunk((length, *array.shape[1:])).to_delayed().ravel()
    tasks = [delayed(_encode_range)(block, index * length, settings) for index, block in enumerate(blocks)]
    with closing(_in_order(tasks)) as parts:
        _join(parts, target, overwrite)


def transcode(
    sources: Sequence[AnyPath],
    targets: AnyPath | Sequence[AnyPath],
    *,
    fps: Rate | None = None,
    overwrite: bool = False,
    **options: Unpack[EncoderOptions],
) -> list[Path]:
    """Codes each source into a .pav file of its own, and returns their paths. Every worker must see the sources.

    `targets` has a name for each source, or is a folder. A source is anything that `polyadic encode` reads from disk
    with no further options. What only ffmpeg reads is one task, since it cannot be cut exactly.
    """
    if isinstance(sources, str | bytes | os.PathLike):
        raise TypeError("sources must be a list of paths")
    _native.check_options(dict(options))
    rate, length = None if fps is None else frame_rate(fps), _range_length(options)
    inputs = [_files.absolute(source) for source in sources]
    outputs = _output_names(inputs, targets, overwrite)
    counts = compute(*(delayed(_count_frames)(source) for source in inputs))

    def ranges(source: str, frames: int | None) -> list[Delayed]:
        # The count is only an estimate, so the last range runs to the end.
        *starts, last = range(0, frames or 1, length)
        spans = [*((start, length) for start in starts), (last, None)]
        return [delayed(_transcode_range)(source, span, rate, dict(options)) for span in spans]

    tasks = [ranges(source, frames) for source, frames in zip(inputs, counts, strict=True)]
    with closing(_in_order([task for own in tasks for task in own])) as parts:
        for source, output, own in zip(inputs, outputs, tasks, strict=True):
            for note in _join(islice(parts, len(own)), output, overwrite):
                warnings.warn(f"{source}: {note}", ConversionWarning, stacklevel=2)
    return [Path(output) for output in outputs]


def _range_length(options: Mapping[str, Any]) -> int:
    if options.get("bitrate") is not None:
        raise ValueError("ranges that are coded apart cannot share a bit rate's buffer; use quality, or polyadic.write")
    keyint = _DEFAULT_KEYINT if options.get("keyint") is None else options["keyint"]
    longest = int(np.ravel(keyint)[-1])
    if longest == 0:
        raise ValueError("each range starts with a key frame, so keyint needs a limit")
    return -(-_LEAST_RANGE // longest) * longest


def _output_names(inputs: list[str], targets: AnyPath | Sequence[AnyPath], overwrite: bool) -> list[str]:
    if isinstance(targets, str | bytes | os.PathLike):
        folder = Path(_files.absolute(targets))
        folder.mkdir(parents=True, exist_ok=True)
        outputs = [str(folder / f"{Path(source).stem}.pav") for source in inputs]
    else:
        outputs = [_files.absolute(target) for target in targets]
    if len(outputs) != len(inputs):
        raise ValueError(f"there are {len(inputs)} sources, but {len(outputs)} targets")
    taken = set(map(os.path.realpath, inputs))
    for output in outputs:
        if (name := os.path.realpath(output)) in taken:
            raise ValueError(f"{output} is also a source or another target")
        taken.add(name)
        _files.check_target(output, overwrite)
    return outputs


def _encode_range(frames: NDArray[Any], first: int, settings: Settings) -> _Part:
    encoder, stream = settings.encoder_for(frames.shape[1:], frames.dtype, first), io.BytesIO()
    encoder.start(stream)
    for frame in frames:
        encoder.push(encoder.load(sample_bytes(frame), None))
    encoder.finish()
    return stream.getvalue(), []


def _count_frames(source: str) -> int | None:
    try:
        return _native.seekable_frames(source)
    except (FormatError, OSError) as error:
        _name(error, source)
        raise


def _transcode_range(
    source: str, span: tuple[int, int | None], fps: tuple[int, int] | None, options: dict[str, Any]
) -> _Part:
    keeps_values = bool(options.get("lossless")) or options.get("max_error") is not None
    try:
        return _native.transcode_range(source, *span, fps, keeps_values, options)
    except (ValueError, OSError) as error:
        _name(error, source)
        raise


def _name(error: Exception, source: str) -> None:
    if isinstance(error, OSError) and error.errno:
        error.filename = source
    else:
        error.args = (f"{source}: {error}",)


def _in_order(tasks: list[Delayed]) -> Generator[_Part, None, None]:
    """The tasks' results, one at a time, so that the client never holds a whole file."""
    client: Any = getattr(get_scheduler(), "__self__", None)
    if not hasattr(client, "cancel"):
        # A scheduler on one machine gives all its results at once, so it gets a few tasks at a time.
        batch = 4 * CPU_COUNT
        for start in range(0, len(tasks), batch):
            yield from compute(*tasks[start : start + batch])
        return
    futures = deque(client.compute(tasks))
    try:
        while futures:
            yield futures.popleft().result()
    finally:
        client.cancel(list(futures))


def _join(parts: Iterable[_Part], target: str, overwrite: bool) -> list[str]:
    """Writes the file, and returns each note once."""
    notes: dict[str, None] = {}
    with _files.staged(target, overwrite) as name:
        joiner = _native.Joiner(name)
        for stream, said in parts:
            joiner.append(stream)
            notes |= dict.fromkeys(said)
        joiner.finish()
    return list(notes)

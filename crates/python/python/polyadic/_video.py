"""From a file to arrays."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, Literal, Self, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _indexing, _native
from ._errors import DamageError, DamageWarning, FormatError
from ._files import AnyPath
from ._options import Limits
from ._source import Source

OnDamage = Literal["raise", "conceal"]


class Video:
    """A .pav file as a read-only array of frames, which are decoded when they are indexed.

    Threads may share it, and it survives pickling and a fork. `open` makes one.
    """

    shape: tuple[int, ...]
    """`(frames, height, width)`, and the channels if there are several."""
    dtype: np.dtype[Any]
    fps: float
    """Frames a second; where the rate varies, the usual one."""
    bit_depth: int
    max_error: int | None
    """The bound that the file promises on each coded sample; 0 is lossless."""
    bayer: str | None
    """The pattern, if the frames are a Bayer mosaic."""
    description: str | None
    """What the TIFF that it was made from said of itself."""

    def __init__(self, file: AnyPath | BinaryIO, *, on_damage: OnDamage = "raise", **limits: Unpack[Limits]) -> None:
        if on_damage not in ("raise", "conceal"):
            raise ValueError(f"on_damage must be 'raise' or 'conceal', not {on_damage!r}")
        source = Source(file)
        self._source: Source | None = source
        self._name, self._on_damage, self._limits = source.path or "the video", on_damage, limits
        # The decoders that no thread is using. A fork inherits none that is half way through a frame.
        self._idle: list[_native.Reader] = []
        self._table: tuple[NDArray[np.float64], NDArray[np.int64]] | None = None
        with self._reader() as reader:
            facts = reader.facts()
        self._planes = facts["planes"]
        channels = (len(self._planes),) if len(self._planes) > 1 or facts["has_channel_axis"] else ()
        frames = len(self.timestamps) if facts["frames"] is None else facts["frames"]
        self.shape, self.dtype = (frames, *self._planes[0], *channels), np.dtype(facts["dtype"])
        self.fps, self.bit_depth, self.max_error = facts["fps"], facts["bit_depth"], facts["max_error"]
        self.bayer, self.description = facts["bayer"], facts["description"]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def timestamps(self) -> NDArray[np.float64]:
        """Each frame's time in seconds. It runs on where files were joined."""
        return self._heads()[0]

    @property
    def key_frames(self) -> NDArray[np.int64]:
        """The frames at which decoding can start."""
        return self._heads()[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> NDArray[Any]:
        """Follows NumPy's rules, and decodes each group of frames at most once."""
        plan = _indexing.plan(key, self.shape)
        result: NDArray[Any] = self._decode(plan.frames, self.shape[1:], plan.crop)[plan.rest]
        return result

    def planes(self, index: Any) -> tuple[NDArray[Any], ...]:
        """Frames as the planes that are coded, such as Y, Cb and Cr, with no conversion. `index` picks frames only."""
        plan = _indexing.plan((index,), self.shape[:1])
        ends = np.cumsum([math.prod(plane) for plane in self._planes])
        samples = np.split(self._decode(plan.frames, (int(ends[-1]),), (), as_planes=True), ends[:-1], axis=1)
        return tuple(plane.reshape(-1, *shape)[plan.rest] for plane, shape in zip(samples, self._planes, strict=True))

    def __iter__(self) -> Iterator[NDArray[Any]]:
        is_concealing = False
        with self._reader() as reader:
            for index in range(len(self)):
                self._open_source()
                frame = np.empty(self.shape[1:], self.dtype)
                damage = reader.read(index, frame.reshape(-1).view(np.uint8), False)
                is_concealing = self._report(index, damage, is_concealing)
                yield frame

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a video cannot become an array without being decoded")
        return np.asarray(self[:], dtype)

    def close(self) -> None:
        """Lets go of the file and the decoders. A file object is left open."""
        self._source = None
        self._idle.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        self._open_source()
        return vars(self) | {"_idle": [], "_table": None}

    def __dask_tokenize__(self) -> tuple[Any, ...]:
        source = self._open_source()
        return source.path or id(source), source.start, source.end, source.fingerprint, self._on_damage

    def __repr__(self) -> str:
        return f"<polyadic.Video {self._name}: {self.shape} {self.dtype}, {self.fps:g} frames/s>"

    def _open_source(self) -> Source:
        if self._source is None:
            raise ValueError("the video is closed")
        return self._source

    @contextmanager
    def _reader(self, frame: int = 0) -> Iterator[_native.Reader]:
        """A decoder for this thread alone: the idle one that stands nearest before `frame`, or a new one."""
        source = self._open_source()
        idle, reader = [], None
        with suppress(IndexError):
            while True:
                idle.append(self._idle.pop())
        if idle:
            idle.sort(key=lambda reader: (reader.position <= frame, reader.position))
            reader = idle.pop()
            self._idle += idle
        try:
            reader = reader or _native.Reader(source.origin(), source.start, source.end, self._limits)
        except FormatError as error:
            raise FormatError(f"{self._name}: {error}") from None
        # An exception may leave a decoder in any state, so it is not put back then.
        yield reader
        if self._source:
            self._idle.append(reader)

    def _heads(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        if self._table is None:
            with self._reader() as reader:
                times, starts, cut = reader.table()
            if cut:
                warnings.warn(f"{self._name}: {cut}", DamageWarning, stacklevel=3)
            times.flags.writeable = starts.flags.writeable = False
            self._table = times, starts
        return self._table

    def _decode(
        self, frames: NDArray[np.intp], shape: tuple[int, ...], crop: tuple[slice, ...], as_planes: bool = False
    ) -> NDArray[Any]:
        """The frames, each of `shape` and then cropped. They are decoded in rising order, and each only once."""
        whole = np.empty(shape, self.dtype) if any(part != slice(None) for part in crop) else None
        result = np.empty((len(frames), *(shape if whole is None else whole[crop].shape)), self.dtype)
        order = sorted(zip(frames.tolist(), range(len(frames)), strict=True))
        last, last_place, is_concealing = None, 0, False
        with self._reader(order[0][0] if order else 0) as reader:
            for index, place in order:
                if index == last:
                    result[place] = result[last_place]
                    continue
                frame = result[place] if whole is None else whole
                damage = reader.read(index, frame.reshape(-1).view(np.uint8), as_planes)
                is_concealing = self._report(index, damage, is_concealing)
                if whole is not None:
                    result[place] = whole[crop]
                last, last_place = index, place
        return result

    def _report(self, index: int, damage: str | None, is_concealing: bool) -> bool:
        """Raises for a frame that is not exact, or warns of the first of a run. It says whether this is one."""
        if damage is None:
            return False
        if self._on_damage == "raise":
            raise DamageError(f"{self._name}: frame {index} is not exact: {damage}", index)
        if not is_concealing:
            message = f"{self._name}: frame {index} is concealed, as are those predicted from it: {damage}"
            warnings.warn(message, DamageWarning, stacklevel=4)
        return True


def open(file: AnyPath | BinaryIO, *, on_damage: OnDamage = "raise", **limits: Unpack[Limits]) -> Video:
    """Opens a path or a binary file object.

    A frame that is not exact raises `DamageError`, or with `on_damage="conceal"` is concealed with a `DamageWarning`.
    """
    return Video(file, on_damage=on_damage, **limits)


def read(file: AnyPath | BinaryIO, *, on_damage: OnDamage = "raise", **limits: Unpack[Limits]) -> NDArray[Any]:
    """Decodes a whole file into one array."""
    with Video(file, on_damage=on_damage, **limits) as video:
        return video[:]

"""From arrays to a file."""

import io
import os
import threading
from collections.abc import Iterable
from typing import Any, BinaryIO, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _files, _native
from ._files import AnyPath
from ._options import Settings, WriteOptions


def sample_bytes(frame: NDArray[Any]) -> NDArray[np.uint8]:
    """A frame's samples, row by row and low byte first. They are copied only if they lie otherwise."""
    return np.ascontiguousarray(frame, frame.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)


class Writer:
    """Writes frames as they come, to a path or a binary file object.

    The first frame fixes the shape and the dtype, and creates the file. However a `with` block ends, the file
    plays up to the last frame written. No frame is held back unless `lookahead` asks for that.
    """

    _encoder: _native.Encoder | None = None

    def __init__(self, file: AnyPath | BinaryIO, *, overwrite: bool = False, **options: Unpack[WriteOptions]) -> None:
        self._settings = Settings.of({"lookahead": 0, **options})
        self._target: str | BinaryIO
        if isinstance(file, str | bytes | os.PathLike):
            self._target = _files.absolute(file)
            _files.check_target(self._target, overwrite)
        elif hasattr(file, "write") and not isinstance(file, io.TextIOBase):
            self._target = file
        else:
            raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")
        self._overwrite = overwrite
        self._form: tuple[tuple[int, ...], str] | None = None
        self._closed = False
        self._process = os.getpid()
        self._lock = threading.RLock()

    def write(self, frame: ArrayLike, timestamp: float | None = None) -> None:
        """Codes a frame that was taken at `timestamp` seconds, or else one frame's time after the last.

        A frame that is refused changes nothing, so the next can follow.
        """
        frame = np.asarray(frame)
        form = (frame.shape, frame.dtype.name)
        if self._process != os.getpid():
            raise ValueError("a Writer cannot be used in a fork of the process that made it")
        with self._lock:
            if self._closed:
                raise ValueError("the writer is closed")
            if self._form and form != self._form:
                error = TypeError if form[1] != self._form[1] else ValueError
                raise error(f"a frame of {form[0]} {form[1]} does not belong among {self._form[0]} {self._form[1]}")
            encoder = self._encoder or self._settings.encoder_for(frame.shape, frame.dtype)
            ticks = encoder.load(sample_bytes(frame), timestamp)
            if self._encoder is None:
                if isinstance(self._target, str):
                    _files.claim(self._target, self._overwrite)
                encoder.start(self._target)
                self._encoder, self._form = encoder, form
            encoder.push(ticks)

    def close(self) -> None:
        """Writes the frames that were held back, and the index. A file object is flushed and left open."""
        # A fork must not finish its parent's file.
        if self._process == os.getpid():
            with self._lock:
                self._closed = True
                if self._encoder:
                    self._encoder.finish()
                    self._encoder = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        if self._encoder:
            self.close()


def write(
    file: AnyPath | BinaryIO, frames: Iterable[ArrayLike], *, overwrite: bool = False, **options: Unpack[WriteOptions]
) -> None:
    """Writes an array whose first axis is time, or any iterable of frames. Lossy coding looks ahead by default."""
    options.setdefault("lookahead", None)
    with Writer(file, overwrite=overwrite, **options) as writer:
        is_empty = True
        for frame in frames:
            writer.write(frame)
            is_empty = False
    if is_empty:
        raise ValueError("there are no frames")

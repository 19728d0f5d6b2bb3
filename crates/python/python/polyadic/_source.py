"""A video's bytes, which are read by position so that threads and forks can share them."""

import io
import os
import pickle
import shutil
import tempfile
import threading
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO

from . import _files, _native
from ._errors import FormatError
from ._files import AnyPath

_SAMPLE_BYTES = 4096


class _FileObject:
    """Reads a file object from any thread."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.is_system_file = isinstance(getattr(file, "raw", file), io.FileIO)
        # One for each process, since a fork may inherit a lock that is held.
        self._locks: dict[int, threading.Lock] = {}

    def __call__(self, offset: int, count: int) -> bytes:
        if self.is_system_file and hasattr(os, "pread"):
            # A fork shares the file's position with its parent, so that must not be used.
            return os.pread(self.file.fileno(), count, offset)
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            self.file.seek(offset)
            return bytes(self.file.read(count))

    def __reduce__(self) -> tuple[Any, ...]:
        return _FileObject, (self.file,)


class Source:
    """The bytes from `start` to `end` of a file, which is opened again after pickling."""

    def __init__(self, file: AnyPath | BinaryIO) -> None:
        self._origin: _native.File | _FileObject | None
        self.path: str | None
        if isinstance(file, str | bytes | os.PathLike):
            self.path = _files.absolute(file)
            with open(file, "rb") as opened:
                self._measure(_FileObject(_seekable(opened)))
                if opened.seekable():
                    self._origin = _native.File(self.path)
                else:
                    self.path = None
        elif hasattr(file, "read") and not isinstance(file, io.TextIOBase):
            reader = _FileObject(_seekable(file))
            name = getattr(reader.file, "name", None)
            self.path = _files.absolute(name) if reader.is_system_file and isinstance(name, str) else None
            self._measure(reader)
        else:
            raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")

    def _measure(self, reader: _FileObject) -> None:
        self.start = reader.file.tell()
        if reader.is_system_file:
            reader.file.flush()
        reader.file.seek(0, os.SEEK_END)
        self.end = reader.file.tell()
        self._origin, self.fingerprint = reader, self._fingerprint(reader)

    def _fingerprint(self, read: _FileObject) -> int:
        count = min(_SAMPLE_BYTES, self.end - self.start)
        return zlib.crc32(read(self.start, count) + read(self.end - count, count))

    def origin(self) -> _native.File | Callable[[int, int], bytes]:
        """What the native reader reads from."""
        if self._origin is None:
            assert self.path
            with open(self.path, "rb") as file:
                if self._fingerprint(_FileObject(file)) != self.fingerprint:
                    raise FormatError(f"{self.path} has changed since it was opened")
            self._origin = _native.File(self.path)
        return self._origin

    def __getstate__(self) -> dict[str, Any]:
        origin = None if self.path else self._origin
        if isinstance(origin, _FileObject) and not _can_be_pickled(origin.file):
            copy = io.BytesIO()
            while block := origin(self.start + copy.tell(), 1 << 24):
                copy.write(block)
            return vars(self) | {"_origin": _FileObject(copy), "start": 0, "end": self.end - self.start}
        return vars(self) | {"_origin": origin}


def _seekable(file: BinaryIO) -> BinaryIO:
    """The file, or for a pipe a temporary copy of it."""
    if hasattr(file, "seekable") and file.seekable():
        return file
    copy = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the video
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


def _can_be_pickled(file: BinaryIO) -> bool:
    try:
        return isinstance(file, io.BytesIO) or bool(pickle.dumps(file))
    except (TypeError, AttributeError, pickle.PicklingError):
        return False

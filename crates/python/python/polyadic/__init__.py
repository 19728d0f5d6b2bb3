"""Reads and writes .pav video as NumPy arrays."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _native
from ._errors import ConversionWarning, DamageError, DamageWarning, FormatError
from ._native import __version__
from ._options import EncoderOptions, Limits, WriteOptions
from ._video import Video, open, read
from ._writer import Writer, write

__all__ = [
    "ConversionWarning",
    "DamageError",
    "DamageWarning",
    "EncoderOptions",
    "FormatError",
    "Limits",
    "Video",
    "WriteOptions",
    "Writer",
    "__version__",
    "open",
    "read",
    "set_threads",
    "write",
]


def set_threads(count: int) -> None:
    """Sets how many threads share a frame's bands, in this process and its later forks. By default each core has one."""
    if not 1 <= count <= 1024:
        raise ValueError(f"the threads must be from 1 to 1024, not {count}")
    _native.set_threads(count)


if TYPE_CHECKING:
    from . import dask as dask
    from . import zarr as zarr
else:

    def __getattr__(name: str) -> ModuleType:
        # The extras load on first use, so that the package needs only NumPy.
        if name in ("dask", "zarr"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""A codec for Zarr 3, which stores each chunk as a .pav stream of the method `bounded`."""

import asyncio
import io
import math
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

try:
    from zarr.abc.buffer import Buffer, NDBuffer
    from zarr.abc.codec import ArrayBytesCodec
    from zarr.core.array_spec import ArraySpec
except ImportError as error:
    raise ImportError("polyadic.zarr needs Zarr 3: pip install 'polyadic[zarr]'") from error

from ._errors import FormatError
from ._options import Settings, WriteOptions
from ._video import Video
from ._writer import write

__all__ = ["PolyadicCodec"]


@dataclass(frozen=True)
class PolyadicCodec(ArrayBytesCodec):
    """Takes a chunk's last two axes as a frame, or with `channels` its last three, and those before as a run of frames.

    With a `max_error` above 0, write whole chunks: Zarr rewrites a part of one by decoding the rest, whose error then adds up.
    """

    max_error: int = 0
    keep_zero: bool = False
    speed: Literal["fast", "medium", "slow"] = "medium"
    channels: bool = False

    is_fixed_size = False

    def __post_init__(self) -> None:
        Settings.of(self._options())

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "polyadic", "configuration": asdict(self)}

    def validate(self, *, shape: tuple[int, ...], dtype: Any, chunk_grid: Any) -> None:
        chunk = tuple(getattr(chunk_grid, "chunk_shape", shape))
        Settings.of(self._options()).encoder_for(self._frame(chunk), dtype.to_native_dtype())

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size depends on the samples")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        stream = await asyncio.to_thread(self._encode, chunk_data.as_numpy_array())
        return chunk_spec.prototype.buffer.from_bytes(stream)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        dtype = chunk_spec.dtype.to_native_dtype()
        chunk = await asyncio.to_thread(self._decode, chunk_data.to_bytes(), chunk_spec.shape, dtype)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)

    def _options(self) -> WriteOptions:
        return {"max_error": self.max_error, "keep_zero": self.keep_zero, "speed": self.speed, "keyint": 0}

    def _frame(self, chunk: tuple[int, ...]) -> tuple[int, ...]:
        return chunk[-3:] if self.channels else chunk[-2:]

    def _encode(self, chunk: NDArray[Any]) -> bytes:
        frame, stream, options = self._frame(chunk.shape), io.BytesIO(), self._options()
        # The slowest axis is taken for time, so a frame is predicted from the last at the same place on the others.
        turns = [length for length in chunk.shape[: -len(frame)] if length > 1][1:]
        if turns and math.prod(turns) < 2**16:
            options["interleave"] = (turns[-1], math.prod(turns[:-1]))
        write(stream, chunk.reshape(-1, *frame), **options)
        return stream.getvalue()

    def _decode(self, stream: bytes, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
        frame = self._frame(shape)
        with Video(io.BytesIO(stream)) as video:
            if (video.shape, video.dtype.name) != ((math.prod(shape[: -len(frame)]), *frame), dtype.name):
                raise FormatError(f"a chunk of {shape} {dtype} holds {video.shape} {video.dtype}")
            return video[:].reshape(shape).astype(dtype, copy=False)

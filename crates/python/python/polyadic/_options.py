"""The keywords that several functions share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from numbers import Rational
from typing import Any, Literal, Self, TypedDict

import numpy as np

from . import _native

Rate = float | Fraction


class Limits(TypedDict, total=False):
    """What a file may ask of memory, as on the command line."""

    max_pixels: int
    max_record_bytes: int
    max_memory: int


class EncoderOptions(TypedDict, total=False):
    """The options of `polyadic encode`. `buffer` and `time_budget` are milliseconds, and `keyint` may be a range."""

    method: Literal["transform", "bounded", "classic", "classic-background", "aperture", "eigen-palette"] | None
    speed: Literal["fast", "medium", "slow"] | None
    keyint: int | tuple[int, int] | None
    lookahead: int | None
    refresh: int | None
    chroma: Literal["444", "422", "420", "411", "grey", "rgb"] | None
    max_slice_bytes: int | None
    wall_clock: Literal["now", "off"] | datetime | None
    baseline: bool
    quality: int | None
    bitrate: int | str | None
    buffer: float | None
    max_frame_bytes: int | None
    min_psnr: float | None
    region: str | Sequence[str] | None
    max_error: int | None
    lossless: bool
    keep_zero: bool
    time_budget: float | None
    qf: int | None
    chroma_qf: int | None
    step_table: Literal["linear", "jpeg"] | None
    block_threshold: int | None
    chroma_block_threshold: int | None
    filter_threshold: int | None
    contours: bool
    rate_search: Literal["bisection", "quadratic"] | None
    chroma_divisor: int | None


class WriteOptions(EncoderOptions, total=False):
    """The encoder's options, and what an array cannot say of itself."""

    fps: Rate
    """Frames a second; 25 by default."""
    bit_depth: int | None
    """The bits that 16-bit samples use. Lossy coding takes up to 12."""
    bayer: Literal["rggb", "grbg", "gbrg", "bggr"] | None
    """The pattern, if the frames are a Bayer mosaic."""
    interleave: tuple[int, int] | None
    """How many channels, and how many depth planes, take turns among the frames."""


def frame_rate(fps: Rate) -> tuple[int, int]:
    """A numerator and a denominator. 29.97 and its kin are NTSC's rates, as on the command line."""
    if not 1e-6 <= fps <= 1e6:
        raise ValueError(f"fps must be from 0.000001 to 1000000, not {fps}")
    if not isinstance(fps, Rational):
        ntsc = (Fraction(whole * 1000, 1001) for whole in (24, 30, 48, 60, 120))
        fps = next((rate for rate in ntsc if abs(rate - float(fps)) < 0.005), Fraction(float(fps)))
    rate = Fraction(fps).limit_denominator(int(min(1e6, 1e9 / float(fps))))
    return int(rate.numerator), int(rate.denominator)


@dataclass(frozen=True)
class Frames:
    """What the native encoder is told of a clip's arrays."""

    shape: tuple[int, ...]
    signed: bool
    bit_depth: int
    fps: tuple[int, int]
    bayer: str | None
    interleave: tuple[int, int]


@dataclass(frozen=True)
class Settings:
    """`WriteOptions`, checked as far as they can be before the first frame."""

    fps: tuple[int, int]
    bit_depth: int | None
    bayer: str | None
    interleave: tuple[int, int]
    encoder: dict[str, Any]

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        rest = dict(options)
        fps, bit_depth, bayer = frame_rate(rest.pop("fps", 25)), rest.pop("bit_depth", None), rest.pop("bayer", None)
        channels, planes = rest.pop("interleave", None) or (1, 1)
        if not (0 < channels < 2**16 and 0 < planes < 2**16):
            raise ValueError(f"interleave must be two counts from 1 to 65535, not {(channels, planes)}")
        _native.check_options(rest)
        return cls(fps, bit_depth, bayer, (channels, planes), rest)

    def encoder_for(self, shape: tuple[int, ...], dtype: np.dtype[Any], first: int = 0) -> _native.Encoder:
        """The encoder of such frames, from number `first` on."""
        if dtype.kind not in "iu" or dtype.itemsize > 2:
            raise TypeError(f"frames must be of uint8, uint16, int8 or int16, not {dtype}")
        if len(shape) not in (2, 3) or shape[2:] not in ((), (1,), (2,), (3,), (4,)):
            raise ValueError(f"a frame must be (height, width) or (height, width, 1 to 4 channels), not {shape}")
        bits = 8 * dtype.itemsize if self.bit_depth is None else self.bit_depth
        if bits not in (range(9, 17) if dtype.itemsize == 2 else [8]):
            raise ValueError(f"bit_depth={bits} does not suit {dtype}")
        frames = Frames(shape, dtype.kind == "i", bits, self.fps, self.bayer, self.interleave)
        try:
            return _native.Encoder(frames, first, self.encoder)
        except ValueError as error:
            # The user named no method, so say why the frames chose this one.
            if str(error).startswith("method bounded does not take") and self.encoder.get("method") is None:
                error.add_note("Frames with alpha or over 12 bits are coded by `bounded`; see max_error and bit_depth.")
            raise

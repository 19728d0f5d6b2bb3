#![doc = include_str!("../README.md")]

mod block_map;
mod clip;
mod decoder;
mod encoder;
mod error;
mod grid;
mod method;
mod methods;
mod sampling;
pub mod stream;
#[doc(hidden)]
pub mod training;

pub use block_map::{Block, BlockKind};
pub use clip::{ClipInfo, FloatCurve, Interlace, Ratio};
pub use decoder::{Decoded, Decoder, DecoderConfig, Integrity};
pub use encoder::{
    Bitrate, Encoder, EncoderConfig, Limits, LookaheadEncoder, Psnr, Quality, RateSearch, Region, Speed,
    Statistics, WallClock,
};
pub use error::{ConfigError, DecodeError, EncodeError};
pub use method::Method;
pub use polyadic_core_math::dct::{QualityFactor, StepTable};
pub use polyadic_core_math::{
    Alpha, BitDepth, ChromaSiting, ColourRange, ColourTags, FormatError, Layout, Matrix, Picture,
    PictureFormat, Plane, Primaries, Sample, SimdLevel, Transfer,
};
pub use sampling::{BayerPattern, Interleave, Signedness};
pub use stream::packet::Packet;

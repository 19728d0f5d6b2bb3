//! Video with no header: frame after frame of samples.

mod packing;
mod pixel_format;
pub(crate) mod planes;
mod stream;

pub(crate) use packing::Packer;
pub use pixel_format::PixelFormat;
pub(crate) use pixel_format::{ByteOrder, ffmpeg_names};
pub(crate) use stream::{RawReader, RawWriter};

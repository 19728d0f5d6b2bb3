//! Video with no header: frame after frame of samples.

mod packing;
mod parts;
mod pixel_format;
pub(crate) mod planes;
#[cfg(feature = "formats")]
mod stream;
mod view;

pub(crate) use packing::Packer;
pub use pixel_format::PixelFormat;
pub(crate) use pixel_format::{ByteOrder, ffmpeg_names};
#[cfg(feature = "formats")]
pub(crate) use stream::{RawReader, RawWriter};
pub use view::{PictureView, PixelConverter};

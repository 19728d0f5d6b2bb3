//! Pictures, and the arithmetic that video codecs do on them.

pub mod colour;
pub mod contours;
pub mod dct;
pub mod eigen;
mod format;
#[doc(hidden)]
pub mod linear;
pub mod metrics;
mod picture;
mod plane;
mod simd;
mod tags;
#[doc(hidden)]
pub mod tile;

pub use format::{Alpha, BitDepth, FormatError, Layout, PictureFormat};
pub use picture::Picture;
pub use plane::{Plane, Sample};
pub use simd::{SimdLevel, UnknownSimdLevel};
pub use tags::{ChromaSiting, ColourRange, ColourTags, Matrix, Primaries, Transfer};

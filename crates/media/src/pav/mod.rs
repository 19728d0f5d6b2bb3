//! The `.pav` file: records one after another, and an optional index behind them.

#[cfg(feature = "formats")]
mod frames;
mod index;
mod metadata;
mod opening;
mod playback;
mod reader;
mod scanner;
mod seek;
mod tally;
mod writer;

#[cfg(feature = "formats")]
pub(crate) use frames::PavFrames;
pub use index::{Index, Place};
pub use playback::{Playback, PlayedFrame};
pub use reader::{PavReader, StoredFrame};
pub(crate) use scanner::is_pav;
pub use writer::PavWriter;

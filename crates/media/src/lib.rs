#![doc = include_str!("../README.md")]
// The shared modules have parts that only the other formats call.
#![cfg_attr(not(feature = "formats"), allow(dead_code, unused_imports))]

#[cfg(feature = "formats")]
mod archive;
#[cfg(feature = "formats")]
mod camera;
mod damage;
mod error;
#[cfg(feature = "formats")]
mod ffmpeg;
#[cfg(feature = "formats")]
mod files;
#[cfg(feature = "formats")]
mod images;
mod input;
mod limits;
#[cfg(feature = "formats")]
pub mod maps;
mod metadata;
mod pav;
mod raw;
#[cfg(feature = "formats")]
mod recorder;
#[cfg(feature = "formats")]
mod secrets;
#[cfg(feature = "formats")]
#[doc(hidden)]
pub mod simulation;
#[cfg(feature = "formats")]
mod sink;
#[cfg(feature = "formats")]
mod source;
mod stdio;
#[cfg(feature = "formats")]
mod y4m;

/// What the browser's player needs to seek in a file by itself, and to show its numbers.
#[doc(hidden)]
pub mod player {
    pub use crate::metadata::Look;
    pub use crate::pav::{Index, Place};
}

#[cfg(feature = "formats")]
pub use archive::{
    Archive, ArchiveOptions, ArchivePlayback, ArchiveWriter, ArchivedFrame, Coverage, Excerpt, Recorded,
    Recording, Span,
};
#[cfg(feature = "formats")]
pub use camera::{Arrivals, Priority};
pub use damage::{Damage, DamageCause};
pub use error::{Error, Result};
#[cfg(feature = "formats")]
pub use files::{Overwrite, overwrites};
pub use input::Input;
pub use limits::{Limit, Limits};
pub use metadata::Metadata;
pub use pav::{PavReader, PavWriter, Playback, PlayedFrame, StoredFrame};
pub use raw::{PictureView, PixelConverter, PixelFormat};
#[cfg(feature = "formats")]
pub use recorder::{Recorder, RecorderOptions};
#[cfg(feature = "formats")]
pub use secrets::mask_secrets;
#[cfg(feature = "formats")]
pub use sink::{Sink, SinkOptions};
#[cfg(feature = "formats")]
pub use source::{Delivery, Source, SourceOptions};

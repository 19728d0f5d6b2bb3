//! Video in and out of files and pipes.
//!
//! | to | use |
//! |---|---|
//! | read pictures from Y4M, raw video, images, `.pav` or anything that ffmpeg reads | [`SourceOptions`], [`Source`] |
//! | write pictures to any of those but `.pav` | [`SinkOptions`], [`Sink`] |
//! | record packets so that they survive a crash | [`RecorderOptions`], [`Recorder`] |
//! | decode a `.pav` file, and seek in it | [`Playback`] |
//! | read or write a `.pav` file's packets | [`PavReader`], [`PavWriter`] |
//! | draw a picture's contour classes, or a frame's modes and bits | [`maps::Map`] |
//!
//! Reading goes past what it can, and lists it as [`Damage`]. Notes for the user, such as that audio
//! was left out, are `tracing` warnings.

mod damage;
mod error;
mod ffmpeg;
mod files;
mod images;
mod input;
mod limits;
pub mod maps;
mod pav;
mod raw;
mod recorder;
mod sink;
mod source;
mod y4m;

pub use damage::Damage;
pub use error::{Error, Result};
pub use files::{Overwrite, overwrites};
pub use input::Input;
pub use limits::{Limit, Limits};
pub use pav::{PavReader, PavWriter, Playback, PlayedFrame, StoredFrame};
pub use raw::PixelFormat;
pub use recorder::{Recorder, RecorderOptions};
pub use sink::{Sink, SinkOptions};
pub use source::{Delivery, Source, SourceOptions};

#![doc = include_str!("../README.md")]

mod damage;
mod error;
mod ffmpeg;
mod files;
mod images;
mod input;
mod limits;
pub mod maps;
mod metadata;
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
pub use metadata::Metadata;
pub use pav::{PavReader, PavWriter, Playback, PlayedFrame, StoredFrame};
pub use raw::PixelFormat;
pub use recorder::{Recorder, RecorderOptions};
pub use sink::{Sink, SinkOptions};
pub use source::{Delivery, Source, SourceOptions};

//! Every other format, through an ffmpeg child, and playback through ffplay or mpv.

mod child;
mod log;
mod reader;
mod writer;

pub(crate) use child::Handle;
pub(crate) use reader::{FfmpegReader, Origin};
pub(crate) use writer::{encoder, player};

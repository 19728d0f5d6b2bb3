//! Every other format, through an ffmpeg child, and playback through ffplay or mpv.

mod child;
mod complaints;
mod log;
mod origin;
mod reader;
mod writer;

pub(crate) use child::Handle;
pub(crate) use origin::Origin;
pub(crate) use reader::FfmpegReader;
pub(crate) use writer::{encoder, player};

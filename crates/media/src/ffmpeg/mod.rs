//! Every other format, through an ffmpeg child, and playback through ffplay or mpv.

mod audit;
mod child;
mod complaints;
mod gaps;
mod ivf;
mod log;
mod origin;
mod player;
mod reader;
mod staging;
mod starting;
mod writer;

pub(crate) use child::{Handle, is_missing};
pub(crate) use origin::{Live, Origin};
pub(crate) use player::player;
pub(crate) use reader::FfmpegReader;
pub(crate) use starting::{Resizing, Starting, may_pass};
pub(crate) use writer::encoder;

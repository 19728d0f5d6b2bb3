//! YUV4MPEG2, as in mjpegtools' yuv4mpeg(5) and with ffmpeg's extensions.

mod header;
mod reader;
mod writer;

pub(crate) use header::MAGIC;
pub(crate) use reader::Y4mReader;
pub(crate) use writer::{Y4mWriter, holds, note_losses};

//! Writes Y4M frame by frame.

use std::io::Write;

use polyadic_core_math::{ColourRange, Layout, Picture};
use polyadic_frame::{ClipInfo, Signedness};

use super::header;
use crate::Result;
use crate::raw::{Packer, PixelFormat};
use crate::sink::{self, Adapter, WriteFrames};

/// Whether Y4M holds the clip's numbers as they are.
pub(crate) fn holds(clip: &ClipInfo) -> bool {
    header::nearest_format(clip.format) == clip.format && clip.signedness == Signedness::Unsigned
}

/// Says what a Y4M header has no tag for.
pub(crate) fn note_losses(clip: &ClipInfo) {
    if sink::needs_matrix(clip) {
        tracing::warn!(
            "Y4M does not record the clip's colour matrix (H.273 {}), so players will show other colours; the \
             samples are unchanged, and .mkv or .mp4 would keep the tag",
            clip.colour.matrix.0
        );
    }
    sink::note_lost_tags(clip.colour);
    sink::note_lost_sign(clip);
    sink::note_lost_pattern(clip);
}

pub(crate) struct Y4mWriter<W> {
    writer: W,
    adapter: Adapter,
    packer: Packer,
}

impl<W: Write> Y4mWriter<W> {
    pub(crate) fn new(mut writer: W, mut clip: ClipInfo) -> Result<Self> {
        let format = header::nearest_format(clip.format);
        if format != clip.format {
            tracing::warn!(
                "Y4M cannot hold {}, so the output is converted to {format}; images and raw video keep \
                 every sample",
                clip.format
            );
        }
        if clip.format.layout() == Layout::Rgb {
            clip.colour = Default::default();
            clip.colour.range = ColourRange::Limited;
        }
        let adapter = Adapter::new(&clip, format);
        clip.format = format;
        writer.write_all(header::write(&clip).as_bytes())?;
        Ok(Self { writer, adapter, packer: Packer::new(format, PixelFormat::planar(format)) })
    }
}

impl<W: Write + Send> WriteFrames for Y4mWriter<W> {
    fn write(&mut self, picture: &Picture, _: u64) -> Result<()> {
        self.packer.write(&mut self.writer, b"FRAME\n", self.adapter.adapt(picture)?)
    }

    fn finish(&mut self) -> Result<()> {
        Ok(self.writer.flush()?)
    }
}

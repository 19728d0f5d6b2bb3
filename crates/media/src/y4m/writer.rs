//! Writes Y4M frame by frame.

use std::io::Write;

use polyadic_core_math::{ColourRange, Layout, Picture};
use polyadic_frame::ClipInfo;

use super::header;
use crate::Result;
use crate::raw::{Packer, PixelFormat};
use crate::sink::{Adapter, WriteFrames};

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

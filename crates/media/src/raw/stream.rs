//! Reads and writes raw video.

use std::io::Write;

use polyadic_core_math::{ColourRange, Layout, Picture};
use polyadic_frame::ClipInfo;

use super::{Packer, PixelFormat};
use crate::sink::{Adapter, WriteFrames};
use crate::source::ReadFrames;
use crate::{Damage, DamageCause, Input, Limits, Result};

pub(crate) struct RawReader {
    input: Input,
    clip: ClipInfo,
    packer: Packer,
    next: u64,
    is_cut: bool,
}

impl RawReader {
    pub(crate) fn new(
        input: Input,
        size: (usize, usize),
        pixels: PixelFormat,
        limits: Limits,
    ) -> Result<Self> {
        let clip = pixels.clip(size.0, size.1)?;
        limits.check(clip.format)?;
        Ok(Self { input, clip, packer: Packer::new(clip.format, pixels), next: 0, is_cut: false })
    }
}

impl ReadFrames for RawReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        Some(self.input.length()? / self.packer.frame_bytes() as u64)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let bytes = self.packer.read(&mut self.input, picture)?;
        if bytes < self.packer.frame_bytes() {
            self.is_cut |= bytes > 0;
            return Ok(None);
        }
        self.next += 1;
        Ok(Some(self.next - 1))
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        self.next = frames.min(self.expected_frames().unwrap_or(u64::MAX));
        Ok(self.input.go_to(self.next.saturating_mul(self.packer.frame_bytes() as u64))?)
    }

    fn damage(&self) -> Vec<Damage> {
        let message = || {
            let (frame, bytes) = (self.next, self.packer.frame_bytes());
            format!(
                "cut short inside frame {frame}, which is missing; if the input is whole, its frames are not \
                 {bytes} bytes long, so check the size and the pixel format"
            )
        };
        self.is_cut.then(|| Damage::new(DamageCause::CutShort, message())).into_iter().collect()
    }
}

pub(crate) struct RawWriter<W> {
    writer: W,
    adapter: Adapter,
    packer: Packer,
}

impl<W: Write> RawWriter<W> {
    pub(crate) fn new(writer: W, mut clip: ClipInfo, pixels: PixelFormat) -> Result<Self> {
        let format = pixels.picture_format(clip.format.width(), clip.format.height())?;
        if clip.format.layout() == Layout::Rgb {
            clip.colour.range =
                if format.layout() == Layout::Grey { ColourRange::Full } else { pixels.range() };
        }
        if format != clip.format {
            tracing::warn!("the pictures are converted from {} to {pixels}", clip.format);
        }
        Ok(Self { writer, adapter: Adapter::new(&clip, format), packer: Packer::new(format, pixels) })
    }
}

impl<W: Write + Send> WriteFrames for RawWriter<W> {
    fn write(&mut self, picture: &Picture, _: u64) -> Result<()> {
        self.packer.write(&mut self.writer, &[], self.adapter.adapt(picture)?)
    }

    fn finish(&mut self) -> Result<()> {
        Ok(self.writer.flush()?)
    }
}

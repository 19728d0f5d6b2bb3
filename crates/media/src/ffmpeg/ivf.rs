//! Raw frames in IVF, the plainest container that gives each frame a time.

use std::io::Write;
use std::process::ChildStdin;

use polyadic_core_math::{Alpha, Layout, Picture, PictureFormat};
use polyadic_frame::{BayerPattern, ClipInfo};

use crate::Result;
use crate::raw::{Packer, PixelFormat};
use crate::sink::{Adapter, WriteFrames};

pub(super) struct Ivf {
    stdin: ChildStdin,
    adapter: Adapter,
    packer: Packer,
}

impl Ivf {
    /// Writes the header for pictures of `clip`, which go out as those of `sent`. Its format is a [`nearest_format`].
    pub(super) fn new(mut stdin: ChildStdin, clip: &ClipInfo, sent: &ClipInfo) -> Result<Self> {
        let format = sent.format;
        let size = [format.width(), format.height()].map(|side| (side as u16).to_le_bytes());
        let timing = [clip.time_base.denominator(), clip.time_base.numerator(), 0, 0].map(u32::to_le_bytes);
        stdin.write_all(
            &[b"DKIF\0\0\x20\0", &raw_tag(sent)[..], size.as_flattened(), timing.as_flattened()].concat(),
        )?;
        let packer = Packer::new(format, PixelFormat::planar_for_ffmpeg(format));
        Ok(Self { stdin, adapter: Adapter::new(clip, format), packer })
    }
}

impl WriteFrames for Ivf {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        let mut header = [0; 12];
        header[..4].copy_from_slice(&(self.packer.frame_bytes() as u32).to_le_bytes());
        header[4..].copy_from_slice(&timestamp.to_le_bytes());
        self.packer.write(&mut self.stdin, &header, self.adapter.adapt(picture)?)
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// The nearest format that has a tag for raw video in the NUT specification.
pub(super) fn nearest_format(format: PictureFormat) -> PictureFormat {
    match (format.layout(), format.alpha()) {
        (Layout::Grey, Alpha::Present) => format.with_layout(Layout::Rgb),
        (Layout::Yuv411, Alpha::Present) => format.with_layout(Layout::Yuv422),
        _ => format,
    }
}

fn raw_tag(clip: &ClipInfo) -> [u8; 4] {
    let format = clip.format;
    let (planes, bits) = (b'0' + format.plane_count() as u8, format.depth().bits() as u8);
    match clip.bayer {
        Some(BayerPattern::Rggb) => return [0xba, b'R', b'G', bits],
        Some(BayerPattern::Grbg) => return [0xba, b'G', b'R', bits],
        Some(BayerPattern::Gbrg) => return [0xba, b'G', b'B', bits],
        Some(BayerPattern::Bggr) => return [0xba, b'B', b'G', bits],
        _ => {}
    }
    match (format.layout(), planes, bits) {
        (Layout::Grey, _, 8) => *b"Y800",
        (Layout::Yuv420, b'3', 8) => *b"I420",
        (Layout::Yuv422, b'3', 8) => *b"Y42B",
        (Layout::Yuv411, b'3', 8) => *b"Y41B",
        (Layout::Yuv444, b'3', 8) => *b"444P",
        (Layout::Rgb, ..) => [b'G', planes, 0, bits],
        (layout, ..) => [b'Y', planes, (layout.chroma_shift().0 * 10 + layout.chroma_shift().1) as u8, bits],
    }
}

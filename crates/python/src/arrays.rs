//! How a clip's pictures lie in NumPy's arrays.

use polyadic_frame::{
    Alpha, BayerPattern, BitDepth, ClipInfo, ColourRange, Interleave, Layout, PictureFormat, Ratio,
    Signedness,
};
use polyadic_media::PixelFormat;
use pyo3::prelude::*;

use crate::error;

/// Pixel by pixel, with colour as RGB.
pub(crate) fn pixels(clip: &ClipInfo) -> PixelFormat {
    let layout = if clip.format.layout() == Layout::Grey { Layout::Grey } else { Layout::Rgb };
    PixelFormat::interleaved(clip.format.with_layout(layout)).with_signedness(clip.signedness)
}

/// Plane after plane, as they are coded.
pub(crate) fn planes(clip: &ClipInfo) -> PixelFormat {
    PixelFormat::planar(clip.format).with_signedness(clip.signedness)
}

pub(crate) fn dtype(clip: &ClipInfo) -> &'static str {
    match (clip.signedness, clip.format.depth()) {
        (Signedness::Unsigned, BitDepth::EIGHT) => "u1",
        (Signedness::Signed, BitDepth::EIGHT) => "i1",
        (Signedness::Unsigned, _) => "<u2",
        (Signedness::Signed, _) => "<i2",
    }
}

/// Frames a second, as a numerator and a denominator.
pub(crate) fn frame_rate((frames, seconds): (u32, u32)) -> PyResult<Ratio> {
    Ratio::new(frames, seconds).ok_or_else(|| error::value("fps must be above 0"))
}

/// What a writer knows of its arrays.
#[derive(FromPyObject)]
pub(crate) struct Frames {
    pub(crate) shape: Vec<usize>,
    signed: bool,
    bit_depth: u32,
    fps: (u32, u32),
    bayer: Option<String>,
    interleave: (u16, u16),
}

impl Frames {
    pub(crate) fn clip(&self) -> PyResult<ClipInfo> {
        let (height, width, layout, alpha) = match self.shape[..] {
            [height, width] | [height, width, 1] => (height, width, Layout::Grey, Alpha::Absent),
            [height, width, 2] => (height, width, Layout::Grey, Alpha::Present),
            [height, width, 3] => (height, width, Layout::Rgb, Alpha::Absent),
            [height, width, 4] => (height, width, Layout::Rgb, Alpha::Present),
            _ => return Err(error::value("a frame has 1 to 4 channels")),
        };
        let depth = BitDepth::new(self.bit_depth).map_err(error::value)?;
        let format = PictureFormat::new(width, height, layout, depth).map_err(error::value)?;
        let mut clip = ClipInfo::new(format.with_alpha(alpha)).with_frame_rate(frame_rate(self.fps)?);
        // A tick is at most a microsecond, for timestamps, and a frame lasts a whole number of them.
        let frames = clip.frame_rate.numerator();
        clip.time_base = Ratio::new(1, 1_000_000u32.div_ceil(frames) * frames).unwrap_or(clip.time_base);
        clip.colour.range = ColourRange::Full;
        clip.signedness = if self.signed { Signedness::Signed } else { Signedness::Unsigned };
        clip.bayer = self.bayer.as_deref().map(bayer_pattern).transpose()?;
        clip.interleave = Interleave::new(self.interleave.0, self.interleave.1)
            .ok_or_else(|| error::value("interleave must count at least one channel and one plane"))?;
        Ok(clip)
    }
}

fn bayer_pattern(name: &str) -> PyResult<BayerPattern> {
    let known = BayerPattern::ALL.iter().find(|pattern| pattern.to_string().eq_ignore_ascii_case(name));
    known
        .copied()
        .ok_or_else(|| error::value(format_args!("bayer must be rggb, grbg, gbrg or bggr, not `{name}`")))
}

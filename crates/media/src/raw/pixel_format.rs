//! ffmpeg's names for the ways that samples lie in memory.

use std::{fmt, str::FromStr};

use polyadic_core_math::{Alpha, BitDepth, ColourRange, Layout, PictureFormat};
use polyadic_frame::{BayerPattern, ClipInfo, Signedness};

use crate::{Error, Result};

/// The order of a picture's samples. Digits are plane indices, and `x` is a sample to ignore.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    /// Whole planes, in this order.
    Planar(&'static str),
    /// Each row repeats this group of samples.
    Packed(&'static str),
    /// The luma plane, then rows that repeat this group of chroma samples.
    SemiPlanar(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub(crate) const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };
}

/// The layout of raw video in memory. It parses from ffmpeg's names: `yuv420p`, `gray12le`, `rgb24`, `nv12`,
/// `bayer_rggb8`. ffmpeg has none for signed samples, so any of them takes a suffix: `gray16le_signed`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PixelFormat {
    layout: Layout,
    alpha: Alpha,
    depth: BitDepth,
    range: ColourRange,
    pub(crate) signedness: Signedness,
    pub(crate) bayer: Option<BayerPattern>,
    pub(crate) packing: Packing,
    pub(crate) byte_order: ByteOrder,
    /// Unused bits below each sample.
    pub(crate) shift: u32,
}

use Packing::{Packed, Planar, SemiPlanar};

const SIGNED: &str = "_signed";

pub(crate) const IN_ORDER: Packing = Planar("0123");

/// Names that take a depth and a byte order as a suffix.
const FAMILIES: [(&str, Layout, Alpha, Packing); 12] = [
    ("gray", Layout::Grey, Alpha::Absent, IN_ORDER),
    ("yuv420p", Layout::Yuv420, Alpha::Absent, IN_ORDER),
    ("yuv422p", Layout::Yuv422, Alpha::Absent, IN_ORDER),
    ("yuv411p", Layout::Yuv411, Alpha::Absent, IN_ORDER),
    ("yuv444p", Layout::Yuv444, Alpha::Absent, IN_ORDER),
    ("yuva420p", Layout::Yuv420, Alpha::Present, IN_ORDER),
    ("yuva422p", Layout::Yuv422, Alpha::Present, IN_ORDER),
    ("yuva411p", Layout::Yuv411, Alpha::Present, IN_ORDER),
    ("yuva444p", Layout::Yuv444, Alpha::Present, IN_ORDER),
    ("gbrp", Layout::Rgb, Alpha::Absent, Planar("1203")),
    ("gbrap", Layout::Rgb, Alpha::Present, Planar("1203")),
    ("ya", Layout::Grey, Alpha::Present, Packed("01")),
];

/// Names of one depth. Those over 8 bits take a byte order as a suffix.
const FIXED: [(&str, Layout, u32, Packing); 26] = [
    ("rgb24", Layout::Rgb, 8, Packed("012")),
    ("bgr24", Layout::Rgb, 8, Packed("210")),
    ("rgba", Layout::Rgb, 8, Packed("0123")),
    ("bgra", Layout::Rgb, 8, Packed("2103")),
    ("argb", Layout::Rgb, 8, Packed("3012")),
    ("abgr", Layout::Rgb, 8, Packed("3210")),
    ("rgb0", Layout::Rgb, 8, Packed("012x")),
    ("bgr0", Layout::Rgb, 8, Packed("210x")),
    ("0rgb", Layout::Rgb, 8, Packed("x012")),
    ("0bgr", Layout::Rgb, 8, Packed("x210")),
    ("rgb48", Layout::Rgb, 16, Packed("012")),
    ("bgr48", Layout::Rgb, 16, Packed("210")),
    ("rgba64", Layout::Rgb, 16, Packed("0123")),
    ("bgra64", Layout::Rgb, 16, Packed("2103")),
    ("yuyv422", Layout::Yuv422, 8, Packed("0102")),
    ("yvyu422", Layout::Yuv422, 8, Packed("0201")),
    ("uyvy422", Layout::Yuv422, 8, Packed("1020")),
    ("nv12", Layout::Yuv420, 8, SemiPlanar("12")),
    ("nv21", Layout::Yuv420, 8, SemiPlanar("21")),
    ("nv16", Layout::Yuv422, 8, SemiPlanar("12")),
    ("nv24", Layout::Yuv444, 8, SemiPlanar("12")),
    ("nv42", Layout::Yuv444, 8, SemiPlanar("21")),
    ("p010", Layout::Yuv420, 10, SemiPlanar("12")),
    ("p016", Layout::Yuv420, 16, SemiPlanar("12")),
    ("p210", Layout::Yuv422, 10, SemiPlanar("12")),
    ("p216", Layout::Yuv422, 16, SemiPlanar("12")),
];

impl PixelFormat {
    /// The usual raw form of pictures in `format`: packed for RGB of 8 or 16 bits, else planar.
    pub fn of(format: PictureFormat) -> Self {
        match (format.layout(), format.alpha(), format.depth().bits()) {
            (Layout::Rgb, _, 8 | 16) | (Layout::Grey, Alpha::Present, _) => Self::interleaved(format),
            _ => Self::planar_for_ffmpeg(format),
        }
    }

    /// The usual raw form of a clip's pictures, with their sign and their Bayer pattern.
    pub fn of_clip(clip: &ClipInfo) -> Self {
        let bayer = clip.bayer.filter(|_| clip.format.plane_count() == 1);
        Self { signedness: clip.signedness, bayer, ..Self::of(clip.format) }
    }

    /// The planes one after another, with green first in RGB.
    pub(crate) fn planar_for_ffmpeg(format: PictureFormat) -> Self {
        let packing = if format.layout() == Layout::Rgb { Planar("1203") } else { IN_ORDER };
        Self { packing, ..Self::planar(format) }
    }

    /// The planes one after another, in a [`Picture`](polyadic_core_math::Picture)'s order. Words are little-endian.
    pub fn planar(format: PictureFormat) -> Self {
        Self {
            layout: format.layout(),
            alpha: format.alpha(),
            depth: format.depth(),
            range: ColourRange::Unspecified,
            signedness: Signedness::Unsigned,
            bayer: None,
            packing: IN_ORDER,
            byte_order: ByteOrder::Little,
            shift: 0,
        }
    }

    /// Pixel by pixel, as images and arrays have them. Words are little-endian, and chroma is not subsampled.
    pub fn interleaved(mut format: PictureFormat) -> Self {
        if format.layout().chroma_shift() != (0, 0) {
            format = format.with_layout(Layout::Yuv444);
        }
        Self { packing: Packed(&"0123"[..format.plane_count()]), ..Self::planar(format) }
    }

    pub(crate) fn in_order(self, byte_order: ByteOrder) -> Self {
        Self { byte_order, ..self }
    }

    /// The same layout with samples in two's complement, or without a sign.
    #[must_use]
    pub fn with_signedness(self, signedness: Signedness) -> Self {
        Self { signedness, ..self }
    }

    /// A clip of this size, with what the name says of it.
    pub(crate) fn clip(self, width: usize, height: usize) -> Result<ClipInfo> {
        let mut clip = ClipInfo::new(self.picture_format(width, height)?);
        (clip.colour.range, clip.signedness, clip.bayer) = (self.range, self.signedness, self.bayer);
        Ok(clip)
    }

    /// The format of pictures of this size.
    pub fn picture_format(self, width: usize, height: usize) -> Result<PictureFormat> {
        Ok(PictureFormat::new(width, height, self.layout, self.depth)?.with_alpha(self.alpha))
    }

    /// Whether the two differ only in how their samples lie in memory.
    pub(crate) fn has_samples_of(self, other: Self) -> bool {
        self.clip(1, 1).ok() == other.clip(1, 1).ok()
    }

    /// The range, where the name states it.
    pub(crate) fn range(self) -> ColourRange {
        self.range
    }

    fn parse(name: &str) -> Option<Self> {
        if let Some(name) = name.strip_suffix(SIGNED) {
            return Self::parse_unsigned(name).map(|pixels| pixels.with_signedness(Signedness::Signed));
        }
        Self::parse_unsigned(name)
    }

    fn parse_unsigned(name: &str) -> Option<Self> {
        let mosaic = BayerPattern::ALL
            .iter()
            .find_map(|&pattern| Some((pattern, name.strip_prefix(&format!("bayer_{pattern}"))?)));
        if let Some((pattern, depth)) = mosaic {
            return Some(Self { bayer: Some(pattern), ..Self::parse_unsigned(&format!("gray{depth}"))? });
        }
        let (name, byte_order) = match name.strip_suffix("be") {
            Some(name) => (name, ByteOrder::Big),
            None => (name.strip_suffix("le").unwrap_or(name), ByteOrder::Little),
        };
        let range = if name.starts_with("yuvj") { ColourRange::Full } else { ColourRange::Unspecified };
        let name = name.replacen("yuvj", "yuv", 1).replacen("grey", "gray", 1);
        let fixed = FIXED.iter().find(|row| row.0 == name).map(|&(_, layout, bits, packing)| {
            let has_alpha = matches!(packing, Packed(group) if group.contains('3'));
            (layout, if has_alpha { Alpha::Present } else { Alpha::Absent }, bits, packing)
        });
        let (layout, alpha, bits, packing) = fixed.or_else(|| {
            FAMILIES.iter().find_map(|&(stem, layout, alpha, packing)| match name.strip_prefix(stem)? {
                "" => Some((layout, alpha, 8, packing)),
                bits => Some((layout, alpha, bits.parse().ok()?, packing)),
            })
        })?;
        let shift = if matches!(packing, SemiPlanar(_)) && bits > 8 { 16 - bits } else { 0 };
        let (signedness, bayer) = (Signedness::Unsigned, None);
        Some(Self {
            layout,
            alpha,
            depth: BitDepth::new(bits).ok()?,
            range,
            signedness,
            bayer,
            packing,
            byte_order,
            shift,
        })
    }
}

impl FromStr for PixelFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::parse(&name.trim().to_ascii_lowercase()).ok_or_else(|| {
            Error::Unsupported(format!(
                "`{name}` is not a known pixel format; use one of ffmpeg's names, such as yuv420p, \
                 yuv422p10le, gray, gray16le, rgb24, bgra, nv12, yuyv422 or bayer_rggb8, and add {SIGNED} for signed samples"
            ))
        })
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = self.depth.bits();
        let fixed = FIXED.iter().find(|row| (row.1, row.2, row.3) == (self.layout, bits, self.packing));
        let family = FAMILIES.iter().find(|row| (row.1, row.2) == (self.layout, self.alpha));
        let family = family.filter(|row| row.3 == self.packing || row.0 == "gray");
        match (fixed, family) {
            _ if let Some(pattern) = self.bayer => write!(f, "bayer_{pattern}{bits}")?,
            (Some((name, ..)), _) => f.write_str(name)?,
            (None, Some((stem, ..))) if bits > 8 || *stem == "ya" => write!(f, "{stem}{bits}")?,
            (None, Some((stem, ..))) if self.range == ColourRange::Full => {
                f.write_str(&stem.replacen("yuv", "yuvj", 1))?
            }
            (None, Some((stem, ..))) => f.write_str(stem)?,
            // ffmpeg has no name for it.
            (None, None) => {
                let order = if matches!(self.packing, Planar(_)) { "planar" } else { "packed" };
                write!(f, "{order} {} {bits}", self.layout)?
            }
        }
        match self.byte_order {
            _ if bits == 8 => {}
            ByteOrder::Little => f.write_str("le")?,
            ByteOrder::Big => f.write_str("be")?,
        }
        f.write_str(if self.signedness == Signedness::Signed { SIGNED } else { "" })
    }
}

/// The formats that ffmpeg may hand over as they are. It converts any other to the nearest of them.
pub(crate) fn ffmpeg_names() -> String {
    let mut names = String::from(
        "yuv420p|yuv422p|yuv411p|yuv444p|yuvj420p|yuvj422p|yuvj411p|yuvj444p|yuva420p|yuva422p|yuva444p|\
         gray|gbrp|gbrap|gbrap10le|gbrap12le|gbrap16le|ya8|ya16le|rgb24|bgr24|rgba|bgra|bgr0|\
         nv12|nv21|yuyv422|uyvy422|p010le",
    );
    for stem in ["gray", "yuv420p", "yuv422p", "yuv444p", "gbrp"] {
        names.extend([9, 10, 12, 14, 16].map(|bits| format!("|{stem}{bits}le")));
    }
    for stem in ["yuva420p", "yuva422p", "yuva444p"] {
        names.extend([9, 10, 16].map(|bits| format!("|{stem}{bits}le")));
    }
    for pattern in BayerPattern::ALL {
        names.extend(["8", "16le", "16be"].map(|depth| format!("|bayer_{pattern}{depth}")));
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_offered_to_ffmpeg_parses_and_prints_as_itself() {
        for name in ffmpeg_names().split('|').chain([
            "rgb48be",
            "0bgr",
            "gray11be",
            "gray16le_signed",
            "bayer_gbrg12le",
        ]) {
            assert_eq!(name.parse::<PixelFormat>().unwrap().to_string(), name);
        }
    }
}

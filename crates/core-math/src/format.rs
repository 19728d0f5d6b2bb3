//! The size, layout and depth of a picture.

use std::fmt;

/// A size or depth that no picture can have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// A side is 0 or over [`PictureFormat::MAX_SIDE`].
    #[error("a picture of {width}x{height} is outside 1x1 to 16384x16384")]
    Size {
        /// The width asked for.
        width: usize,
        /// The height asked for.
        height: usize,
    },
    /// The depth is outside 8 to 16 bits.
    #[error("a depth of {0} bits is outside 8 to 16")]
    Depth(u32),
}

/// Bits per sample, from 8 to 16.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BitDepth(u8);

impl BitDepth {
    /// 8 bits: the only depth stored in `u8` planes.
    pub const EIGHT: Self = Self(8);
    /// 10 bits.
    pub const TEN: Self = Self(10);
    /// 12 bits.
    pub const TWELVE: Self = Self(12);
    /// 16 bits.
    pub const SIXTEEN: Self = Self(16);

    /// Checks that `bits` is from 8 to 16.
    pub fn new(bits: u32) -> Result<Self, FormatError> {
        match bits {
            8..=16 => Ok(Self(bits as u8)),
            _ => Err(FormatError::Depth(bits)),
        }
    }

    /// The number of bits.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0 as u32
    }

    /// The largest sample.
    #[inline]
    pub const fn max_sample(self) -> u16 {
        u16::MAX >> (16 - self.0)
    }

    /// The sample for mid-grey, and for chroma without colour.
    #[inline]
    pub const fn mid_sample(self) -> u16 {
        1 << (self.0 - 1)
    }
}

/// Which colour planes a picture has, and how its chroma is subsampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Luma alone.
    Grey,
    /// Y, Cb, Cr; chroma halved both ways.
    Yuv420,
    /// Y, Cb, Cr; chroma halved across.
    Yuv422,
    /// Y, Cb, Cr; chroma quartered across.
    Yuv411,
    /// Y, Cb, Cr at full size.
    Yuv444,
    /// R, G, B, in that order.
    Rgb,
}

impl Layout {
    /// How many planes carry colour: 1 or 3.
    #[inline]
    pub const fn colour_planes(self) -> usize {
        match self {
            Self::Grey => 1,
            _ => 3,
        }
    }

    /// The right shifts, across and down, from luma to chroma coordinates.
    #[inline]
    pub const fn chroma_shift(self) -> (u32, u32) {
        match self {
            Self::Yuv420 => (1, 1),
            Self::Yuv422 => (1, 0),
            Self::Yuv411 => (2, 0),
            Self::Grey | Self::Yuv444 | Self::Rgb => (0, 0),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Grey => "grey",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv411 => "4:1:1",
            Self::Yuv444 => "4:4:4",
            Self::Rgb => "RGB",
        })
    }
}

/// Whether a full-size alpha plane follows the colour planes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alpha {
    /// The picture is opaque.
    Absent,
    /// The last plane is alpha, not premultiplied.
    Present,
}

/// Everything that fixes a picture's planes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PictureFormat {
    width: u16,
    height: u16,
    layout: Layout,
    depth: BitDepth,
    alpha: Alpha,
}

impl PictureFormat {
    /// The largest width or height.
    pub const MAX_SIDE: usize = 16384;

    /// A format without alpha.
    pub fn new(width: usize, height: usize, layout: Layout, depth: BitDepth) -> Result<Self, FormatError> {
        let sides = 1..=Self::MAX_SIDE;
        if !sides.contains(&width) || !sides.contains(&height) {
            return Err(FormatError::Size { width, height });
        }
        Ok(Self { width: width as u16, height: height as u16, layout, depth, alpha: Alpha::Absent })
    }

    /// The same format with or without an alpha plane.
    #[must_use]
    pub const fn with_alpha(self, alpha: Alpha) -> Self {
        Self { alpha, ..self }
    }

    /// The same format in another layout.
    #[must_use]
    pub const fn with_layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// The same format at another depth.
    #[must_use]
    pub const fn with_depth(self, depth: BitDepth) -> Self {
        Self { depth, ..self }
    }

    /// The width in luma samples.
    #[inline]
    pub const fn width(self) -> usize {
        self.width as usize
    }

    /// The height in luma samples.
    #[inline]
    pub const fn height(self) -> usize {
        self.height as usize
    }

    /// The colour planes and their subsampling.
    #[inline]
    pub const fn layout(self) -> Layout {
        self.layout
    }

    /// Bits per sample, the same in every plane.
    #[inline]
    pub const fn depth(self) -> BitDepth {
        self.depth
    }

    /// Whether there is an alpha plane.
    #[inline]
    pub const fn alpha(self) -> Alpha {
        self.alpha
    }

    /// The number of planes, alpha included.
    #[inline]
    pub const fn plane_count(self) -> usize {
        self.layout.colour_planes() + matches!(self.alpha, Alpha::Present) as usize
    }

    /// The right shifts, across and down, from luma coordinates to those of plane `index`.
    #[inline]
    pub const fn plane_shift(self, index: usize) -> (u32, u32) {
        match index {
            1 | 2 => self.layout.chroma_shift(),
            _ => (0, 0),
        }
    }

    /// The width and height of plane `index`. Odd sizes round chroma up.
    #[inline]
    pub const fn plane_size(self, index: usize) -> (usize, usize) {
        let (across, down) = self.plane_shift(index);
        (self.width().div_ceil(1 << across), self.height().div_ceil(1 << down))
    }

    /// The samples of all planes together.
    pub fn sample_count(self) -> usize {
        (0..self.plane_count())
            .map(|index| self.plane_size(index))
            .map(|(width, height)| width * height)
            .sum()
    }

    /// The bytes that one picture takes: one a sample at 8 bits, else two.
    pub fn byte_count(self) -> usize {
        self.sample_count() * self.depth.bits().div_ceil(8) as usize
    }
}

impl fmt::Display for PictureFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} {} {}-bit", self.width, self.height, self.layout, self.depth.bits())?;
        match self.alpha {
            Alpha::Absent => Ok(()),
            Alpha::Present => f.write_str(" with alpha"),
        }
    }
}

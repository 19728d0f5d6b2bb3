//! How an instrument took a clip's samples: their sign, the colour filter over them, and channels in turn.

use std::fmt;

/// Whether samples stand for signed numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Signedness {
    /// A sample is its number.
    #[default]
    Unsigned,
    /// A sample is its number plus [`BitDepth::mid_sample`](crate::BitDepth::mid_sample), so that −1000 at
    /// 16 bits is 31768. Order and differences are kept, and with them any bound on the error.
    Signed,
}

/// The colour filters over a mosaic's top left 2×2 samples, row by row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BayerPattern {
    /// Red and green, over green and blue.
    Rggb,
    /// Green and red, over blue and green.
    Grbg,
    /// Green and blue, over red and green.
    Gbrg,
    /// Blue and green, over green and red.
    Bggr,
}

impl BayerPattern {
    /// Every pattern.
    pub const ALL: &[Self] = &[Self::Rggb, Self::Grbg, Self::Gbrg, Self::Bggr];
}

impl fmt::Display for BayerPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rggb => "rggb",
            Self::Grbg => "grbg",
            Self::Gbrg => "gbrg",
            Self::Bggr => "bggr",
        })
    }
}

/// How a hyperstack's frames take turns: each channel of one depth plane, then of the next plane, and then
/// the same again at the next time. Frame number 0 is the first channel of the first plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interleave {
    channels: u16,
    planes: u16,
}

impl Interleave {
    /// Every frame shows the same view.
    pub const NONE: Self = Self { channels: 1, planes: 1 };

    /// `None` if either count is 0.
    pub const fn new(channels: u16, planes: u16) -> Option<Self> {
        if channels == 0 || planes == 0 { None } else { Some(Self { channels, planes }) }
    }

    /// The frames of one depth plane.
    pub const fn channels(self) -> u16 {
        self.channels
    }

    /// The depth planes of one time point.
    pub const fn planes(self) -> u16 {
        self.planes
    }

    /// The frames from one to the next of the same channel and plane.
    pub const fn period(self) -> u32 {
        self.channels as u32 * self.planes as u32
    }
}

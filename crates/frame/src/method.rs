//! The coding methods, by name and by code.

use std::{fmt, str::FromStr};

use crate::ConfigError;

/// A way of coding pictures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Background and motion prediction, a DCT and counted positional numbers.
    Transform = 0,
    /// Every sample within a stated error; lossless at 0.
    Bounded = 1,
    /// Larin's key frames and predicted frames, as published.
    Classic = 2,
    /// Larin's stationary background, as published.
    ClassicBackground = 3,
    /// Barannik and Dodukh's apertures, as published.
    Aperture = 4,
    /// Zahrebniuk's palettes for high dynamic range, with a reconstructed transform.
    EigenPalette = 5,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Transform,
        Self::Bounded,
        Self::Classic,
        Self::ClassicBackground,
        Self::Aperture,
        Self::EigenPalette,
    ];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Transform => "transform",
            Self::Bounded => "bounded",
            Self::Classic => "classic",
            Self::ClassicBackground => "classic-background",
            Self::Aperture => "aperture",
            Self::EigenPalette => "eigen-palette",
        }
    }

    /// Whether the method promises a largest error for every sample.
    pub const fn has_bound(self) -> bool {
        matches!(self, Self::Bounded | Self::ClassicBackground | Self::Aperture)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = ConfigError;

    fn from_str(name: &str) -> Result<Self, ConfigError> {
        let known = Self::ALL.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| ConfigError::Invalid {
            setting: "the method",
            expected: "transform, bounded, classic, classic-background, aperture or eigen-palette",
            value: name.to_owned(),
        })
    }
}

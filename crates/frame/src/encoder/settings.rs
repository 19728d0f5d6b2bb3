//! The values that an encoder's settings take.

use std::{fmt, str::FromStr, time::SystemTime};

use polyadic_core_math::BitDepth;

use crate::ConfigError;

pub(super) fn invalid(setting: &'static str, expected: &'static str, value: impl ToString) -> ConfigError {
    ConfigError::Invalid { setting, expected, value: value.to_string() }
}

/// The quality of `transform`, from 1 to 100. On camera footage, 20 to 90 span about 30 to 45 dB.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(alias("CRF", "QP"))]
pub struct Quality(u8);

impl Quality {
    /// Checks that `value` is from 1 to 100.
    pub fn new(value: u32) -> Result<Self, ConfigError> {
        if (1..=100).contains(&value) { Ok(Self(value as u8)) } else { Err(Self::invalid(value)) }
    }

    /// The number.
    pub fn get(self) -> u32 {
        self.0.into()
    }

    fn invalid(value: impl ToString) -> ConfigError {
        invalid("the quality", "a whole number from 1 to 100", value)
    }
}

impl Default for Quality {
    fn default() -> Self {
        Self(60)
    }
}

impl FromStr for Quality {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        Self::new(text.parse().map_err(|_| Self::invalid(text))?)
    }
}

/// How hard the encoder searches. Any decoder reads the result equally well.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias = "preset")]
pub enum Speed {
    /// The most cameras on one machine.
    Fast,
    /// The usual balance.
    #[default]
    Medium,
    /// The fewest bytes.
    Slow,
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fast => "fast",
            Self::Medium => "medium",
            Self::Slow => "slow",
        })
    }
}

impl FromStr for Speed {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let named = |speed: &Self| speed.to_string().eq_ignore_ascii_case(text);
        let speed = [Self::Fast, Self::Medium, Self::Slow].into_iter().find(named);
        speed.ok_or_else(|| invalid("the speed", "fast, medium or slow", text))
    }
}

/// Bits a second. It parses from `300000`, `300k`, `300K`, `300kbps` or `1.5M`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bitrate(u64);

impl Bitrate {
    /// A rate in bits a second.
    pub const fn new(bits_per_second: u64) -> Self {
        Self(bits_per_second)
    }

    /// The rate in bits a second.
    pub const fn bits_per_second(self) -> u64 {
        self.0
    }
}

impl FromStr for Bitrate {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let lower = text.trim().to_ascii_lowercase();
        let bare =
            ["bps", "bit/s", "b/s", "bit"].iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower);
        let prefixed = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
            .iter()
            .find_map(|&(prefix, scale)| Some((bare.strip_suffix(prefix)?, scale)));
        let (number, scale) = prefixed.unwrap_or((bare, 1.0));
        match number.trim().parse::<f64>().map(|number| (number * scale).round()) {
            Ok(rate @ 1.0..=1e12) => Ok(Self(rate as u64)),
            _ => Err(invalid("the bit rate", "bits a second, such as 300k or 1.5M", text)),
        }
    }
}

/// A peak signal-to-noise ratio, to a hundredth of a decibel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Psnr(u16);

impl Psnr {
    /// Checks that `decibels` is above 0 and at most 150.
    pub fn new(decibels: f64) -> Result<Self, ConfigError> {
        match (decibels * 100.0 - 1e-6).ceil() {
            hundredths @ 1.0..=15000.0 => Ok(Self(hundredths as u16)),
            _ => Err(Self::invalid(decibels)),
        }
    }

    /// The ratio in decibels.
    pub fn decibels(self) -> f64 {
        f64::from(self.0) / 100.0
    }

    /// The mean squared error at this ratio. `powf` could differ between machines, and the bytes with it.
    pub(crate) fn mean_squared_error(self, depth: BitDepth) -> f64 {
        const HUNDREDTH_DECIBEL: f64 = 1.002_305_238_077_899_8;
        let peak = f64::from(depth.max_sample());
        (0..self.0).fold(peak * peak, |error, _| error / HUNDREDTH_DECIBEL)
    }

    fn invalid(value: impl ToString) -> ConfigError {
        invalid("the PSNR", "decibels above 0 and up to 150", value)
    }
}

impl FromStr for Psnr {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        Self::new(
            text.to_ascii_lowercase()
                .trim_end_matches("db")
                .trim()
                .parse()
                .map_err(|_| Self::invalid(text))?,
        )
    }
}

/// How `classic` finds the quality factor that fits a frame's bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateSearch {
    /// Larin's bisection and ladders.
    #[default]
    Bisection,
    /// MPEG-4's quadratic model, the baseline that Larin compares with.
    Quadratic,
}

/// Which wall-clock time a stream records wherever decoding can start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WallClock {
    /// None, so that the same input gives the same bytes.
    #[default]
    Off,
    /// The system's time when the frame is coded.
    Now,
    /// This time plus the frame's own.
    From(SystemTime),
}

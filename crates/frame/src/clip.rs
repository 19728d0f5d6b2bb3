//! What is known about a clip apart from its samples.

use std::{fmt, time::Duration};

use polyadic_core_math::{ColourTags, PictureFormat};

use crate::{BayerPattern, Interleave, Signedness};

/// A positive fraction in lowest terms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ratio {
    numerator: u32,
    denominator: u32,
}

impl Ratio {
    /// The fraction, or `None` if either part is 0.
    pub const fn new(numerator: u32, denominator: u32) -> Option<Self> {
        if numerator == 0 || denominator == 0 {
            return None;
        }
        let (mut divisor, mut rest) = (numerator, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(Self { numerator: numerator / divisor, denominator: denominator / divisor })
    }

    /// The part above the line.
    pub const fn numerator(self) -> u32 {
        self.numerator
    }

    /// The part below the line.
    pub const fn denominator(self) -> u32 {
        self.denominator
    }

    /// One over this.
    #[must_use]
    pub const fn inverse(self) -> Self {
        Self { numerator: self.denominator, denominator: self.numerator }
    }

    /// The nearest floating-point value.
    pub fn to_f64(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}

/// How a frame's rows were scanned. The tag is carried through; frames are always coded whole.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interlace {
    /// All rows at once.
    #[default]
    Progressive,
    /// Two fields, the top one first.
    TopFirst,
    /// Two fields, the bottom one first.
    BottomFirst,
    /// It changes from frame to frame.
    Mixed,
    /// Not stated.
    Unspecified,
}

/// How floating-point light was mapped to the integer samples.
///
/// With `M` the depth's largest sample, sample `s` stands for `toe · ((1 + peak / toe)^(s / M) − 1)`:
/// nearly linear below `toe`, and logarithmic from there up to `peak`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FloatCurve {
    toe_bits: u32,
    peak_bits: u32,
}

impl FloatCurve {
    /// The curve, or `None` unless both values are finite and above 0.
    pub fn new(toe: f32, peak: f32) -> Option<Self> {
        let sound = |value: f32| value.is_finite() && value > 0.0;
        (sound(toe) && sound(peak)).then(|| Self { toe_bits: toe.to_bits(), peak_bits: peak.to_bits() })
    }

    /// Where the curve turns from linear to logarithmic.
    pub fn toe(self) -> f32 {
        f32::from_bits(self.toe_bits)
    }

    /// The light that the largest sample stands for.
    pub fn peak(self) -> f32 {
        f32::from_bits(self.peak_bits)
    }
}

/// A clip's picture format, timing and tags.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ClipInfo {
    /// The format of every picture.
    pub format: PictureFormat,
    /// Frames a second; where the rate varies, the usual one.
    pub frame_rate: Ratio,
    /// The seconds in one tick of a timestamp.
    pub time_base: Ratio,
    /// What the samples mean.
    pub colour: ColourTags,
    /// A pixel's width over its height, if known.
    pub pixel_aspect: Option<Ratio>,
    /// How the rows were scanned.
    pub interlace: Interlace,
    /// The curve, if the source was floating-point.
    pub float_curve: Option<FloatCurve>,
    /// Whether the samples stand for signed numbers.
    pub signedness: Signedness,
    /// The colour filters, if the pictures are a Bayer mosaic. Their format is then grey without alpha.
    pub bayer: Option<BayerPattern>,
    /// How channels and depth planes take turns. A stream header has only the turns that its method follows.
    pub interleave: Interleave,
}

impl ClipInfo {
    /// A progressive clip without tags, at 25 frames a second.
    pub fn new(format: PictureFormat) -> Self {
        let frame_rate = Ratio { numerator: 25, denominator: 1 };
        Self {
            format,
            frame_rate,
            time_base: frame_rate.inverse(),
            colour: ColourTags::default(),
            pixel_aspect: None,
            interlace: Interlace::default(),
            float_curve: None,
            signedness: Signedness::default(),
            bayer: None,
            interleave: Interleave::NONE,
        }
    }

    /// The same clip at another frame rate, with one tick to a frame.
    #[must_use]
    pub fn with_frame_rate(self, frame_rate: Ratio) -> Self {
        Self { frame_rate, time_base: frame_rate.inverse(), ..self }
    }

    /// The timestamp, in ticks, that frame `number` has at a steady frame rate.
    pub fn steady_timestamp(&self, number: u64) -> u64 {
        let (rate, base) = (self.frame_rate, self.time_base);
        let ticks = u128::from(number) * u128::from(rate.denominator) * u128::from(base.denominator);
        (ticks / (u128::from(rate.numerator) * u128::from(base.numerator))) as u64
    }

    /// How long `frames` last at the frame rate, rounded down to a nanosecond.
    pub fn duration_of(&self, frames: u64) -> Duration {
        self.with_frame_rate(self.frame_rate).time_of(frames)
    }

    /// The timestamp that is nearest to a time.
    pub fn timestamp_at(&self, time: Duration) -> u64 {
        let tick = u128::from(self.time_base.numerator) * 1_000_000_000;
        let ticks = (time.as_nanos() * u128::from(self.time_base.denominator) + tick / 2) / tick;
        ticks.try_into().unwrap_or(u64::MAX)
    }

    /// The time of a timestamp, rounded down to a nanosecond.
    pub fn time_of(&self, timestamp: u64) -> Duration {
        let scaled = u128::from(timestamp) * u128::from(self.time_base.numerator);
        let denominator = u128::from(self.time_base.denominator);
        let nanoseconds = scaled % denominator * 1_000_000_000 / denominator;
        Duration::new(u64::try_from(scaled / denominator).unwrap_or(u64::MAX), nanoseconds as u32)
    }
}

//! All that rate control sees of a codec.

use std::iter::Sum;
use std::ops::Add;

/// A codec that holds a frame and can say what coding it with settings `S` would give.
///
/// Any `FnMut(S) -> Outcome` is one. A trial should reuse the frame's analysis and write no output.
pub trait Codec<S> {
    /// Measures the frame at `settings`. Equal settings must give equal outcomes.
    fn trial(&mut self, settings: S) -> Outcome;
}

impl<S, F: FnMut(S) -> Outcome> Codec<S> for F {
    fn trial(&mut self, settings: S) -> Outcome {
        self(settings)
    }
}

/// The size and the distortion of a frame, or of a part of one. Outcomes of parts add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    bits: u64,
    squared_error: u64,
}

impl Outcome {
    /// An outcome of `bits` whose samples' squared errors sum to `squared_error`.
    pub const fn new(bits: u64, squared_error: u64) -> Self {
        Self { bits, squared_error }
    }

    /// The coded size.
    pub const fn bits(self) -> u64 {
        self.bits
    }

    /// The sum of the samples' squared errors.
    pub const fn squared_error(self) -> u64 {
        self.squared_error
    }
}

impl Add for Outcome {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(
            self.bits.saturating_add(other.bits),
            self.squared_error.saturating_add(other.squared_error),
        )
    }
}

impl Sum for Outcome {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

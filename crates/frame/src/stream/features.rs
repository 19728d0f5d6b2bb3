//! The stream header's required features: the tools that came after the first release.

use std::ops::BitOr;

use crate::DecodeError;

/// A set of tools that a decoder must know to decode a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Features(u64);

impl Features {
    /// What the first release reads.
    pub(crate) const NONE: Self = Self(0);

    /// `transform` codes pictures out of order, and predicts from both sides.
    pub(crate) const REORDERING: Self = Self(1);
    /// `transform` may dering a macroblock.
    pub(crate) const DERINGING: Self = Self(2);
    /// The samples stand for signed numbers.
    pub(crate) const SIGNED: Self = Self(16);
    /// `bounded` may code a band as ranks in a palette.
    pub(crate) const PALETTE: Self = Self(32);
    /// `bounded` codes a Bayer mosaic as four planes.
    pub(crate) const MOSAIC: Self = Self(64);
    /// `bounded` keeps references for each channel and depth plane.
    pub(crate) const INTERLEAVE: Self = Self(128);

    /// Every tool that this version decodes.
    const KNOWN: Self = Self::union(&[
        Self::REORDERING,
        Self::DERINGING,
        Self::SIGNED,
        Self::PALETTE,
        Self::MOSAIC,
        Self::INTERLEAVE,
    ]);

    const fn union(sets: &[Self]) -> Self {
        match sets {
            [] => Self::NONE,
            [first, rest @ ..] => Self(first.0 | Self::union(rest).0),
        }
    }

    /// The set that a header's field stands for, unless it holds a tool of a later version.
    pub(super) fn from_bits(bits: u64) -> Result<Self, DecodeError> {
        if Self::KNOWN.contains(Self(bits)) {
            Ok(Self(bits))
        } else {
            Err(DecodeError::Unsupported { feature: "feature flags", value: bits & !Self::KNOWN.0 })
        }
    }

    pub(super) fn bits(self) -> u64 {
        self.0
    }

    /// Whether every tool of `other` is in the set.
    pub(crate) const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Features {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_names_only_the_unknown_bits() {
        let (known, later) = (Features::KNOWN.bits(), 1 << 40);
        assert_eq!(Features::from_bits(known), Ok(Features::KNOWN));
        let refusal = DecodeError::Unsupported { feature: "feature flags", value: later };
        assert_eq!(Features::from_bits(known | later), Err(refusal));
    }
}

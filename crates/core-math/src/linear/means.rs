//! The samples of a background, in as few bytes as their values allow.

use fearless_simd::{prelude::*, u32x16};

use super::SIDE;
use super::rows::{Lanes, widen};

/// The background keeps 64ths, so that a slow mean still moves.
pub(super) const FRACTION_BITS: u32 = 6;

/// Means start narrow if they can, and are widened for good once a value might not fit.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Means {
    Narrow(Vec<u16>),
    Wide(Vec<i32>),
}

impl Means {
    /// The largest sample whose mean can be narrow.
    const NARROW_PEAK: i32 = (u16::MAX >> FRACTION_BITS) as i32;

    pub(super) fn new(sample: u16, len: usize) -> Self {
        match u16::try_from(i32::from(sample) << FRACTION_BITS) {
            Ok(mean) => Self::Narrow(vec![mean; len]),
            Err(_) => Self::Wide(vec![i32::from(sample) << FRACTION_BITS; len]),
        }
    }

    pub(super) fn fill(&mut self, sample: u16) {
        self.admit(&[sample.into()]);
        match self {
            Self::Narrow(means) => means.fill(sample << FRACTION_BITS),
            Self::Wide(means) => means.fill(i32::from(sample) << FRACTION_BITS),
        }
    }

    /// Makes room for means that move towards these samples.
    #[inline(always)]
    pub(super) fn admit(&mut self, samples: &[i32]) {
        if matches!(self, Self::Narrow(_))
            && samples.iter().fold(0, |all, sample| all | sample) & !Self::NARROW_PEAK != 0
        {
            self.widen();
        }
    }

    /// Makes room for any value.
    pub(super) fn widen(&mut self) {
        if let Self::Narrow(means) = self {
            *self = Self::Wide(means.iter().map(|&mean| mean.into()).collect());
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> i32 {
        match self {
            Self::Narrow(means) => means[at].into(),
            Self::Wide(means) => means[at],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, at: usize, mean: i32) {
        match self {
            Self::Narrow(means) => means[at] = mean as u16,
            Self::Wide(means) => means[at] = mean,
        }
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, at: usize) -> Lanes<S> {
        match self {
            Self::Narrow(means) => widen(simd, &means[at..]),
            Self::Wide(means) => Lanes::from_slice(simd, &means[at..][..SIDE]),
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, simd: S, at: usize, row: Lanes<S>) {
        match self {
            Self::Narrow(means) => {
                let (low, high) = row.bitcast::<u32x16<S>>().split();
                simd.relaxed_narrow_u32x8(low, high).store_slice(&mut means[at..][..SIDE]);
            }
            Self::Wide(means) => row.store_slice(&mut means[at..][..SIDE]),
        }
    }
}

//! Bisection on one quantiser, with a warm start (Larin, section 6.2).

use std::ops::RangeInclusive;

use crate::target::Aim;
use crate::{Codec, Outcome, Solution, Target};

/// Searches a quantiser whose higher values give fewer bits and more error.
///
/// Keep one for a run of similar frames. It tries the last answer first and widens from there in
/// doubling strides, so a steady scene costs two trials. The answer is always a measured one, so a
/// budget holds even where the codec's sizes are not quite monotonic.
#[derive(Clone, Debug)]
pub struct Bisection {
    finest: u32,
    coarsest: u32,
    precision: u32,
    last: Option<u32>,
}

type Point = (u32, Outcome);

impl Bisection {
    /// A search over `range`, finest first. An empty range is taken as its start alone.
    pub fn new(range: RangeInclusive<u32>) -> Self {
        let (finest, coarsest) = range.into_inner();
        Self { finest, coarsest: coarsest.max(finest), precision: 1, last: None }
    }

    /// Stops once the answer is bracketed within `precision` values (the paper's ε). The default is 1.
    pub fn with_precision(self, precision: u32) -> Self {
        Self { precision: precision.max(1), ..self }
    }

    /// Makes the next search begin at `quantiser`.
    pub fn start_from(&mut self, quantiser: u32) {
        self.last = Some(quantiser.clamp(self.finest, self.coarsest));
    }

    /// Finds the finest quantiser within a budget, or the coarsest that holds a floor.
    ///
    /// If the two limits conflict, the answer is the finest that fits. If nothing fits, it is the
    /// coarsest of all. The verdict tells these cases apart, and a [`Ladder`](crate::Ladder) can go on
    /// from either.
    pub fn search(&mut self, codec: &mut impl Codec<u32>, target: Target) -> Solution<u32> {
        let too_fine =
            |outcome| !target.fits(outcome) || (target.aim == Aim::FewestBits && target.holds_floor(outcome));
        let (mut fine, mut coarse): (Option<Point>, Option<Point>) = (None, None);
        let mut quantiser = self.last.unwrap_or(self.finest.midpoint(self.coarsest));
        let mut stride =
            if self.last.is_some() { self.precision } else { (self.coarsest - self.finest) / 2 + 1 };
        let mut trials = 0;
        let (settings, outcome) = loop {
            let outcome = codec.trial(quantiser);
            trials += 1;
            tracing::debug!(quantiser, bits = outcome.bits(), error = outcome.squared_error(), "bisection");
            *(if too_fine(outcome) { &mut fine } else { &mut coarse }) = Some((quantiser, outcome));
            quantiser = match (fine, coarse) {
                (Some(fine), Some(coarse)) if coarse.0 - fine.0 > self.precision => fine.0.midpoint(coarse.0),
                // A point on the fine side that fits can only be there for holding the floor.
                (Some(fine), Some(coarse)) => break if target.fits(fine.1) { fine } else { coarse },
                (Some(_), None) if quantiser < self.coarsest => {
                    quantiser.saturating_add(stride).min(self.coarsest)
                }
                (None, _) if quantiser > self.finest => quantiser.saturating_sub(stride).max(self.finest),
                _ => break (quantiser, outcome),
            };
            stride = stride.saturating_mul(2);
        };
        self.last = Some(settings);
        Solution { settings, outcome, verdict: target.judge(outcome), trials }
    }
}

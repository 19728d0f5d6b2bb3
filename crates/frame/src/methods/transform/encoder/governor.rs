//! Holding a band to its share of a frame's bytes while it is being coded.

use super::step::exp2;

/// A band's part of a frame's allowance, in bytes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share {
    /// Never to be passed.
    pub(super) limit: usize,
    /// What to stay near or under.
    pub(super) aim: f32,
    /// The bytes that a unit of demand is expected to take.
    pub(super) price: f32,
    /// The finest coarseness that spare bytes may buy.
    pub(super) finest: i32,
}

/// By how much bytes shrink for one coarseness, as a power of two.
const SLOPE: f32 = 0.55;

/// Compares the bytes so far with the demand so far, and moves the step to suit what is left.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Governor {
    share: Option<Share>,
    total: f32,
    /// The demand that has been met, and what it would have taken at the planned step.
    pub(super) met: f32,
    pub(super) planned_bytes: f32,
    spent: f32,
}

impl Governor {
    pub(super) fn new(share: Option<Share>, demand: f32) -> Self {
        Self { share, total: demand, ..Self::default() }
    }

    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.share.is_none()
    }

    /// What the remaining demand would take at the planned step, and what is left for it.
    #[inline]
    fn outlook(&self, share: &Share) -> (f32, f32) {
        let prior = self.total * 0.15 + 100.0;
        let price = (self.planned_bytes + share.price * prior) / (self.met + prior);
        (price * (self.total - self.met).max(0.0), share.aim - self.spent)
    }

    /// What to add to the next macroblock's coarseness.
    #[inline]
    pub(super) fn shift(&self) -> i32 {
        let Some(share) = &self.share else { return 0 };
        let (needed, left) = self.outlook(share);
        // The bytes between the aim and the limit absorb the last few macroblocks' luck.
        let left = left.max(0.0)
            + (share.limit as f32 - share.aim.max(self.spent)).clamp(0.0, share.aim * 0.2) * 0.3;
        (share.finest..7).find(|&shift| needed * exp2(-SLOPE * (shift as f32 + 0.25)) <= left).unwrap_or(7)
    }

    /// Whether there are bytes for work that could wait.
    #[inline]
    pub(super) fn has_spare(&self) -> bool {
        self.share.is_none_or(|share| {
            let (needed, left) = self.outlook(&share);
            needed < left
        })
    }

    /// Notes the band's bytes so far, and any demand that the latest of them met at this shift.
    #[inline]
    pub(super) fn note(&mut self, spent: usize, demand: Option<(f32, i32)>) {
        let bytes = spent as f32 - std::mem::replace(&mut self.spent, spent as f32);
        if let Some((demand, shift)) = demand {
            self.met += demand;
            self.planned_bytes += bytes * exp2(SLOPE * shift as f32);
        }
    }
}

//! Macroblock-level rate control: holding a band to its share of a frame's bytes while it is being coded.

use std::iter::Sum;

use crate::methods::transform::encoder::math::exp2;

/// The halvings of the bytes for one unit of `qp_delta`.
const HALVINGS_PER_DELTA: f32 = 0.55;
const LARGEST_DELTA: i32 = 7;
/// A delta is taken if it fits when this much coarser, which rounds to the finer side.
const DELTA_SLACK: f32 = 0.25;
/// The frame's estimate of bytes per unit counts as this share of the band's complexity, plus so much.
const PRIOR: (f32, f32) = (0.15, 100.0);
/// The bytes between target and limit, up to this share of the target, absorb the luck of the last few
/// macroblocks. The second is how much of them is counted on.
const HEADROOM: (f32, f32) = (0.2, 0.3);

/// A band's part of a frame's allowance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    /// The bytes that are never to be passed.
    pub(crate) limit: usize,
    /// The bytes to stay near or under.
    pub(super) target: f32,
    pub(super) complexity: f32,
    pub(super) bytes_per_unit: f32,
    /// The lowest QP delta that spare bytes may buy.
    pub(super) lowest_delta: i32,
}

/// What a band, or with `sum` a frame, has used so far.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(super) bytes: f32,
    /// All that was estimated, and the part of it that has been coded.
    pub(super) complexity: f32,
    pub(super) coded_complexity: f32,
    /// What the coded part would have taken at the frame's own QP.
    bytes_at_frame_qp: f32,
}

impl Usage {
    /// What was measured, drawn towards an `estimate` that counts as `prior` units of complexity.
    pub(super) fn bytes_per_unit(&self, estimate: f32, prior: f32) -> f32 {
        (self.bytes_at_frame_qp + estimate * prior) / (self.coded_complexity + prior)
    }
}

impl Sum for Usage {
    fn sum<I: Iterator<Item = Self>>(usages: I) -> Self {
        usages.fold(Self::default(), |a, b| Self {
            bytes: a.bytes + b.bytes,
            complexity: a.complexity + b.complexity,
            coded_complexity: a.coded_complexity + b.coded_complexity,
            bytes_at_frame_qp: a.bytes_at_frame_qp + b.bytes_at_frame_qp,
        })
    }
}

/// Compares the bytes so far with the complexity so far, and moves the QP to suit what is left.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MacroblockRate {
    share: Option<Share>,
    usage: Usage,
}

impl MacroblockRate {
    /// Without a share, it leaves every QP alone.
    pub(crate) fn new(share: Option<Share>) -> Self {
        Self {
            share,
            usage: Usage { complexity: share.map_or(0.0, |share| share.complexity), ..Usage::default() },
        }
    }

    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        self.share.is_some()
    }

    /// The bytes that the rest of the band would take at the frame's QP, and those that are left for it.
    #[inline]
    fn needed_and_left(&self, share: &Share) -> (f32, f32) {
        let Usage { bytes, complexity, coded_complexity, .. } = self.usage;
        let bytes_per_unit = self.usage.bytes_per_unit(share.bytes_per_unit, complexity * PRIOR.0 + PRIOR.1);
        (bytes_per_unit * (complexity - coded_complexity).max(0.0), share.target - bytes)
    }

    /// What to add to the next macroblock's QP delta.
    #[inline]
    pub(crate) fn correction(&self) -> i32 {
        let Some(share) = &self.share else { return 0 };
        let (needed, left) = self.needed_and_left(share);
        let headroom =
            (share.limit as f32 - share.target.max(self.usage.bytes)).clamp(0.0, share.target * HEADROOM.0);
        let left = left.max(0.0) + headroom * HEADROOM.1;
        let fits = |&delta: &i32| needed * exp2(-HALVINGS_PER_DELTA * (delta as f32 + DELTA_SLACK)) <= left;
        (share.lowest_delta..LARGEST_DELTA).find(fits).unwrap_or(LARGEST_DELTA)
    }

    /// Whether there are bytes for work that could wait.
    #[inline]
    pub(crate) fn has_spare_bytes(&self) -> bool {
        self.share.is_none_or(|share| {
            let (needed, left) = self.needed_and_left(&share);
            needed < left
        })
    }

    /// Notes the band's bytes after a macroblock of this complexity, coded with this correction.
    #[inline]
    pub(crate) fn record(&mut self, band_bytes: usize, complexity: Option<f32>, correction: i32) {
        let bytes = band_bytes as f32 - std::mem::replace(&mut self.usage.bytes, band_bytes as f32);
        if let Some(complexity) = complexity {
            self.usage.coded_complexity += complexity;
            self.usage.bytes_at_frame_qp += bytes * exp2(HALVINGS_PER_DELTA * correction as f32);
        }
    }

    /// The figures of a band that has ended with these bytes.
    pub(crate) fn usage(&self, band_bytes: usize) -> Usage {
        Usage { bytes: band_bytes as f32, ..self.usage }
    }
}

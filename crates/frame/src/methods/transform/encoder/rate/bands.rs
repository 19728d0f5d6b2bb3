//! Sharing a frame's bytes among its bands, by their complexity.

use super::{RatePlan, Share};
use crate::methods::transform::encoder::math::nearest;
use crate::methods::transform::encoder::qp::DELTA;

/// With fewer bytes than this for each band, bands are coded in turn and pass on what they leave.
const SMALL_SHARE: usize = 400;
/// The fewest bytes that are worth giving a band.
const SMALLEST_SHARE: f32 = 100.0;
/// At least this share of the complexity is added and shared evenly, for refinements and for surprises.
const EVEN_SHARE: f32 = 0.05;
/// Keeps rounding from giving out more bytes than there are.
const ROUNDING_MARGIN: f32 = 1.0001;
/// A frame whose QP was raised to fit may go back down by so many deltas where it has bytes to spare.
const LOWEST_DELTA: i32 = -3;

#[derive(Debug)]
pub(crate) struct Shares {
    /// What is left of the frame's limit and target, for how many bands.
    limit: usize,
    target: f32,
    bands: usize,
    /// What each band's weight adds to its complexity, and the sum of the weights that are left.
    even: f32,
    weights: f32,
    in_turn: bool,
    bytes_per_unit: f32,
    lowest_delta: i32,
}

impl Shares {
    pub(crate) fn new(
        plan: &RatePlan,
        limit: usize,
        complexities: impl ExactSizeIterator<Item = f32>,
    ) -> Self {
        let (bands, complexity) = (complexities.len(), complexities.sum::<f32>());
        let spare = plan.target_bytes / plan.bytes_per_unit - complexity;
        let even = (spare.max(complexity * EVEN_SHARE) + 1.0) / bands as f32;
        Self {
            limit,
            target: plan.target_bytes,
            bands,
            even,
            weights: (complexity + even * bands as f32) * ROUNDING_MARGIN,
            in_turn: limit < bands * SMALL_SHARE,
            bytes_per_unit: plan.bytes_per_unit,
            lowest_delta: nearest((plan.wanted_qp - plan.base_qp) / DELTA).clamp(LOWEST_DELTA, 0),
        }
    }

    /// Shares of a hard limit, in proportion to the sizes that the bands had without one.
    pub(crate) fn by_size(limit: usize, sizes: &[f32]) -> Self {
        let plan = RatePlan { target_bytes: limit as f32, ..RatePlan::fixed(0.0) };
        Self::new(&plan, limit, sizes.iter().copied())
    }

    /// Whether each band must be coded and [`spend`](Self::spend) before the next gets its share.
    pub(crate) fn in_turn(&self) -> bool {
        self.in_turn
    }

    /// The share of a band of this complexity.
    pub(crate) fn of(&self, complexity: f32) -> Share {
        let fair = (complexity + self.even) / self.weights;
        let part = match (self.in_turn, self.bands) {
            (false, _) => fair,
            (true, 1) => 1.0,
            (true, _) => fair.max(SMALLEST_SHARE / self.limit.max(1) as f32).min(1.0),
        };
        Share {
            limit: ((self.limit as f64 * f64::from(part)) as usize).min(self.limit),
            target: self.target.max(0.0) * part,
            complexity,
            bytes_per_unit: self.bytes_per_unit,
            lowest_delta: self.lowest_delta,
        }
    }

    /// Notes that a band of this complexity took `bytes`.
    pub(crate) fn spend(&mut self, complexity: f32, bytes: usize) {
        (self.limit, self.target) = (self.limit - bytes, self.target - bytes as f32);
        (self.bands, self.weights) = (self.bands - 1, self.weights - (complexity + self.even));
    }
}

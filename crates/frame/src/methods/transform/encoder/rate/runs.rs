//! Steering the base QP of whole runs to a bit rate, when looking ahead.
//!
//! The look-ahead shows how much each coming frame changes. That gives their complexity at any QP,
//! and the runs so far give the bytes of a unit of it.

use super::{HIGHEST_BASE_QP, complexity};
use crate::methods::Vbv;
use crate::methods::transform::encoder::math::exp2;
use crate::methods::transform::encoder::qp::squared_step;

/// Between runs the bucket is kept this full, so that a cheap run leaves the link no idle time.
const CUSHION: f32 = 0.15;
/// It is kept fuller to make up for time that was idle, but must have room for a run's first record.
const FULLEST: f32 = 0.45;
/// The rate is evened out over at least this many frames.
const FEWEST_FRAMES: usize = 12;
/// The most that the base QP falls from one run to the next. A finer step reaches noise, whose bytes are hard to foresee.
const STEEPEST_FALL: f32 = 6.0;
/// With this share of the bucket in idle time to make up, runs are half as long, so that each is steered more closely.
const BEHIND: f32 = 0.25;
const IDLE_RUN: usize = 4;
const QP_PRECISION: f32 = 0.25;
/// Bytes and complexity that are counted before any run, at a ratio that is usual for cameras.
const PRIOR: (f32, f32) = (3.0, 100.0);
/// What a run has taught counts half after so many frames.
const MEMORY_FRAMES: f32 = 8.0;

/// How many of a frame's 8×8 blocks differ from the frame before by each power of two of SSE.
#[derive(Debug, Clone, Default)]
pub(crate) struct Activity([u32; 32]);

impl Activity {
    pub(crate) fn of(blocks: &[u32]) -> Self {
        let mut counts = [0; 32];
        // A float's exponent is quicker to find than an integer's logarithm.
        blocks.iter().for_each(|&sse| {
            counts[(((sse as i32 | 1) as f32).to_bits() >> 23).wrapping_sub(127) as usize % 32] += 1
        });
        Self(counts)
    }

    fn complexity(&self, step: f32) -> f32 {
        let of = |octave: usize| complexity(4.0 * exp2(octave as f32), step) - complexity(0.0, step);
        self.0.iter().enumerate().map(|(octave, &count)| count as f32 * of(octave)).sum::<f32>() / 4.0
    }
}

#[derive(Debug)]
pub(crate) struct RunRate {
    depth: u32,
    /// Fading sums of the bytes and the complexity of the runs so far.
    bytes: f32,
    complexity: f32,
    base_qp: Option<f32>,
    /// The base QP is above the lowest that is allowed.
    can_fall: bool,
}

impl RunRate {
    pub(crate) fn new(depth: u32) -> Self {
        Self { depth, bytes: 0.0, complexity: 0.0, base_qp: None, can_fall: false }
    }

    /// The longest run whose first record, which carries most of its bytes, fits the bucket. While the link
    /// falls idle, runs are short, so that the QP can fall quickly.
    pub(crate) fn longest_run(&self, vbv: &Vbv) -> usize {
        let fitting = (vbv.capacity / vbv.per_frame.max(1) * 2 / 3).max(1);
        if vbv.fullness < vbv.per_frame && self.can_fall {
            fitting.min(IDLE_RUN)
        } else if Self::idle(vbv) > BEHIND * vbv.capacity as f32 && self.can_fall {
            fitting.div_ceil(2)
        } else {
            fitting
        }
    }

    /// The bytes that the link has stood idle for.
    fn idle(vbv: &Vbv) -> f32 {
        (vbv.credit as f32 + vbv.fullness as f32).max(0.0)
    }

    fn complexity_of<'a>(&self, frames: impl Iterator<Item = &'a Activity>, base_qp: f32) -> f32 {
        let step = squared_step(base_qp, self.depth).sqrt();
        frames.map(|activity| activity.complexity(step) + 1.0).sum()
    }

    /// The base QP, from `lowest` up, for a run of the first `len` of these frames.
    pub(crate) fn start_run<'a>(
        &mut self,
        frames: impl Iterator<Item = &'a Activity> + Clone,
        len: usize,
        lowest: f32,
        vbv: &Vbv,
    ) -> f32 {
        let (per_frame, capacity, fullness) =
            (vbv.per_frame as f32, vbv.capacity as f32, vbv.fullness as f32);
        let wanted_fullness = (Self::idle(vbv) + CUSHION * capacity).min(FULLEST * capacity);
        let ahead = frames.clone().take((len * 3 / 2).max(FEWEST_FRAMES));
        let budget = per_frame * ahead.clone().count() as f32;
        let budget = (budget + wanted_fullness - fullness).max(budget / 4.0);
        let bytes_per_unit = (self.bytes + PRIOR.0) / (self.complexity + PRIOR.1);
        let (mut low, mut high) = match self.base_qp {
            Some(qp) => ((qp - STEEPEST_FALL).max(lowest), HIGHEST_BASE_QP),
            None => (lowest, HIGHEST_BASE_QP),
        };
        while high - low > QP_PRECISION {
            let middle = (low + high) / 2.0;
            *if self.complexity_of(ahead.clone(), middle) * bytes_per_unit > budget {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        let fade = exp2(-(len as f32) / MEMORY_FRAMES);
        (self.bytes, self.complexity) =
            (self.bytes * fade, self.complexity * fade + self.complexity_of(frames.take(len), low));
        self.can_fall = low > lowest;
        *self.base_qp.insert(low)
    }

    /// Notes the bytes that a picture of the run wanted at its base QP.
    pub(crate) fn spend(&mut self, bytes: usize) {
        self.bytes += bytes as f32;
    }
}

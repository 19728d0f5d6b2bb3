//! The search for the QP that holds a floor on PSNR with the fewest bytes.
//!
//! A frame's error is known only once it is coded, so one that falls short is coded again.
//! Errors are counted in doublings of the SSE that the floor allows.

use super::HIGHEST_BASE_QP;
use crate::methods::transform::encoder::math::log2;
use crate::methods::transform::encoder::qp::{DELTA, MAX_QP, SQUARED_OCTAVE, UNIT_QP};

/// After half of these the search takes any QP that holds, and after all of them QP 0.
const MOST_ATTEMPTS: u32 = 12;
/// An intra block's squared step is about this many times its mean squared error.
const STEP_TO_MSE: f32 = 20.0;
/// The first frame is a key frame, whose QP lies about this far below the base.
const KEY_BONUS: f32 = 14.0;
/// The QPs that double the SSE. In theory it is 4, but small coefficients are lost at any QP.
const QPS_PER_DOUBLING: f32 = 5.0;
/// One attempt raises the QP for no more than so many doublings.
const LARGEST_SURPLUS: f32 = 4.0;
/// A key frame is close enough within this.
const KEY_SLACK: f32 = 0.07;
/// Interpolation stays this share of the bracket away from its ends, so that the bracket always shrinks.
const NEAREST_END: f32 = 0.1;
/// Each failed attempt at a key frame, or at a predicted one, lowers the next one's QP by this much more.
const RETRY_QPS: (f32, f32) = (0.3, 0.75);
/// A key frame that just holds the floor leaves no slack, so the next frame starts this much finer.
const AFTER_KEY: f32 = 6.0;
/// Predicted frames aim this far inside the floor, so that few need a second attempt.
const MARGIN: f32 = 0.03;
/// How many QPs the next frame moves for a doubling, and the bounds of that move.
const GAIN: f32 = 8.0;
const MOVE: (f32, f32) = (-1.0, 1.5);

#[derive(Debug)]
pub(crate) struct PsnrFloor {
    first_qp: f32,
    attempts: u32,
    /// The highest base QP known to hold the floor in this frame, and the lowest known not to, each with its excess.
    bracket: [Option<(f32, f32)>; 2],
}

impl PsnrFloor {
    /// `mse` is the floor at 8-bit scale.
    pub(crate) fn new(mse: f64) -> Self {
        let qp = UNIT_QP + SQUARED_OCTAVE * log2(mse as f32 * STEP_TO_MSE) + KEY_BONUS;
        Self { first_qp: qp.clamp(0.0, HIGHEST_BASE_QP), attempts: 0, bracket: [None; 2] }
    }

    /// The base QP of a frame's first attempt.
    pub(crate) fn first_qp(&self) -> f32 {
        self.first_qp
    }

    /// Takes an attempt's SSE over the floor's, and gives the QP to try next, if any.
    /// With `tight`, an attempt that is far better than needed is not good enough either.
    pub(crate) fn next_qp(&mut self, qp: f32, ratio: f64, tight: bool) -> Option<f32> {
        let (excess, holds) = (log2(ratio as f32), ratio <= 1.0);
        self.attempts += 1;
        self.bracket[usize::from(!holds)] = Some((qp, excess));
        let (searching, exhausted) = (self.attempts < MOST_ATTEMPTS / 2, self.attempts >= MOST_ATTEMPTS);
        let next = match self.bracket {
            _ if holds && (!tight || excess > -KEY_SLACK || !searching || qp >= HIGHEST_BASE_QP) => None,
            _ if qp <= 0.0 && !holds => None,
            [Some((good, _)), _] if !searching && !exhausted && good < qp => Some(good),
            [Some((good, under)), Some((bad, over))] if good < bad && searching => {
                let share = (-KEY_SLACK / 2.0 - under) / (over - under).max(KEY_SLACK);
                Some(good + (bad - good) * share.clamp(NEAREST_END, 1.0 - NEAREST_END))
            }
            _ if holds => Some(qp - QPS_PER_DOUBLING * (excess + KEY_SLACK / 2.0).max(-LARGEST_SURPLUS)),
            _ if exhausted => Some(0.0),
            _ => {
                let retry = if tight { RETRY_QPS.0 } else { RETRY_QPS.1 };
                Some(qp - QPS_PER_DOUBLING * excess - retry * self.attempts as f32)
            }
        };
        if next.is_none() {
            // Going straight back to a QP that has just failed would have every other frame coded twice.
            let most = self.bracket[1].map_or(MOVE.1, |(bad, _)| ((bad - qp) / 2.0).clamp(0.0, MOVE.1));
            self.start_next_at(
                qp + if tight { -AFTER_KEY } else { (-(excess + MARGIN) * GAIN).clamp(MOVE.0, most) },
            );
        }
        next.map(|next| next.clamp(0.0, HIGHEST_BASE_QP))
    }

    /// Ends a frame that missed the floor at `qp` for want of bytes or time.
    pub(crate) fn give_up(&mut self, qp: f32) {
        self.start_next_at(qp - DELTA);
    }

    fn start_next_at(&mut self, qp: f32) {
        *self = Self { first_qp: qp.clamp(0.0, MAX_QP), attempts: 0, bracket: [None; 2] };
    }
}

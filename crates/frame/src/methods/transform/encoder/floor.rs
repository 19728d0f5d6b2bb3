//! The level that holds a floor on PSNR with the fewest bytes.
//!
//! A frame's error is known only once it is coded, so one that falls short is coded again.

use super::step::{COARSEST, log2};

const MOST_ATTEMPTS: u32 = 12;
/// Predicted frames aim this far above the floor, in octaves of squared error, so that few need a second attempt.
const MARGIN: f32 = 0.03;
/// A key frame is close enough within this.
const KEY_SLACK: f32 = 0.07;
const HIGHEST: f32 = COARSEST + 16.0;

#[derive(Debug)]
pub(super) struct Floor {
    /// The base level to try first.
    pub(super) level: f32,
    attempts: u32,
    /// The coarsest level known to hold the floor in this frame, and the finest known not to.
    bracket: (Option<f32>, Option<f32>),
}

impl Floor {
    /// `mse` is the floor at 8-bit scale.
    pub(super) fn new(mse: f64) -> Self {
        // An intra block's squared error is about a twentieth of its squared step.
        Self {
            level: (16.0 + 4.0 * log2(mse as f32 * 20.0) + 14.0).clamp(0.0, HIGHEST),
            attempts: 0,
            bracket: (None, None),
        }
    }

    /// Takes an attempt's error over the floor's, and gives the level to try next, if any.
    /// With `tight`, an attempt that is far better than needed is not good enough either.
    pub(super) fn judge(&mut self, level: f32, ratio: f64, tight: bool) -> Option<f32> {
        let (excess, holds) = (log2(ratio as f32), ratio <= 1.0);
        self.attempts += 1;
        if holds {
            self.bracket.0 = Some(level)
        } else {
            self.bracket.1 = Some(level)
        }
        let next = match self.bracket {
            _ if holds
                && (!tight
                    || excess > -KEY_SLACK
                    || self.attempts >= MOST_ATTEMPTS / 2
                    || level >= HIGHEST) =>
            {
                None
            }
            _ if level <= 0.0 && !holds => None,
            (Some(good), _)
                if self.attempts >= MOST_ATTEMPTS / 2 && self.attempts < MOST_ATTEMPTS && good < level =>
            {
                Some(good)
            }
            (Some(good), Some(bad)) if good < bad && self.attempts < MOST_ATTEMPTS / 2 => {
                Some((good + bad) / 2.0)
            }
            _ if holds => Some(level - 5.0 * (excess + KEY_SLACK / 2.0).max(-4.0)),
            _ if self.attempts >= MOST_ATTEMPTS => Some(0.0),
            _ => Some(level - 5.0 * excess - if tight { 0.3 } else { 1.5 } * self.attempts as f32),
        };
        if next.is_none() {
            self.settle(level + if tight { -6.0 } else { (-(excess + MARGIN) * 8.0).clamp(-1.0, 1.5) });
        }
        next.map(|next| next.clamp(0.0, HIGHEST))
    }

    /// Ends a frame's attempts, and starts the next frame's at `level`.
    pub(super) fn settle(&mut self, level: f32) {
        *self = Self { level: level.clamp(0.0, COARSEST), attempts: 0, bracket: (None, None) };
    }
}

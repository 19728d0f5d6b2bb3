//! MPEG-4's quadratic model of a frame's size.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

/// Frames that the fit remembers.
const WINDOW: usize = 20;

/// Predicts `bits = X1·S/q + X2·S/q²` from the step `q` and the mean absolute residual `S`.
///
/// It needs no trials, and so can only aim at a size. `X1` and `X2` are refitted by least squares to the
/// last 20 frames.
#[derive(Clone, Debug, Default)]
pub struct QuadraticModel {
    /// Points `(1/q, bits·q/S)`, on which the model is a straight line.
    points: VecDeque<(f64, f64)>,
    linear: f64,
    quadratic: f64,
}

impl QuadraticModel {
    /// A model that has seen no frame.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refits the model with a coded frame. A frame with no residual, or a step of 0, teaches nothing.
    pub fn record(&mut self, step: u32, mean_residual: f64, bits: u64) {
        if step == 0 || !mean_residual.is_normal() || mean_residual < 0.0 {
            return;
        }
        if self.points.len() == WINDOW {
            self.points.pop_front();
        }
        let step = f64::from(step);
        self.points.push_back((1.0 / step, bits as f64 * step / mean_residual));
        self.refit();
    }

    fn refit(&mut self) {
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            self.points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / self.points.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let variance = mean(&|x, _| (x - mean_x) * (x - mean_x));
        let covariance = mean(&|x, y| (x - mean_x) * (y - mean_y));
        // Frames at one step fix no slope. Negative terms would let the size grow with the step.
        let slope = if variance > 1e-12 * mean_x * mean_x { covariance / variance } else { 0.0 };
        self.quadratic = slope.max(0.0).min(mean_y / mean_x);
        self.linear = mean_y - self.quadratic * mean_x;
    }

    /// The predicted size of a frame, or `None` before the first has been recorded.
    pub fn predict_bits(&self, step: u32, mean_residual: f64) -> Option<f64> {
        let step = f64::from(step.max(1));
        (!self.points.is_empty()).then(|| mean_residual * (self.linear + self.quadratic / step) / step)
    }

    /// The step in `steps` nearest to the model's root for `bits`, or `None` before the first frame.
    pub fn step_for(&self, bits: u64, mean_residual: f64, steps: RangeInclusive<u32>) -> Option<u32> {
        let (bits, linear) = (bits.max(1) as f64, self.linear * mean_residual);
        let discriminant = linear * linear + 4.0 * bits * self.quadratic * mean_residual;
        let root = (linear + discriminant.sqrt()) / (2.0 * bits);
        (!self.points.is_empty()).then(|| (root.round() as u32).min(*steps.end()).max(*steps.start()))
    }
}

//! The prediction one sample at a time: its definition, and the twin of the vector kernels.

use super::means::FRACTION_BITS;
use super::taps::WEIGHT_BITS;
use super::{Block, Precision, Predictor, Taps, Weights, ZEROS};

impl Predictor<'_> {
    /// What fitting weights needs at one place of coded `samples`: each tap and then the sample,
    /// all but the guide as differences from the west neighbour. Like indexing, it panics outside the area.
    pub fn observe(&self, samples: &Block, x: usize, y: usize) -> (Taps<f32>, f32) {
        let (west, taps) = self.taps(samples, x, y);
        let scaled = |tap: i32, bits: u32| tap as f32 / (1 << bits) as f32 - west as f32;
        let shift = self.precision.shift;
        let differences = Taps {
            current: taps.current.map(|tap| scaled(tap, 0)),
            last: taps.last.map(|tap| scaled(tap, shift)),
            background: taps.background.map(|tap| scaled(tap, shift + FRACTION_BITS)),
            guide: taps.guide as f32,
        };
        (differences, scaled(samples[y][x], 0))
    }

    /// The west neighbour and the other taps.
    #[inline(always)]
    fn taps(&self, samples: &Block, x: usize, y: usize) -> (i32, Taps<i32>) {
        let Self { border, reference, area, .. } = self;
        let (above, above_left) = match y.checked_sub(1) {
            Some(y) => (&samples[y], border.left[y]),
            None => (&border.top, border.corner),
        };
        let (west, north_west) =
            x.checked_sub(1).map_or((border.left[y], above_left), |x| (samples[y][x], above[x]));
        let north = above[x];
        let median =
            west.wrapping_add(north).wrapping_sub(north_west).clamp(west.min(north), west.max(north));
        let at = reference.tap_indices(area.x + x, area.y + y);
        let taps = Taps {
            current: [north, north_west, median],
            last: at.map(|at| reference.last[at].into()),
            background: std::array::from_fn(|tap| reference.background.get(at[tap])),
            guide: self.guide[y][x].wrapping_mul(self.precision.step()),
        };
        (west, taps)
    }

    #[inline(always)]
    fn predict(&self, weights: &Weights, (west, taps): (i32, Taps<i32>)) -> i32 {
        let background = dot(weights.background, taps.background) >> FRACTION_BITS;
        let sum = (dot(weights.last, taps.last).wrapping_add(background) >> self.precision.shift)
            .wrapping_add(dot(weights.current, taps.current))
            .wrapping_add(dot([weights.guide], [taps.guide]))
            .wrapping_add(west.wrapping_mul(weights.west()))
            .wrapping_add(1 << (WEIGHT_BITS - 1));
        (sum >> WEIGHT_BITS).clamp(0, self.precision.peak)
    }

    fn places(&self, row_step: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let width = self.area.width;
        (0..self.area.height).step_by(row_step).flat_map(move |y| (0..width).map(move |x| (x, y)))
    }
}

#[inline(always)]
fn dot<const N: usize>(weights: [i8; N], taps: [i32; N]) -> i32 {
    weights
        .into_iter()
        .zip(taps)
        .fold(0, |sum, (weight, tap)| sum.wrapping_add(tap.wrapping_mul(weight.into())))
}

impl Precision {
    /// The whole steps nearest to the difference. A sample outside the range counts as the nearest within.
    #[inline]
    pub(super) fn quantise(self, sample: i32, prediction: i32) -> i32 {
        let difference = sample.clamp(0, self.peak) - prediction;
        (difference + self.bound * difference.signum()) / self.step()
    }

    #[inline]
    fn restore(self, residual: i32, prediction: i32) -> i32 {
        prediction.wrapping_add(residual.wrapping_mul(self.step())).clamp(0, self.peak)
    }
}

pub(super) fn costs(
    block: &Predictor<'_>,
    candidates: &[Weights],
    source: &Block,
    row_step: usize,
    costs: &mut [u32],
) {
    let Predictor { precision, reference, area, .. } = *block;
    let mut guess = ZEROS;
    block.places(1).for_each(|(x, y)| {
        let last =
            i32::from(reference.last[reference.tap_indices(area.x + x, area.y + y)[0]]) >> precision.shift;
        guess[y][x] = precision.restore(precision.quantise(source[y][x], last), last);
    });
    for (weights, cost) in candidates.iter().zip(costs) {
        let residual = |(x, y): (usize, usize)| {
            precision.quantise(source[y][x], block.predict(weights, block.taps(&guess, x, y)))
        };
        *cost = block.places(row_step).map(residual).map(i32::unsigned_abs).sum();
    }
}

pub(super) fn quantise(block: &Predictor<'_>, weights: &Weights, samples: &mut Block, residual: &mut Block) {
    quantise_by(block, weights, samples, residual, |sample, prediction| {
        block.precision.quantise(sample, prediction)
    });
}

/// `steps` gives the residual of a sample and its prediction.
pub(super) fn quantise_by(
    block: &Predictor<'_>,
    weights: &Weights,
    samples: &mut Block,
    residual: &mut Block,
    steps: impl Fn(i32, i32) -> i32,
) {
    *residual = ZEROS;
    block.places(1).for_each(|(x, y)| {
        let prediction = block.predict(weights, block.taps(samples, x, y));
        residual[y][x] = steps(samples[y][x], prediction);
        samples[y][x] = block.precision.restore(residual[y][x], prediction);
    });
}

pub(super) fn reconstruct(block: &Predictor<'_>, weights: &Weights, residual: &Block, samples: &mut Block) {
    block.places(1).for_each(|(x, y)| {
        let prediction = block.predict(weights, block.taps(samples, x, y));
        samples[y][x] = block.precision.restore(residual[y][x], prediction);
    });
}

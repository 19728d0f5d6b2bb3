//! The prediction a row at a time, for an encoder that knows the neighbours already.

use fearless_simd::{f32x16, i32x16, prelude::*, u8x16, u16x16};

use super::means::FRACTION_BITS;
use super::taps::WEIGHT_BITS;
use super::{Block, Precision, Predictor, SIDE, Weights, ZEROS};
use crate::Sample;

pub(super) type Lanes<S> = i32x16<S>;

/// Each lane's number.
#[inline(always)]
pub(super) fn lane_numbers<S: Simd>(simd: S) -> Lanes<S> {
    Lanes::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// [`Precision`] in every lane.
#[derive(Clone, Copy)]
pub(super) struct Quantiser<S: Simd> {
    zero: Lanes<S>,
    peak: Lanes<S>,
    step: Lanes<S>,
    half_step: f32x16<S>,
    inverse_step: f32x16<S>,
}

impl<S: Simd> Quantiser<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, precision: Precision) -> Self {
        let step = precision.step() as f32;
        Self {
            zero: Lanes::splat(simd, 0),
            peak: Lanes::splat(simd, precision.peak),
            step: Lanes::splat(simd, precision.step()),
            half_step: f32x16::splat(simd, step / 2.0),
            inverse_step: f32x16::splat(simd, 1.0 / step),
        }
    }

    #[inline(always)]
    pub(super) fn clamp(&self, samples: Lanes<S>) -> Lanes<S> {
        samples.max(self.zero).min(self.peak)
    }

    /// The step is odd, so the quotient is at least half a sample from a whole number. Rounding errs
    /// by far less on 17 bits, and so this equals an integer division.
    #[inline(always)]
    pub(super) fn quantise(&self, difference: Lanes<S>) -> Lanes<S> {
        let difference: f32x16<S> = difference.to_float();
        ((difference + self.half_step.copysign(difference)) * self.inverse_step).to_int()
    }

    #[inline(always)]
    pub(super) fn restore(&self, residual: Lanes<S>, prediction: Lanes<S>) -> Lanes<S> {
        self.clamp(prediction + residual * self.step)
    }

    /// The prediction from [`Known::sum`] and [`Neighbours::sum`].
    #[inline(always)]
    pub(super) fn predict(&self, known: Lanes<S>, neighbours: Lanes<S>) -> Lanes<S> {
        self.clamp((known + neighbours) >> WEIGHT_BITS)
    }
}

/// A row's taps that do not wait for the block's own samples.
pub(super) struct Known<S: Simd> {
    last: [Lanes<S>; 6],
    background: [Lanes<S>; 4],
    guide: Lanes<S>,
    shift: u32,
}

impl<S: Simd> Known<S> {
    #[inline(always)]
    pub(super) fn load(simd: S, block: &Predictor<'_>, y: usize) -> Self {
        let Predictor { reference, area, precision, .. } = *block;
        let at = reference.tap_indices(area.x, area.y + y);
        let guide = Lanes::load_array_ref(simd, &block.guide[y]) * precision.step();
        let mut known = Self { last: [guide; 6], background: [guide; 4], guide, shift: precision.shift };
        for (tap, at) in known.last.iter_mut().zip(at) {
            *tap = widen(simd, &reference.last[at..]);
        }
        for (tap, at) in known.background.iter_mut().zip(at) {
            *tap = reference.background.load(simd, at);
        }
        known
    }

    /// Their weighted sum, with the half that rounds the prediction.
    #[inline(always)]
    pub(super) fn sum(&self, weights: &Wide) -> Lanes<S> {
        let background = dot(&self.background, &weights.taps.background) >> FRACTION_BITS;
        ((dot(&self.last, &weights.taps.last) + background) >> self.shift)
            + self.guide * weights.taps.guide
            + (1 << (WEIGHT_BITS - 1))
    }
}

/// The first 16 of `samples`.
#[inline(always)]
pub(super) fn widen<S: Simd, T: Sample>(simd: S, samples: &[T]) -> Lanes<S> {
    let samples = &samples[..SIDE];
    let (low, high) = if size_of::<T>() == 1 {
        let (low, high) = u8x16::from_slice(simd, bytemuck::cast_slice(samples)).widen();
        low.combine(high).widen()
    } else {
        u16x16::from_slice(simd, bytemuck::cast_slice(samples)).widen()
    };
    low.combine(high).bitcast()
}

/// The taps in this frame: west, north, north-west and their median.
pub(super) struct Neighbours<S: Simd>([Lanes<S>; 4]);

impl<S: Simd> Neighbours<S> {
    #[inline(always)]
    pub(super) fn new(west: Lanes<S>, north: Lanes<S>, north_west: Lanes<S>) -> Self {
        Self([west, north, north_west, (west - north_west + north).max(west.min(north)).min(west.max(north))])
    }

    #[inline(always)]
    fn of_row(simd: S, block: &Predictor<'_>, samples: &Block, y: usize) -> Self {
        let border = block.border;
        let (above, above_left) = match y.checked_sub(1) {
            Some(y) => (&samples[y], border.left[y]),
            None => (&border.top, border.corner),
        };
        let (row, north) = (Lanes::load_array_ref(simd, &samples[y]), Lanes::load_array_ref(simd, above));
        Self::new(shift_in(row, border.left[y]), north, shift_in(north, above_left))
    }

    #[inline(always)]
    pub(super) fn sum(&self, weights: &Wide) -> Lanes<S> {
        let [north, north_west, median] = weights.taps.current;
        dot(&self.0, &[weights.west, north, north_west, median])
    }
}

/// Moves each lane up by one, and puts `first` in lane 0.
#[inline(always)]
pub(super) fn shift_in<S: Simd>(lanes: Lanes<S>, first: i32) -> Lanes<S> {
    Lanes::splat(lanes.simd, first).slide::<15>(lanes)
}

/// Weights as wide as lanes, so that one load fills a vector.
#[derive(Clone, Copy, Default)]
pub(super) struct Wide {
    taps: super::Taps<i32>,
    west: i32,
}

impl Wide {
    #[inline(always)]
    pub(super) fn new(weights: &Weights) -> Self {
        Self { taps: super::Taps::from_array(weights.to_array().map(i32::from)), west: weights.west() }
    }
}

#[inline(always)]
fn dot<S: Simd, const N: usize>(taps: &[Lanes<S>; N], weights: &[i32; N]) -> Lanes<S> {
    let mut sum = taps[0] * weights[0];
    for tap in 1..N {
        sum += taps[tap] * weights[tap];
    }
    sum
}

/// How many candidates share one load of a row's taps.
const BATCH: usize = 12;

#[inline(always)]
pub(super) fn costs<S: Simd>(
    simd: S,
    block: &Predictor<'_>,
    candidates: &[Weights],
    source: &Block,
    row_step: usize,
    costs: &mut [u32],
) {
    let Predictor { area, precision, reference, .. } = *block;
    let (quantiser, zero) = (Quantiser::new(simd, precision), Lanes::splat(simd, 0));
    let mut guess = ZEROS;
    for y in 0..area.height {
        let mut row = quantiser.clamp(Lanes::load_array_ref(simd, &source[y]));
        if precision.bound > 0 {
            let at = reference.tap_indices(area.x, area.y + y)[0];
            let last = widen(simd, &reference.last[at..]) >> precision.shift;
            row = quantiser.restore(quantiser.quantise(row - last), last);
        }
        row.store_array(&mut guess[y]);
    }
    let visible = lane_numbers(simd).simd_lt(area.width as i32);
    for (candidates, costs) in candidates.chunks(BATCH).zip(costs.chunks_mut(BATCH)) {
        let (mut wide, mut sums) = ([Wide::default(); BATCH], [zero; BATCH]);
        for (wide, weights) in wide.iter_mut().zip(candidates) {
            *wide = Wide::new(weights);
        }
        for y in (0..area.height).step_by(row_step) {
            let (known, neighbours) =
                (Known::load(simd, block, y), Neighbours::of_row(simd, block, &guess, y));
            let row = quantiser.clamp(Lanes::load_array_ref(simd, &source[y]));
            for (weights, sum) in wide[..candidates.len()].iter().zip(&mut sums) {
                let miss = (row - quantiser.predict(known.sum(weights), neighbours.sum(weights))).abs();
                *sum += if precision.bound > 0 { quantiser.quantise(miss) } else { miss };
            }
        }
        for (cost, &sum) in costs.iter_mut().zip(&sums[..candidates.len()]) {
            *cost = visible.select(sum, zero).reduce_sum() as u32;
        }
    }
}

/// Without a bound the coded samples are the source's, so no sample waits for another.
#[inline(always)]
pub(super) fn subtract<S: Simd>(
    simd: S,
    block: &Predictor<'_>,
    weights: &Weights,
    samples: &mut Block,
    residual: &mut Block,
) {
    let (quantiser, weights) = (Quantiser::new(simd, block.precision), Wide::new(weights));
    let visible = lane_numbers(simd).simd_lt(block.area.width as i32);
    for y in 0..block.area.height {
        let row = quantiser.clamp(Lanes::load_array_ref(simd, &samples[y]));
        row.store_array(&mut samples[y]);
        let known = Known::load(simd, block, y).sum(&weights);
        let prediction = quantiser.predict(known, Neighbours::of_row(simd, block, samples, y).sum(&weights));
        visible.select(row - prediction, quantiser.zero).store_array(&mut residual[y]);
    }
    residual[block.area.height..].fill([0; SIDE]);
}

//! Keeping zero exact under a bound, where it stands for "no reading". Only the encoder has a part in it.

use polyadic_core_math::Sample;
use polyadic_core_math::linear::{Area, Block, Predictor, Weights};

/// A sample that is hard to keep costs its block the prediction. Beyond one in this many, which is up to one
/// block in 32, it is cheaper to give up the band's bound.
const SAMPLES_PER_HARD_ONE: usize = 8192;

/// The sample that stands for 0: itself, or mid-grey where samples are signed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Zero(pub(super) u16);

impl Zero {
    /// Whether two planes, each given with its stride, have their zeros in the same places of `area`.
    pub(super) fn agrees<T: Sample>(self, area: Area, first: (&[T], usize), second: (&[T], usize)) -> bool {
        let (((x, y), (width, height)), zero) = ((area.origin(), area.size()), T::from_i32(self.0.into()));
        (y..y + height).all(|y| {
            let [first, second] = [first, second].map(|(rows, stride)| &rows[y * stride + x..][..width]);
            first.iter().zip(second).all(|(&first, &second)| (first == zero) == (second == zero))
        })
    }

    /// Whether too many samples lie so near zero that a residual in steps may land them on it, or off it.
    /// An unsigned zero itself is easy: every residual that overshoots is clamped to it.
    pub(super) fn is_crowded<'a, T: Sample>(self, bound: u16, rows: impl Iterator<Item = &'a [T]>) -> bool {
        let near = self.0.saturating_sub(bound).max(1)..=self.0.saturating_add(bound);
        let (hard, all) = rows.fold((0, 0), |(hard, all), row| {
            (hard + row.iter().filter(|&&sample| near.contains(&sample.into())).count(), all + row.len())
        });
        hard * SAMPLES_PER_HARD_ONE > all
    }

    /// As [`Predictor::quantise`], for samples that lack `shift` low bits. If the residual cannot keep
    /// the zeros, it gives `false` and leaves `samples` as they are.
    pub(super) fn quantise(
        self,
        predictor: &Predictor<'_>,
        weights: &Weights,
        (area, shift): (Area, u32),
        samples: &mut Block,
        residual: &mut Block,
    ) -> bool {
        let (source, zero, (width, height)) = (*samples, i32::from(self.0 >> shift), area.size());
        let is_kept = |samples: &Block| {
            (0..height).all(|y| (0..width).all(|x| (source[y][x] == zero) == (samples[y][x] == zero)))
        };
        predictor.quantise(weights, samples, residual);
        if is_kept(samples) {
            return true;
        }
        *samples = source;
        predictor.quantise_to_zero(weights, samples, residual);
        let is_kept = is_kept(samples);
        if !is_kept {
            *samples = source;
        }
        is_kept
    }
}

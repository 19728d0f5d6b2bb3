//! A summary of a residual's DCT, from which its RD cost can be estimated without quantising it.
//!
//! Coefficients are measured in 128ths of the step. One is *significant* if it passes a threshold that rises
//! with its frequency, since a level costs more bits there. Nothing depends on which way round a square is,
//! so the transform leaves out its second transposition.

use fearless_simd::{i32x8, prelude::*};

use super::fast_dct::{Samples, dct8, dct16};
use super::lanes::{Row, quarters, row, transpose};
use super::{HALF, Kernels, SIDE, Square, Tile};

const UNIT: i16 = 128;

/// The threshold on each diagonal: 0.72 steps at DC, and 0.06 more for each doubling.
const THRESHOLDS: [i16; 2 * SIDE - 1] = [
    92, 100, 104, 107, 110, 112, 114, 115, 116, 117, 118, 119, 120, 121, 122, 123, 123, 124, 124, 125, 125,
    126, 126, 127, 127, 128, 128, 128, 129, 129, 130,
];

const fn thresholds(side: usize) -> Tile {
    let (mut tile, mut at) = (Tile::ZERO, 0);
    while at < SIDE * SIDE {
        tile.0[at / SIDE][at % SIDE] = THRESHOLDS[at / SIDE % side + at % side];
        at += 1;
    }
    tile
}

static WHOLE: Tile = thresholds(SIDE);
static QUARTERS: Tile = thresholds(HALF);

/// Where the three lines meet that stand for `log2(1 + x)`, of what a magnitude has over one step.
const KNEES: [i16; 2] = [3 * UNIT / 2, 8 * UNIT];
/// A square's count shares a word with its sum of logarithms, above so many bits.
const LOG_BITS: u32 = 20;

/// What a square's coefficients come to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Spectrum {
    /// The SSE of the coefficients, with each significant one counted as its threshold.
    pub clipped_sse: f32,
    /// How many are significant.
    pub count: u32,
    /// About the sum of `log2` of the magnitudes that pass one step.
    pub octaves: f32,
    /// By how many steps the threshold of the farthest significant one lies over DC's.
    pub reach: f32,
}

/// A [`Spectrum`] in whole numbers: the squares, the count with the logarithms, and the largest threshold passed.
#[derive(Clone, Copy, Default)]
struct Sums(i32, i32, i16);

impl Kernels {
    /// The spectrum of `tile − prediction` as one 16×16 square, for a step of so many samples.
    #[inline]
    pub fn whole_spectrum(&self, tiles: [&Tile; 2], step: f32) -> Spectrum {
        let (input, unit) = self.input(step, SIDE);
        let sums =
            twins!(self, simd => whole_vector(simd, tiles, input), scalar(tiles, Square::Whole, input));
        sums.spectrum(unit)
    }

    /// The same for the two 8×8 squares of the upper or the lower `half`.
    #[inline]
    pub fn half_spectra(&self, tiles: [&Tile; 2], half: usize, step: f32) -> [Spectrum; 2] {
        let (input, unit) = self.input(step, HALF);
        let [left, right] = twins!(
            self,
            simd => half_vector(simd, tiles, half, input),
            [0, 1].map(|side| scalar(tiles, Square::Quarter((2 * half + side) as u8), input))
        );
        [left.spectrum(unit), right.spectrum(unit)]
    }

    /// How to scale a residual for the transform, and the samples that a unit of its output stands for.
    #[inline]
    fn input(&self, step: f32, side: usize) -> (Input, f32) {
        let gain = ((2 << self.depth) / side) as f32;
        // An odd factor leaves no ties, whose rounding would add to DC.
        let factor = (gain * f32::from(UNIT) / step + 0.5) as i16 | 1;
        (Input { shift: 15 - self.depth, factor }, gain / f32::from(factor))
    }
}

#[derive(Clone, Copy)]
struct Input {
    shift: u32,
    factor: i16,
}

impl Sums {
    #[inline(always)]
    fn spectrum(self, unit: f32) -> Spectrum {
        Spectrum {
            clipped_sse: self.0 as f32 * unit * unit,
            count: (self.1 >> LOG_BITS) as u32,
            octaves: (self.1 & ((1 << LOG_BITS) - 1)) as f32 / f32::from(UNIT),
            reach: f32::from(self.2 - THRESHOLDS[0]) / f32::from(UNIT),
        }
    }
}

fn scalar([tile, prediction]: [&Tile; 2], square: Square, input: Input) -> Sums {
    let ((left, top), side) = (square.origin(), square.side());
    let transform = |line: [i16; SIDE]| match square {
        Square::Whole => dct16(line).to_vec(),
        Square::Quarter(_) => dct8(std::array::from_fn(|at| line[at])).to_vec(),
    };
    let residual = |x: usize, y: usize| {
        ((tile.0[top + y][left + x] - prediction.0[top + y][left + x]) << input.shift).times(input.factor)
    };
    let columns: Vec<_> =
        (0..side).map(|x| transform(std::array::from_fn(|y| residual(x, y % side)))).collect();
    let mut sums = Sums::default();
    for v in 0..side {
        let mut lines = [0; 3];
        for (u, coefficient) in
            transform(std::array::from_fn(|x| columns[x % side][v])).into_iter().enumerate()
        {
            let (magnitude, threshold) = (coefficient.saturating_abs(), THRESHOLDS[u + v]);
            sums.0 += i32::from(magnitude.min(threshold)).pow(2);
            if magnitude > threshold {
                (sums.1, sums.2) = (sums.1 + (1 << LOG_BITS), sums.2.max(threshold));
            }
            let excess = (magnitude - UNIT).max(0);
            lines =
                [lines[0] + excess.min(KNEES[0]), lines[1] + excess.min(KNEES[1]), lines[2] + (excess >> 5)];
        }
        sums.1 += i32::from(((lines[0] * 5) >> 3) + (lines[1] >> 2) + lines[2]);
    }
    sums
}

#[inline(always)]
fn residual<S: Simd>(simd: S, [tile, prediction]: [&Tile; 2], y: usize, input: Input) -> Row<S> {
    ((row(simd, &tile.0[y]) - row(simd, &prediction.0[y])) << input.shift).times(input.factor)
}

#[inline(always)]
fn half_vector<S: Simd>(simd: S, tiles: [&Tile; 2], half: usize, input: Input) -> [Sums; 2] {
    let mut rows = [Row::splat(simd, 0); HALF];
    unrolled!(y in 0..8 => rows[y] = residual(simd, tiles, half % 2 * HALF + y, input));
    summarise(simd, &dct8(transpose(simd, dct8(rows))), &QUARTERS)
}

#[inline(always)]
fn whole_vector<S: Simd>(simd: S, tiles: [&Tile; 2], input: Input) -> Sums {
    let mut rows = [Row::splat(simd, 0); SIDE];
    for (y, to) in rows.iter_mut().enumerate() {
        *to = residual(simd, tiles, y, input);
    }
    let down = dct16(rows);
    let halves = down.as_chunks::<HALF>().0;
    let (upper, lower) = (transpose(simd, halves[0]), transpose(simd, halves[1]));
    unrolled!(y in 0..8 => {
        let (upper, lower) = (upper[y].split(), lower[y].split());
        (rows[y], rows[HALF + y]) = (upper.0.combine(lower.0), upper.1.combine(lower.1));
    });
    let [left, right] = summarise(simd, &dct16(rows), &WHOLE);
    Sums(left.0 + right.0, left.1 + right.1, left.2.max(right.2))
}

/// The sums over the left and the right half of some rows of coefficients.
#[inline(always)]
fn summarise<S: Simd>(simd: S, rows: &[Row<S>], thresholds: &Tile) -> [Sums; 2] {
    let zero = Row::splat(simd, 0);
    let (mut squares, mut count, mut reach, mut lines) = (i32x8::splat(simd, 0), zero, zero, [zero; 3]);
    for (&coefficients, thresholds) in rows.iter().zip(&thresholds.0) {
        let (magnitudes, thresholds) = (coefficients.max(-i16::MAX).abs(), row(simd, thresholds));
        let (clipped, significant) = (magnitudes.min(thresholds), (thresholds - magnitudes) >> 15);
        squares += clipped.pairwise_dot_product(clipped);
        (count, reach) = (count - significant, reach.max(thresholds & significant));
        let excess = magnitudes.max(UNIT) - UNIT;
        lines = [lines[0] + excess.min(KNEES[0]), lines[1] + excess.min(KNEES[1]), lines[2] + (excess >> 5)];
    }
    let (logs, ones) = (((lines[0] * 5) >> 3) + (lines[1] >> 2) + lines[2], Row::splat(simd, 1));
    let packed = logs.pairwise_dot_product(ones) + (count.pairwise_dot_product(ones) << LOG_BITS);
    let (sums, (left, right)) = (quarters(simd, [squares, packed]), reach.split());
    [Sums(sums[0], sums[2], left.reduce_max()), Sums(sums[1], sums[3], right.reduce_max())]
}

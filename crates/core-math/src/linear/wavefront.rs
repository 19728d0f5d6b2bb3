//! The prediction an anti-diagonal at a time, each row in a lane of its own.
//!
//! Row `y` runs `y` samples behind the first, so that its west neighbour is its own lane one step ago,
//! and its north neighbour the lane before. Rotating each row by `y` and transposing lays the 31
//! diagonals out in 16 vectors: vector `t` holds diagonal `t` up to lane `t`, and diagonal `t + 16` beyond.

use fearless_simd::prelude::*;

use super::rows::{Known, Lanes, Neighbours, Quantiser, Wide, lane_numbers, shift_in};
use super::{Block, Predictor, SIDE, Weights};

type Square<S> = [Lanes<S>; SIDE];

#[inline(always)]
pub(super) fn quantise<S: Simd>(
    simd: S,
    block: &Predictor<'_>,
    weights: &Weights,
    samples: &mut Block,
    residual: &mut Block,
) {
    let mut sweep = Sweep::new(simd, block, weights);
    let source = skew(load(simd, samples));
    let (mut coded, mut steps) = (source, source);
    for step in 0..sweep.steps {
        let prediction = sweep.predict(step);
        let found = sweep.quantiser.quantise(sweep.quantiser.clamp(source[step % SIDE]) - prediction);
        sweep.advance(step, found, prediction, &mut coded);
        keep(step, found, &mut steps);
    }
    store(&unskew(coded), samples);
    let (visible, zero) = (lane_numbers(simd).simd_lt(block.area.width as i32), Lanes::splat(simd, 0));
    for (row, to) in unskew(steps).into_iter().zip(residual.iter_mut()) {
        visible.select(row, zero).store_array(to);
    }
    residual[block.area.height..].fill([0; SIDE]);
}

#[inline(always)]
pub(super) fn reconstruct<S: Simd>(
    simd: S,
    block: &Predictor<'_>,
    weights: &Weights,
    residual: &Block,
    samples: &mut Block,
) {
    if weights.current == [0; 3] && weights.west() == 0 {
        let (quantiser, weights) = (Quantiser::new(simd, block.precision), Wide::new(weights));
        for y in 0..block.area.height {
            let prediction =
                quantiser.predict(Known::load(simd, block, y).sum(&weights), Lanes::splat(simd, 0));
            quantiser
                .restore(Lanes::load_array_ref(simd, &residual[y]), prediction)
                .store_array(&mut samples[y]);
        }
        return;
    }
    let mut sweep = Sweep::new(simd, block, weights);
    let residual = skew(load(simd, residual));
    let mut coded = residual;
    for step in 0..sweep.steps {
        let prediction = sweep.predict(step);
        sweep.advance(step, residual[step % SIDE], prediction, &mut coded);
    }
    store(&unskew(coded), samples);
}

struct Sweep<'a, S: Simd> {
    quantiser: Quantiser<S>,
    weights: Wide,
    known: Square<S>,
    top: &'a [i32; SIDE],
    steps: usize,
    /// Each row's latest sample; its left border until it starts.
    west: Lanes<S>,
    /// The north neighbours of the step before.
    north: Lanes<S>,
}

impl<'a, S: Simd> Sweep<'a, S> {
    #[inline(always)]
    fn new(simd: S, block: &Predictor<'a>, weights: &Weights) -> Self {
        let weights = Wide::new(weights);
        let mut known = [Lanes::splat(simd, 0); SIDE];
        for (y, row) in known.iter_mut().enumerate().take(block.area.height) {
            *row = Known::load(simd, block, y).sum(&weights);
        }
        Self {
            quantiser: Quantiser::new(simd, block.precision),
            weights,
            known: skew(known),
            top: &block.border.top,
            steps: block.area.width + block.area.height - 1,
            west: Lanes::load_array_ref(simd, &block.border.left),
            north: Lanes::splat(simd, block.border.corner),
        }
    }

    #[inline(always)]
    fn predict(&mut self, step: usize) -> Lanes<S> {
        let north_west = std::mem::replace(&mut self.north, shift_in(self.west, self.top[step % SIDE]));
        let neighbours = Neighbours::new(self.west, self.north, north_west);
        self.quantiser.predict(self.known[step % SIDE], neighbours.sum(&self.weights))
    }

    #[inline(always)]
    fn advance(&mut self, step: usize, residual: Lanes<S>, prediction: Lanes<S>, coded: &mut Square<S>) {
        let started = lane_numbers(residual.simd).simd_le(step as i32);
        self.west = started.select(self.quantiser.restore(residual, prediction), self.west);
        keep(step, self.west, coded);
    }
}

/// Puts a diagonal in its place, and spares the lanes of the rows that have finished.
#[inline(always)]
fn keep<S: Simd>(step: usize, diagonal: Lanes<S>, square: &mut Square<S>) {
    let running = lane_numbers(diagonal.simd).simd_gt(step as i32 - SIDE as i32);
    square[step % SIDE] = running.select(diagonal, square[step % SIDE]);
}

/// Rotates each row left by the amount beside its number.
macro_rules! rotate {
    ($rows:ident: $($row:literal $by:literal),*) => {
        $($rows[$row] = $rows[$row].slide::<$by>($rows[$row]);)*
    };
}

#[inline(always)]
fn skew<S: Simd>(mut rows: Square<S>) -> Square<S> {
    rotate!(rows: 1 15, 2 14, 3 13, 4 12, 5 11, 6 10, 7 9, 8 8, 9 7, 10 6, 11 5, 12 4, 13 3, 14 2, 15 1);
    transpose(rows)
}

#[inline(always)]
fn unskew<S: Simd>(diagonals: Square<S>) -> Square<S> {
    let mut rows = transpose(diagonals);
    rotate!(rows: 1 1, 2 2, 3 3, 4 4, 5 5, 6 6, 7 7, 8 8, 9 9, 10 10, 11 11, 12 12, 13 13, 14 14, 15 15);
    rows
}

#[inline(always)]
fn transpose<S: Simd>(square: Square<S>) -> Square<S> {
    shuffle(shuffle(shuffle(shuffle(square))))
}

#[inline(always)]
fn shuffle<S: Simd>(square: Square<S>) -> Square<S> {
    let mut shuffled = square;
    for row in 0..SIDE / 2 {
        (shuffled[2 * row], shuffled[2 * row + 1]) = square[row].interleave(square[row + SIDE / 2]);
    }
    shuffled
}

#[inline(always)]
fn load<S: Simd>(simd: S, block: &Block) -> Square<S> {
    let mut square = [Lanes::splat(simd, 0); SIDE];
    for (to, row) in square.iter_mut().zip(block) {
        *to = Lanes::load_array_ref(simd, row);
    }
    square
}

#[inline(always)]
fn store<S: Simd>(square: &Square<S>, block: &mut Block) {
    for (row, to) in square.iter().zip(block) {
        row.store_array(to);
    }
}

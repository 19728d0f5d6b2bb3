//! Prediction of a square from the samples above it and to its left.

use fearless_simd::prelude::*;

use super::channel::Planes;
use super::lanes::{Row, row, scale, transpose};
use super::{Channel, HALF, Kernels, Point, SIDE, Square, Tile};
use crate::Sample;

/// Planar, DC, or one of 14 angular modes from below left round to above right.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct IntraMode(u8);

impl IntraMode {
    /// A smooth surface.
    pub const PLANAR: Self = Self(0);
    /// The mean of the border.
    pub const DC: Self = Self(1);
    /// Each row repeats the sample to its left.
    pub const HORIZONTAL: Self = Self(5);
    /// Each column repeats the sample above it.
    pub const VERTICAL: Self = Self(12);

    /// The mode numbered `index` modulo 16.
    pub const fn new(index: usize) -> Self {
        Self(index as u8 % 16)
    }

    /// Its number.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Each direction's slope in 32nds. The first seven draw on the left border, and are made transposed.
const ANGLES: [i32; 16] = [0, 0, 21, 10, 4, 0, -4, -10, -21, -32, -19, -7, 0, 7, 19, 32];
const FIRST_FROM_ABOVE: usize = 9;

/// Which runs of samples round a square may be read. Each is as long as the square's side.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Neighbours {
    pub below_left: bool,
    pub left: bool,
    pub corner: bool,
    pub above: bool,
    pub above_right: bool,
}

/// The corner and two sides' worth of samples, and room for a vector to read past them.
type Line = [i16; 3 * SIDE + 2];

/// The samples round a square: above and to the left, each line starting at the corner.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Border([Line; 2]);

impl Kernels {
    /// The border of a square of a tile at `at`. What may not be read repeats the nearest sample that may.
    pub fn border(&self, from: &Channel<'_>, at: Point, square: Square, neighbours: Neighbours) -> Border {
        let (mut left, top) = square.origin();
        let plane = if from.shape.paired { std::mem::take(&mut left) / HALF } else { 0 };
        let (start, stride, grey) =
            (from.shape.at((at.0 + left, at.1 + top)), from.shape.stride, self.max / 2 + 1);
        match (from.planes, square) {
            (Planes::Narrow(planes), Square::Whole) => {
                gather::<_, SIDE>(planes[plane], start, stride, neighbours, grey)
            }
            (Planes::Narrow(planes), _) => gather::<_, HALF>(planes[plane], start, stride, neighbours, grey),
            (Planes::Wide(planes), Square::Whole) => {
                gather::<_, SIDE>(planes[plane], start, stride, neighbours, grey)
            }
            (Planes::Wide(planes), _) => gather::<_, HALF>(planes[plane], start, stride, neighbours, grey),
        }
    }

    /// Fills a square of a tile from its border.
    pub fn intra(&self, border: &Border, mode: IntraMode, square: Square, tile: &mut Tile) {
        twins!(
            self,
            simd => match square {
                Square::Whole => vector::<_, SIDE>(simd, border, mode, (0, 0), tile),
                _ => vector::<_, HALF>(simd, border, mode, square.origin(), tile),
            },
            {
                let (side, (left, top)) = (square.side(), square.origin());
                let line = extended(border, mode, side);
                for (y, x) in (0..side * side).map(|at| (at / side, at % side)) {
                    tile.0[top + y][left + x] = scalar(border, &line, mode, side, (x, y)) as i16;
                }
            }
        )
    }
}

fn gather<T: Sample, const N: usize>(
    plane: &[T],
    start: usize,
    stride: usize,
    has: Neighbours,
    grey: i16,
) -> Border {
    let at = |index: usize| plane[index].to_i32() as i16;
    let corner = match (has.above, has.left) {
        (true, true) if has.corner => at(start - stride - 1),
        (true, _) => at(start - stride),
        (false, true) => at(start - 1),
        (false, false) => grey,
    };
    let [mut above, mut left]: [Line; 2] = [[corner; 3 * SIDE + 2]; 2];
    if has.above {
        let len = if has.above_right { 2 * N } else { N };
        let samples = &plane[start - stride..][..len];
        above[1..=N].iter_mut().zip(&samples[..N]).for_each(|(to, sample)| *to = sample.to_i32() as i16);
        let last = above[N];
        above[N + 1..=2 * N].fill(last);
        above[N + 1..=2 * N]
            .iter_mut()
            .zip(&samples[N..])
            .for_each(|(to, sample)| *to = sample.to_i32() as i16);
    }
    if has.left {
        (0..N).for_each(|y| left[1 + y] = at(start - 1 + y * stride));
        let last = left[N];
        left[N + 1..=2 * N].fill(last);
        if has.below_left {
            (N..2 * N).for_each(|y| left[1 + y] = at(start - 1 + y * stride));
        }
    }
    Border([above, left])
}

/// The line that a direction draws on, its corner at index 16, carried on backwards from the other line.
#[inline(always)]
fn extended(border: &Border, mode: IntraMode, side: usize) -> [i16; 4 * SIDE + 2] {
    let main = usize::from(mode.index() < FIRST_FROM_ABOVE);
    let mut line = [0; 4 * SIDE + 2];
    line[SIDE..].copy_from_slice(&border.0[main]);
    let slope = ANGLES[mode.index()];
    if slope < 0 {
        let step = 8192 / slope.unsigned_abs() as usize;
        for back in 1..(side * slope.unsigned_abs() as usize).div_ceil(32) {
            line[SIDE - back] = border.0[1 - main][(back * step + 128) >> 8];
        }
    }
    line
}

/// `from` moved `weight` 32nds of the way to `to`.
fn between(from: i32, to: i32, weight: i32) -> i32 {
    from + (((to - from) * weight + 16) >> 5)
}

/// The border's weight, in 32nds, in planar and DC prediction at each distance from it.
const EDGE_WEIGHTS: [i16; SIDE] = [12, 6, 3, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

fn scalar(border: &Border, line: &[i16], mode: IntraMode, side: usize, (x, y): Point) -> i32 {
    let [above, left] = border.0.each_ref().map(|line| move |at: usize| i32::from(line[at + 1]));
    let part = |at: usize| ((at + 1) * 32 / side) as i32;
    let smooth = match mode {
        IntraMode::PLANAR => {
            (between(above(x), left(side), part(y)) + between(left(y), above(side), part(x)) + 1) >> 1
        }
        IntraMode::DC => mean(border, side).into(),
        _ => {
            let (along, away) = if mode.index() < FIRST_FROM_ABOVE { (y, x) } else { (x, y) };
            let offset = (away as i32 + 1) * ANGLES[mode.index()];
            let at = (SIDE + 1 + along).wrapping_add_signed(offset as isize >> 5);
            return between(line[at].into(), line[at + 1].into(), offset & 31);
        }
    };
    between(between(smooth, above(x), EDGE_WEIGHTS[y].into()), left(y), EDGE_WEIGHTS[x].into())
}

#[inline(always)]
fn mean(border: &Border, side: usize) -> i16 {
    let sum: i32 = border.0.iter().flat_map(|line| &line[1..=side]).map(|&sample| i32::from(sample)).sum();
    ((sum + side as i32) / (2 * side as i32)) as i16
}

/// [`between`] in 16 bits. Both factors are negated, as a weight of 1 would not fit.
#[inline(always)]
fn lerp<S: Simd>(from: Row<S>, to: Row<S>, weight: Row<S>) -> Row<S> {
    from + scale(from.simd, from - to, -weight << 10)
}

#[inline(always)]
fn vector<S: Simd, const N: usize>(
    simd: S,
    border: &Border,
    mode: IntraMode,
    (left, top): Point,
    tile: &mut Tile,
) {
    let mut rows = [Row::splat(simd, 0); SIDE];
    if mode.index() < 2 {
        let [above, beside] = &border.0;
        let (upper, right) = (Row::from_slice(simd, &above[1..=SIDE]), Row::splat(simd, above[N + 1]));
        let parts = row(simd, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]) * (32 / N as i16);
        let flat = Row::splat(simd, if mode == IntraMode::DC { mean(border, N) } else { beside[N + 1] });
        for (y, out) in rows.iter_mut().enumerate().take(N) {
            let beside = Row::splat(simd, beside[y + 1]);
            let mut smooth = flat;
            if mode == IntraMode::PLANAR {
                let part = Row::splat(simd, ((y + 1) * 32 / N) as i16);
                smooth = (lerp(upper, flat, part) + lerp(beside, right, parts) + 1) >> 1;
            }
            if EDGE_WEIGHTS[y] > 0 {
                smooth = lerp(smooth, upper, Row::splat(simd, EDGE_WEIGHTS[y]));
            }
            *out = lerp(smooth, beside, row(simd, &EDGE_WEIGHTS));
        }
    } else {
        let line = extended(border, mode, N);
        for (y, out) in rows.iter_mut().enumerate().take(N) {
            let offset = (y as i32 + 1) * ANGLES[mode.index()];
            let samples = &line[(SIDE + 1).wrapping_add_signed(offset as isize >> 5)..][..=SIDE];
            let weight = Row::splat(simd, offset as i16 & 31);
            *out =
                lerp(Row::from_slice(simd, &samples[..SIDE]), Row::from_slice(simd, &samples[1..]), weight);
        }
        if mode.index() < FIRST_FROM_ABOVE {
            let halves = rows.as_chunks::<HALF>().0;
            let (upper, lower) = (transpose(simd, halves[0]), transpose(simd, halves[N / HALF - 1]));
            for y in 0..HALF {
                let (upper, lower) = (upper[y].split(), lower[y].split());
                (rows[y], rows[HALF + y]) = (upper.0.combine(lower.0), upper.1.combine(lower.1));
            }
        }
    }
    for (to, from) in tile.0[top..top + N].iter_mut().zip(&rows) {
        to[left..left + N].copy_from_slice(&from.as_slice()[..N]);
    }
}

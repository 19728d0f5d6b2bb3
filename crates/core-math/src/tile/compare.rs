//! SSE and SATD between two tiles, for each 8×8 quarter; and the roughness of their difference.
//!
//! `rows` is the upper half, the lower half or both. Quarters outside it give 0.

use std::ops::Range;

use fearless_simd::{i32x8, prelude::*, u8x32, u64x4};

use super::lanes::{Row, halves, quarters, row};
use super::{HALF, Kernels, SIDE, Tile};

impl Kernels {
    /// The sum of squared errors (SSE).
    #[inline]
    pub fn sse(&self, a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
        twins!(self, simd => sse_vector(simd, a, b, rows), sse_scalar(a, b, rows))
    }

    /// SATD: half the sum of magnitudes of the difference's 4×4 Hadamard transforms, which estimates its bits.
    #[inline]
    pub fn satd(&self, a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
        twins!(self, simd => satd_vector(simd, a, b, rows), satd_scalar(a, b, rows))
    }

    /// The sum of the squared steps between neighbouring samples of the difference, across and down, at 8-bit scale.
    #[inline]
    pub fn roughness(&self, a: &Tile, b: &Tile) -> u32 {
        let shift = self.depth - 8;
        twins!(self, simd => roughness_vector(simd, a, b, shift), roughness_scalar(a, b, shift))
    }
}

pub(super) fn quarter_of(x: usize, y: usize) -> usize {
    y / HALF * 2 + x / HALF
}

fn sse_scalar(a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
    let mut sums = [0; 4];
    for y in rows {
        for x in 0..SIDE {
            sums[quarter_of(x, y)] += i32::from(a.0[y][x] - b.0[y][x]).pow(2) as u32;
        }
    }
    sums
}

#[inline(always)]
fn sse_vector<S: Simd>(simd: S, a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
    let mut sums = [i32x8::splat(simd, 0); 2];
    for (half, sum) in sums.iter_mut().enumerate() {
        if rows.contains(&(half * HALF)) {
            for y in half * HALF..(half + 1) * HALF {
                let difference = row(simd, &a.0[y]) - row(simd, &b.0[y]);
                *sum += difference.pairwise_dot_product(difference);
            }
        }
    }
    bytemuck::cast(quarters(simd, sums))
}

fn satd_scalar(a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
    let hadamard = |[p, q, r, s]: [i32; 4]| [p + q + r + s, p - q + r - s, p + q - r - s, p - q - r + s];
    let mut sums = [0; 4];
    for top in rows.step_by(4) {
        for left in (0..SIDE).step_by(4) {
            let difference = |x: usize, y: usize| i32::from(a.0[top + y][left + x] - b.0[top + y][left + x]);
            let across = [0, 1, 2, 3].map(|y| hadamard([0, 1, 2, 3].map(|x| difference(x, y))));
            let both = (0..4).flat_map(|x| hadamard(across.map(|row| row[x])));
            sums[quarter_of(left, top)] += both.map(i32::unsigned_abs).sum::<u32>() / 2;
        }
    }
    sums
}

#[inline(always)]
fn satd_vector<S: Simd>(simd: S, a: &Tile, b: &Tile, rows: Range<usize>) -> [u32; 4] {
    const SWAP: [u8; 16] = [2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13];
    let swap = u8x32::load_array(simd, bytemuck::cast([SWAP; 2]));
    let signs = Row::load_array(simd, bytemuck::cast([[1i16, -1]; 8]));
    let first_two = Row::load_array(simd, bytemuck::cast([[1i16, 1, 0, 0]; 4]));
    let mut sums = [i32x8::splat(simd, 0); 2];
    for (half, sum) in sums.iter_mut().enumerate() {
        if !rows.contains(&(half * HALF)) {
            continue;
        }
        for top in [half * HALF, half * HALF + 4] {
            let mut d = [signs; 4];
            for (y, difference) in d.iter_mut().enumerate() {
                *difference = row(simd, &a.0[top + y]) - row(simd, &b.0[top + y]);
            }
            let (p, q, r, s) = (d[0] + d[1], d[0] - d[1], d[2] + d[3], d[2] - d[3]);
            for down in [p + r, p - r, q + s, q - s] {
                let pairs = (down * signs + down.swizzle_dyn_within_blocks(swap)).abs();
                // |a + b| + |a − b| is twice the larger, which saves the last stage.
                let larger = pairs.max((pairs.bitcast::<u64x4<S>>() >> 32).bitcast::<Row<S>>());
                *sum += larger.pairwise_dot_product(first_two);
            }
        }
    }
    bytemuck::cast(quarters(simd, sums))
}

fn roughness_scalar(a: &Tile, b: &Tile, shift: u32) -> u32 {
    let difference = |x: usize, y: usize| i32::from(a.0[y][x] - b.0[y][x]);
    let steps = (0..SIDE).flat_map(|line| (1..SIDE).map(move |at| (line, at))).flat_map(|(line, at)| {
        [difference(at, line) - difference(at - 1, line), difference(line, at) - difference(line, at - 1)]
    });
    steps.map(|step| (step >> shift).pow(2) as u32).sum()
}

#[inline(always)]
fn roughness_vector<S: Simd>(simd: S, a: &Tile, b: &Tile, shift: u32) -> u32 {
    let has_next = row(simd, &[-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0]);
    let (mut above, mut sums) = (row(simd, &a.0[0]) - row(simd, &b.0[0]), i32x8::splat(simd, 0));
    for y in 0..SIDE {
        let here = row(simd, &a.0[y]) - row(simd, &b.0[y]);
        let (across, down) = (((here.slide::<1>(here) - here) >> shift) & has_next, (here - above) >> shift);
        sums += across.pairwise_dot_product(across) + down.pairwise_dot_product(down);
        above = here;
    }
    halves(simd, sums).into_iter().sum()
}

//! A tile's gradients, which tell which way a prediction of it should move (Lucas and Kanade).

use fearless_simd::{i32x8, prelude::*};

use super::compare::quarter_of;
use super::lanes::{quarters, row};
use super::{HALF, Kernels, SIDE, Square, Tile};

/// Central differences at 8-bit scale, and 0 on the tile's rim.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Slopes {
    across: Tile,
    down: Tile,
    /// By quarter, the sums of across², across·down and down².
    products: [[i32; 4]; 3],
}

impl Slopes {
    /// Those of a flat tile.
    pub const FLAT: Self = Self { across: Tile::ZERO, down: Tile::ZERO, products: [[0; 4]; 3] };
}

impl Kernels {
    /// Takes the slopes of a tile.
    pub fn slopes(&self, tile: &Tile, slopes: &mut Slopes) {
        let shift = self.depth - 8;
        twins!(self, simd => slopes_vector(simd, tile, shift, slopes), slopes_scalar(tile, shift, slopes))
    }

    /// By how many samples, right and down, a square's prediction seems to be off.
    pub fn drift(&self, slopes: &Slopes, tile: &Tile, prediction: &Tile, square: Square) -> (f32, f32) {
        let pulls = twins!(
            self,
            simd => pulls_vector(simd, slopes, tile, prediction, square),
            pulls_scalar(slopes, tile, prediction, square)
        );
        let [x, y] = pulls.map(|sums| square.total(sums) as f32 / (1 << (self.depth - 8)) as f32);
        let [xx, xy, yy] = slopes.products.map(|sums| square.total(sums) as f32);
        // Damping keeps a straight edge from sending the vector along itself.
        let damping = (xx + yy) / 64.0 + 16.0;
        let (xx, yy) = (xx + damping, yy + damping);
        let scale = 2.0 / (xx * yy - xy * xy);
        ((yy * x - xy * y) * scale, (xx * y - xy * x) * scale)
    }
}

fn slopes_scalar(tile: &Tile, shift: u32, slopes: &mut Slopes) {
    *slopes = Slopes::FLAT;
    for y in 0..SIDE {
        for x in 0..SIDE {
            let inner = |at: usize| (1..SIDE - 1).contains(&at);
            let across = if inner(x) { (tile.0[y][x + 1] - tile.0[y][x - 1]) >> shift } else { 0 };
            let down = if inner(y) { (tile.0[y + 1][x] - tile.0[y - 1][x]) >> shift } else { 0 };
            (slopes.across.0[y][x], slopes.down.0[y][x]) = (across, down);
            for (sums, (a, b)) in
                slopes.products.iter_mut().zip([(across, across), (across, down), (down, down)])
            {
                sums[quarter_of(x, y)] += i32::from(a) * i32::from(b);
            }
        }
    }
}

#[inline(always)]
fn slopes_vector<S: Simd>(simd: S, tile: &Tile, shift: u32, slopes: &mut Slopes) {
    let inner = row(simd, &[0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0]);
    let mut sums = [[i32x8::splat(simd, 0); 2]; 3];
    for half in [0, 1] {
        for y in half * HALF..(half + 1) * HALF {
            let here = row(simd, &tile.0[y]);
            let across = ((here.slide::<1>(here) - here.slide::<15>(here)) >> shift) & inner;
            let (above, below) = if y == 0 || y == SIDE - 1 { (y, y) } else { (y - 1, y + 1) };
            let down = (row(simd, &tile.0[below]) - row(simd, &tile.0[above])) >> shift;
            across.store_array(&mut slopes.across.0[y]);
            down.store_array(&mut slopes.down.0[y]);
            sums[0][half] += across.pairwise_dot_product(across);
            sums[1][half] += across.pairwise_dot_product(down);
            sums[2][half] += down.pairwise_dot_product(down);
        }
    }
    slopes.products = [quarters(simd, sums[0]), quarters(simd, sums[1]), quarters(simd, sums[2])];
}

fn pulls_scalar(slopes: &Slopes, tile: &Tile, prediction: &Tile, square: Square) -> [[i32; 4]; 2] {
    [&slopes.across, &slopes.down].map(|slope| {
        let mut sums = [0; 4];
        for y in square.rows() {
            for x in 0..SIDE {
                sums[quarter_of(x, y)] +=
                    i32::from(slope.0[y][x]) * i32::from(tile.0[y][x] - prediction.0[y][x]);
            }
        }
        sums
    })
}

#[inline(always)]
fn pulls_vector<S: Simd>(
    simd: S,
    slopes: &Slopes,
    tile: &Tile,
    prediction: &Tile,
    square: Square,
) -> [[i32; 4]; 2] {
    let mut sums = [[i32x8::splat(simd, 0); 2]; 2];
    for half in [0, 1] {
        if square.rows().contains(&(half * HALF)) {
            for y in half * HALF..(half + 1) * HALF {
                let difference = row(simd, &tile.0[y]) - row(simd, &prediction.0[y]);
                sums[0][half] += difference.pairwise_dot_product(row(simd, &slopes.across.0[y]));
                sums[1][half] += difference.pairwise_dot_product(row(simd, &slopes.down.0[y]));
            }
        }
    }
    [quarters(simd, sums[0]), quarters(simd, sums[1])]
}

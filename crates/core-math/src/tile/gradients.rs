//! A tile's gradients, which tell which way a prediction of it should move (Lucas and Kanade).

use fearless_simd::{i32x8, prelude::*};

use super::compare::quarter_of;
use super::lanes::{quarters, row};
use super::{HALF, Kernels, SIDE, Square, Tile};

/// This fraction of the gradients' energy damps the flow, so that a straight edge cannot send a vector along itself.
const DAMPING_DIVISOR: f32 = 64.0;
/// Keeps the equations solvable in a flat block.
const LEAST_DAMPING: f32 = 16.0;

/// Central differences at 8-bit scale, and 0 on the tile's rim.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Gradients {
    across: Tile,
    down: Tile,
    /// By quarter, the sums of across², across·down and down².
    products: [[i32; 4]; 3],
}

impl Gradients {
    /// Those of a flat tile.
    pub const FLAT: Self = Self { across: Tile::ZERO, down: Tile::ZERO, products: [[0; 4]; 3] };
}

impl Kernels {
    /// Takes the gradients of a tile.
    pub fn gradients(&self, tile: &Tile, gradients: &mut Gradients) {
        let shift = self.depth - 8;
        twins!(self, simd => gradients_vector(simd, tile, shift, gradients), gradients_scalar(tile, shift, gradients))
    }

    /// By how many samples, right and down, the vector of a square's prediction should move to match `tile`.
    pub fn optical_flow(
        &self,
        gradients: &Gradients,
        tile: &Tile,
        prediction: &Tile,
        square: Square,
    ) -> (f32, f32) {
        let correlations = twins!(
            self,
            simd => correlations_vector(simd, gradients, tile, prediction, square),
            correlations_scalar(gradients, tile, prediction, square)
        );
        let (unit, [xx, xy, yy]) = (1.0 / (1 << (self.depth - 8)) as f32, gradients.products);
        let (x, y) =
            (square.total(correlations[0]) as f32 * unit, square.total(correlations[1]) as f32 * unit);
        let (xx, xy, yy) = (square.total(xx) as f32, square.total(xy) as f32, square.total(yy) as f32);
        let damping = (xx + yy) / DAMPING_DIVISOR + LEAST_DAMPING;
        let (xx, yy) = (xx + damping, yy + damping);
        let scale = 2.0 / (xx * yy - xy * xy);
        ((yy * x - xy * y) * scale, (xx * y - xy * x) * scale)
    }
}

fn gradients_scalar(tile: &Tile, shift: u32, gradients: &mut Gradients) {
    *gradients = Gradients::FLAT;
    for y in 0..SIDE {
        for x in 0..SIDE {
            let inner = |at: usize| (1..SIDE - 1).contains(&at);
            let across = if inner(x) { (tile.0[y][x + 1] - tile.0[y][x - 1]) >> shift } else { 0 };
            let down = if inner(y) { (tile.0[y + 1][x] - tile.0[y - 1][x]) >> shift } else { 0 };
            (gradients.across.0[y][x], gradients.down.0[y][x]) = (across, down);
            for (sums, (a, b)) in
                gradients.products.iter_mut().zip([(across, across), (across, down), (down, down)])
            {
                sums[quarter_of(x, y)] += i32::from(a) * i32::from(b);
            }
        }
    }
}

#[inline(always)]
fn gradients_vector<S: Simd>(simd: S, tile: &Tile, shift: u32, gradients: &mut Gradients) {
    let inner = row(simd, &[0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0]);
    let mut sums = [[i32x8::splat(simd, 0); 2]; 3];
    for half in [0, 1] {
        for y in half * HALF..(half + 1) * HALF {
            let here = row(simd, &tile.0[y]);
            let across = ((here.slide::<1>(here) - here.slide::<15>(here)) >> shift) & inner;
            let (above, below) = if y == 0 || y == SIDE - 1 { (y, y) } else { (y - 1, y + 1) };
            let down = (row(simd, &tile.0[below]) - row(simd, &tile.0[above])) >> shift;
            across.store_array(&mut gradients.across.0[y]);
            down.store_array(&mut gradients.down.0[y]);
            sums[0][half] += across.pairwise_dot_product(across);
            sums[1][half] += across.pairwise_dot_product(down);
            sums[2][half] += down.pairwise_dot_product(down);
        }
    }
    gradients.products = [quarters(simd, sums[0]), quarters(simd, sums[1]), quarters(simd, sums[2])];
}

fn correlations_scalar(
    gradients: &Gradients,
    tile: &Tile,
    prediction: &Tile,
    square: Square,
) -> [[i32; 4]; 2] {
    [&gradients.across, &gradients.down].map(|slope| {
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
fn correlations_vector<S: Simd>(
    simd: S,
    gradients: &Gradients,
    tile: &Tile,
    prediction: &Tile,
    square: Square,
) -> [[i32; 4]; 2] {
    let mut sums = [[i32x8::splat(simd, 0); 2]; 2];
    for half in [0, 1] {
        if square.rows().contains(&(half * HALF)) {
            for y in half * HALF..(half + 1) * HALF {
                let difference = row(simd, &tile.0[y]) - row(simd, &prediction.0[y]);
                sums[0][half] += difference.pairwise_dot_product(row(simd, &gradients.across.0[y]));
                sums[1][half] += difference.pairwise_dot_product(row(simd, &gradients.down.0[y]));
            }
        }
    }
    [quarters(simd, sums[0]), quarters(simd, sums[1])]
}

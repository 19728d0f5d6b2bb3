//! Separable transforms of a square, as two matrix products.
//!
//! Coefficients are orthonormal ones times `2^(11 − depth)`, so a step means the same at any depth.
//! They fill a tile's storage row by row, an 8×8 block only its first 64 places.

use fearless_simd::{i16x8, i16x16, i16x32, i32x8, i32x16, prelude::*};

use super::basis::{Paired, matrices};
use super::{Basis, HALF, Kernels, Point, SIDE, Square, Tile};

static SMALL: [[Paired<8, 4>; 5]; 2] = matrices();
static LARGE: [[Paired<16, 8>; 5]; 2] = matrices();

impl Kernels {
    /// Transforms a square of `tile − prediction` across and down.
    ///
    /// It returns a bit for each coefficient whose magnitude passes `threshold`.
    #[inline]
    pub fn forward(
        &self,
        [tile, prediction]: [&Tile; 2],
        square: Square,
        bases: [Basis; 2],
        threshold: i16,
        coefficients: &mut Tile,
    ) -> [u64; 4] {
        let shifts = [self.depth + 2, 15];
        twins!(
            self,
            simd => match square {
                Square::Whole => large::forward(simd, [tile, prediction], (0, 0), bases, shifts, threshold, coefficients),
                _ => small::forward(simd, [tile, prediction], square.origin(), bases, shifts, threshold, coefficients),
            },
            {
                let (side, (left, top)) = (square.side(), square.origin());
                let residual = |x: usize, y: usize| tile.0[top + y][left + x] - prediction.0[top + y][left + x];
                let output = product(side, residual, |axis, output, input| weight(side, bases[axis], output, input), shifts);
                let mut large = [0; 4];
                for (at, coefficient) in coefficients.0.as_flattened_mut()[..side * side].iter_mut().enumerate() {
                    *coefficient = output[at / side][at % side].clamp(-32767, 32767) as i16;
                    large[at / 64] |= u64::from(coefficient.abs() > threshold) << (at % 64);
                }
                large
            }
        )
    }

    /// Adds the inverse transform to a square, and clears the coefficients. Only the first `extent`
    /// columns and rows of them may be other than 0.
    #[inline]
    pub fn inverse(
        &self,
        coefficients: &mut Tile,
        extent: Point,
        bases: [Basis; 2],
        square: Square,
        tile: &mut Tile,
    ) {
        let shifts = [13, 26 - self.depth];
        let pairs = (extent.0.div_ceil(2), extent.1.div_ceil(2));
        twins!(
            self,
            simd => match square {
                Square::Whole => large::inverse(simd, coefficients, pairs, bases, shifts, self.max, (tile, (0, 0))),
                _ => small::inverse(simd, coefficients, pairs, bases, shifts, self.max, (tile, square.origin())),
            },
            {
                let (side, (left, top)) = (square.side(), square.origin());
                let input = |x: usize, y: usize| coefficients.0.as_flattened()[y * side + x];
                let output = product(side, input, |axis, output, input| weight(side, bases[axis], input, output), shifts);
                for (row, residuals) in tile.0[top..top + side].iter_mut().zip(output) {
                    for (sample, residual) in row[left..left + side].iter_mut().zip(residuals) {
                        *sample = (i32::from(*sample) + residual).clamp(0, self.max.into()) as i16;
                    }
                }
                coefficients.0.as_flattened_mut()[..side * side].fill(0);
            }
        )
    }
}

fn weight(side: usize, basis: Basis, frequency: usize, position: usize) -> i16 {
    match side {
        HALF => SMALL[0][basis as usize].0[position / 2][frequency][position % 2],
        _ => LARGE[0][basis as usize].0[position / 2][frequency][position % 2],
    }
}

/// Across and then down. Sums wrap at 32 bits and the first pass's results at 16.
fn product(
    side: usize,
    input: impl Fn(usize, usize) -> i16,
    weight: impl Fn(usize, usize, usize) -> i16,
    shifts: [u32; 2],
) -> [[i32; SIDE]; SIDE] {
    let pass = |axis: usize, output: usize, input: &dyn Fn(usize) -> i16| {
        let terms = (0..side).map(|at| i32::from(input(at)) * i32::from(weight(axis, output, at)));
        terms.fold(1 << (shifts[axis] - 1), i32::wrapping_add) >> shifts[axis]
    };
    let (mut across, mut both) = ([[0; SIDE]; SIDE], [[0; SIDE]; SIDE]);
    for (y, x) in (0..side * side).map(|at| (at / side, at % side)) {
        across[y][x] = pass(0, x, &|at| input(at, y)) as i16;
    }
    for (y, x) in (0..side * side).map(|at| (at / side, at % side)) {
        both[y][x] = pass(1, y, &|at| across[at][x]);
    }
    both
}

/// The vector kernels for one size. A row of sums is `$sums`, and a row of pairs `$pairs`.
macro_rules! sized {
    ($module:ident, $n:literal, $matrices:ident, $samples:ident, $pairs:ident, $sums:ident) => {
        mod $module {
            use super::*;

            const N: usize = $n;
            type Matrix = Paired<N, { N / 2 }>;

            #[inline(always)]
            fn spread<S: Simd>(simd: S, pair: [i16; 2]) -> $pairs<S> {
                $sums::splat(simd, bytemuck::cast(pair)).bitcast()
            }

            /// Transforms two rows across, and interleaves them, which readies them for going down.
            #[inline(always)]
            fn across<S: Simd>(
                simd: S,
                rows: &[i16],
                matrix: &Matrix,
                pairs: usize,
                shift: u32,
            ) -> $pairs<S> {
                let rows = rows[..2 * N].as_chunks::<2>().0;
                let mut sums = [$sums::splat(simd, 1 << (shift - 1)); 2];
                for (pair, weights) in matrix.0.iter().enumerate().take(pairs) {
                    let weights = $pairs::from_slice(simd, weights.as_flattened());
                    sums[0] += weights.pairwise_dot_product(spread(simd, rows[pair]));
                    sums[1] += weights.pairwise_dot_product(spread(simd, rows[N / 2 + pair]));
                }
                ((sums[0] >> shift) & 0xffff | (sums[1] >> shift) << 16).bitcast()
            }

            #[inline(always)]
            pub(super) fn forward<S: Simd>(
                simd: S,
                [tile, prediction]: [&Tile; 2],
                (left, top): Point,
                bases: [Basis; 2],
                shifts: [u32; 2],
                threshold: i16,
                coefficients: &mut Tile,
            ) -> [u64; 4] {
                let flat = &mut coefficients.0.as_flattened_mut()[..N * N];
                for (y, to) in flat.chunks_exact_mut(N).enumerate() {
                    let difference = $samples::from_slice(simd, &tile.0[top + y][left..left + N])
                        - $samples::from_slice(simd, &prediction.0[top + y][left..left + N]);
                    difference.store_slice(to);
                }
                // Read back from memory, a pair is spread by the load itself and needs no shuffle.
                let flat = std::hint::black_box(flat);
                let mut rows = [$pairs::splat(simd, 0); N / 2];
                for (pair, from) in rows.iter_mut().zip(flat.chunks_exact(2 * N)) {
                    *pair = across(simd, from, &$matrices[0][bases[0] as usize], N / 2, shifts[0]);
                }
                let matrix = &$matrices[0][bases[1] as usize];
                let mut large = [0; 4];
                for (index, to) in flat[..N * N].chunks_exact_mut(2 * N).enumerate() {
                    let mut sums = [$sums::splat(simd, 1 << (shifts[1] - 1)); 2];
                    for (pair, weights) in rows.iter().zip(&matrix.0) {
                        sums[0] += pair.pairwise_dot_product(spread(simd, weights[2 * index]));
                        sums[1] += pair.pairwise_dot_product(spread(simd, weights[2 * index + 1]));
                    }
                    let two = (sums[0] >> shifts[1]).saturating_narrow(sums[1] >> shifts[1]).max(-32767);
                    two.store_slice(to);
                    let at = index * 2 * N;
                    large[at / 64] |= two.abs().simd_gt(threshold).to_bitmask() << (at % 64);
                }
                large
            }

            #[inline(always)]
            pub(super) fn inverse<S: Simd>(
                simd: S,
                coefficients: &mut Tile,
                pairs: Point,
                bases: [Basis; 2],
                shifts: [u32; 2],
                max: i16,
                (tile, (left, top)): (&mut Tile, Point),
            ) {
                let mut sums = [$sums::splat(simd, 1 << (shifts[1] - 1)); N];
                let rows = coefficients.0.as_flattened_mut().chunks_exact_mut(2 * N);
                for (from, weights) in rows.zip(&$matrices[1][bases[1] as usize].0).take(pairs.1) {
                    let pair = across(simd, from, &$matrices[1][bases[0] as usize], pairs.0, shifts[0]);
                    from.fill(0);
                    for (sum, &weights) in sums.iter_mut().zip(weights) {
                        *sum += pair.pairwise_dot_product(spread(simd, weights));
                    }
                }
                for (y, sums) in sums.as_chunks::<2>().0.iter().enumerate() {
                    let (upper, lower) =
                        (sums[0] >> shifts[1]).saturating_narrow(sums[1] >> shifts[1]).split();
                    for (y, residual) in [(2 * y, upper), (2 * y + 1, lower)] {
                        let samples = &mut tile.0[top + y][left..left + N];
                        $samples::from_slice(simd, samples)
                            .saturating_add(residual)
                            .max(0)
                            .min(max)
                            .store_slice(samples);
                    }
                }
            }
        }
    };
}

sized!(small, 8, SMALL, i16x8, i16x16, i32x8);
sized!(large, 16, LARGE, i16x16, i16x32, i32x16);

//! Structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004).

use std::ops::{Add, AddAssign, Range};

use fearless_simd::{Simd, dispatch, i16x16, i32x8, prelude::*, u8x32};

use super::{FormatMismatch, MAX_PLANES, common_format};
use crate::{BitDepth, Picture, Plane, Sample, SimdLevel};

/// The side of a cell. A window is two cells by two.
const CELL: usize = 4;

/// The SSIM of each plane, 1 for equal pictures. Adding frames with `+=` takes their mean.
///
/// Windows are 8×8, unweighted and 4 samples apart, as in x264 and ffmpeg's `ssim`
/// filter. A plane too small for that is one window.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ssim {
    /// Each plane's SSIM times its samples.
    weighted: [f64; MAX_PLANES],
    samples: [f64; MAX_PLANES],
}

impl Ssim {
    /// Compares the visible samples of two pictures of one format.
    pub fn between(level: SimdLevel, first: &Picture, second: &Picture) -> Result<Self, FormatMismatch> {
        let format = common_format(first, second)?;
        let peak = f64::from(format.depth().max_sample());
        let mut ssim = Self::default();
        for index in 0..format.plane_count() {
            let mean = if format.depth() == BitDepth::EIGHT {
                let (a, b) = (&first.planes()[index], &second.planes()[index]);
                mean_similarity(a, b, peak, |top, cells| match level.vector {
                    Some(level) => dispatch!(level, simd => narrow_cells(simd, a, b, top, cells)),
                    None => scalar_cells(a, b, top, 0, cells),
                })
            } else {
                let (a, b) = (&first.planes::<u16>()[index], &second.planes()[index]);
                mean_similarity(a, b, peak, |top, cells| scalar_cells(a, b, top, 0, cells))
            };
            let (width, height) = format.plane_size(index);
            ssim.samples[index] = (width * height) as f64;
            ssim.weighted[index] = mean * ssim.samples[index];
        }
        Ok(ssim)
    }

    /// The SSIM of one plane; 1 for a plane that the pictures lack.
    pub fn plane(&self, index: usize) -> f64 {
        match self.samples.get(index) {
            Some(&samples) if samples > 0.0 => self.weighted[index] / samples,
            _ => 1.0,
        }
    }

    /// The mean over the planes, weighted by their samples, which ffmpeg calls `All`.
    pub fn all(&self) -> f64 {
        let samples: f64 = self.samples.iter().sum();
        if samples > 0.0 { self.weighted.iter().sum::<f64>() / samples } else { 1.0 }
    }
}

impl AddAssign for Ssim {
    fn add_assign(&mut self, other: Self) {
        for index in 0..MAX_PLANES {
            self.weighted[index] += other.weighted[index];
            self.samples[index] += other.samples[index];
        }
    }
}

/// Sums over the samples `a` and `b` of an area.
#[derive(Clone, Copy, Default)]
struct Moments {
    a: i64,
    b: i64,
    squares: i64,
    products: i64,
}

impl Moments {
    #[inline(always)]
    fn of<T: Sample>(first: &Plane<T>, second: &Plane<T>, columns: Range<usize>, rows: Range<usize>) -> Self {
        let mut sums = Self::default();
        for y in rows {
            for (a, b) in first.row(y)[columns.clone()].iter().zip(&second.row(y)[columns.clone()]) {
                let (a, b) = (i64::from(a.to_i32()), i64::from(b.to_i32()));
                sums = sums + Self { a, b, squares: a * a + b * b, products: a * b };
            }
        }
        sums
    }

    #[inline]
    fn similarity(self, count: f64, peak: f64) -> f64 {
        // The first constant is `count` times smaller than the paper's, to agree with x264 and ffmpeg.
        let mean_floor = (0.01 * peak).powi(2) * count;
        let variance_floor = (0.03 * peak).powi(2) * count * (count - 1.0).max(1.0);
        let (a, b) = (self.a as f64, self.b as f64);
        let variances = self.squares as f64 * count - a * a - b * b;
        let covariance = self.products as f64 * count - a * b;
        (2.0 * a * b + mean_floor) * (2.0 * covariance + variance_floor)
            / ((a * a + b * b + mean_floor) * (variances + variance_floor))
    }
}

impl Add for Moments {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            a: self.a + other.a,
            b: self.b + other.b,
            squares: self.squares + other.squares,
            products: self.products + other.products,
        }
    }
}

/// `fill_cells(top, cells)` gives the moments of the row of cells that starts at sample row `top`.
fn mean_similarity<T: Sample>(
    first: &Plane<T>,
    second: &Plane<T>,
    peak: f64,
    fill_cells: impl Fn(usize, &mut [Moments]),
) -> f64 {
    let (width, height) = (first.width(), first.height());
    let (across, down) = (width / CELL, height / CELL);
    if across < 2 || down < 2 {
        return Moments::of(first, second, 0..width, 0..height).similarity((width * height) as f64, peak);
    }
    let (mut above, mut below) = (vec![Moments::default(); across], vec![Moments::default(); across]);
    fill_cells(0, &mut above);
    let mut total = 0.0;
    for row in 1..down {
        fill_cells(row * CELL, &mut below);
        for (up, low) in above.windows(2).zip(below.windows(2)) {
            total += (up[0] + up[1] + low[0] + low[1]).similarity((4 * CELL * CELL) as f64, peak);
        }
        std::mem::swap(&mut above, &mut below);
    }
    total / ((across - 1) * (down - 1)) as f64
}

fn scalar_cells<T: Sample>(
    first: &Plane<T>,
    second: &Plane<T>,
    top: usize,
    left: usize,
    cells: &mut [Moments],
) {
    for (cell, x) in cells.iter_mut().zip((left..).step_by(CELL)) {
        *cell = Moments::of(first, second, x..x + CELL, top..top + CELL);
    }
}

#[inline(always)]
fn narrow_cells<S: Simd>(simd: S, first: &Plane<u8>, second: &Plane<u8>, top: usize, cells: &mut [Moments]) {
    let (groups, rest) = cells.as_chunks_mut::<8>();
    let ones = i16x16::splat(simd, 1);
    for (index, group) in groups.iter_mut().enumerate() {
        // A cell's four bytes share a 32-bit lane, so its even and odd samples sum into that lane.
        let [mut sum_a, mut sum_b, mut squares, mut products] = [i32x8::splat(simd, 0); 4];
        for y in top..top + CELL {
            let a: i16x16<S> = u8x32::from_slice(simd, &first.row(y)[index * 32..][..32]).bitcast();
            let b: i16x16<S> = u8x32::from_slice(simd, &second.row(y)[index * 32..][..32]).bitcast();
            for (a, b) in [(a & 0xff, b & 0xff), ((a >> 8) & 0xff, (b >> 8) & 0xff)] {
                sum_a += a.pairwise_dot_product(ones);
                sum_b += b.pairwise_dot_product(ones);
                squares += a.pairwise_dot_product(a) + b.pairwise_dot_product(b);
                products += a.pairwise_dot_product(b);
            }
        }
        for (lane, cell) in group.iter_mut().enumerate() {
            *cell = Moments {
                a: sum_a[lane].into(),
                b: sum_b[lane].into(),
                squares: squares[lane].into(),
                products: products[lane].into(),
            };
        }
    }
    scalar_cells(first, second, top, groups.len() * 32, rest);
}

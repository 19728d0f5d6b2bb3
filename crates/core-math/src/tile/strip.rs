//! The SSE along a whole row of tiles, which is all the work that a still view needs.

use fearless_simd::{i16x32, i32x16, prelude::*, u8x64, u16x32, u32x16};

use super::channel::Planes;
use super::run::Run;
use super::{Channel, HALF, Kernels};
use crate::Sample;

/// The columns that one vector step takes.
const STEP: usize = 64;

impl Kernels {
    /// The SSE of one plane of two channels, for each eight columns of `rows` rows from `top`,
    /// as far as `first` reaches. `errors` must have room for them all.
    pub fn row_sse(
        &self,
        [first, second]: [&Channel<'_>; 2],
        plane: usize,
        top: usize,
        rows: usize,
        errors: &mut [u32],
    ) {
        let size = (first.shape.width, rows.min(first.shape.bottom - top));
        fn run<'a, T>(planes: [&'a [T]; 2], channel: &Channel<'_>, plane: usize, top: usize) -> Run<'a, T> {
            Run::single(planes[plane], channel.shape.at((0, top)), channel.shape.stride)
        }
        match (first.planes, second.planes) {
            (Planes::Narrow(a), Planes::Narrow(b)) => {
                self.strip(run(a, first, plane, top), run(b, second, plane, top), size, errors)
            }
            (Planes::Wide(a), Planes::Wide(b)) => {
                self.strip(run(a, first, plane, top), run(b, second, plane, top), size, errors)
            }
            _ => {}
        }
    }

    fn strip<T: Sample>(
        &self,
        a: Run<'_, T>,
        b: Run<'_, T>,
        (width, rows): (usize, usize),
        errors: &mut [u32],
    ) {
        let done = twins!(self, simd => vector(simd, a, b, (width, rows), errors), 0);
        for (group, error) in errors.iter_mut().enumerate().skip(done / HALF) {
            let columns = (group * HALF).min(width)..((group + 1) * HALF).min(width);
            let row = |y| {
                a.planes[0][a.at(y)..][columns.clone()].iter().zip(&b.planes[0][b.at(y)..][columns.clone()])
            };
            *error = (0..rows).flat_map(row).map(|(a, b)| (a.to_i32() - b.to_i32()).pow(2) as u32).sum();
        }
    }
}

/// Gives how many columns it has done.
#[inline(always)]
fn vector<S: Simd, T: Sample>(
    simd: S,
    a: Run<'_, T>,
    b: Run<'_, T>,
    (width, rows): (usize, usize),
    errors: &mut [u32],
) -> usize {
    let (whole, step) = (width / HALF * HALF, STEP / size_of::<T>());
    if whole < step {
        return 0;
    }
    for left in (0..whole).step_by(step) {
        // The last step overlaps the one before.
        let left = left.min(whole - step);
        let mut sums = i32x16::splat(simd, 0);
        let (a, b) = (a.window((left, 0), (step, rows)), b.window((left, 0), (step, rows)));
        for half in 0..rows / HALF {
            let (a, b) = (a.window((0, half * HALF), (step, HALF)), b.window((0, half * HALF), (step, HALF)));
            unrolled!(y in 0..8 => sums += squares(simd, a.row(0, y, step), b.row(0, y, step)));
        }
        for y in rows / HALF * HALF..rows {
            sums += squares(simd, a.row(0, y, step), b.row(0, y, step));
        }
        let sums = sums.bitcast::<u32x16<S>>();
        let pairs = (sums.unzip_low(sums) + sums.unzip_high(sums)).split().0;
        if size_of::<T>() == 1 {
            pairs.store_slice(&mut errors[left / HALF..][..8]);
        } else {
            (pairs.unzip_low(pairs) + pairs.unzip_high(pairs))
                .split()
                .0
                .store_slice(&mut errors[left / HALF..][..4]);
        }
    }
    whole
}

/// The squared differences of one step's samples, summed over each four bytes.
#[inline(always)]
fn squares<S: Simd, T: Sample>(simd: S, a: &[T], b: &[T]) -> i32x16<S> {
    let (a, b) =
        (u8x64::from_slice(simd, bytemuck::cast_slice(a)), u8x64::from_slice(simd, bytemuck::cast_slice(b)));
    if size_of::<T>() == 1 {
        let pairs: u16x32<S> = (a.max(b) - a.min(b)).bitcast();
        let (even, odd): (i16x32<S>, i16x32<S>) = ((pairs & 0xff).bitcast(), (pairs >> 8).bitcast());
        even.pairwise_dot_product(even) + odd.pairwise_dot_product(odd)
    } else {
        let difference = a.bitcast::<i16x32<S>>() - b.bitcast::<i16x32<S>>();
        difference.pairwise_dot_product(difference)
    }
}

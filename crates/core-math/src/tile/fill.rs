//! Filling a run of skipped macroblocks straight from the reference frames.

use fearless_simd::{prelude::*, u8x64, u64x8};

use super::channel::{Planes, PlanesMut};
use super::{Channel, ChannelMut, Kernels, Point};
use crate::Sample;

/// The bytes that one vector step takes.
const STEP: usize = 64;

/// A rectangle in the bytes of planes that share a stride.
#[derive(Clone, Copy)]
struct Area {
    stride: usize,
    width: usize,
    rows: usize,
    /// The lowest bit of each sample in a word.
    low_bits: u64,
}

impl Kernels {
    /// Fills a rectangle from the same place in two channels of the same kind: with the first, or if there is a
    /// `second` with their mean, ties to even. The width is a multiple of eight.
    pub fn fill(
        &self,
        to: &mut ChannelMut<'_>,
        (first, second): (&Channel<'_>, Option<&Channel<'_>>),
        at: Point,
        size: Point,
    ) {
        let (start, from, shape) = (to.shape.at(at), first.shape.at(at), to.shape);
        macro_rules! planes {
            ($to:ident, $a:ident, $b:ident) => {
                for ((to, a), b) in $to.iter_mut().zip($a).zip($b).take(1 + usize::from(shape.paired)) {
                    self.fill_plane(
                        &mut to[start..],
                        &a[from..],
                        second.map(|_| &b[from..]),
                        shape.stride,
                        size,
                    );
                }
            };
        }
        match (&mut to.planes, first.planes, second.unwrap_or(first).planes) {
            (PlanesMut::Narrow(to), Planes::Narrow(a), Planes::Narrow(b)) => planes!(to, a, b),
            (PlanesMut::Wide(to), Planes::Wide(a), Planes::Wide(b)) => planes!(to, a, b),
            _ => {}
        }
    }

    #[inline(always)]
    fn fill_plane<T: Sample>(
        &self,
        to: &mut [T],
        first: &[T],
        second: Option<&[T]>,
        stride: usize,
        (width, rows): Point,
    ) {
        let (size, low_bits) = (size_of::<T>(), u64::MAX / ((1 << (8 * size_of::<T>())) - 1));
        let area = Area { stride: stride * size, width: width * size, rows, low_bits };
        self.fill_bytes(
            bytemuck::cast_slice_mut(to),
            bytemuck::cast_slice(first),
            second.map(bytemuck::cast_slice),
            area,
        );
    }

    fn fill_bytes(&self, to: &mut [u8], first: &[u8], second: Option<&[u8]>, area: Area) {
        twins!(self, simd => vector(simd, to, (first, second), area), columns(to, (first, second), area, 0))
    }
}

/// The means of the samples in two words, ties to even. No sample carries into the next.
#[inline(always)]
fn mean(a: u64, b: u64, low_bits: u64) -> u64 {
    let (odd, even) = ((a ^ b) & low_bits, (a ^ b) & !low_bits);
    ((a | b) - (even >> 1)) & !odd
}

/// Goes along the rows in whole steps, and then down the columns that are left.
#[inline(always)]
fn vector<S: Simd>(simd: S, to: &mut [u8], (first, second): (&[u8], Option<&[u8]>), area: Area) {
    let whole = area.width / STEP * STEP;
    for start in (0..area.rows).map(|y| y * area.stride).filter(|_| whole > 0) {
        let (to, first) =
            (to[start..][..whole].as_chunks_mut::<STEP>().0, first[start..][..whole].as_chunks().0);
        let Some(second) = second else {
            for (to, first) in to.iter_mut().zip(first) {
                u8x64::load_array_ref(simd, first).store_array(to);
            }
            continue;
        };
        for ((to, a), b) in to.iter_mut().zip(first).zip(second[start..][..whole].as_chunks().0) {
            let (a, b): (u64x8<S>, u64x8<S>) =
                (u8x64::load_array_ref(simd, a).bitcast(), u8x64::load_array_ref(simd, b).bitcast());
            let (odd, even) = ((a ^ b) & area.low_bits, (a ^ b) & !area.low_bits);
            (((a | b) - (even >> 1)) & !odd).bitcast::<u8x64<S>>().store_array(to);
        }
    }
    columns(to, (first, second), area, whole);
}

/// Goes down the rectangle from byte `left` of each row on.
#[inline(always)]
fn columns(to: &mut [u8], (first, second): (&[u8], Option<&[u8]>), area: Area, left: usize) {
    match second {
        Some(second) => combine(to, [first, second], (area, left), |a, b| mean(a, b, area.low_bits)),
        None => combine(to, [first, first], (area, left), |a, _| a),
    }
}

/// Takes the widest columns that fit.
#[inline(always)]
fn combine(
    to: &mut [u8],
    from: [&[u8]; 2],
    (area, mut left): (Area, usize),
    word: impl Fn(u64, u64) -> u64 + Copy,
) {
    macro_rules! column {
        ($($words:literal)*) => {$(
            while area.width - left >= 8 * $words {
                for y in 0..area.rows {
                    words::<$words>(to, from, y * area.stride + left, word);
                }
                left += 8 * $words;
            }
        )*};
    }
    column!(4 2 1);
    debug_assert_eq!(left, area.width);
}

#[inline(always)]
fn words<const N: usize>(to: &mut [u8], [a, b]: [&[u8]; 2], at: usize, word: impl Fn(u64, u64) -> u64)
where
    [u64; N]: bytemuck::Pod,
{
    let mut first: [u64; N] = bytemuck::pod_read_unaligned(&a[at..at + 8 * N]);
    let second: [u64; N] = bytemuck::pod_read_unaligned(&b[at..at + 8 * N]);
    for lane in 0..N {
        first[lane] = word(first[lane], second[lane]);
    }
    to[at..at + 8 * N].copy_from_slice(bytemuck::cast_slice(&first));
}

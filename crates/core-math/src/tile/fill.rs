//! Filling a run of skipped macroblocks straight from the reference frames.

use super::channel::{Planes, PlanesMut};
use super::{Channel, ChannelMut, Kernels, Point};
use crate::Sample;

/// A rectangle in the bytes of planes that share a stride.
#[derive(Clone, Copy)]
struct Bytes {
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
        let bytes = Bytes { stride: stride * size, width: width * size, rows, low_bits };
        self.fill_bytes(
            bytemuck::cast_slice_mut(to),
            bytemuck::cast_slice(first),
            second.map(bytemuck::cast_slice),
            bytes,
        );
    }

    fn fill_bytes(&self, to: &mut [u8], first: &[u8], second: Option<&[u8]>, bytes: Bytes) {
        self.simd.vectorise(
            #[inline(always)]
            || match second {
                Some(second) => combine(to, [first, second], bytes, |a, b| mean(a, b, bytes.low_bits)),
                None => combine(to, [first, first], bytes, |a, _| a),
            },
        );
    }
}

/// The means of the samples in two words, ties to even. No sample carries into the next.
#[inline(always)]
fn mean(a: u64, b: u64, low_bits: u64) -> u64 {
    let (odd, even) = ((a ^ b) & low_bits, (a ^ b) & !low_bits);
    ((a | b) - (even >> 1)) & !odd
}

/// Goes along the rows in the widest steps that fit, and then down the columns that are left.
#[inline(always)]
fn combine(to: &mut [u8], from: [&[u8]; 2], bytes: Bytes, word: impl Fn(u64, u64) -> u64 + Copy) {
    let mut left = bytes.width / 64 * 64;
    for start in (0..bytes.rows).map(|y| y * bytes.stride).filter(|_| left > 0) {
        for step in 0..left / 64 {
            words::<8>(to, from, start + 64 * step, word);
        }
    }
    macro_rules! column {
        ($($words:literal)*) => {$(
            if bytes.width - left >= 8 * $words {
                for y in 0..bytes.rows {
                    words::<$words>(to, from, y * bytes.stride + left, word);
                }
                left += 8 * $words;
            }
        )*};
    }
    column!(4 2 1);
    debug_assert_eq!(left, bytes.width);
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

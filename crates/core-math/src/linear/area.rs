//! Moving a block's samples out of a plane and back.

use super::{Block, SIDE};
use crate::{Sample, SimdLevel};

/// Where a block lies. Methods that take a plane's `rows` panic, like indexing, if it lies outside them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Area {
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) width: usize,
    pub(super) height: usize,
}

impl Area {
    /// The area from this column and row, of this width and height. Sides are kept within 1 to 16.
    #[inline]
    pub fn new((x, y): (usize, usize), (width, height): (usize, usize)) -> Self {
        Self { x, y, width: width.clamp(1, SIDE), height: height.clamp(1, SIDE) }
    }

    /// The left column and top row.
    #[inline]
    pub fn origin(self) -> (usize, usize) {
        (self.x, self.y)
    }

    /// The width and height.
    #[inline]
    pub fn size(self) -> (usize, usize) {
        (self.width, self.height)
    }

    /// Reads the samples, less their `shift` low bits.
    pub fn load<T: Sample>(self, simd: SimdLevel, rows: &[T], stride: usize, shift: u32, block: &mut Block) {
        vectorised!(simd, {
            for (y, to) in block.iter_mut().enumerate().take(self.height) {
                *to = self.row(rows, stride, y);
                for sample in to {
                    *sample >>= shift % 16;
                }
            }
        })
    }

    /// Writes each sample times `scale_q16`, which is in 65536ths, rounded down.
    pub fn store<T: Sample>(
        self,
        simd: SimdLevel,
        block: &Block,
        scale_q16: u32,
        rows: &mut [T],
        stride: usize,
    ) {
        vectorised!(simd, {
            for (y, from) in block.iter().enumerate().take(self.height) {
                let mut row = [T::default(); SIDE];
                for (to, &from) in row.iter_mut().zip(from) {
                    *to = T::from_i32(((from as u32).wrapping_mul(scale_q16) >> 16) as i32);
                }
                write_row(&row, self.width, &mut rows[(self.y + y) * stride + self.x..]);
            }
        })
    }

    /// Whether no sample differs by more than `bound` between two planes, each given with its stride.
    pub fn within<T: Sample>(
        self,
        simd: SimdLevel,
        first: (&[T], usize),
        second: (&[T], usize),
        bound: u16,
    ) -> bool {
        vectorised!(simd, {
            for y in 0..self.height {
                let (a, b) = (self.row(first.0, first.1, y), self.row(second.0, second.1, y));
                let mut beyond = false;
                for x in 0..SIDE {
                    beyond |= (x < self.width) & ((a[x] - b[x]).abs() > bound.into());
                }
                if beyond {
                    return false;
                }
            }
            true
        })
    }

    /// Row `y`, and whatever follows it.
    #[inline(always)]
    fn row<T: Sample>(self, rows: &[T], stride: usize, y: usize) -> [i32; SIDE] {
        let from = &rows[(self.y + y) * stride + self.x..];
        let mut short = [T::default(); SIDE];
        let from = from.first_chunk().unwrap_or_else(|| {
            short[..self.width].copy_from_slice(&from[..self.width]);
            &short
        });
        let mut row = [0; SIDE];
        for (to, from) in row.iter_mut().zip(from) {
            *to = from.to_i32();
        }
        row
    }
}

/// Copies the first `width` values. The usual widths need no call.
#[inline(always)]
pub(super) fn write_row<T: Copy>(row: &[T; SIDE], width: usize, to: &mut [T]) {
    if let (SIDE, Some(to)) = (width, to.first_chunk_mut()) {
        *to = *row;
    } else if let (8, Some(to), Some(half)) = (width, to.first_chunk_mut::<8>(), row.first_chunk()) {
        *to = *half;
    } else {
        write_rest(&row[..width], to);
    }
}

#[cold]
#[inline(never)]
fn write_rest<T: Copy>(row: &[T], to: &mut [T]) {
    to[..row.len()].copy_from_slice(row);
}

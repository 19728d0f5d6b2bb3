//! Moving a block's samples out of a plane and back.

use fearless_simd::{Level, dispatch, prelude::*};

use super::rows::{Lanes, lane_numbers, widen};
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
        let block = block[..self.height].iter_mut().enumerate();
        match self.vector_level(simd, rows, stride) {
            Some(level) => dispatch!(level, simd => for (y, to) in block {
                (widen(simd, self.row(rows, stride, y)) >> (shift % 16)).store_array(to);
            }),
            None => block.for_each(|(y, to)| {
                let pairs = to.iter_mut().zip(&self.row(rows, stride, y)[..self.width]);
                pairs.for_each(|(to, from)| *to = from.to_i32() >> (shift % 16));
            }),
        }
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
        match simd.vector {
            Some(level) => dispatch!(level, _simd => self.store_rows(block, scale_q16, rows, stride)),
            None => self.store_rows(block, scale_q16, rows, stride),
        }
    }

    /// Plain code that the compiler vectorises well, given the instructions.
    #[inline(always)]
    fn store_rows<T: Sample>(self, block: &Block, scale_q16: u32, rows: &mut [T], stride: usize) {
        for (y, from) in block[..self.height].iter().enumerate() {
            let mut row = [T::default(); SIDE];
            for (to, &from) in row.iter_mut().zip(from) {
                *to = T::from_i32(((from as u32).wrapping_mul(scale_q16) >> 16) as i32);
            }
            write_row(&row, self.width, &mut rows[(self.y + y) * stride + self.x..]);
        }
    }

    /// Whether no sample differs by more than `bound` between two planes, each given with its stride.
    pub fn within<T: Sample>(
        self,
        simd: SimdLevel,
        first: (&[T], usize),
        second: (&[T], usize),
        bound: u16,
    ) -> bool {
        let rows = |y| (self.row(first.0, first.1, y), self.row(second.0, second.1, y));
        match self.vector_level(simd, first.0, first.1).and(self.vector_level(simd, second.0, second.1)) {
            Some(level) => dispatch!(level, simd => {
                let limits = Lanes::splat(simd, bound.into());
                let limits = lane_numbers(simd).simd_lt(self.width as i32).select(limits, limits | 0xFFFF);
                for (a, b) in (0..self.height).map(rows) {
                    if (widen(simd, a) - widen(simd, b)).abs().simd_gt(limits).any_true() {
                        return false;
                    }
                }
                true
            }),
            None => (0..self.height).map(rows).all(|(a, b)| {
                a[..self.width].iter().zip(b).all(|(a, b)| a.to_i32().abs_diff(b.to_i32()) <= bound.into())
            }),
        }
    }

    /// Row `y`, and whatever follows it.
    #[inline(always)]
    fn row<T>(self, rows: &[T], stride: usize, y: usize) -> &[T] {
        &rows[(self.y + y) * stride + self.x..]
    }

    /// Vectors read 16 samples of each row, which the last block of a plane may lack.
    #[inline]
    fn vector_level<T>(self, simd: SimdLevel, rows: &[T], stride: usize) -> Option<Level> {
        simd.vector.filter(|_| self.row(rows, stride, self.height - 1).len() >= SIDE)
    }
}

/// Copies the first `width` values. The usual widths need no call.
#[inline(always)]
fn write_row<T: Copy>(row: &[T; SIDE], width: usize, to: &mut [T]) {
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

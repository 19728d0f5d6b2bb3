//! Rows of a channel's planes, read and written with few checks of bounds.
//!
//! The compiler drops the checks within a span of rows only if the stride cannot overflow, and if each
//! row's number is a constant. Hence the narrow stride, and `unrolled!`.

use fearless_simd::prelude::*;

use super::lanes::{Lanes, Row};
use super::{HALF, SIDE};

/// Rows that start at the first sample of each plane. An unpaired channel has only the first plane.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, T> {
    pub(super) planes: [&'a [T]; 2],
    stride: u32,
}

/// The columns of one plane in a tile.
pub(super) const fn span(paired: bool) -> usize {
    if paired { HALF } else { SIDE }
}

impl<'a, T> Run<'a, T> {
    #[inline(always)]
    pub(super) fn new(planes: [&'a [T]; 2], start: usize, stride: usize) -> Self {
        Self { planes: [&planes[0][start..], &planes[1][start..]], stride: stride as u32 }
    }

    /// The same within one plane.
    #[inline(always)]
    pub(super) fn single(plane: &'a [T], start: usize, stride: usize) -> Self {
        Self { planes: [&plane[start..]; 2], stride: stride as u32 }
    }

    /// Where a row starts.
    #[inline(always)]
    pub(super) fn at(&self, y: usize) -> usize {
        y * self.stride as usize
    }

    /// The first `width` samples of a row of a plane.
    #[inline(always)]
    pub(super) fn row(&self, plane: usize, y: usize, width: usize) -> &'a [T] {
        &self.planes[plane][self.at(y)..self.at(y) + width]
    }

    /// Only a rectangle, whose bounds are checked here once.
    #[inline(always)]
    pub(super) fn window(&self, (x, y): (usize, usize), (width, rows): (usize, usize)) -> Self {
        let (start, len) = (self.at(y) + x, self.at(rows - 1) + width);
        Self { planes: [&self.planes[0][start..][..len], &self.planes[1][start..][..len]], ..*self }
    }
}

impl<T: Lanes> Run<'_, T> {
    /// A row of a tile.
    #[inline(always)]
    pub(super) fn read<S: Simd, const PAIRED: bool>(&self, simd: S, y: usize) -> Row<S> {
        if PAIRED {
            T::load_halves(simd, self.row(0, y, HALF), self.row(1, y, HALF))
        } else {
            T::load(simd, self.row(0, y, SIDE))
        }
    }
}

/// A rectangle of one plane, or of a pair, to write.
pub(super) struct RunMut<'a, T, const PAIRED: bool> {
    planes: [&'a mut [T]; 2],
    stride: u32,
}

impl<'a, T: Lanes, const PAIRED: bool> RunMut<'a, T, PAIRED> {
    #[inline(always)]
    pub(super) fn new(
        [first, second]: &'a mut [&mut [T]; 2],
        (start, stride): (usize, usize),
        (width, rows): (usize, usize),
    ) -> Self {
        let len = (rows - 1) * stride as u32 as usize + width;
        let second = if PAIRED { &mut second[start..][..len] } else { &mut [] };
        Self { planes: [&mut first[start..][..len], second], stride: stride as u32 }
    }

    #[inline(always)]
    pub(super) fn view(&self) -> Run<'_, T> {
        Run { planes: [self.planes[0], self.planes[usize::from(PAIRED)]], stride: self.stride }
    }

    /// Writes the start of a row of a plane.
    #[inline(always)]
    pub(super) fn put(&mut self, plane: usize, y: usize, samples: &[T]) {
        let start = y * self.stride as usize;
        self.planes[plane][start..start + samples.len()].copy_from_slice(samples);
    }

    /// Writes a row of a tile.
    #[inline(always)]
    pub(super) fn write<S: Simd>(&mut self, simd: S, y: usize, row: Row<S>) {
        let samples = T::narrow(simd, row);
        self.put(0, y, &samples[..span(PAIRED)]);
        if PAIRED {
            self.put(1, y, &samples[HALF..]);
        }
    }
}

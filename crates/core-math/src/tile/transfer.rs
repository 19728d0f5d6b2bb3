//! Between planes and tiles, and the SSE and SAD that are taken straight from a plane.

use std::ops::Range;

use fearless_simd::{i32x8, prelude::*, u16x16};

use super::channel::{Planes, PlanesMut, locate, sample};
use super::lanes::{Lanes, halves, read, row, write};
use super::{Channel, ChannelMut, HALF, Kernels, Point, SIDE, Square, Tile};

impl Kernels {
    /// Writes some rows of a tile whose top left corner is `at`.
    pub fn store(&self, tile: &Tile, rows: Range<usize>, to: &mut ChannelMut<'_>, at: Point) {
        let (start, stride) = (to.shape.at((at.0, at.1 + rows.start)), to.shape.stride);
        let rows = &tile.0[rows];
        typed!(PlanesMut, &mut to.planes, to.shape.paired, planes => twins!(
            self,
            simd => store_vector::<_, _, PAIRED>(simd, rows, planes, start, stride),
            store_scalar::<_, PAIRED>(rows, planes, start, stride)
        ))
    }

    /// The SSE between two channels over a tile's left and right halves, as far as `first` reaches.
    pub fn channel_sse(&self, first: &Channel<'_>, second: &Channel<'_>, at: Point, rows: usize) -> [u32; 2] {
        match (first.planes, second.planes) {
            (Planes::Narrow(a), Planes::Narrow(b)) => self.typed_sse((a, first), (b, second), at, rows),
            (Planes::Wide(a), Planes::Wide(b)) => self.typed_sse((a, first), (b, second), at, rows),
            _ => [0; 2],
        }
    }

    #[inline(always)]
    fn typed_sse<T: Lanes>(
        &self,
        (a, first): ([&[T]; 2], &Channel<'_>),
        (b, second): ([&[T]; 2], &Channel<'_>),
        at: Point,
        rows: usize,
    ) -> [u32; 2] {
        let shape = &first.shape;
        let (rows, columns) = (rows.min(shape.bottom - at.1), shape.span().min(shape.width - at.0));
        let a = Run { planes: a, start: shape.at(at), stride: shape.stride };
        let b = Run { planes: b, start: second.shape.at(at), stride: second.shape.stride };
        // A row that runs past the right edge still lies in the plane, but for the last.
        let whole =
            if a.start + (rows - 1) * a.stride + shape.span() <= a.planes[0].len() { rows } else { 0 };
        match (self.simd.vector.filter(|_| whole > 0), shape.paired) {
            (Some(level), false) => {
                fearless_simd::dispatch!(level, simd => sse_vector::<_, T, false>(simd, a, b, columns, rows))
            }
            (Some(level), true) => {
                fearless_simd::dispatch!(level, simd => sse_vector::<_, T, true>(simd, a, b, columns, rows))
            }
            (None, false) => sse_scalar::<T, false>(a, b, columns, rows),
            (None, true) => sse_scalar::<T, true>(a, b, columns, rows),
        }
    }

    /// The sum of absolute differences (SAD) between a square of a tile and a single plane, with the tile's
    /// corner at `(x, y)`. `None` if the tile's rows would leave the plane.
    pub fn sad(&self, tile: &Tile, square: Square, plane: &Channel<'_>, (x, y): (i32, i32)) -> Option<u32> {
        let (shape, rows) = (&plane.shape, square.rows());
        let at = (usize::try_from(x).ok()?, usize::try_from(y + rows.start as i32).ok()?);
        if at.0 + SIDE > shape.width || at.1 + rows.len() > shape.bottom {
            return None;
        }
        let (rows, start, stride) = (&tile.0[rows], shape.at(at), shape.stride);
        let sums = match plane.planes {
            Planes::Narrow(planes) => self.typed_sad(rows, Run { planes, start, stride }),
            Planes::Wide(planes) => self.typed_sad(rows, Run { planes, start, stride }),
        };
        Some(if square == Square::Whole { sums[0] + sums[1] } else { sums[square.index() % 2] })
    }

    #[inline(always)]
    fn typed_sad<T: Lanes>(&self, rows: &[[i16; SIDE]], run: Run<'_, T>) -> [u32; 2] {
        twins!(self, simd => sad_vector(simd, rows, run), sad_scalar(rows, run))
    }
}

/// Rows of a channel's planes.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, T> {
    pub(super) planes: [&'a [T]; 2],
    pub(super) start: usize,
    pub(super) stride: usize,
}

impl<T> Run<'_, T> {
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> usize {
        self.start + row * self.stride
    }
}

fn store_scalar<T: Lanes, const PAIRED: bool>(
    rows: &[[i16; SIDE]],
    planes: &mut [&mut [T]; 2],
    start: usize,
    stride: usize,
) {
    for (y, row) in rows.iter().enumerate() {
        for (x, &value) in row.iter().enumerate() {
            let (plane, x) = locate::<PAIRED>(x);
            planes[plane][start + y * stride + x] = T::from_i32(value.into());
        }
    }
}

#[inline(always)]
fn store_vector<S: Simd, T: Lanes, const PAIRED: bool>(
    simd: S,
    rows: &[[i16; SIDE]],
    [first, second]: &mut [&mut [T]; 2],
    start: usize,
    stride: usize,
) {
    let mut planes = [&mut **first, &mut **second];
    for (y, samples) in rows.iter().enumerate() {
        write::<S, T, PAIRED>(simd, &mut planes, start + y * stride, row(simd, samples));
    }
}

fn sse_scalar<T: Lanes, const PAIRED: bool>(
    a: Run<'_, T>,
    b: Run<'_, T>,
    columns: usize,
    rows: usize,
) -> [u32; 2] {
    let mut sums = [0; 2];
    for y in 0..rows {
        for x in (0..SIDE).filter(|&x| locate::<PAIRED>(x).1 < columns) {
            let difference =
                sample::<T, PAIRED>(a.planes, a.row(y), x) - sample::<T, PAIRED>(b.planes, b.row(y), x);
            sums[x / HALF] += (difference * difference) as u32;
        }
    }
    sums
}

#[inline(always)]
fn sse_vector<S: Simd, T: Lanes, const PAIRED: bool>(
    simd: S,
    a: Run<'_, T>,
    b: Run<'_, T>,
    columns: usize,
    rows: usize,
) -> [u32; 2] {
    let places = row(simd, &const { places::<PAIRED>() });
    let visible = (places - columns as i16) >> 15;
    let mut sums = i32x8::splat(simd, 0);
    for y in 0..rows {
        let difference = (read::<S, T, PAIRED>(simd, a.planes, a.row(y))
            - read::<S, T, PAIRED>(simd, b.planes, b.row(y)))
            & visible;
        sums += difference.pairwise_dot_product(difference);
    }
    halves(simd, sums)
}

/// Each lane's column within its plane.
const fn places<const PAIRED: bool>() -> [i16; SIDE] {
    let (mut places, mut lane) = ([0; SIDE], 0);
    while lane < SIDE {
        places[lane] = if PAIRED { lane % HALF } else { lane } as i16;
        lane += 1;
    }
    places
}

fn sad_scalar<T: Lanes>(rows: &[[i16; SIDE]], run: Run<'_, T>) -> [u32; 2] {
    let mut sums = [0; 2];
    for (y, row) in rows.iter().enumerate() {
        for (x, &value) in row.iter().enumerate() {
            sums[x / HALF] += sample::<T, false>(run.planes, run.row(y), x).abs_diff(value.into());
        }
    }
    sums
}

#[inline(always)]
fn sad_vector<S: Simd, T: Lanes>(simd: S, rows: &[[i16; SIDE]], run: Run<'_, T>) -> [u32; 2] {
    let mut sums = u16x16::splat(simd, 0);
    for (y, samples) in rows.iter().enumerate() {
        sums += (row(simd, samples) - read::<S, T, false>(simd, run.planes, run.row(y)))
            .abs()
            .bitcast::<u16x16<S>>();
    }
    halves(simd, sums.pairwise_widening_add().bitcast())
}

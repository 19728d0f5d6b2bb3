//! Between planes and tiles, and the SSE that is taken straight from two planes.

use std::ops::Range;

use fearless_simd::{i32x8, prelude::*};

use super::channel::{Planes, PlanesMut, locate, sample};
use super::lanes::{Lanes, halves, row};
use super::run::{Run, RunMut, span};
use super::{Channel, ChannelMut, Filter, HALF, Kernels, Point, SIDE, Tile};

impl Kernels {
    /// Fills the first 8 or 16 rows of a tile from a whole place in a channel.
    #[inline]
    pub fn load(&self, from: &Channel<'_>, (x, y): Point, rows: usize, to: &mut Tile) {
        self.predict(from, Filter::Chroma, (x as i32 * 8, y as i32 * 8), 0..rows, to);
    }

    /// Writes one half or both of a tile whose top left corner is `at`.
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
        let a = Run::new(a, shape.at(at), shape.stride);
        let b = Run::new(b, second.shape.at(at), second.shape.stride);
        // A row that runs past the right edge still lies in the plane, but for the last.
        let fits = rows.is_multiple_of(4) && a.at(rows - 1) + shape.span() <= a.planes[0].len();
        match (self.simd.vector.filter(|_| fits), shape.paired) {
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
    planes: &mut [&mut [T]; 2],
    start: usize,
    stride: usize,
) {
    for (half, rows) in rows.as_chunks::<HALF>().0.iter().enumerate() {
        let mut to =
            RunMut::<T, PAIRED>::new(planes, (start + half * HALF * stride, stride), (span(PAIRED), HALF));
        unrolled!(y in 0..8 => to.write(simd, y, row(simd, &rows[y])));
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
                sample::<T, PAIRED>(a.planes, a.at(y), x) - sample::<T, PAIRED>(b.planes, b.at(y), x);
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
    let mut sums = i32x8::splat(simd, 0);
    let visible = (row(simd, &const { places::<PAIRED>() }) - columns as i16) >> 15;
    for four in 0..rows / 4 {
        let (a, b) = (a.window((0, 4 * four), (span(PAIRED), 4)), b.window((0, 4 * four), (span(PAIRED), 4)));
        unrolled!(y in 0..4 => {
            let difference = (a.read::<S, PAIRED>(simd, y) - b.read::<S, PAIRED>(simd, y)) & visible;
            sums += difference.pairwise_dot_product(difference);
        });
    }
    halves(simd, sums)
}

/// Each lane's column within its plane.
const fn places<const PAIRED: bool>() -> [i16; SIDE] {
    let (mut places, mut lane) = ([0; SIDE], 0);
    while lane < SIDE {
        places[lane] = (lane % span(PAIRED)) as i16;
        lane += 1;
    }
    places
}

//! The planes behind a tile: one that is 16 samples wide, or two of 8.

use std::ops::Range;

use super::{HALF, Point, SIDE};
use crate::{BitDepth, Picture, Plane, Sample};

#[derive(Debug, Clone, Copy)]
pub(super) enum Planes<'a> {
    Narrow([&'a [u8]; 2]),
    Wide([&'a [u16]; 2]),
}

#[derive(Debug)]
pub(super) enum PlanesMut<'a> {
    Narrow([&'a mut [u8]; 2]),
    Wide([&'a mut [u16]; 2]),
}

/// The shape that a channel's planes share.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub(super) paired: bool,
    pub(super) stride: usize,
    pub(super) width: usize,
    /// The rows that are held, numbered in the whole picture.
    pub(super) top: usize,
    pub(super) bottom: usize,
}

impl Shape {
    fn of(picture: &Picture, planes: &Range<usize>) -> Self {
        fn stored<T>(plane: &Plane<T>) -> (usize, usize) {
            (plane.stride(), plane.storage().len() / plane.stride())
        }
        let (stride, bottom) = match picture.format().depth() {
            BitDepth::EIGHT => stored(&picture.planes::<u8>()[planes.start]),
            _ => stored(&picture.planes::<u16>()[planes.start]),
        };
        Self { paired: planes.len() == 2, stride, width: stride, top: 0, bottom }
    }

    #[inline(always)]
    pub(super) fn at(&self, (x, y): Point) -> usize {
        (y - self.top) * self.stride + x
    }

    /// The columns of a plane that a tile covers.
    #[inline(always)]
    pub(super) fn span(&self) -> usize {
        super::run::span(self.paired)
    }
}

/// One plane, or a pair, to read. Samples beyond its edges repeat the nearest.
#[derive(Debug, Clone, Copy)]
pub struct Channel<'a> {
    pub(super) planes: Planes<'a>,
    pub(super) shape: Shape,
}

impl<'a> Channel<'a> {
    /// One or two planes of a picture, padding included.
    pub fn stored(picture: &'a Picture, planes: Range<usize>) -> Self {
        fn ends<T: Sample>(picture: &Picture, planes: Range<usize>) -> [&[T]; 2] {
            [planes.start, planes.end - 1].map(|plane| picture.planes::<T>()[plane].storage())
        }
        let shape = Shape::of(picture, &planes);
        match picture.format().depth() {
            BitDepth::EIGHT => Self { planes: Planes::Narrow(ends(picture, planes)), shape },
            _ => Self { planes: Planes::Wide(ends(picture, planes)), shape },
        }
    }

    /// The same without the padding.
    pub fn visible(picture: &'a Picture, planes: Range<usize>) -> Self {
        let (width, bottom) = picture.format().plane_size(planes.start);
        let stored = Self::stored(picture, planes);
        Self { shape: Shape { width, bottom, ..stored.shape }, ..stored }
    }
}

/// Some rows of one plane, or of a pair, to write.
#[derive(Debug)]
pub struct ChannelMut<'a> {
    pub(super) planes: PlanesMut<'a>,
    pub(super) shape: Shape,
}

impl<'a> ChannelMut<'a> {
    /// The channels of a picture, padding included. `planes` must run on from plane 0; any that is
    /// empty gives an empty channel.
    pub fn all<const N: usize>(picture: &'a mut Picture, planes: &[Range<usize>; N]) -> [Self; N] {
        fn take<'a, T>(rest: &mut std::slice::IterMut<'a, Plane<T>>, count: usize) -> [&'a mut [T]; 2] {
            [0, 1]
                .map(|at| if at < count { rest.next() } else { None }.map_or(&mut [][..], Plane::storage_mut))
        }
        let empty = Shape { paired: false, stride: 0, width: 0, top: 0, bottom: 0 };
        let shapes =
            planes.each_ref().map(|run| if run.is_empty() { empty } else { Shape::of(picture, run) });
        if picture.format().depth() == BitDepth::EIGHT {
            let mut rest = picture.planes_mut().iter_mut();
            std::array::from_fn(|at| Self {
                planes: PlanesMut::Narrow(take(&mut rest, planes[at].len())),
                shape: shapes[at],
            })
        } else {
            let mut rest = picture.planes_mut().iter_mut();
            std::array::from_fn(|at| Self {
                planes: PlanesMut::Wide(take(&mut rest, planes[at].len())),
                shape: shapes[at],
            })
        }
    }

    /// Takes the first `rows` rows away as a channel of their own. Rows keep their numbers.
    pub fn split_off(&mut self, rows: usize) -> Self {
        fn front<'a, T>(planes: &mut [&'a mut [T]; 2], len: usize) -> [&'a mut [T]; 2] {
            planes.each_mut().map(|plane| plane.split_off_mut(..len).unwrap_or_default())
        }
        let len = rows * self.shape.stride;
        let shape = Shape { bottom: self.shape.top + rows, ..self.shape };
        self.shape.top += rows;
        match &mut self.planes {
            PlanesMut::Narrow(planes) => Self { planes: PlanesMut::Narrow(front(planes, len)), shape },
            PlanesMut::Wide(planes) => Self { planes: PlanesMut::Wide(front(planes, len)), shape },
        }
    }

    /// The same rows, to read.
    #[inline]
    pub fn view(&self) -> Channel<'_> {
        let last = usize::from(self.shape.paired);
        let planes = match &self.planes {
            PlanesMut::Narrow(planes) => Planes::Narrow([&*planes[0], &*planes[last]]),
            PlanesMut::Wide(planes) => Planes::Wide([&*planes[0], &*planes[last]]),
        };
        Channel { planes, shape: self.shape }
    }

    /// Copies a tile's worth of samples from the same place in a channel of the same kind.
    pub fn copy_from(&mut self, from: &Channel<'_>, at: Point, rows: usize) {
        fn copy<T: Copy, const SPAN: usize>(to: &mut [T], from: &[T], stride: usize, rows: usize) {
            let stride = stride as u32 as usize;
            for half in 0..rows / HALF {
                let (start, len) = (half * HALF * stride, (HALF - 1) * stride + SPAN);
                let (to, from) = (&mut to[start..][..len], &from[start..][..len]);
                unrolled!(y in 0..8 => to[y * stride..y * stride + SPAN].copy_from_slice(&from[y * stride..y * stride + SPAN]));
            }
        }
        fn both<T: Copy>(to: &mut [&mut [T]; 2], from: [&[T]; 2], starts: Point, shape: Shape, rows: usize) {
            if shape.paired {
                copy::<T, HALF>(&mut to[0][starts.0..], &from[0][starts.1..], shape.stride, rows);
                copy::<T, HALF>(&mut to[1][starts.0..], &from[1][starts.1..], shape.stride, rows);
            } else {
                copy::<T, SIDE>(&mut to[0][starts.0..], &from[0][starts.1..], shape.stride, rows);
            }
        }
        let starts = (self.shape.at(at), from.shape.at(at));
        match (&mut self.planes, from.planes) {
            (PlanesMut::Narrow(to), Planes::Narrow(from)) => both(to, from, starts, self.shape, rows),
            (PlanesMut::Wide(to), Planes::Wide(from)) => both(to, from, starts, self.shape, rows),
            _ => {}
        }
    }

    /// Copies all its rows of one plane from a channel of the same size, whose stride may be another.
    pub fn copy_rows_from(&mut self, from: &Channel<'_>) {
        fn copy<T: Copy>((to, shape): (&mut [T], Shape), (from, theirs): (&[T], Shape)) {
            for y in shape.top..shape.bottom.min(theirs.bottom) {
                to[shape.at((0, y))..][..theirs.width]
                    .copy_from_slice(&from[theirs.at((0, y))..][..theirs.width]);
            }
        }
        match (&mut self.planes, from.planes) {
            (PlanesMut::Narrow([to, _]), Planes::Narrow([plane, _])) => {
                copy((to, self.shape), (plane, from.shape))
            }
            (PlanesMut::Wide([to, _]), Planes::Wide([plane, _])) => {
                copy((to, self.shape), (plane, from.shape))
            }
            _ => {}
        }
    }
}

/// The sample behind column `column` of a tile whose row starts at index `start`.
#[inline(always)]
pub(super) fn sample<T: Sample, const PAIRED: bool>(planes: [&[T]; 2], start: usize, column: usize) -> i32 {
    let (plane, column) = locate::<PAIRED>(column);
    planes[plane][start + column].to_i32()
}

/// The plane, and the column within it, of a tile's column.
#[inline(always)]
pub(super) fn locate<const PAIRED: bool>(column: usize) -> (usize, usize) {
    if PAIRED { (column / HALF, column % HALF) } else { (0, column) }
}

//! The samples of a run of macroblocks, in raster order.

use std::ops::Range;

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Plane, Sample};

use crate::grid::{Grid, MACROBLOCK};
use crate::methods::tiles::Planes;

/// A region's samples, plane by plane.
pub(crate) type Samples = [Vec<u16>];

/// A run of macroblocks, less what lies outside the picture.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    format: PictureFormat,
    grid: Grid,
    macroblocks: Range<usize>,
}

impl Region {
    pub(crate) fn new(format: PictureFormat, macroblocks: Range<usize>) -> Self {
        Self { format, grid: Grid::new(format), macroblocks }
    }

    /// Each row of a plane that the region touches, and the columns that it has there.
    pub(crate) fn lines(&self, plane: usize) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        let (width, height) = self.format.plane_size(plane);
        let (wide, tall) = macroblock_size(self.format, plane);
        let ((left, top), (right, bottom)) =
            (self.grid.position(self.macroblocks.start), self.grid.position(self.macroblocks.end - 1));
        (top..bottom + 1).flat_map(move |row| {
            let start = if row == top { left * wide } else { 0 };
            let end = if row == bottom { width.min((right + 1) * wide) } else { width };
            (row * tall..height.min((row + 1) * tall)).map(move |y| (y, start..end))
        })
    }

    pub(crate) fn len(&self, plane: usize) -> usize {
        self.lines(plane).map(|(_, columns)| columns.len()).sum()
    }

    /// As many zeros as the region has samples.
    pub(super) fn blank(&self) -> Vec<Vec<u16>> {
        (0..self.format.plane_count()).map(|plane| vec![0; self.len(plane)]).collect()
    }

    /// The region's samples in a picture.
    pub(crate) fn gather(&self, picture: &Picture) -> Vec<Vec<u16>> {
        match self.format.depth() {
            BitDepth::EIGHT => self.gather_from(picture.planes::<u8>()),
            _ => self.gather_from(picture.planes::<u16>()),
        }
    }

    fn gather_from<T: Sample>(&self, planes: &[Plane<T>]) -> Vec<Vec<u16>> {
        let gather = |(index, plane): (usize, &Plane<T>)| {
            let mut samples = Vec::with_capacity(self.len(index));
            for (y, columns) in self.lines(index) {
                samples.extend(plane.row(y)[columns].iter().map(|&sample| Into::<u16>::into(sample)));
            }
            samples
        };
        planes.iter().enumerate().map(gather).collect()
    }

    /// Whether two pictures differ in the region.
    pub(super) fn differs(&self, first: &Picture, second: &Picture) -> bool {
        self.differs_in::<u8>(first, second) || self.differs_in::<u16>(first, second)
    }

    fn differs_in<T: Sample>(&self, first: &Picture, second: &Picture) -> bool {
        first.planes::<T>().iter().zip(second.planes::<T>()).enumerate().any(|(plane, (first, second))| {
            self.lines(plane).any(|(y, columns)| first.row(y)[columns.clone()] != second.row(y)[columns])
        })
    }

    /// Writes the samples of a region that lies within `band`.
    pub(super) fn scatter<T: Sample>(&self, samples: &Samples, band: &mut Planes<&mut [T]>) {
        for (plane, (samples, rows)) in samples.iter().zip(band).enumerate() {
            let mut samples = samples.as_slice();
            for (y, columns) in self.lines(plane) {
                let line = samples.split_off(..columns.len()).unwrap_or_default();
                for (slot, &sample) in rows.at_mut(columns.start, y).iter_mut().zip(line) {
                    *slot = T::from_i32(sample.into());
                }
            }
        }
    }
}

/// The width and height of a macroblock in a plane.
pub(super) fn macroblock_size(format: PictureFormat, plane: usize) -> (usize, usize) {
    let (across, down) = format.plane_shift(plane);
    (MACROBLOCK >> across, MACROBLOCK >> down)
}

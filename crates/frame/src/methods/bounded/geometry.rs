//! Where a band and its blocks lie.

use std::ops::Range;

use polyadic_core_math::linear::Area;
use polyadic_core_math::{Picture, PictureFormat, Plane, Sample};

use super::{PLANES, mosaic};
use crate::grid::{Grid, MACROBLOCK};
use crate::stream::{Features, StreamHeader};

/// One band's rows of each plane of the source, with their strides.
pub(super) type Source<'a, T> = [(&'a [T], usize); PLANES];

/// One band's rows of each plane of a picture, with their strides.
pub(super) type Canvas<'a, T> = [(&'a mut [T], usize); PLANES];

/// Cuts a picture into its bands. `geometry` is that of any of them.
pub(super) fn canvases<'a, T: Sample>(
    picture: &'a mut Picture,
    geometry: &Geometry,
) -> impl Iterator<Item = Canvas<'a, T>> + Send + use<'a, T> {
    let (grid, mut planes) = (geometry.grid, picture.planes_mut::<T>().iter_mut());
    let mut bands: [_; PLANES] = std::array::from_fn(|index| {
        let (rows, stride) = planes.next().map_or((&mut [][..], 0), |plane| {
            let stride = plane.stride();
            (plane.storage_mut(), stride)
        });
        (grid.split(rows, stride * (geometry.side >> geometry.format.plane_shift(index).1)), stride)
    });
    (0..grid.bands)
        .map(move |_| bands.each_mut().map(|(bands, stride)| (bands.next().unwrap_or_default(), *stride)))
}

/// A band of the planes that are coded.
#[derive(Debug, Clone)]
pub(super) struct Geometry {
    pub(super) format: PictureFormat,
    pub(super) features: Features,
    pub(super) grid: Grid,
    pub(super) macroblocks: Range<usize>,
    rows: Range<usize>,
    /// The side of a macroblock in the first plane.
    side: usize,
}

/// One plane of one macroblock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub(super) macroblock: usize,
    pub(super) column: usize,
    pub(super) plane: usize,
    /// From the band's top.
    pub(super) area: Area,
}

impl Geometry {
    pub(super) fn new(header: &StreamHeader, band: usize) -> Self {
        let (format, features, grid) =
            (Self::coded_format(header), header.features, Grid::new(header.clip.format));
        let side = if features.contains(Features::MOSAIC) { MACROBLOCK / 2 } else { MACROBLOCK };
        Self { format, features, grid, macroblocks: grid.band(band), rows: grid.band_rows(band), side }
    }

    /// The format of the planes that are coded.
    pub(super) fn coded_format(header: &StreamHeader) -> PictureFormat {
        let format = header.clip.format;
        if header.features.contains(Features::MOSAIC) { mosaic::planes_format(format) } else { format }
    }

    pub(super) fn is_mosaic(&self) -> bool {
        self.features.contains(Features::MOSAIC)
    }

    /// The band's part of a picture's planes.
    pub(super) fn source<'a, T>(&self, planes: &'a [Plane<T>]) -> Source<'a, T> {
        std::array::from_fn(|index| match planes.get(index) {
            Some(plane) => {
                (&plane.storage()[self.plane_rows(index).start * plane.stride()..], plane.stride())
            }
            None => (&[][..], 0),
        })
    }

    /// The band's rows, plane after plane.
    pub(super) fn rows<'a, T>(&self, source: &Source<'a, T>) -> impl Iterator<Item = &'a [T]> + Clone {
        source.iter().enumerate().take(self.format.plane_count()).flat_map(|(plane, &(rows, stride))| {
            let width = self.format.plane_size(plane).0;
            rows.chunks(stride).take(self.plane_rows(plane).len()).map(move |row| &row[..width])
        })
    }

    /// The rows of a plane that the band has.
    pub(super) fn plane_rows(&self, plane: usize) -> Range<usize> {
        let side = self.side >> self.format.plane_shift(plane).1;
        self.rows.start * side..(self.rows.end * side).min(self.format.plane_size(plane).1)
    }

    /// A macroblock's blocks, in the order of coding.
    #[inline]
    pub(super) fn places(&self, macroblock: usize) -> impl Iterator<Item = Place> + use<> {
        let (format, side, first_row, (column, row)) =
            (self.format, self.side, self.rows.start, self.grid.position(macroblock));
        (0..format.plane_count()).map(move |plane| {
            let ((across, down), (width, height)) = (format.plane_shift(plane), format.plane_size(plane));
            let side = (side >> across, side >> down);
            let size = (side.0.min(width - column * side.0), side.1.min(height - row * side.1));
            Place {
                macroblock,
                column,
                plane,
                area: Area::new((column * side.0, (row - first_row) * side.1), size),
            }
        })
    }

    /// The number of a block within the band.
    #[inline]
    pub(super) fn index(&self, place: Place) -> usize {
        (place.macroblock - self.macroblocks.start) * self.format.plane_count() + place.plane
    }

    pub(super) fn blocks(&self) -> usize {
        self.macroblocks.len() * self.format.plane_count()
    }
}

//! What the encoder and the decoder both keep of a band. No band reads another's samples.

use std::ops::Range;

use polyadic_core_math::linear::{Area, Block, Border, Predictor, Reference, ZEROS};
use polyadic_core_math::{Picture, PictureFormat, Sample, SimdLevel};

use super::PLANES;
use super::header::SliceHeader;
use super::syntax::Update;
use crate::grid::{Grid, MACROBLOCK};

/// One band's rows of each plane of a picture, with their strides.
pub(super) type Canvas<'a, T> = [(&'a mut [T], usize); PLANES];

/// Cuts a picture into its bands.
pub(super) fn canvases<T: Sample>(picture: &mut Picture) -> impl Iterator<Item = Canvas<'_, T>> + Send {
    let format = picture.format();
    let (grid, mut planes) = (Grid::new(format), picture.planes_mut::<T>().iter_mut());
    let mut bands: [_; PLANES] = std::array::from_fn(|index| {
        let (rows, stride) = planes.next().map_or((&mut [][..], 0), |plane| {
            let stride = plane.stride();
            (plane.storage_mut(), stride)
        });
        (grid.split(rows, stride * (MACROBLOCK >> format.plane_shift(index).1)), stride)
    });
    (0..grid.bands)
        .map(move |_| bands.each_mut().map(|(bands, stride)| (bands.next().unwrap_or_default(), *stride)))
}

/// Where a band and its blocks lie.
#[derive(Debug, Clone)]
pub(super) struct Geometry {
    pub(super) format: PictureFormat,
    pub(super) grid: Grid,
    pub(super) macroblocks: Range<usize>,
    rows: Range<usize>,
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
    pub(super) fn new(format: PictureFormat, band: usize) -> Self {
        let grid = Grid::new(format);
        Self { format, grid, macroblocks: grid.band(band), rows: grid.band_rows(band) }
    }

    /// The rows of a plane that the band has.
    pub(super) fn plane_rows(&self, plane: usize) -> Range<usize> {
        let side = MACROBLOCK >> self.format.plane_shift(plane).1;
        self.rows.start * side..(self.rows.end * side).min(self.format.plane_size(plane).1)
    }

    /// A macroblock's blocks, in the order of coding.
    #[inline]
    pub(super) fn places(&self, macroblock: usize) -> impl Iterator<Item = Place> + use<> {
        let (format, first_row, (column, row)) =
            (self.format, self.rows.start, self.grid.position(macroblock));
        (0..format.plane_count()).map(move |plane| {
            let ((across, down), (width, height)) = (format.plane_shift(plane), format.plane_size(plane));
            let side = (MACROBLOCK >> across, MACROBLOCK >> down);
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

/// A band's reference pictures, which change only between frames.
#[derive(Debug)]
pub(super) struct Band {
    pub(super) geometry: Geometry,
    pub(super) simd: SimdLevel,
    references: Vec<Reference>,
    /// For each block coded in this frame, its update and its slice's shift.
    pending: Vec<Option<(Update, u8)>>,
}

impl Band {
    pub(super) fn new(format: PictureFormat, band: usize, simd: SimdLevel) -> Self {
        let (geometry, grey) = (Geometry::new(format, band), format.depth().mid_sample());
        let reference =
            |plane| Reference::new(format.plane_size(plane).0, geometry.plane_rows(plane).len(), grey);
        let references = (0..format.plane_count()).map(reference).collect();
        Self { references, pending: vec![None; geometry.blocks()], geometry, simd }
    }

    /// Starts a key frame. What its slices leave uncovered enters the references as it stands in the picture.
    pub(super) fn reset(&mut self) {
        let grey = self.geometry.format.depth().mid_sample();
        self.references.iter_mut().for_each(|reference| reference.fill(grey));
        self.pending.fill(Some((Update::REPLACE, 0)));
    }

    /// The samples next to a block of the slice that starts at macroblock `first`.
    ///
    /// Those outside the slice are the last frame's, moved by the change at the nearest sample inside it.
    pub(super) fn border<T: Sample>(
        &self,
        canvas: &Canvas<'_, T>,
        place: Place,
        first: usize,
        shift: u32,
    ) -> Border {
        let Place { macroblock, column, plane, area } = place;
        let (rows, stride) = (&*canvas[plane].0, canvas[plane].1);
        let ((x, y), (width, height), columns) = (area.origin(), area.size(), self.geometry.grid.columns);
        let (has_left, has_top) = (column > 0 && macroblock > first, macroblock >= first + columns);
        let has_corner = column > 0 && macroblock > first + columns;
        let last = if has_corner { Border::ZERO } else { self.references[plane].border(area, shift) };
        let (mut border, mut change) = (last, 0);
        if has_top {
            let top = &rows[(y - 1) * stride + x..][..width];
            border.top.iter_mut().zip(top).for_each(|(to, from)| *to = from.to_i32() >> shift);
            change = border.top[0] - last.top[0];
        }
        if has_left {
            for (row, to) in border.left[..height].iter_mut().enumerate() {
                *to = rows[(y + row) * stride + x - 1].to_i32() >> shift;
            }
            change = border.left[0] - last.left[0];
        }
        for (inside, side) in [(has_top, &mut border.top), (has_left, &mut border.left)] {
            if !inside {
                side.iter_mut().for_each(|sample| *sample += change);
            }
        }
        border.corner =
            if has_corner { rows[(y - 1) * stride + x - 1].to_i32() >> shift } else { last.corner + change };
        border
    }

    /// `before` is the residual of the macroblock's previous plane, if that has one.
    pub(super) fn predictor<'a>(
        &'a self,
        place: Place,
        header: SliceHeader,
        border: &'a Border,
        before: Option<&'a Block>,
    ) -> Predictor<'a> {
        let (format, plane) = (self.geometry.format, place.plane);
        let guide =
            before.filter(|_| plane > 0 && format.plane_shift(plane - 1) == format.plane_shift(plane));
        let reference = &self.references[plane];
        Predictor::new(self.simd, reference, place.area, header.precision(), border, guide.unwrap_or(&ZEROS))
    }

    /// Puts a coded block in the picture, and notes it for [`finish`](Self::finish).
    pub(super) fn store<T: Sample>(
        &mut self,
        canvas: &mut Canvas<'_, T>,
        place: Place,
        header: SliceHeader,
        update: Update,
        samples: &Block,
    ) {
        let (rows, stride) = &mut canvas[place.plane];
        place.area.store(self.simd, samples, header.scale_q16(), rows, *stride);
        self.pending[self.geometry.index(place)] = Some((update, header.shift as u8));
    }

    /// Ends a frame: its coded blocks enter the references.
    pub(super) fn finish<T: Sample>(&mut self, canvas: &Canvas<'_, T>) {
        if self.pending.iter().all(Option::is_none) {
            return;
        }
        let mut samples = ZEROS;
        let places =
            self.geometry.macroblocks.clone().flat_map(|macroblock| self.geometry.places(macroblock));
        for (Place { plane, area, .. }, pending) in places.zip(&mut self.pending) {
            if let Some((update, shift)) = pending.take() {
                area.load(self.simd, canvas[plane].0, canvas[plane].1, shift.into(), &mut samples);
                self.references[plane].update(self.simd, area, &samples, shift.into(), update.rate());
            }
        }
        self.references.iter_mut().for_each(Reference::extend_edges);
    }
}

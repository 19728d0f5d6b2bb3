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

const WARM_BLOCKS: usize = 16;

/// A band's reference pictures. To the blocks of a frame they seem to change only when it ends.
#[derive(Debug)]
pub(super) struct Band {
    pub(super) geometry: Geometry,
    pub(super) simd: SimdLevel,
    references: Vec<Reference>,
    /// For each block coded in this frame, its update and its slice's shift.
    pending: Vec<Option<(Update, u8)>>,
    /// The macroblocks before this one have entered the references.
    settled: usize,
    changed: bool,
    /// For each plane, the macroblock up to which its references are in the cache.
    warmed: [usize; PLANES],
    samples: Block,
}

impl Band {
    pub(super) fn new(format: PictureFormat, band: usize, simd: SimdLevel) -> Self {
        let (geometry, grey) = (Geometry::new(format, band), format.depth().mid_sample());
        let reference =
            |plane| Reference::new(format.plane_size(plane).0, geometry.plane_rows(plane).len(), grey);
        let references = (0..format.plane_count()).map(reference).collect();
        let (pending, settled) = (vec![None; geometry.blocks()], geometry.macroblocks.start);
        Self {
            geometry,
            simd,
            references,
            pending,
            settled,
            changed: false,
            warmed: [0; PLANES],
            samples: ZEROS,
        }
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

    fn guide<'a>(&self, Place { plane, .. }: Place, before: Option<&'a Block>) -> Option<&'a Block> {
        let format = self.geometry.format;
        before.filter(|_| plane > 0 && format.plane_shift(plane - 1) == format.plane_shift(plane))
    }

    /// Adds back to a residual what its guide took out, which is what the next plane has in common with it.
    pub(super) fn pass_on(&self, place: Place, weight: i8, before: Option<&Block>, residual: &mut Block) {
        let Some(guide) = self.guide(place, before) else { return };
        if place.plane + 1 < self.references.len() {
            for (value, guide) in residual.as_flattened_mut().iter_mut().zip(guide.as_flattened()) {
                *value = value.wrapping_add(guide.wrapping_mul(weight.into()).wrapping_add(32) >> 6);
            }
        }
    }

    /// `before` is what the macroblock's previous plane passed on, if it has a residual.
    pub(super) fn predictor<'a>(
        &'a self,
        place: Place,
        header: SliceHeader,
        border: &'a Border,
        before: Option<&'a Block>,
    ) -> Predictor<'a> {
        let (reference, guide) = (&self.references[place.plane], self.guide(place, before));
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

    /// Readies a block for prediction. Blocks must come in the order of coding.
    pub(super) fn approach<T: Sample>(&mut self, canvas: &Canvas<'_, T>, place: Place) {
        // No block of this frame reads two rows up, and those rows are still in the cache.
        self.settle(canvas, (place.macroblock - place.column).saturating_sub(self.geometry.grid.columns));
        if place.macroblock >= self.warmed[place.plane] {
            self.references[place.plane].warm(place.area, WARM_BLOCKS * place.area.size().0);
            self.warmed[place.plane] =
                place.macroblock + WARM_BLOCKS.min(self.geometry.grid.columns - place.column);
        }
    }

    /// The coded blocks before macroblock `end` enter the references.
    fn settle<T: Sample>(&mut self, canvas: &Canvas<'_, T>, end: usize) {
        let planes = self.references.len();
        while self.settled < end {
            let pending =
                &mut self.pending[(self.settled - self.geometry.macroblocks.start) * planes..][..planes];
            if pending.iter().any(Option::is_some) {
                for (Place { plane, area, .. }, pending) in self.geometry.places(self.settled).zip(pending) {
                    let Some((update, shift)) = pending.take() else { continue };
                    area.load(self.simd, canvas[plane].0, canvas[plane].1, shift.into(), &mut self.samples);
                    self.references[plane].update(
                        self.simd,
                        area,
                        &self.samples,
                        shift.into(),
                        update.rate(),
                    );
                    self.changed = true;
                }
            }
            self.settled += 1;
        }
    }

    /// Ends a frame.
    pub(super) fn finish<T: Sample>(&mut self, canvas: &Canvas<'_, T>) {
        self.settle(canvas, self.geometry.macroblocks.end);
        if std::mem::take(&mut self.changed) {
            self.references.iter_mut().for_each(Reference::extend_edges);
        }
        (self.settled, self.warmed) = (self.geometry.macroblocks.start, [0; PLANES]);
    }
}

//! What the encoder and the decoder both keep of a band. No band reads another's samples.

use polyadic_core_math::linear::{Block, Border, Predictor, Reference, ZEROS};
use polyadic_core_math::{Sample, SimdLevel};

use super::PLANES;
use super::geometry::{Canvas, Geometry, Place};
use super::header::SliceHeader;
use super::palette::{self, Palette};
use super::syntax::Update;
use crate::stream::FrameKind;

const WARM_BLOCKS: usize = 16;

/// A band's reference pictures. To the blocks of a frame they seem to change only when it ends.
#[derive(Debug, Clone)]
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
    pub(super) fn new(geometry: Geometry, simd: SimdLevel) -> Self {
        let (format, grey) = (geometry.format, geometry.format.depth().mid_sample());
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

    /// Gives the band the palette of a slice, and brings the references to its ranks. The additions must
    /// [fit](palette::fits).
    pub(super) fn enter_palette<'a, T: Sample>(
        &mut self,
        palette: &'a mut Option<Palette>,
        (size, additions): (usize, &[u16]),
        canvas: &Canvas<'_, T>,
        kind: FrameKind,
    ) -> &'a mut Palette {
        let old = match palette.take().filter(|_| additions.len() < size) {
            Some(same) if additions.is_empty() => return palette.insert(same),
            old => old,
        };
        let values = palette::merged(old.as_ref().map_or(&[], |old| &old.values), additions);
        let new = palette.insert(Palette::new(values, &self.geometry, canvas));
        for (reference, (ranks, stride)) in self.references.iter_mut().zip(new.ranks.planes()) {
            match (kind, &old) {
                (FrameKind::Key, _) => reference.fill((size / 2) as u16),
                (_, Some(_)) => reference.move_to(ranks, stride),
                (_, None) => reference.replace(ranks, stride),
            }
        }
        new
    }

    /// Takes the band's palette away, brings the references back to samples, and says whether there was one.
    pub(super) fn leave_palette<T: Sample>(
        &mut self,
        palette: &mut Option<Palette>,
        canvas: &Canvas<'_, T>,
    ) -> bool {
        let had_one = palette.take().is_some();
        if had_one {
            for (reference, (rows, stride)) in self.references.iter_mut().zip(canvas) {
                reference.replace(rows, *stride);
            }
        }
        had_one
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

    pub(super) fn predictor<'a>(
        &'a self,
        place: Place,
        header: SliceHeader,
        border: &'a Border,
        guide: Option<&'a Block>,
    ) -> Predictor<'a> {
        let reference = &self.references[place.plane];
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

//! Coding one band as slices.

use std::ops::Range;

use polyadic_core_math::linear::ZEROS;
use polyadic_core_math::{PictureFormat, Plane, Sample};

use super::band::{Band, Canvas};
use super::choice::Chooser;
use super::header::SliceHeader;
use super::syntax::{Mode, PlaneSyntax};
use super::tables::MODEL;
use super::{PLANES, residual};
use crate::EncoderConfig;
use crate::methods::Job;
use crate::methods::adaptive_parts::AdaptiveWriter;
use crate::stream::{FrameKind, Slice};

/// One band's rows of each plane of the source, with their strides.
type Source<'a, T> = [(&'a [T], usize); PLANES];

pub(super) struct Slicer {
    band: Band,
    bound: u16,
    chooser: Chooser,
    planes: Vec<PlaneSyntax>,
    out: AdaptiveWriter,
    header: SliceHeader,
    /// The first macroblock of the open slice.
    first: Option<usize>,
    pub(super) slices: Vec<Slice>,
}

impl Slicer {
    pub(super) fn new(format: PictureFormat, band: usize, config: &EncoderConfig) -> Self {
        let (band, bound) = (Band::new(format, band, config.simd), config.max_error.unwrap_or(0));
        Self {
            bound,
            chooser: Chooser::new(&band.geometry, config.speed),
            planes: (0..format.plane_count()).map(|_| PlaneSyntax::new(band.geometry.grid.columns)).collect(),
            out: AdaptiveWriter::default(),
            header: SliceHeader::plain(format.depth(), bound),
            first: None,
            slices: Vec::new(),
            band,
        }
    }

    pub(super) fn encode<T: Sample>(&mut self, planes: &[Plane<T>], canvas: &mut Canvas<'_, T>, job: &Job) {
        let geometry = self.band.geometry.clone();
        let source: Source<'_, T> = std::array::from_fn(|index| match planes.get(index) {
            Some(plane) => {
                (&plane.storage()[geometry.plane_rows(index).start * plane.stride()..], plane.stride())
            }
            None => (&[][..], 0),
        });
        let rows = planes
            .iter()
            .enumerate()
            .flat_map(|(index, plane)| geometry.plane_rows(index).map(|y| plane.row(y)));
        self.header = SliceHeader::choose(geometry.format.depth(), self.bound, rows);
        if job.kind == FrameKind::Key {
            self.band.reset();
        }
        self.chooser.begin(job.kind);

        // A slice runs to its band's end if it can, since naming a part of the band takes bytes.
        let (mut start, mut coded_end) = (geometry.macroblocks.start, 0);
        for macroblock in geometry.macroblocks.clone() {
            self.chooser.advance(macroblock - geometry.macroblocks.start);
            let mut changed = [false; PLANES];
            for place in geometry.places(macroblock) {
                let (shown, stride) = &canvas[place.plane];
                changed[place.plane] = job.kind == FrameKind::Key
                    || !place.area.within(self.band.simd, source[place.plane], (shown, *stride), self.bound);
            }
            let any_changed = changed.contains(&true);
            if self.first.is_none() && !any_changed {
                continue;
            }
            if self.first.is_none() {
                // Still macroblocks cost next to nothing, but no limit may be passed for them.
                start = if job.slice_limit.is_some() { macroblock } else { start };
                self.open(start, job.kind);
                (start..macroblock).for_each(|still| self.code(still, [false; PLANES], &source, canvas));
            }
            let mark = self.out.mark();
            self.code(macroblock, changed, &source, canvas);
            let len = || Slice::len_for(geometry.grid, start..macroblock + 1, self.out.byte_len());
            if macroblock > start && job.slice_limit.is_some_and(|limit| len() > limit) {
                self.out.rewind(mark);
                self.close(start..macroblock);
                start = macroblock;
                if any_changed {
                    self.open(start, job.kind);
                    self.code(macroblock, changed, &source, canvas);
                }
            }
            coded_end = macroblock + 1;
        }
        if self.first.is_some() {
            self.close(start..coded_end);
        }
        self.chooser.end(self.slices.len());
        self.band.finish(canvas);
    }

    fn open(&mut self, first: usize, kind: FrameKind) {
        self.first = Some(first);
        self.planes.iter_mut().for_each(|plane| plane.begin(kind));
        self.out.begin(&MODEL);
        self.header.write(&mut self.out);
    }

    fn close(&mut self, macroblocks: Range<usize>) {
        let (grid, len) = (self.band.geometry.grid, self.out.byte_len());
        self.slices.push(Slice::build(grid, macroblocks, len, |data| self.out.drain_into(data)));
        self.first = None;
    }

    fn code<T: Sample>(
        &mut self,
        macroblock: usize,
        changed: [bool; PLANES],
        source: &Source<'_, T>,
        canvas: &mut Canvas<'_, T>,
    ) {
        let Self { band, chooser, planes, out, header, first, .. } = self;
        let places = band.geometry.places(macroblock);
        if !changed.contains(&true) {
            return places.for_each(|place| planes[place.plane].write_mode(out, place.column, Mode::Still));
        }
        let (mut samples, mut buffers, mut guided) = (ZEROS, [ZEROS; 2], false);
        let [mut residual, mut before] = buffers.each_mut();
        for place in places {
            let (syntax, column, area) = (&mut planes[place.plane], place.column, place.area);
            let guide = std::mem::take(&mut guided).then_some(&*before);
            if !changed[place.plane] {
                syntax.write_mode(out, column, Mode::Still);
                continue;
            }
            band.approach(canvas, place);
            let (rows, stride) = source[place.plane];
            area.load(band.simd, rows, stride, header.shift, &mut samples);
            let border = band.border(canvas, place, first.unwrap_or(macroblock), header.shift);
            let predictor = band.predictor(place, *header, &border, guide);
            let choice = chooser.choose(&predictor, place, &samples, syntax.neighbours(column));
            syntax.write_mode(out, column, choice.mode);
            syntax.write_update(out, choice.update);
            if let Mode::Slot(slot) = choice.mode {
                syntax.write_weights(out, slot.into(), &choice.weights);
                predictor.quantise(&choice.weights, &mut samples, residual);
                syntax.activity.write(out, column, area, residual);
                chooser.learn(&predictor, place, &choice, *header, &samples, residual);
                band.pass_on(place, choice.weights.guide, guide, residual);
                (residual, before, guided) = (before, residual, true);
            } else {
                residual::write_raw(out, header.bits(), area, &samples);
            }
            band.store(canvas, place, *header, choice.update, &samples);
        }
    }
}

//! Coding one band as slices.

use std::ops::Range;

use polyadic_core_math::Sample;
use polyadic_core_math::linear::ZEROS;

use super::band::Band;
use super::choice::Chooser;
use super::geometry::{Canvas, Geometry, Source};
use super::guides::{self, Guides};
use super::header::SliceHeader;
use super::syntax::{Mode, PlaneSyntax};
use super::tables::MODEL;
use super::zero::Zero;
use super::{PLANES, palette, residual};
use crate::EncoderConfig;
use crate::methods::Job;
use crate::methods::adaptive_parts::AdaptiveWriter;
use crate::stream::{FrameKind, Slice};

pub(super) struct Slicer {
    pub(super) band: Band,
    pub(super) chooser: Chooser,
    pub(super) zero: Option<Zero>,
    guides: Box<Guides>,
    planes: Vec<PlaneSyntax>,
    out: AdaptiveWriter,
    header: SliceHeader,
    /// The first macroblock of the open slice.
    first: Option<usize>,
    pub(super) slices: Vec<Slice>,
}

impl Slicer {
    pub(super) fn new(geometry: Geometry, config: &EncoderConfig, zero: Option<Zero>) -> Self {
        let chooser = Chooser::new(&geometry, config.speed);
        Self::with_state(Band::new(geometry, config.simd), chooser, zero)
    }

    /// A slicer that goes on from the same references and weights.
    pub(super) fn fork(&self) -> Self {
        Self::with_state(self.band.clone(), self.chooser.clone(), self.zero)
    }

    fn with_state(band: Band, chooser: Chooser, zero: Option<Zero>) -> Self {
        let Geometry { format, grid, .. } = band.geometry;
        Self {
            band,
            chooser,
            zero,
            guides: Box::new(Guides::new()),
            planes: (0..format.plane_count()).map(|_| PlaneSyntax::new(grid.columns)).collect(),
            out: AdaptiveWriter::default(),
            header: SliceHeader::plain(format.depth(), 0),
            first: None,
            slices: Vec::new(),
        }
    }

    /// Codes the blocks that `changed`, under a header and with what that adds to the band's palette.
    pub(super) fn encode<T: Sample>(
        &mut self,
        (header, additions): (SliceHeader, &[u16]),
        source: &Source<'_, T>,
        canvas: &mut Canvas<'_, T>,
        changed: &[[bool; PLANES]],
        job: &Job,
    ) {
        let geometry = self.band.geometry.clone();
        self.header = header;
        // A slice runs to its band's end if it can, since naming a part of the band takes bytes.
        let (mut start, mut coded_end) = (geometry.macroblocks.start, 0);
        for (macroblock, &changed) in geometry.macroblocks.clone().zip(changed) {
            self.chooser.advance(macroblock - geometry.macroblocks.start);
            let any_changed = changed.contains(&true);
            if self.first.is_none() && !any_changed {
                continue;
            }
            if self.first.is_none() {
                // Still macroblocks cost next to nothing, but no limit may be passed for them.
                start = if job.slice_limit.is_some() { macroblock } else { start };
                self.open(start, job.kind, additions);
                (start..macroblock).for_each(|still| self.code(still, [false; PLANES], source, canvas));
            }
            let mark = self.out.mark();
            self.code(macroblock, changed, source, canvas);
            let len = || Slice::len_for(geometry.grid, start..macroblock + 1, self.out.byte_len());
            if macroblock > start && job.slice_limit.is_some_and(|limit| len() > limit) {
                self.out.rewind(mark);
                self.close(start..macroblock);
                start = macroblock;
                if any_changed {
                    self.open(start, job.kind, additions);
                    self.code(macroblock, changed, source, canvas);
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

    fn open(&mut self, first: usize, kind: FrameKind, additions: &[u16]) {
        self.first = Some(first);
        self.planes.iter_mut().for_each(|plane| plane.begin(kind));
        self.guides.begin();
        self.out.begin(&MODEL);
        self.header.write(&mut self.out);
        if self.header.palette_size().is_some() {
            palette::write_additions(&mut self.out, self.band.geometry.format.depth(), additions);
        }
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
        let Self { band, chooser, zero, guides, planes, out, header, first, .. } = self;
        let places = band.geometry.places(macroblock);
        if !changed.contains(&true) {
            return places.for_each(|place| planes[place.plane].write_mode(out, place.column, Mode::Still));
        }
        let mut samples = ZEROS;
        for place in places {
            let (syntax, column, area) = (&mut planes[place.plane], place.column, place.area);
            if !changed[place.plane] {
                syntax.write_mode(out, column, Mode::Still);
                continue;
            }
            band.approach(canvas, place);
            let (rows, stride) = source[place.plane];
            area.load(band.simd, rows, stride, header.shift, &mut samples);
            let border = band.border(canvas, place, first.unwrap_or(macroblock), header.shift);
            let (guide, residual) = guides.open(&band.geometry, place);
            let predictor = band.predictor(place, *header, &border, guide);
            let mut choice = chooser.choose(&predictor, place, &samples, syntax.neighbours(column));
            match (choice.mode, zero.filter(|_| header.bound > 0)) {
                (Mode::Slot(_), None) => predictor.quantise(&choice.weights, &mut samples, residual),
                (Mode::Slot(_), Some(zero))
                    if zero.quantise(
                        &predictor,
                        &choice.weights,
                        (area, header.shift),
                        &mut samples,
                        residual,
                    ) => {}
                _ => choice.mode = Mode::Raw,
            }
            syntax.write_mode(out, column, choice.mode);
            syntax.write_update(out, choice.update);
            if let Mode::Slot(slot) = choice.mode {
                syntax.write_weights(out, slot.into(), &choice.weights);
                syntax.activity.write(out, column, area, residual);
                chooser.learn(&predictor, place, &choice, *header, &samples, residual);
                guides::pass_on(&band.geometry, place, choice.weights.guide, guide, residual);
                guides.close(place);
            } else {
                residual::write_raw(out, header.bits(), area, &samples);
            }
            band.store(canvas, place, *header, choice.update, &samples);
        }
    }
}

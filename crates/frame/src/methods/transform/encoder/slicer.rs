//! Writing a band's macroblocks into slices, within the limits on a slice and on the band.

use std::ops::Range;

use polyadic_entropy::service::Distribution;

use super::trial::Trial;
use crate::grid::Grid;
use crate::methods::adaptive_parts::{AdaptiveMark, AdaptiveWriter};
use crate::methods::transform::canvas::Spot;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Cells, Mode};
use crate::methods::transform::syntax::contexts::Kind;
use crate::methods::transform::syntax::{Around, SliceHeader, SliceState, coefficients, write};
use crate::methods::transform::tables::MODEL;
use crate::stream::{FrameKind, Slice};

/// Why a macroblock was not taken. The slice must be closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Overflow {
    Slice,
    Band,
}

#[derive(Debug)]
pub(super) struct Slicer {
    grid: Grid,
    /// The number of the band's first macroblock.
    base: usize,
    writer: AdaptiveWriter,
    pub(super) state: SliceState,
    /// From the slice's start to just past its last macroblock that is not still, within the band.
    run: Range<usize>,
    /// The writer's place at the end of that run, and the slice's size if it ended there.
    mark: (AdaptiveMark, usize),
    limits: (usize, usize),
    /// The cost of the slices that are closed.
    spent: usize,
    /// With their macroblocks, numbered in the picture.
    pub(super) slices: Vec<(Range<usize>, Slice)>,
}

impl Slicer {
    pub(super) fn new(grid: Grid, base: usize) -> Self {
        let writer = AdaptiveWriter::default();
        let (state, mark) = (SliceState::new(SliceHeader::default(), FrameKind::Key), (writer.mark(), 0));
        Self { grid, base, writer, state, run: 0..0, mark, limits: (0, 0), spent: 0, slices: Vec::new() }
    }

    /// Starts the band anew.
    pub(super) fn reset(&mut self, slice_limit: Option<usize>, band_limit: Option<usize>) {
        self.limits = (slice_limit.unwrap_or(usize::MAX), band_limit.unwrap_or(usize::MAX));
        self.spent = 0;
        self.slices.clear();
    }

    pub(super) fn open(&mut self, first: usize, header: SliceHeader, kind: FrameKind) {
        self.writer.begin(&MODEL);
        (self.run, self.mark, self.state) =
            (first..first, (self.writer.mark(), 0), SliceState::new(header, kind));
        header.write(&mut self.writer);
    }

    #[inline]
    pub(super) fn model(&self) -> &[Distribution] {
        self.writer.model()
    }

    /// The band's cost so far.
    #[inline]
    pub(super) fn spent(&self) -> usize {
        self.spent + if self.run.is_empty() { 0 } else { Slice::cost(self.mark.1) }
    }

    #[inline]
    pub(super) fn push_still(&mut self, context: usize) {
        self.writer.symbol(context, Mode::Still as usize);
        self.state.pass_still();
    }

    pub(super) fn push(
        &mut self,
        trial: &Trial,
        (cells, spot, context): (&Cells, &Spot, usize),
        geometry: &Geometry,
    ) -> Result<(), Overflow> {
        let (macroblock, around) = (&trial.macroblock, Around::new(&self.state, cells, spot, context));
        write::prediction(&mut self.writer, &around, macroblock, geometry);
        write::pattern(&mut self.writer, &around, macroblock, geometry);
        for channel in 0..geometry.channels {
            for square in macroblock.coded_squares(channel) {
                let kind = Kind::new(channel, macroblock.mode.is_intra(), square);
                if channel == 0 {
                    write::bases(&mut self.writer, kind, macroblock.bases[square.index()]);
                }
                coefficients::write(
                    &mut self.writer,
                    kind,
                    &mut self.state.last_bands[kind.index()],
                    trial.levels(channel, square),
                );
            }
        }
        self.state.pass(macroblock);
        let len = self.len_to(spot.index + 1);
        if self.spent + Slice::cost(len) > self.limits.1 {
            return Err(Overflow::Band);
        }
        if len > self.limits.0 && spot.depth > 0 {
            return Err(Overflow::Slice);
        }
        (self.run.end, self.mark) = (spot.index + 1, (self.writer.mark(), len));
        Ok(())
    }

    #[inline]
    fn len_to(&self, end: usize) -> usize {
        Slice::len_for(self.grid, self.base + self.run.start..self.base + end, self.writer.byte_len())
    }

    /// Ends the slice and gives its macroblocks, none if all were still. If everything up to `stills`
    /// has been pushed, the still macroblocks at the end are kept where that makes the slice no larger.
    pub(super) fn close(&mut self, stills: Option<usize>) -> Range<usize> {
        match stills.filter(|&end| !self.run.is_empty() && self.len_to(end) <= self.mark.1.min(self.limits.0))
        {
            Some(end) => self.run.end = end,
            None => self.writer.rewind(self.mark.0),
        }
        if !self.run.is_empty() {
            let macroblocks = self.base + self.run.start..self.base + self.run.end;
            let slice = Slice::build(self.grid, macroblocks.clone(), self.writer.byte_len(), |out| {
                self.writer.drain_into(out)
            });
            self.spent += Slice::cost(slice.bytes().len());
            self.slices.push((macroblocks, slice));
        }
        std::mem::take(&mut self.run)
    }
}

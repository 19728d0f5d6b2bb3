//! Writing a band's macroblocks into slices, within the limits on a slice and on the band.

use std::ops::Range;

use polyadic_entropy::service::Distribution;

use super::decision::Trial;
use super::frame::FrameParams;
use crate::grid::Grid;
use crate::methods::adaptive_parts::{AdaptiveMark, AdaptiveWriter};
use crate::methods::transform::canvas::Position;
use crate::methods::transform::macroblock::{ModeInfo, PictureType};
use crate::methods::transform::references::References;
use crate::methods::transform::syntax::contexts::BlockClass;
use crate::methods::transform::syntax::{Neighbourhood, SliceHeader, SliceState, coefficients, write};
use crate::stream::Slice;

/// Why a macroblock was not taken. The slice must be closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Overflow {
    Slice,
    Band,
}

#[derive(Debug)]
pub(super) struct SliceWriter {
    grid: Grid,
    /// The number of the band's first macroblock.
    base: usize,
    writer: AdaptiveWriter,
    state: SliceState,
    /// From the slice's start to just past its last macroblock that is not skipped, within the band.
    run: Range<usize>,
    /// The writer's place at the end of that run, and the slice's size if it ended there.
    mark: (AdaptiveMark, usize),
    /// The most bytes of one slice, and of the whole band.
    limits: (usize, usize),
    /// The cost of the slices that are closed.
    spent: usize,
    /// With their macroblocks, numbered in the picture.
    slices: Vec<(Range<usize>, Slice)>,
}

impl SliceWriter {
    pub(super) fn new(grid: Grid, base: usize) -> Self {
        let writer = AdaptiveWriter::default();
        let (state, mark) = (SliceState::new(SliceHeader::default(), PictureType::Key), (writer.mark(), 0));
        Self { grid, base, writer, state, run: 0..0, mark, limits: (0, 0), spent: 0, slices: Vec::new() }
    }

    /// Starts the band anew.
    pub(super) fn reset(&mut self, slice_limit: Option<usize>, band_limit: Option<usize>) {
        self.limits = (slice_limit.unwrap_or(usize::MAX), band_limit.unwrap_or(usize::MAX));
        self.spent = 0;
        self.slices.clear();
    }

    pub(super) fn open(&mut self, first: usize, header: SliceHeader, params: &FrameParams) {
        self.writer.begin(params.model);
        (self.run, self.mark, self.state) =
            (first..first, (self.writer.mark(), 0), SliceState::new(header, params.picture_type));
        header.write(&mut self.writer, params.features);
    }

    #[inline]
    pub(super) fn model(&self) -> &[Distribution] {
        self.writer.model()
    }

    /// The bytes that the band's slices take so far.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.spent + if self.run.is_empty() { 0 } else { Slice::cost(self.mark.1) }
    }

    /// Whether no slice has been closed with a macroblock in it.
    pub(super) fn is_empty(&self) -> bool {
        self.slices.is_empty()
    }

    /// Hands the slices over in order, each with its macroblocks.
    pub(super) fn take(&mut self) -> impl Iterator<Item = (Range<usize>, Slice)> {
        self.slices.sort_unstable_by_key(|slice| slice.0.start);
        self.slices.drain(..)
    }

    /// The contexts of the next macroblock.
    #[inline]
    pub(super) fn neighbourhood<'a>(
        &'a self,
        mode_info: &'a ModeInfo,
        position: &Position,
        references: &References<'_>,
    ) -> Neighbourhood<'a> {
        let context = self.state.mode_context(mode_info, position);
        Neighbourhood::new(&self.state, context, mode_info, position, references.trajectories())
    }

    /// Writes a run of skipped macroblocks.
    #[inline]
    pub(super) fn push_skips(&mut self, mode_info: &ModeInfo, mut position: Position, mut count: usize) {
        while count > 0 {
            let context = self.state.mode_context(mode_info, &position);
            let span = self.state.skip_span(mode_info, &position, context, count);
            self.writer.zeros(context, span);
            self.state.pass_skips(span);
            (position, count) = (position.after(span), count - span);
        }
    }

    pub(super) fn push(
        &mut self,
        trial: &Trial,
        mode_info: &ModeInfo,
        position: &Position,
        references: &References<'_>,
    ) -> Result<(), Overflow> {
        let (geometry, macroblock, context) =
            (references.geometry, &trial.macroblock, self.state.mode_context(mode_info, position));
        let neighbours =
            Neighbourhood::new(&self.state, context, mode_info, position, references.trajectories());
        write::prediction(&mut self.writer, &neighbours, macroblock, geometry);
        write::cbp(&mut self.writer, &neighbours, macroblock, geometry);
        write::keep(&mut self.writer, &neighbours, macroblock);
        if let Some(context) = neighbours.deringed_context(macroblock) {
            self.writer.symbol(context, macroblock.deringed.into());
        }
        if macroblock.has_residual() {
            geometry.kernels.simd().vectorise(
                #[inline(always)]
                || self.push_residual(trial),
            );
        }
        self.state.pass(macroblock);
        let len = self.len_to(position.index + 1);
        if self.spent + Slice::cost(len) > self.limits.1 {
            return Err(Overflow::Band);
        }
        if len > self.limits.0 && position.in_slice > 0 {
            return Err(Overflow::Slice);
        }
        (self.run.end, self.mark) = (position.index + 1, (self.writer.mark(), len));
        Ok(())
    }

    #[inline(always)]
    fn push_residual(&mut self, trial: &Trial) {
        let macroblock = &trial.macroblock;
        for (channel, square) in macroblock.all_coded_squares() {
            let class = BlockClass::new(channel, macroblock.mode.is_intra(), square);
            if channel == 0 {
                write::tx_type(&mut self.writer, class, macroblock.tx_types[square.index()]);
            }
            let before = &mut self.state.last_groups[class.index()];
            coefficients::write(&mut self.writer, class, before, trial.levels(channel, square));
        }
    }

    #[inline]
    fn len_to(&self, end: usize) -> usize {
        Slice::len_for(self.grid, self.base + self.run.start..self.base + end, self.writer.byte_len())
    }

    /// Ends the slice and gives its macroblocks, none if all were skipped. If everything up to `skips_to`
    /// has been pushed, the skipped macroblocks at the end are kept where that makes the slice no larger.
    pub(super) fn close(&mut self, skips_to: Option<usize>) -> Range<usize> {
        match skips_to
            .filter(|&end| !self.run.is_empty() && self.len_to(end) <= self.mark.1.min(self.limits.0))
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

//! One frame, analysed: it can be coded and sized at any settings.

use std::ops::Range;

use polyadic_core_math::contours::ContourClass;
use polyadic_core_math::dct::QualityFactor;
use polyadic_core_math::{Picture, Sample};
use polyadic_ratecontrol::{Knob, LadderSettings, Outcome};

use super::analysis::Analysis;
use super::history::Settled;
use super::reconstruct::{BLANK, Reconstructor};
use super::settings::{Choice, Options, Window};
use super::slicer::Slicer;
use super::syntax::{Header, LastDc, Macroblock};
use super::{LUMA_BLOCKS, ZEROS, subsampling};
use crate::grid::{Grid, for_each_band};
use crate::methods::tiles::{self, Planes};

pub(super) struct Frame<'a, T> {
    pub(super) reconstructor: &'a Reconstructor,
    pub(super) options: &'a Options,
    pub(super) source: Planes<&'a [T]>,
    /// Of each macroblock; empty without contour classes.
    pub(super) classes: &'a [ContourClass],
    pub(super) intra: &'a [bool],
    pub(super) settled: &'a [Settled],
    /// The macroblocks that there is time for.
    pub(super) window: Window,
    pub(super) slice_limit: Option<usize>,
}

/// The analysis of the blocks of some macroblocks, from `first` on.
#[derive(Clone, Copy)]
pub(super) struct Analysed<'a> {
    pub(super) blocks: &'a [Analysis],
    pub(super) first: usize,
}

impl<T: Sample> Frame<'_, T> {
    pub(super) fn grid(&self) -> Grid {
        self.reconstructor.tiling.grid
    }

    pub(super) fn taken(&self, macroblocks: Range<usize>) -> impl Iterator<Item = usize> {
        macroblocks.filter(|&index| self.window.contains(index, self.intra.len()))
    }

    fn filter(&self, index: usize) -> Option<i16> {
        (!self.intra[index]).then_some(self.options.filter)
    }

    /// Analyses `macroblocks` against the last frame.
    pub(super) fn analyse(
        &self,
        macroblocks: Range<usize>,
        last: &Planes<impl AsRef<[T]>>,
        out: &mut [Analysis],
    ) {
        let (reconstructor, len) = (self.reconstructor, self.reconstructor.tiling.len());
        let (mut source, mut prediction, mut differences) = (BLANK, BLANK, ZEROS);
        for index in self.taken(macroblocks.clone()) {
            reconstructor.gather(&self.source, index, &mut source);
            reconstructor.predict(self.intra[index], last, index, &mut prediction);
            reconstructor.subtract(&source, &prediction, &mut differences);
            for (block, differences) in
                out[(index - macroblocks.start) * len..][..len].iter_mut().zip(&differences)
            {
                block.update(&reconstructor.dct, differences, self.filter(index));
            }
        }
    }

    /// Chooses each block's type and quantises it. `None` if the macroblock would change nothing.
    pub(super) fn code(
        &self,
        analysed: Analysed<'_>,
        index: usize,
        choice: Choice,
        coded: &mut Macroblock,
    ) -> Option<Header> {
        let settings = choice.at(index, self.intra.len());
        if !self.intra[index] && self.settled[index].covers(settings) {
            return None;
        }
        let (reconstructor, len) = (self.reconstructor, self.reconstructor.tiling.len());
        let header = Header {
            intra: self.intra[index],
            classed: !self.classes.is_empty(),
            table: self.options.table,
            chroma_blocks: reconstructor.chroma_blocks() >> settings[Knob::Subsampling],
            factors: [Knob::LumaQf, Knob::ChromaQf].map(|knob| QualityFactor::saturating(settings[knob])),
        };
        coded.class = self.classes.get(index).copied().unwrap_or(ContourClass::Medium);
        let mut code = |block: usize, analysis: &Analysis| {
            let threshold =
                settings[if block < LUMA_BLOCKS { Knob::LumaThreshold } else { Knob::ChromaThreshold }];
            let quantiser = reconstructor.quantiser(header, coded.class, block);
            coded.transformed[block] =
                analysis.code(quantiser, threshold, self.options.filter, &mut coded.values[block]);
        };
        let blocks = &analysed.blocks[(index - analysed.first) * len..][..len];
        let unchanged = if header.blocks() == len { len } else { LUMA_BLOCKS };
        blocks[..unchanged].iter().enumerate().for_each(|(block, analysis)| code(block, analysis));
        if unchanged < len {
            let (mut differences, mut analysis) = (ZEROS, Analysis::EMPTY);
            differences.iter_mut().zip(blocks).for_each(|(slot, block)| *slot = block.differences);
            subsampling::reduce(&mut differences, reconstructor.chroma_blocks(), header.chroma_blocks);
            for (block, differences) in differences[..header.blocks()].iter().enumerate().skip(LUMA_BLOCKS) {
                analysis.update(&reconstructor.dct, differences, self.filter(index));
                code(block, &analysis);
            }
        }
        (!coded.changes_nothing(header)).then_some(header)
    }

    /// About how many bits one macroblock takes.
    pub(super) fn bits(&self, analysed: Analysed<'_>, index: usize, settings: LadderSettings) -> usize {
        let mut coded = Macroblock::new();
        let header = self.code(analysed, index, settings.into(), &mut coded);
        header.map_or(0, |header| coded.size(header, &mut LastDc::default()).bits() + 1)
    }

    /// Analyses the whole window on threads, into `blocks`.
    pub(super) fn analyse_all<'b>(&self, last: &Picture, blocks: &'b mut Vec<Analysis>) -> Analysed<'b> {
        let (grid, len, last) = (self.grid(), self.reconstructor.tiling.len(), tiles::planes::<T>(last));
        blocks.resize(grid.macroblocks() * len, Analysis::EMPTY);
        for_each_band(grid.split(blocks, grid.columns * len).enumerate(), |(band, blocks)| {
            self.analyse(grid.band(band), &last, blocks);
        });
        Analysed { blocks, first: 0 }
    }

    /// The frame's exact size, and with the `last` frame its exact error too.
    ///
    /// The error is that of all planes, or luma's scaled to as many samples, whichever is worse.
    pub(super) fn measure(&self, analysed: Analysed<'_>, choice: Choice, last: Option<&Picture>) -> Outcome {
        let (grid, last) = (self.grid(), last.map(tiles::planes::<T>));
        let band = |band| {
            let (mut slicer, mut coded) = (Slicer::new(grid, self.slice_limit), Macroblock::new());
            let (mut source, mut decoded, mut errors) = (BLANK, BLANK, [0; 2]);
            for index in self.taken(grid.band(band)) {
                let header = self.code(analysed, index, choice, &mut coded);
                if let Some(header) = header {
                    slicer.push(index, header, &coded);
                }
                let Some(last) = &last else { continue };
                self.reconstructor.gather(&self.source, index, &mut source);
                self.reconstructor.predict(self.intra[index], last, index, &mut decoded);
                if let Some(header) = header {
                    self.reconstructor.add(header, &coded, &mut decoded);
                }
                for (block, place) in self.reconstructor.tiling.places(index).enumerate() {
                    errors[place.plane.min(1)] += place.squared_error(&source[block], &decoded[block]);
                }
            }
            [8 * slicer.cost() as u64, errors[0], errors[1]]
        };
        let add = |a: [u64; 3], b: [u64; 3]| std::array::from_fn(|at| a[at] + b[at]);
        let [bits, luma, chroma] = crate::grid::map_each(grid.bands, band).into_iter().fold([0; 3], add);
        let format = self.reconstructor.tiling.format;
        let scaled = (u128::from(luma) * format.sample_count() as u128)
            .div_ceil((format.width() * format.height()) as u128);
        Outcome::new(bits, (luma + chroma).max(scaled as u64))
    }
}

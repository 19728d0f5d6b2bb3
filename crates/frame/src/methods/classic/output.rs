//! Writing a frame at the settings chosen: all of it on threads, or the part that fits.

use std::ops::Range;

use polyadic_core_math::{Picture, Sample};

use super::MAX_BLOCKS;
use super::analysis::Analysis;
use super::frame::{Analysed, Frame};
use super::settings::Choice;
use super::slicer::{SliceWriter, Slicer, trim};
use super::syntax::Macroblock;
use crate::grid::for_each_band;
use crate::methods::tiles::{self, Planes};

/// The macroblocks analysed at a time when nothing is searched, so that their analysis stays in the cache.
const BATCH: usize = 4;

/// How far a frame got from its window's start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Progress {
    pub(super) macroblocks: usize,
    /// The macroblock that was sent with values missing.
    pub(super) trimmed: Option<usize>,
}

pub(super) struct Output<'a, T> {
    pub(super) frame: &'a Frame<'a, T>,
    pub(super) choice: Choice,
    pub(super) picture: &'a mut Picture,
    /// One for each band.
    pub(super) writers: &'a mut [SliceWriter],
}

impl<T: Sample> Output<'_, T> {
    /// Writes the whole window, analysing it on the way if that has not been done.
    pub(super) fn write_all(self, analysed: Option<Analysed<'_>>) -> Progress {
        let (frame, grid) = (self.frame, self.frame.grid());
        let bands = tiles::bands::<T>(self.picture, grid).into_iter().zip(self.writers);
        for_each_band(bands.enumerate(), |(band, (mut picture, writer))| {
            let (mut blocks, mut coded) = ([Analysis::EMPTY; BATCH * MAX_BLOCKS], Macroblock::new());
            let mut slicer = frame.slice_limit.map(|limit| Slicer::new(grid, Some(limit)));
            for first in grid.band(band).step_by(BATCH) {
                let batch = first..grid.band(band).end.min(first + BATCH);
                let analysed = analysed.unwrap_or_else(|| {
                    frame.analyse(batch.clone(), &picture, &mut blocks);
                    Analysed { blocks: &blocks, first }
                });
                for index in frame.taken(batch) {
                    let Some(header) = frame.code(analysed, index, self.choice, &mut coded) else { continue };
                    if slicer.as_mut().is_some_and(|slicer| slicer.push(index, header, &coded)) {
                        writer.close(grid);
                    }
                    writer.write(grid, index, header, &coded);
                    frame.reconstructor.apply(header, &coded, index, &mut picture);
                }
            }
            writer.close(grid);
        });
        Progress { macroblocks: frame.window.len, trimmed: None }
    }

    /// Writes what fits in `room` bytes, from the window's start on.
    pub(super) fn write_part(self, analysed: Analysed<'_>, room: usize) -> Progress {
        let (frame, grid) = (self.frame, self.frame.grid());
        let mut pictures = tiles::bands::<T>(self.picture, grid);
        let mut part = Part { frame, analysed, choice: self.choice, room, spent: 0, trimmed: None };
        let mut passed = 0;
        while passed < frame.window.len {
            let first = (frame.window.start + passed) % grid.macroblocks();
            let band = grid.band_of(first);
            let end = grid.band(band).end.min(first + frame.window.len - passed);
            let stop = part.write(first..end, &mut pictures[band], &mut self.writers[band]);
            self.writers[band].close(grid);
            passed += stop - first;
            if stop < end || part.trimmed.is_some() {
                break;
            }
        }
        Progress { macroblocks: passed, trimmed: part.trimmed }
    }
}

/// A frame that is too large, being written until its room runs out.
struct Part<'a, T> {
    frame: &'a Frame<'a, T>,
    analysed: Analysed<'a>,
    choice: Choice,
    room: usize,
    spent: usize,
    trimmed: Option<usize>,
}

impl<T: Sample> Part<'_, T> {
    /// Writes from a run within one band, and gives the first macroblock that it left.
    fn write(
        &mut self,
        run: Range<usize>,
        picture: &mut Planes<&mut [T]>,
        writer: &mut SliceWriter,
    ) -> usize {
        let (grid, before) = (self.frame.grid(), self.spent);
        let (mut slicer, mut coded) = (Slicer::new(grid, self.frame.slice_limit), Macroblock::new());
        for index in run.clone() {
            let Some(header) = self.frame.code(self.analysed, index, self.choice, &mut coded) else {
                continue;
            };
            if slicer.push(index, header, &coded) {
                writer.close(grid);
            }
            if before + slicer.cost() > self.room {
                // A macroblock too large for any frame would hold up all behind it.
                if self.spent > 0 || !trim(grid, index, header, &mut coded, self.room) {
                    return index;
                }
                self.trimmed = Some(index);
            }
            self.spent = before + slicer.cost();
            writer.write(grid, index, header, &coded);
            self.frame.reconstructor.apply(header, &coded, index, picture);
            if self.trimmed.is_some() {
                return index + 1;
            }
        }
        run.end
    }
}

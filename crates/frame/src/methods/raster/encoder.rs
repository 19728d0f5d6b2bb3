//! Finding what has changed, and cutting it into slices.

use std::ops::Range;

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample};
use polyadic_entropy::PartsWriter;

use super::region::Region;
use super::{WriteSamples, largest_passing};
use crate::grid::{Grid, for_each_band};
use crate::methods::tiles::{self, Planes};
use crate::methods::{Coded, Job, plain_parts};
use crate::stream::{FrameKind, Slice};

pub(crate) struct RasterEncoder {
    reconstruction: Picture,
    last_source: Option<Picture>,
}

impl RasterEncoder {
    pub(crate) fn new(format: PictureFormat) -> Self {
        Self { reconstruction: Picture::new(format), last_source: None }
    }

    pub(crate) fn reconstruction(&self) -> &Picture {
        &self.reconstruction
    }

    /// Whether the frame needs no slices.
    pub(crate) fn repeats(&self, source: &Picture, job: &Job) -> bool {
        job.kind != FrameKind::Key && self.last_source.as_ref() == Some(source)
    }

    pub(crate) fn encode(&mut self, code: &impl WriteSamples, source: &Picture, job: &Job) -> Coded {
        // A floor holds for the frame that it was checked on, and not for a patchwork of frames.
        let last = self.last_source.take().filter(|_| job.kind != FrameKind::Key && job.floor_mse.is_none());
        let slicer = Slicer { code, source, grid: Grid::new(source.format()), limit: job.slice_limit };
        let slices = match source.format().depth() {
            BitDepth::EIGHT => slicer.code_changes::<u8>(last.as_ref(), &mut self.reconstruction),
            _ => slicer.code_changes::<u16>(last.as_ref(), &mut self.reconstruction),
        };
        self.last_source = Some(source.clone());
        Coded { slices, ..Coded::default() }
    }
}

/// The runs of macroblocks that differ from the last source. With no last source, all do.
fn changed_runs(macroblocks: Range<usize>, source: &Picture, last: Option<&Picture>) -> Vec<Range<usize>> {
    let changed =
        |&at: &usize| last.is_none_or(|last| Region::new(source.format(), at..at + 1).differs(source, last));
    let mut runs = Vec::<Range<usize>>::new();
    for at in macroblocks.filter(changed) {
        match runs.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}

struct Slicer<'a, C> {
    code: &'a C,
    source: &'a Picture,
    grid: Grid,
    limit: Option<usize>,
}

/// Some macroblocks, coded.
struct Trial {
    macroblocks: Range<usize>,
    parts: PartsWriter,
    decoded: Vec<Vec<u16>>,
}

impl<C: WriteSamples> Slicer<'_, C> {
    fn code_changes<T: Sample>(&self, last: Option<&Picture>, reconstruction: &mut Picture) -> Vec<Slice> {
        let mut slices = vec![Vec::new(); self.grid.bands];
        let bands = tiles::bands::<T>(reconstruction, self.grid).into_iter().enumerate();
        for_each_band(bands.zip(&mut slices), |((index, mut band), slices)| {
            for run in changed_runs(self.grid.band(index), self.source, last) {
                self.cut(run, &mut band, slices);
            }
        });
        slices.concat()
    }

    /// Codes a run in as few slices as the limit allows.
    fn cut<T: Sample>(&self, mut run: Range<usize>, band: &mut Planes<&mut [T]>, slices: &mut Vec<Slice>) {
        let mut guess = 1;
        while !run.is_empty() {
            let Trial { macroblocks, mut parts, decoded } = match self.limit {
                Some(limit) => self.longest_within(limit, run.clone(), guess),
                None => self.trial(run.clone()),
            };
            (run.start, guess) = (macroblocks.end, macroblocks.len());
            Region::new(self.source.format(), macroblocks.clone()).scatter(&decoded, band);
            slices.push(plain_parts::seal(self.grid, macroblocks, &mut parts));
        }
    }

    /// The longest start of `run` that fits, or else its first macroblock.
    ///
    /// One more macroblock moves every later sample of the scan, so each length is coded afresh.
    fn longest_within(&self, limit: usize, run: Range<usize>, guess: usize) -> Trial {
        let mut best = None;
        largest_passing(1..=run.len(), guess, |len| {
            let trial = self.trial(run.start..run.start + len);
            let fits =
                Slice::len_for(self.grid, trial.macroblocks.clone(), trial.parts.joined_len()) <= limit;
            if fits {
                best = Some(trial);
            }
            fits
        });
        best.unwrap_or_else(|| self.trial(run.start..run.start + 1))
    }

    fn trial(&self, macroblocks: Range<usize>) -> Trial {
        let mut decoded = Region::new(self.source.format(), macroblocks.clone()).gather(self.source);
        let mut parts = PartsWriter::new();
        self.code.write(&mut decoded, &mut parts);
        Trial { macroblocks, parts, decoded }
    }
}

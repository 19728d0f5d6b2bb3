//! A picture in, slices out.

use std::marker::PhantomData;
use std::ops::Range;

use polyadic_core_math::{Picture, PictureFormat, Sample};
use polyadic_entropy::PartsWriter;

use super::changes::Changes;
use super::key::Levels;
use crate::grid::for_each_band;
use crate::methods::raster::Region;
use crate::methods::tiles::{self, Planes, Tiling};
use crate::methods::{Coded, Job, MethodEncoder, plain_parts};
use crate::stream::{FrameKind, Slice};

pub(super) struct Encoder<T> {
    tiling: Tiling,
    threshold: u16,
    picture: Picture,
    buffers: Vec<Buffers>,
    sample: PhantomData<T>,
}

/// What a band reuses from frame to frame.
#[derive(Default)]
struct Buffers {
    levels: Levels,
    changes: Changes,
    parts: PartsWriter,
    slices: Vec<Slice>,
}

/// One band of one frame.
struct Band<'a, T> {
    tiling: &'a Tiling,
    threshold: u16,
    job: &'a Job,
    source: &'a Planes<&'a [T]>,
    picture: Planes<&'a mut [T]>,
    buffers: &'a mut Buffers,
}

impl<T: Sample> Encoder<T> {
    pub(super) fn new(format: PictureFormat, threshold: u16) -> Self {
        let tiling = Tiling::new(format);
        let buffers = (0..tiling.grid.bands).map(|_| Buffers::default()).collect();
        Self { tiling, threshold, picture: Picture::new(format), buffers, sample: PhantomData }
    }
}

impl<T: Sample> Band<'_, T> {
    fn encode(&mut self, mut macroblocks: Range<usize>) {
        let limit = self.job.slice_limit.unwrap_or(usize::MAX);
        let mut count = if self.job.slice_limit.is_some() { 1 } else { macroblocks.len() };
        while !macroblocks.is_empty() {
            let run = macroblocks.start..macroblocks.end.min(macroblocks.start + count);
            let changed = self.write(run.clone());
            let len = Slice::len_for(self.tiling.grid, run.clone(), self.buffers.parts.joined_len());
            // The widths of runs depend on the whole slice, so its length is guessed from the last try.
            count = (run.len().saturating_mul(limit - limit / 8) / len).clamp(1, 4 * run.len());
            if len > limit && run.len() > 1 {
                continue;
            }
            if changed {
                self.buffers.slices.push(plain_parts::seal(
                    self.tiling.grid,
                    run.clone(),
                    &mut self.buffers.parts,
                ));
                self.reconstruct(run.clone());
            }
            macroblocks.start = run.end;
        }
    }

    /// Fills the two parts, and says whether they change the picture.
    fn write(&mut self, macroblocks: Range<usize>) -> bool {
        let (tiling, threshold, Buffers { levels, changes, parts, .. }) =
            (self.tiling, self.threshold, &mut *self.buffers);
        parts.clear();
        parts.service.write(threshold.into(), tiling.format.depth().bits());
        if self.job.kind == FrameKind::Key {
            levels.find(tiling, macroblocks, self.source, threshold);
            levels.write(tiling, threshold, parts);
            return true;
        }
        let (region, mut changed) = (Region::new(tiling.format, macroblocks), false);
        for plane in 0..tiling.format.plane_count() {
            changes.find(&region, plane, &self.source[plane], &self.picture[plane], threshold);
            changes.write(tiling.format.depth(), parts);
            changed |= !changes.magnitudes.is_empty();
        }
        changed
    }

    fn reconstruct(&mut self, macroblocks: Range<usize>) {
        if self.job.kind == FrameKind::Key {
            return self.buffers.levels.apply(self.tiling, macroblocks, self.threshold, &mut self.picture);
        }
        // A dynamic sample is coded exactly, so it can be taken from the source.
        let region = Region::new(self.tiling.format, macroblocks);
        for plane in 0..self.tiling.format.plane_count() {
            for (y, columns) in region.lines(plane) {
                let source = &self.source[plane].at(0, y)[columns.clone()];
                for (old, &new) in self.picture[plane].at_mut(0, y)[columns].iter_mut().zip(source) {
                    *old = if u16::abs_diff(new.into(), (*old).into()) > self.threshold { new } else { *old };
                }
            }
        }
    }
}

impl<T: Sample> MethodEncoder for Encoder<T> {
    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        let (tiling, threshold, source) = (&self.tiling, self.threshold, &tiles::planes::<T>(source));
        let bands = tiles::bands::<T>(&mut self.picture, tiling.grid).into_iter().zip(&mut self.buffers);
        for_each_band(bands.enumerate(), |(band, (picture, buffers))| {
            Band { tiling, threshold, job, source, picture, buffers }.encode(tiling.grid.band(band));
        });
        let slices = self.buffers.iter_mut().flat_map(|band| band.slices.drain(..)).collect();
        Coded { slices, ..Coded::default() }
    }

    fn reconstruction(&self) -> &Picture {
        &self.picture
    }
}

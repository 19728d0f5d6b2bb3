//! A picture in, slices out.

use std::marker::PhantomData;
use std::time::Instant;

use polyadic_core_math::contours::{CoarseMask, ContourMap};
use polyadic_core_math::{Picture, Sample, SimdLevel};

use super::analysis::Analysis;
use super::control::{Control, Plan};
use super::frame::Frame;
use super::history::History;
use super::output::{Output, Progress};
use super::reconstruct::Reconstructor;
use super::schedule::Schedule;
use super::settings::{COARSEST, Choice, Options, Window};
use super::slicer::SliceWriter;
use super::trials::Trials;
use crate::methods::{Allowance, Coded, Job, MethodEncoder, Opening, tiles};
use crate::stream::FrameKind;
use crate::{ConfigError, EncoderConfig};

pub(super) struct Encoder<T> {
    reconstructor: Reconstructor,
    options: Options,
    /// The level to find contours at, if they are wanted.
    contours: Option<SimdLevel>,
    keyint: u32,
    control: Control,
    schedule: Schedule,
    history: History,
    picture: Picture,
    /// Of every block, once a frame has been searched.
    analysis: Vec<Analysis>,
    writers: Vec<SliceWriter>,
    was_hurried: bool,
    sample: PhantomData<T>,
}

impl<T: Sample> Encoder<T> {
    pub(super) fn new(reconstructor: Reconstructor, config: &EncoderConfig) -> Result<Self, ConfigError> {
        let (options, grid) = (Options::new(config, reconstructor.shift)?, reconstructor.tiling.grid);
        Ok(Self {
            options,
            contours: config.contours.then_some(config.simd),
            keyint: config.keyint.map_or(0, u32::from),
            control: Control::new(options, config.rate_search.unwrap_or_default()),
            schedule: Schedule::new(grid),
            history: History::new(reconstructor.tiling.format),
            picture: Picture::new(reconstructor.tiling.format),
            analysis: Vec::new(),
            writers: (0..grid.bands).map(|_| SliceWriter::default()).collect(),
            was_hurried: false,
            sample: PhantomData,
            reconstructor,
        })
    }

    /// Whether a key frame like the last picture would fit in `limit` bytes, with an eighth to spare.
    fn key_fits(&mut self, limit: usize) -> bool {
        let intra = vec![true; self.schedule.due.len()];
        let frame = Frame::<T> {
            reconstructor: &self.reconstructor,
            options: &self.options,
            source: tiles::planes(&self.picture),
            classes: &[],
            intra: &intra,
            settled: &[],
            window: Window { start: 0, len: intra.len() },
            slice_limit: None,
        };
        let analysed = frame.analyse_all(&self.picture, &mut self.analysis);
        frame.measure(analysed, self.options.at(COARSEST).into(), None).bits() / 7 <= limit as u64
    }

    /// Notes what the frame has dealt with.
    fn settle(&mut self, window: Window, progress: Progress, choice: Choice) {
        let macroblocks = self.schedule.due.len();
        for index in (window.start..macroblocks).chain(0..window.start).take(progress.macroblocks) {
            let (settled, settings) = (&mut self.history.settled[index], choice.at(index, macroblocks));
            if std::mem::take(&mut self.schedule.due[index]) || !settled.covers(settings) {
                settled.0 = (progress.trimmed != Some(index)).then_some(settings);
            }
        }
        self.schedule.cursor = (window.start + progress.macroblocks) % macroblocks;
    }
}

impl<T: Sample> MethodEncoder for Encoder<T> {
    /// A key frame that arrives in part would blank the rest of the picture, so a refresh stands in for it.
    fn open(&mut self, opening: Opening, allowance: Allowance) -> FrameKind {
        if opening == Opening::Periodic && self.schedule.is_refreshing() {
            return FrameKind::Predicted;
        }
        let is_whole = !self.was_hurried && !self.schedule.is_refreshing();
        if is_whole && allowance.limit.is_none_or(|limit| self.key_fits(limit)) {
            return FrameKind::Key;
        }
        self.schedule.start_refresh(match opening {
            Opening::Periodic => self.keyint / 2,
            Opening::Refresh { frames } => frames,
        });
        FrameKind::Refresh
    }

    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        if job.kind == FrameKind::Key {
            self.picture.clear();
            self.schedule.start_key();
        }
        self.schedule.advance();
        self.history.update::<T>(source);
        let map = self.contours.map(|simd| ContourMap::new(source, CoarseMask::Sobel, simd));
        let (grid, window) = (self.reconstructor.tiling.grid, self.schedule.window(job.deadline));
        let started = Instant::now();
        self.was_hurried = window.len < grid.macroblocks();
        let frame = Frame::<T> {
            reconstructor: &self.reconstructor,
            options: &self.options,
            source: tiles::planes(source),
            classes: map.as_ref().map_or(&[], ContourMap::classes),
            intra: &self.schedule.due,
            settled: &self.history.settled,
            window,
            slice_limit: job.slice_limit,
        };

        let is_searched = job.allowance.limit.is_some() || job.floor_mse.is_some();
        let analysed = is_searched.then(|| frame.analyse_all(&self.picture, &mut self.analysis));
        let analysis_time = started.elapsed();
        let plan = analysed.map_or(Plan::from(self.options.ladder), |analysed| {
            // Writing takes up to three times as long as analysing, and the search must leave it that time.
            let spare =
                |deadline: Instant| deadline.checked_sub(3 * analysis_time).filter(|_| !self.was_hurried);
            let job =
                Job { deadline: job.deadline.map(|deadline| spare(deadline).unwrap_or(started)), ..*job };
            self.control.plan(Trials::new(&frame, analysed, job.floor_mse.map(|_| &self.picture)), &job)
        });

        let writing = Instant::now();
        let output = Output {
            frame: &frame,
            choice: plan.choice,
            picture: &mut self.picture,
            writers: &mut self.writers,
        };
        let progress = match analysed.zip(plan.room) {
            Some((analysed, room)) => output.write_part(analysed, room),
            None => output.write_all(analysed),
        };
        self.schedule.record(window, analysis_time + writing.elapsed());
        self.settle(window, progress, plan.choice);

        let starved = progress.macroblocks < grid.macroblocks();
        if starved {
            tracing::debug!(
                "sent the part that fits: {} macroblocks from {}",
                progress.macroblocks,
                window.start
            );
        }
        let mut slices: Vec<_> = self.writers.iter_mut().flat_map(|writer| writer.slices.drain(..)).collect();
        slices.sort_by_key(|&(first, _)| first);
        let slices = slices.into_iter().map(|(_, slice)| slice).collect();
        Coded { slices, squared_error: None, starved, trials: plan.trials }
    }

    fn reconstruction(&self) -> &Picture {
        &self.picture
    }
}

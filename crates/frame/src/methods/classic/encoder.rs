//! A picture in, slices out.

use std::marker::PhantomData;
use std::time::{Duration, Instant};

use polyadic_core_math::contours::{CoarseMask, ContourMap};
use polyadic_core_math::{Picture, Sample, SimdLevel};

use super::analysis::Analysis;
use super::control::{self, Control, Trials};
use super::frame::{Analysed, Frame, Output};
use super::reconstruct::Reconstructor;
use super::schedule::Schedule;
use super::settings::{COARSEST, Choice, Options};
use super::slicer::{SliceWriter, Slicer};
use super::{MAX_BLOCKS, settings::Window};
use crate::grid::for_each_band;
use crate::methods::{Allowance, Coded, Job, MethodEncoder, Opening, tiles};
use crate::stream::FrameKind;
use crate::{ConfigError, EncoderConfig, RateSearch};

/// The macroblocks analysed at a time when nothing is searched, so that their analysis stays in the cache.
const BATCH: usize = 8;

pub(super) struct Encoder<T> {
    reconstructor: Reconstructor,
    options: Options,
    /// The level to find contours at, if they are wanted.
    contours: Option<SimdLevel>,
    search: RateSearch,
    keyint: u32,
    control: Control,
    schedule: Schedule,
    picture: Picture,
    /// Of every block, once a frame has been searched.
    analysis: Vec<Analysis>,
    writers: Vec<SliceWriter>,
    was_hurried: bool,
    sample: PhantomData<T>,
}

impl<T: Sample> Encoder<T> {
    pub(super) fn new(reconstructor: Reconstructor, config: &EncoderConfig) -> Result<Self, ConfigError> {
        let (options, grid) = (Options::new(config)?, reconstructor.tiling.grid);
        let search = config.rate_search.unwrap_or_default();
        Ok(Self {
            options,
            contours: config.contours.then_some(config.simd),
            search,
            keyint: config.keyint.map_or(0, u32::from),
            control: Control::new(options, search),
            schedule: Schedule::new(grid),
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
            window: Window { start: 0, len: intra.len() },
            slice_limit: None,
        };
        let analysed = analyse(&frame, &self.picture, &mut self.analysis);
        frame.measure(analysed, self.options.at(COARSEST).into(), None).bits() / 7 <= limit as u64
    }
}

fn analyse<'a, T: Sample>(
    frame: &Frame<'_, T>,
    last: &Picture,
    blocks: &'a mut Vec<Analysis>,
) -> Analysed<'a> {
    let (grid, len, last) = (frame.grid(), frame.reconstructor.tiling.len(), tiles::planes::<T>(last));
    blocks.resize(grid.macroblocks() * len, Analysis::EMPTY);
    for_each_band(grid.split(blocks, grid.columns * len).enumerate(), |(band, blocks)| {
        frame.analyse(grid.band(band), &last, blocks);
    });
    Analysed { blocks, first: 0 }
}

/// Writes every macroblock, analysing them on the way if that has not been done.
fn write_all<T: Sample>(
    frame: &Frame<'_, T>,
    analysed: Option<Analysed<'_>>,
    choice: Choice,
    outputs: &mut [Output<'_, T>],
) {
    for_each_band(outputs.iter_mut().enumerate(), |(band, out)| {
        let macroblocks = frame.grid().band(band);
        let mut blocks = [Analysis::EMPTY; BATCH * MAX_BLOCKS];
        for first in macroblocks.clone().step_by(BATCH) {
            let batch = first..macroblocks.end.min(first + BATCH);
            let analysed = analysed.unwrap_or_else(|| {
                frame.analyse(batch.clone(), &out.picture, &mut blocks);
                Analysed { blocks: &blocks, first }
            });
            let written = frame.write(analysed, batch, choice, out);
            debug_assert!(written.is_ok(), "the room is unlimited");
        }
        out.writer.close(frame.grid());
    });
}

/// Writes what fits in `room` bytes from the window's start on, and says how many macroblocks that passed.
fn write_part<T: Sample>(
    frame: &Frame<'_, T>,
    analysed: Analysed<'_>,
    choice: Choice,
    outputs: &mut [Output<'_, T>],
    mut room: usize,
) -> usize {
    let (grid, whole_room, mut passed) = (frame.grid(), room, 0);
    while passed < frame.window.len {
        let first = (frame.window.start + passed) % grid.macroblocks();
        let band = grid.band_of(first);
        let (out, end) = (&mut outputs[band], grid.band(band).end.min(first + frame.window.len - passed));
        (out.slicer, out.room, out.may_trim) =
            (Slicer::new(grid, frame.slice_limit), room, room == whole_room);
        let written = frame.write(analysed, first..end, choice, out);
        out.writer.close(grid);
        if let Err(stop) = written {
            return passed + stop - first;
        }
        (passed, room) = (passed + end - first, room - out.slicer.cost());
    }
    passed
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
            window,
            slice_limit: job.slice_limit,
        };

        let mut coded = Coded::default();
        let (mut choice, mut search_time, mut room) = (self.options.ladder.into(), Duration::ZERO, None);
        let is_searched = job.allowance.limit.is_some() || job.floor_mse.is_some();
        let analysed = is_searched.then(|| analyse(&frame, &self.picture, &mut self.analysis));
        if let Some(analysed) = analysed {
            // Writing takes about as long as analysing, and the search must leave it that time.
            let (analysis_time, search_start) = (started.elapsed(), Instant::now());
            let spare =
                |deadline: Instant| deadline.checked_sub(3 * analysis_time).filter(|_| !self.was_hurried);
            let job =
                Job { deadline: job.deadline.map(|deadline| spare(deadline).unwrap_or(started)), ..*job };
            let mut trials = Trials::new(&frame, analysed, job.floor_mse.map(|_| &self.picture));
            choice = self.control.choose(&mut trials, &job);
            search_time = search_start.elapsed();
            // A key frame, or the baseline's guess, may pass the rate's share, but never the limit.
            let may_overshoot = job.kind == FrameKind::Key || self.search == RateSearch::Quadratic;
            let most = if may_overshoot { job.allowance.limit } else { control::budget(&job) };
            room = most.filter(|&most| trials.measure(choice).bits() / 8 > most as u64);
            coded.trials = trials.known.len() as u32;
        }

        let slicer = Slicer::new(grid, job.slice_limit);
        let bands = tiles::bands::<T>(&mut self.picture, grid).into_iter().zip(&mut self.writers);
        let mut outputs: Vec<_> = bands
            .map(|(picture, writer)| Output {
                picture,
                writer,
                slicer: slicer.clone(),
                room: usize::MAX,
                may_trim: false,
            })
            .collect();
        let passed = match analysed.zip(room) {
            Some((analysed, room)) => write_part(&frame, analysed, choice, &mut outputs, room),
            None => {
                write_all(&frame, analysed, choice, &mut outputs);
                window.len
            }
        };
        coded.starved = passed < grid.macroblocks();
        if coded.starved {
            tracing::debug!("sent the part that fits: {passed} macroblocks from {}", window.start);
        }
        self.schedule.pass(passed);
        self.schedule.record(window, started.elapsed().saturating_sub(search_time));

        let mut slices: Vec<_> = self.writers.iter_mut().flat_map(|writer| writer.slices.drain(..)).collect();
        slices.sort_by_key(|&(first, _)| first);
        coded.slices = slices.into_iter().map(|(_, slice)| slice).collect();
        coded
    }

    fn reconstruction(&self) -> &Picture {
        &self.picture
    }
}

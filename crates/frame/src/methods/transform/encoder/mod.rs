//! The encoder: survey the frame, choose its level, code its bands, and update the slots.
//!
//! | scale | modules |
//! |---|---|
//! | the stream | `schedule`, `rate`, `floor`, `repair` |
//! | a frame | `plan`, `step`, `effort`, `sharing` |
//! | a band | `survey`, `watch`, `track`, `lighting`, `governor`, `band`, `slicer` |
//! | a macroblock | `scene`, `decide`, `search`, `finds`, `walk`, `intra`, `trial`, `quantise` |

mod band;
mod decide;
mod effort;
mod finds;
mod floor;
mod governor;
mod intra;
mod lighting;
mod plan;
mod quantise;
mod rate;
mod repair;
mod scene;
mod schedule;
mod search;
mod sharing;
mod slicer;
mod step;
mod survey;
mod track;
mod trial;
mod walk;
mod watch;

use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::metrics::Distortion;
use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Picture, PictureFormat, SimdLevel};

use self::band::BandEncoder;

use self::floor::Floor;
use self::plan::{Orders, Outlook, Plan};
use self::rate::{Rate, Setting};
use self::repair::{Footprint, Repair};
use self::schedule::Schedule;
use super::geometry::Geometry;
use super::macroblock::Keep;
use super::pictures::Pictures;
use super::working;
use crate::grid::for_each_band;
use crate::methods::{Allowance, Coded, Job, MethodEncoder, Opening};
use crate::stream::FrameKind;
use crate::{EncoderConfig, Quality, Statistics};

pub(crate) struct TransformEncoder {
    geometry: Geometry,
    simd: SimdLevel,
    quality: Option<Quality>,
    schedule: Schedule,
    pictures: Pictures,
    bands: Vec<BandEncoder>,
    /// The source in the coded format, and the result in the source's, if the two differ.
    converted: Option<Picture>,
    shown: Option<Picture>,
    rate: Rate,
    floor: Option<Floor>,
    repair: Repair,
    /// The band that goes first when bytes or time are short.
    first_band: usize,
}

/// One frame to code.
struct Task<'a> {
    job: &'a Job,
    outlook: Outlook,
    /// As the caller gave it, and in the coded format.
    original: &'a Picture,
    source: &'a Picture,
    /// When coding began, and when it should be done.
    times: Option<[Instant; 2]>,
}

/// What came of coding a frame once.
struct Attempt {
    setting: Setting,
    demand: f32,
    squared_error: [u64; 4],
}

impl TransformEncoder {
    pub(super) fn new(format: PictureFormat, config: &EncoderConfig) -> Self {
        let (geometry, shown) =
            (Geometry::new(working::coded_format(format), config.simd), working::shown_picture(format));
        let band = |band| BandEncoder::new(&geometry, band);
        Self {
            simd: config.simd,
            quality: config.quality,
            schedule: Schedule::new(config, format.layout()),
            pictures: Pictures::new(&geometry),
            bands: (0..geometry.grid.bands).map(band).collect(),
            converted: shown.as_ref().map(|_| Picture::new(geometry.format)),
            shown,
            rate: Rate::new(step::level_of(config.quality.unwrap_or_default()), config.keyint),
            floor: None,
            repair: Repair::new(geometry.grid),
            first_band: 0,
            geometry,
        }
    }

    fn survey(&mut self, task: &Task<'_>) {
        let geometry = &self.geometry;
        let views = [
            &geometry.view(task.source, Channel::visible),
            &geometry.view(&self.pictures.last, Channel::stored),
        ];
        let opens_within_limit = task.job.kind != FrameKind::Predicted && task.job.allowance.limit.is_some();
        let chroma_weight = step::chroma_weight(task.outlook.chroma_offset);
        for_each_band(self.bands.iter_mut(), |band| {
            band.survey.compare(geometry, views, chroma_weight);
            if opens_within_limit {
                band.survey.measure_detail(geometry, &views[0][0]);
            }
        });
    }

    /// Codes the frame at a base level within `levels`, or coarser if it must be. Nothing is committed.
    fn attempt(&mut self, task: &Task<'_>, levels: Range<f32>) -> Attempt {
        let (geometry, job) = (&self.geometry, task.job);
        let plan = |base| Plan::new(task.outlook, base, geometry.kernels.depth());
        let demand = |plan: Plan| self.bands.iter().map(|band| band.demand(&plan, &self.repair)).sum();
        let setting = self.rate.choose(job.kind, levels, job.allowance, |base| demand(plan(base)));
        let (references, canvases) = self.pictures.open(geometry);
        let orders = Orders {
            geometry,
            source: &geometry.view(task.source, Channel::visible),
            references: &references,
            repair: &self.repair,
            plan: &plan(setting.base),
            slice_limit: job.slice_limit,
            deadlines: task.times.map(|[start, end]| {
                [5, 9].map(|tenths| start + end.saturating_duration_since(start) / 10 * tenths)
            }),
        };
        let bands = self.bands.iter_mut().zip(canvases);
        let demand = sharing::encode(bands, self.first_band, &orders, job.allowance.limit, &setting);

        let squared_error = if let Some(shown) = &mut self.shown {
            working::convert(&self.pictures.next, shown);
            let errors = Distortion::between(self.simd, task.original, shown).unwrap_or_default();
            std::array::from_fn(|plane| errors.plane(plane).squared() as u64)
        } else {
            std::array::from_fn(|plane| self.bands.iter().filter_map(|band| band.errors.get(plane)).sum())
        };
        Attempt { setting, demand, squared_error }
    }

    /// Makes attempts until one holds the floor, or bytes or time run out. `asked` is what else sets the level.
    fn hold_floor(&mut self, task: &Task<'_>, asked: Option<f32>, mse: f64) -> Attempt {
        let scale = f64::from(1 << (2 * self.geometry.kernels.depth() - 16));
        let mut floor = self.floor.take().unwrap_or_else(|| Floor::new(mse / scale));
        let memories: Vec<_> = self.bands.iter().map(|band| band.watch.memory.clone()).collect();
        let (mut level, mut trials) = (floor.level, 0);
        loop {
            let mut attempt = self.attempt(task, asked.map_or(level, |asked| asked.min(level))..level);
            attempt.setting.trials += trials;
            let Setting { base, wanted, .. } = attempt.setting;
            let ratio = Statistics::of_frame(task.original.format(), attempt.squared_error)
                .worst_mean_squared_error()
                / mse;
            let late = task.times.is_some_and(|[_, deadline]| Instant::now() > deadline);
            if ratio > 1.0 && (base > wanted || late) {
                floor.settle(base - 4.0);
            } else if let Some(next) =
                floor.judge(base, ratio, task.job.kind == FrameKind::Key && asked.is_none() && base <= wanted)
            {
                (level, trials) = (next, attempt.setting.trials);
                self.bands
                    .iter_mut()
                    .zip(&memories)
                    .for_each(|(band, memory)| band.watch.memory.clone_from(memory));
                continue;
            }
            self.floor = Some(floor);
            return attempt;
        }
    }

    fn commit(&mut self, job: &Job) {
        let (grid, key) = (self.geometry.grid, job.kind == FrameKind::Key);
        let active = || {
            self.bands
                .iter()
                .flat_map(|band| band.active.iter().map(|spot| (spot.place, band.cells.get(spot.index))))
        };
        let keeps = || {
            let signalled =
                active().map(|((column, row), macroblock)| (row * grid.columns + column, macroblock.keep));
            let all = (0..if key { grid.macroblocks() } else { 0 }).map(|at| (at, Keep::After));
            signalled.filter(|keep| keep.1 != Keep::Nothing).chain(all)
        };
        self.pictures.commit(&self.geometry, keeps());
        let record = job.slice_limit.map(|_| {
            let mut record = self.repair.blank_record();
            (record.number, record.key) = (job.number, key);
            record
                .footprints
                .extend(active().map(|(place, macroblock)| Footprint::new(grid, place, macroblock)));

            record.keeps.extend(keeps());
            record
        });
        self.repair.commit(
            self.bands.iter().flat_map(|band| &band.slicer.slices).map(|slice| slice.0.clone()),
            record,
        );
        if self.bands.iter().any(BandEncoder::is_behind) {
            self.first_band = (self.first_band + 1) % self.bands.len();
        }
    }
}

impl MethodEncoder for TransformEncoder {
    fn open(&mut self, opening: Opening, allowance: Allowance) -> FrameKind {
        let frames = match opening {
            Opening::Refresh { frames } => frames,
            Opening::Periodic => match self.rate.sweep_instead_of_key(allowance) {
                Some(frames) => frames.min(self.schedule.longest_sweep()),
                None => return FrameKind::Key,
            },
        };
        if self.repair.is_sweeping() {
            return FrameKind::Predicted;
        }
        self.repair.start_sweep(frames);
        FrameKind::Refresh
    }

    fn encode(&mut self, original: &Picture, job: &Job) -> Coded {
        let times = job.deadline.map(|deadline| [Instant::now(), deadline]);
        if job.kind == FrameKind::Key {
            self.repair.reset();
        }
        let mut converted = self.converted.take();
        converted.iter_mut().for_each(|converted| working::convert(original, converted));
        let source = converted.as_ref().unwrap_or(original);
        let task = Task { job, outlook: self.schedule.advance(job), original, source, times };
        self.survey(&task);
        let asked = self.quality.map(step::level_of).or(job.allowance.pace.map(|_| 0.0));
        let Attempt { setting, demand, squared_error } = match job.floor_mse {
            Some(mse) => self.hold_floor(&task, asked, mse),
            None => self.attempt(&task, asked.unwrap_or(step::level_of(Quality::default()))..f32::MAX),
        };
        self.converted = converted;
        tracing::debug!(
            level = setting.base,
            wanted = setting.wanted,
            trials = setting.trials,
            "chose a level"
        );

        if job.allowance.limit.is_some() {
            let sum = |figure: fn(&BandEncoder) -> f32| self.bands.iter().map(figure).sum();
            let figures = [demand, sum(|band| band.governor.met), sum(|band| band.governor.planned_bytes)];
            self.rate.learn(
                job.kind,
                &setting,
                job.allowance.pace,
                sum(|band| band.slicer.spent() as f32),
                figures,
            );
        }
        self.commit(job);
        times.into_iter().for_each(|times| self.schedule.note_time(times));
        let starved = self.bands.iter().any(|band| band.starved);
        let slices = self
            .bands
            .iter_mut()
            .flat_map(|band| band.slicer.slices.drain(..))
            .map(|slice| slice.1)
            .collect();
        Coded { slices, squared_error: Some(squared_error), starved, trials: setting.trials }
    }

    fn reconstruction(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last)
    }

    fn repair(&mut self, number: u64, lost: Range<usize>) -> bool {
        self.repair.report(number, lost);
        true
    }

    fn owes_check(&self) -> bool {
        self.repair.owes_check
    }

    fn take_check(&mut self) -> Option<u32> {
        (self.repair.is_sound() && std::mem::take(&mut self.repair.owes_check)).then(|| self.pictures.check())
    }
}

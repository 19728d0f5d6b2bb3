//! The encoder: survey the frame, choose its level, code its bands, and update the slots.

mod band;
mod decide;
mod effort;
mod floor;
mod governor;
mod intra;
mod lighting;
mod plan;
mod quantise;
mod rate;
mod repair;
mod scene;
mod search;
mod slicer;
mod step;
mod survey;
mod track;
mod trial;
mod watch;

use std::num::NonZeroU32;
use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::metrics::Distortion;
use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Layout, Picture, PictureFormat, SimdLevel};

use self::band::BandEncoder;
use self::effort::{Effort, tune};
use self::floor::Floor;
use self::governor::Share;
use self::plan::{Orders, Outlook, Plan};
use self::rate::{Rate, Setting};
use self::repair::{Footprint, Repair};
use super::geometry::Geometry;
use super::macroblock::Keep;
use super::pictures::Pictures;
use super::working;
use crate::grid::for_each_band;
use crate::methods::{Allowance, Coded, Job, MethodEncoder, Opening};
use crate::stream::FrameKind;
use crate::{EncoderConfig, Quality, Speed, Statistics};

/// With fewer bytes than this for each band, bands are coded in turn and pass on what they leave.
const SMALL_SHARE: usize = 400;
/// The least that is worth giving a band.
const SMALLEST_SHARE: usize = 100;

pub(crate) struct TransformEncoder {
    geometry: Geometry,
    simd: SimdLevel,
    effort: Effort,
    quality: Option<Quality>,
    keyint: Option<NonZeroU32>,
    refresh: Option<NonZeroU32>,
    pictures: Pictures,
    bands: Vec<BandEncoder>,
    /// The source in the coded format and the result in its own, if they differ.
    converted: Option<(Picture, Picture)>,
    rate: Rate,
    floor: Option<Floor>,
    repair: Repair,
    /// The frames since the last key frame, if there has been one.
    phase: Option<u64>,
    /// The same since the last key frame or start of a refresh.
    since_opening: u64,
    /// The band that goes first when bytes or time are short.
    first_band: usize,
    /// The frames for which to search less, after one that nearly ran out of time.
    hurried: u32,
}

impl TransformEncoder {
    pub(super) fn new(format: PictureFormat, config: &EncoderConfig) -> Self {
        let (geometry, effort) =
            (Geometry::new(working::coded_format(format), config.simd), Effort::new(config.speed));
        Self {
            simd: config.simd,
            effort,
            quality: config.quality,
            keyint: config.keyint,
            refresh: config.refresh,
            pictures: Pictures::new(&geometry),
            bands: (0..geometry.grid.bands).map(|band| BandEncoder::new(&geometry, band, &effort)).collect(),
            converted: working::shown_picture(format).map(|shown| (Picture::new(geometry.format), shown)),
            rate: Rate::new(step::level_of(config.quality.unwrap_or_default())),
            floor: None,
            repair: Repair::new(geometry.grid),
            phase: None,
            since_opening: 0,
            first_band: 0,
            hurried: 0,
            geometry,
        }
    }

    fn outlook(&self, job: &Job, rgb: bool) -> Outlook {
        let phase = self.phase.filter(|_| job.kind != FrameKind::Key).unwrap_or(0);
        let until_key = self
            .keyint
            .map_or(u32::MAX, |frames| u64::from(frames.get() - 1).saturating_sub(self.since_opening) as u32);
        // A fine frame now and then serves those after it, if there is room for its bytes.
        let room =
            job.allowance.pace.map_or(f32::MAX, |pace| pace.capacity as f32 / pace.per_frame.max(1) as f32);
        let even = room < 4.0 || job.floor_mse.is_some() || until_key < 3;
        let period = 8;
        let cascade = match phase % period {
            _ if even => 0.0,
            0 => -6.0,
            at if at == period / 2 => -3.5,
            _ => 1.0,
        };
        Outlook {
            kind: job.kind,
            phase,
            horizon: self.refresh.map_or(until_key, |frames| frames.get() / 2),
            first: self.phase.is_none(),
            cascade,
            anchor: phase.is_multiple_of(64),
            chroma_offset: if rgb { -2 } else { tune(13, 0.0) as i8 },
            effort: if self.hurried > 0 { Effort::new(Speed::Fast) } else { self.effort },
        }
    }

    /// Codes every band at a setting. Nothing is committed.
    fn attempt(
        &mut self,
        source: &Picture,
        job: &Job,
        plan: &Plan,
        setting: &Setting,
        started: Option<Instant>,
    ) -> f32 {
        let geometry = &self.geometry;
        let (references, canvases) = self.pictures.open(geometry);
        let deadlines = started
            .zip(job.deadline)
            .map(|(now, end)| [0.5, 0.9].map(|part| now + end.saturating_duration_since(now).mul_f32(part)));
        let source = &geometry.view(source, Channel::visible);
        let orders = Orders {
            geometry,
            source,
            references: &references,
            repair: &self.repair,
            plan,
            slice_limit: job.slice_limit,
            deadlines,
        };
        let count = self.bands.len();
        let jobs = self.bands.iter_mut().zip(canvases);
        if job.allowance.limit.is_none() && deadlines.is_none() {
            for_each_band(jobs, |(band, mut canvas)| band.encode(&orders, &mut canvas, None, 0.0));
            return 0.0;
        }

        let mut jobs: Vec<_> =
            jobs.map(|(band, canvas)| (band.demand(plan, &self.repair), band, canvas)).collect();
        jobs.rotate_left(self.first_band);
        let demand: f32 = jobs.iter().map(|job| job.0).sum();
        // What the demand leaves of the aim is shared evenly, for refining and for surprises.
        let even = ((setting.aim / setting.price - demand).max(demand * 0.05) + 1.0) / count as f32;
        let finest = if setting.base > setting.wanted {
            step::nearest((setting.wanted - setting.base) / 4.0).max(-3)
        } else {
            0
        };
        let share = |limit: usize, aim: f32, part: f32| Share {
            limit: (limit as f64 * f64::from(part)) as usize,
            aim: aim * part,
            price: setting.price,
            finest,
        };
        let mut weight = (demand + even * count as f32) * 1.0001;
        match job.allowance.limit {
            Some(mut limit) if limit < count * SMALL_SHARE => {
                let mut aim = setting.aim;
                for (at, (demand, band, mut canvas)) in jobs.into_iter().enumerate() {
                    let part = if at + 1 == count {
                        1.0
                    } else {
                        ((demand + even) / weight).max(SMALLEST_SHARE as f32 / limit.max(1) as f32).min(1.0)
                    };
                    band.encode(&orders, &mut canvas, Some(share(limit, aim.max(0.0), part)), demand);
                    (limit, aim, weight) = (
                        limit - band.slicer.spent(),
                        aim - band.slicer.spent() as f32,
                        weight - demand - even,
                    );
                }
            }
            limit => for_each_band(jobs.into_iter(), |(demand, band, mut canvas)| {
                band.encode(
                    &orders,
                    &mut canvas,
                    limit.map(|limit| share(limit, setting.aim, (demand + even) / weight)),
                    demand,
                );
            }),
        }
        demand
    }

    /// Each plane's squared error after an attempt, in the source's own format.
    fn errors(&mut self, source: &Picture) -> [u64; 4] {
        let Some((_, shown)) = &mut self.converted else {
            return std::array::from_fn(|plane| {
                self.bands.iter().filter_map(|band| band.errors.get(plane)).sum()
            });
        };
        working::convert(&self.pictures.next, shown);
        let errors = Distortion::between(self.simd, source, shown).unwrap_or_default();
        std::array::from_fn(|plane| errors.plane(plane).squared() as u64)
    }

    fn commit(&mut self, job: &Job) {
        let (grid, key) = (self.geometry.grid, job.kind == FrameKind::Key);
        let active = || {
            self.bands
                .iter()
                .flat_map(|band| band.active.iter().map(move |spot| (band, spot, band.cells.get(spot.index))))
        };
        let keeps = || {
            let signalled = active()
                .map(|(band, spot, macroblock)| (band.macroblocks.start + spot.index, macroblock.keep));
            let all = (0..if key { grid.macroblocks() } else { 0 }).map(|at| (at, Keep::After));
            signalled.filter(|keep| keep.1 != Keep::Nothing).chain(all)
        };
        self.pictures.commit(&self.geometry, keeps());
        let record = job.slice_limit.map(|_| {
            let mut record = self.repair.blank_record();
            (record.number, record.key) = (job.number, key);
            record
                .footprints
                .extend(active().map(|(_, spot, macroblock)| Footprint::new(grid, spot.place, macroblock)));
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
        // A key frame that fits only at a step coarser than that of moving things would show as a pulse.
        let bytes = self.rate.key_bytes(self.rate.level + Plan::key_fineness(u32::MAX));
        let frames = match (opening, allowance.limit) {
            (Opening::Refresh { frames }, _) => frames,
            (Opening::Periodic, Some(limit)) if bytes > limit as f32 => {
                let per_frame = allowance.pace.map_or(limit, |pace| pace.per_frame.min(limit)).max(1);
                ((6.0 * bytes / per_frame as f32) as u32)
                    .min(self.keyint.map_or(1, |frames| frames.get() - frames.get() / 8))
            }
            (Opening::Periodic, _) => return FrameKind::Key,
        };
        if self.repair.is_sweeping() {
            return FrameKind::Predicted;
        }
        self.repair.start_sweep(frames);
        FrameKind::Refresh
    }

    fn encode(&mut self, original: &Picture, job: &Job) -> Coded {
        let (started, key) = (job.deadline.map(|_| Instant::now()), job.kind == FrameKind::Key);
        if key {
            self.repair.reset();
        }
        self.since_opening = if job.kind == FrameKind::Predicted { self.since_opening + 1 } else { 0 };
        // The conversion's buffer is lent out for the frame.
        let converted = self.converted.as_mut().map(|(coded, _)| {
            working::convert(original, coded);
            coded.clone()
        });
        let source = converted.as_ref().unwrap_or(original);
        let (outlook, depth) =
            (self.outlook(job, original.format().layout() == Layout::Rgb), self.geometry.kernels.depth());

        let geometry = &self.geometry;
        let views =
            [&geometry.view(source, Channel::visible), &geometry.view(&self.pictures.last, Channel::stored)];
        let chroma_weight = step::chroma_weight(outlook.chroma_offset);
        for_each_band(self.bands.iter_mut(), |band| {
            band.survey.compare(geometry, views, chroma_weight);
            if job.kind != FrameKind::Predicted && job.allowance.limit.is_some() {
                band.survey.measure_detail(geometry, &views[0][0]);
            }
        });

        let floor = job.floor_mse.map(|mse| {
            self.floor.get_or_insert_with(|| Floor::new(mse / f64::from(1 << (2 * depth - 16)))).level
        });
        let asked = match (self.quality.map(step::level_of), job.allowance.pace, floor) {
            (Some(level), ..) => Some(level),
            (None, Some(_), _) => Some(0.0),
            (None, None, None) => Some(step::level_of(Quality::default())),
            (None, None, Some(_)) => None,
        };
        let saved: Vec<_> =
            self.bands.iter().filter(|_| floor.is_some()).map(|band| band.watch.memory.clone()).collect();
        let (mut at_most, mut trials) = (floor.unwrap_or(f32::MAX), 0);
        let (setting, demand, squared_error) = loop {
            let finest = asked.unwrap_or(at_most).min(at_most);
            let setting = match job.allowance.limit {
                None => Setting { base: finest, wanted: finest, aim: 0.0, price: 1.0, trials: 1 },
                Some(limit) => {
                    let demand = |base| {
                        let plan = Plan::new(outlook, base, depth);
                        self.bands.iter().map(|band| band.demand(&plan, &self.repair)).sum()
                    };
                    self.rate.choose(job.kind, finest..at_most, (limit, job.allowance), demand)
                }
            };
            trials += setting.trials;
            let demand =
                self.attempt(source, job, &Plan::new(outlook, setting.base, depth), &setting, started);
            let squared_error = self.errors(original);
            let (Some(floor), Some(mse)) = (&mut self.floor, job.floor_mse) else {
                break (setting, demand, squared_error);
            };
            let ratio =
                Statistics::of_frame(original.format(), squared_error).worst_mean_squared_error() / mse;
            let late = job.deadline.is_some_and(|deadline| Instant::now() > deadline);
            if ratio > 1.0 && (setting.base > setting.wanted || late) {
                floor.settle(setting.base - 4.0);
                break (setting, demand, squared_error);
            }
            match floor.judge(setting.base, ratio, key && asked.is_none() && setting.base <= setting.wanted) {
                Some(level) => at_most = level,
                None => break (setting, demand, squared_error),
            }
            self.bands.iter_mut().zip(&saved).for_each(|(band, memory)| band.watch.memory.clone_from(memory));
        };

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
        tracing::debug!(level = setting.base, wanted = setting.wanted, trials, "chose a level");
        self.commit(job);
        self.phase = Some(outlook.phase + 1);
        if let (Some(started), Some(deadline)) = (started, job.deadline) {
            let close = started.elapsed() > deadline.saturating_duration_since(started).mul_f32(0.7);
            self.hurried = if close { 8 } else { self.hurried.saturating_sub(1) };
        }
        Coded {
            starved: self.bands.iter().any(|band| band.starved),
            slices: self
                .bands
                .iter_mut()
                .flat_map(|band| band.slicer.slices.drain(..))
                .map(|slice| slice.1)
                .collect(),
            squared_error: Some(squared_error),
            trials,
        }
    }

    fn reconstruction(&self) -> &Picture {
        self.converted.as_ref().map_or(&self.pictures.last, |(_, shown)| shown)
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

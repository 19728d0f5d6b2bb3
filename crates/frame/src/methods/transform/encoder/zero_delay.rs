//! The encoder that holds no frame back: analyse the frame, choose its QP, code its bands, update the references.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Picture, PictureFormat, SimdLevel};

use super::analysis::{CausalAnalysis, SourceWatch};
use super::band::{self, BandEncoder, SavedBand};
use super::frame::{FrameContext, FrameParams};
use super::gop::Gop;
use super::qp::base_qp_of;
use super::qualities::Qualities;
use super::rate::{PsnrFloor, RateControl, RatePlan, Shares};
use super::repair::Repair;
use crate::grid::{for_each_band, for_each_band_by_weight, map_each};
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::pictures::Pictures;
use crate::methods::transform::{coded_layout, features};
use crate::methods::{Allowance, Coded, Job, MethodEncoder, Opening, plane_errors};
use crate::stream::{FrameKind, PictureTag, Slice};
use crate::{EncoderConfig, Integrity, Quality, Speed, Statistics};

/// About how many macroblocks of a frame are looked at for a scene cut.
const CUT_SAMPLES: usize = 32;

type Band = BandEncoder<CausalAnalysis>;

pub(crate) struct ZeroDelayEncoder {
    geometry: Geometry,
    simd: SimdLevel,
    qualities: Arc<Qualities>,
    gop: Gop,
    pictures: Pictures,
    bands: Vec<Band>,
    /// The bands as they stood before the frame, under a floor on PSNR.
    saved: Vec<SavedBand>,
    /// The source in the coded layout, and the result in the source's, if the two differ.
    converted: Option<Picture>,
    shown: Option<Picture>,
    watch: SourceWatch,
    rate: RateControl,
    floor: Option<PsnrFloor>,
    repair: Repair,
    /// The band that goes first when bytes or time are short.
    first_band: usize,
}

/// A picture as the caller gave it, and in the coded layout.
#[derive(Clone, Copy)]
struct Source<'a> {
    original: &'a Picture,
    coded: &'a Picture,
}

impl ZeroDelayEncoder {
    pub(crate) fn new(format: PictureFormat, config: &EncoderConfig) -> Self {
        let geometry = Geometry::new(coded_layout::coded_format(format), features(config), config.simd);
        let shown = coded_layout::shown_picture(format);
        let band =
            |band| Band::new(&geometry, band, CausalAnalysis::new(&geometry, geometry.grid.band(band)));
        let mut encoder = Self {
            simd: config.simd,
            qualities: Arc::default(),
            gop: Gop::new(config, format),
            pictures: Pictures::new(&geometry),
            bands: (0..geometry.grid.bands).map(band).collect(),
            saved: Vec::new(),
            converted: shown.as_ref().map(|_| Picture::new(geometry.format)),
            shown,
            watch: SourceWatch::default(),
            rate: RateControl::new(base_qp_of(config.quality.unwrap_or_default()), config.keyint),
            floor: None,
            repair: Repair::new(geometry.grid),
            first_band: 0,
            geometry,
        };
        encoder.set_qualities(config);
        encoder
    }

    /// Settles what a frame's parameters owe to its content: its noise, and whether it is a scene cut.
    fn survey(&mut self, params: &mut FrameParams, job: &Job, source: Source<'_>) {
        if params.preset.allows_for_noise {
            let noise_satd = self.bands.iter().map(|band| band.analysis.noise_satd()).sum::<f32>();
            params.noise_satd = noise_satd / self.bands.len() as f32;
        }
        let (geometry, grid) = (&self.geometry, self.geometry.grid);
        let lumas =
            [&Channel::visible(source.coded, 0..1), &Channel::stored(&self.pictures.last.picture, 0..1)];
        let sampled = grid.sample(CUT_SAMPLES);
        let upset =
            sampled.clone().filter(|&at| self.bands[grid.band_of(at)].analysis.is_upset(geometry, lumas, at));
        self.gop.note_change(params, job, upset.count() as f32 / sampled.len() as f32);
    }

    /// Measures every band, for rate control to go by.
    fn analyse(&mut self, params: &FrameParams, kind: FrameKind, source: Source<'_>) {
        let geometry = &self.geometry;
        let views = [
            &geometry.view(source.coded, Channel::visible),
            &geometry.view(&self.pictures.last.picture, Channel::stored),
        ];
        let jobs = self.bands.iter_mut().zip(self.watch.bands(geometry, params.preset.watch_source));
        for_each_band(jobs, |(band, watched)| {
            band.analysis.measure(geometry, (params, kind), views, watched)
        });
    }

    /// Codes a frame whose QP is given, with no limit, floor or deadline. Each band is measured and coded in one go, so
    /// threads meet only once, and its samples are still in the cache.
    fn code_at_once(&mut self, params: &FrameParams, kind: FrameKind, source: Source<'_>) {
        let (geometry, repair) = (&self.geometry, &self.repair);
        let (references, canvases) = self.pictures.open(geometry, 0, PictureTag::IN_ORDER);
        let source = &geometry.view(source.coded, Channel::visible);
        let frame = &FrameContext { params, geometry, source, references: &references, repair };
        let watched = self.watch.bands(geometry, params.preset.watch_source);
        let jobs = self.bands.iter_mut().zip(canvases.zip(watched)).map(|job| (job.0.likely_work(), job));
        for_each_band_by_weight(jobs, |(band, (mut canvas, watched))| {
            band.analysis.measure(geometry, (params, kind), [source, &references.frames[0]], watched);
            band.encode(frame, &mut canvas, None);
        });
    }

    /// Each plane's SSE in the picture that has just been coded.
    fn sse(&mut self, source: Source<'_>) -> [u64; 4] {
        let Some(shown) = &mut self.shown else { return band::total_sse(&self.bands) };
        coded_layout::convert(self.simd, self.pictures.new_picture(), shown);
        plane_errors(self.simd, source.original, shown)
    }

    /// Codes the frame at a base QP within `qps`, or higher if it must be. Nothing is committed.
    /// Gives the rate control's plan, and each plane's SSE.
    fn attempt(&mut self, params: &FrameParams, source: Source<'_>, qps: Range<f32>) -> (RatePlan, [u64; 4]) {
        let complexities = |base_qp: f32| {
            let params = params.at_qp(base_qp);
            map_each(self.bands.len(), |band| self.bands[band].analysis.complexity(&params, &self.repair))
        };
        // Each band's complexity, at every base QP that rate control has asked about.
        let mut sized: Vec<(f32, Vec<f32>)> = Vec::new();
        let plan = self.rate.plan(params.picture_type, qps, params.allowance, |base_qp| {
            let at = sized.iter().position(|known| known.0 == base_qp).unwrap_or_else(|| {
                sized.push((base_qp, complexities(base_qp)));
                sized.len() - 1
            });
            sized[at].1.iter().sum()
        });
        let sharing = params.allowance.limit.map(|limit| {
            let known = sized.into_iter().find(|known| known.0 == plan.base_qp);
            let weights = known.map_or_else(|| complexities(plan.base_qp), |known| known.1);
            (Shares::new(&plan, limit, weights.iter().copied()), weights)
        });
        self.code_bands(&params.at_qp(plan.base_qp), source, sharing);
        (plan, self.sse(source))
    }

    fn code_bands(&mut self, params: &FrameParams, source: Source<'_>, sharing: Option<(Shares, Vec<f32>)>) {
        let (geometry, repair) = (&self.geometry, &self.repair);
        let (references, canvases) = self.pictures.open(geometry, 0, PictureTag::IN_ORDER);
        let source = &geometry.view(source.coded, Channel::visible);
        let frame = &FrameContext { params, geometry, source, references: &references, repair };
        band::encode_all(self.bands.iter_mut().zip(canvases).collect(), self.first_band, frame, sharing);
    }

    fn save(&mut self) {
        self.saved.resize_with(self.bands.len(), SavedBand::default);
        self.bands.iter().zip(&mut self.saved).for_each(|(band, saved)| band.save(saved));
    }

    fn restore(&mut self) {
        self.bands.iter_mut().zip(&self.saved).for_each(|(band, saved)| band.restore(saved));
    }

    /// Makes attempts until one has at most this `mse`, or bytes or time run out.
    /// `asked` is the base QP that the other settings ask for, if they do.
    fn hold_floor(
        &mut self,
        params: &FrameParams,
        source: Source<'_>,
        asked: Option<f32>,
        mse: f64,
    ) -> (RatePlan, [u64; 4]) {
        let scale = f64::from(1 << (2 * params.depth - 16));
        let mut floor = self.floor.take().unwrap_or_else(|| PsnrFloor::new(mse / scale));
        self.save();
        let (mut qp, mut trials) = (floor.first_qp(), 0);
        loop {
            let (mut plan, sse) = self.attempt(params, source, asked.map_or(qp, |asked| asked.min(qp))..qp);
            plan.trials += trials;
            let ratio = Statistics::of_frame(source.original.format(), sse).worst_mean_squared_error() / mse;
            let held_back = plan.base_qp > plan.wanted_qp;
            let late = params.deadline.is_some_and(|deadline| deadline.is_over(Instant::now()));
            let tight = params.is_key() && asked.is_none() && !held_back;
            if ratio > 1.0 && (held_back || late) {
                floor.give_up(plan.base_qp);
            } else if let Some(next) = floor.next_qp(plan.base_qp, ratio, tight) {
                (qp, trials) = (next, plan.trials);
                self.restore();
                continue;
            }
            self.floor = Some(floor);
            return (plan, sse);
        }
    }

    /// Makes the last attempt the frame, and gives its slices.
    fn commit(&mut self, job: &Job) -> Vec<Slice> {
        let (covered, slices): (Vec<_>, _) = self.bands.iter_mut().flat_map(BandEncoder::take_slices).unzip();
        let (grid, key) = (self.geometry.grid, job.kind == FrameKind::Key);
        let coded = || {
            self.bands.iter().flat_map(BandEncoder::coded).map(|(position, coded)| (position.place, coded))
        };
        let keeps = || band::background_updates(&self.bands, grid, key);
        self.pictures.commit(&self.geometry, Integrity::Exact, keeps(), std::iter::empty());
        self.pictures.show();
        if !key {
            self.gop.note_coded(coded().map(|(_, macroblock)| macroblock));
        }
        self.repair.mend(covered);
        // Only a stream that is cut into packets expects reports of loss.
        match job.slice_limit {
            Some(_) => self.repair.remember(job.number, job.kind, coded(), keeps()),
            None => self.repair.forget(),
        }
        if self.bands.iter().any(|band| band.is_cut_short() || band.analysis.has_backlog()) {
            self.first_band = (self.first_band + 1) % self.bands.len();
        }
        slices
    }
}

impl MethodEncoder for ZeroDelayEncoder {
    fn open(&mut self, opening: Opening, allowance: Allowance) -> FrameKind {
        let frames = match opening {
            Opening::Refresh { frames } => frames,
            Opening::Periodic => match self.rate.refresh_instead_of_key(allowance) {
                Some(frames) => frames.min(self.gop.longest_refresh()),
                None => return FrameKind::Key,
            },
        };
        if self.repair.is_refreshing() {
            return FrameKind::Predicted;
        }
        self.repair.start_refresh(frames);
        FrameKind::Refresh
    }

    fn encode(&mut self, original: &Picture, job: &Job) -> Coded {
        let mut params = self.gop.advance(job);
        if params.is_key() {
            self.repair.reset();
        }
        let mut converted = self.converted.take();
        converted.iter_mut().for_each(|converted| coded_layout::convert(self.simd, original, converted));
        let source = Source { original, coded: converted.as_ref().unwrap_or(original) };
        self.survey(&mut params, job, source);
        let asked = self.qualities.overall.map(base_qp_of).or(job.allowance.vbv.map(|_| 0.0));
        let base_qp = asked.unwrap_or(base_qp_of(Quality::default()));
        let (plan, sse) =
            if job.floor_mse.is_none() && job.allowance.limit.is_none() && job.deadline.is_none() {
                self.code_at_once(&params.at_qp(base_qp), job.kind, source);
                (RatePlan::fixed(base_qp), self.sse(source))
            } else {
                self.analyse(&params, job.kind, source);
                match job.floor_mse {
                    Some(mse) => self.hold_floor(&params, source, asked, mse),
                    None => self.attempt(&params, source, base_qp..f32::MAX),
                }
            };
        self.converted = converted;
        tracing::debug!(base_qp = plan.base_qp, wanted = plan.wanted_qp, trials = plan.trials, "chose a QP");

        self.rate.learn(
            params.picture_type,
            &plan,
            job.allowance,
            self.bands.iter().map(BandEncoder::usage).sum(),
        );
        let slices = self.commit(job);
        params.deadline.into_iter().for_each(|deadline| self.gop.note_time(deadline, Instant::now()));
        let starved = self.bands.iter().any(BandEncoder::is_cut_short);
        Coded { slices, squared_error: Some(sse), starved, trials: plan.trials }
    }

    fn set_speed(&mut self, speed: Speed) {
        self.gop.set_speed(speed);
    }

    fn set_qualities(&mut self, config: &EncoderConfig) {
        self.qualities = Arc::new(Qualities::new(config, base_qp_of));
        self.bands.iter_mut().for_each(|band| band.analysis.qualities = self.qualities.clone());
    }

    fn reconstruction(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last.picture)
    }

    fn repair(&mut self, number: u64, lost: Range<usize>) -> bool {
        self.repair.report(number, lost);
        true
    }

    fn owes_check(&self) -> bool {
        self.repair.owes_check()
    }

    fn take_check(&mut self) -> Option<u32> {
        self.repair.take_check().then(|| self.pictures.check())
    }
}

#[cfg(test)]
mod tests {
    use polyadic_core_math::{BitDepth, Layout};

    use super::*;
    use crate::ClipInfo;

    #[test]
    fn an_attempt_that_is_thrown_away_leaves_no_trace() {
        let format = PictureFormat::new(64, 48, Layout::Grey, BitDepth::EIGHT).unwrap();
        let config = EncoderConfig::new(ClipInfo::new(format)).quality(Quality::new(85).unwrap());
        let [mut plain, mut retrying] = [(); 2].map(|()| ZeroDelayEncoder::new(format, &config));
        let mut noise = 1u32;
        for number in 0..60 {
            let picture = Picture::from_fn(format, |_, x, y| {
                noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (x * y % 90 + 60) as u16 + (noise >> 29) as u16
            });
            let kind = if number % 30 == 0 { FrameKind::Key } else { FrameKind::Predicted };
            let allowance = Allowance::default();
            let job = Job { number, kind, allowance, slice_limit: None, floor_mse: None, deadline: None };
            let source = Source { original: &picture, coded: &picture };
            let mut params = retrying.gop.advance(&job);
            retrying.survey(&mut params, &job, source);
            retrying.analyse(&params, job.kind, source);
            retrying.save();
            retrying.attempt(&params, source, 70.0..70.0);
            retrying.restore();
            retrying.attempt(&params, source, base_qp_of(Quality::new(85).unwrap())..f32::MAX);
            assert!(retrying.commit(&job) == plain.encode(&picture, &job).slices, "frame {number}");
        }
    }
}

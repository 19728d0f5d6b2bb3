//! The encoder that looks ahead: runs of frames, each coded as a hierarchy.
//!
//! A run's last frame is coded first, as its *anchor*: a P picture, hidden until its turn. Then comes the
//! frame half way to it, as a B picture, and so on down to the frame that is due.

use std::sync::Arc;

use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Picture, PictureFormat, SimdLevel};

use super::analysis::PlannedAnalysis;
use super::band::{self, BandEncoder};
use super::frame::{FrameContext, FrameParams};
use super::gop::BACKGROUND_PERIOD;
use super::lookahead::{Foresight, Lookahead, Placement};
use super::math::log2;
use super::preset::{LookaheadPreset, Preset};
use super::qp::base_qp_of;
use super::qualities::Qualities;
use super::rate::{RunRate, Shares};
use super::repair::Repair;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::PictureType;
use crate::methods::transform::pictures::Pictures;
use crate::methods::transform::trajectories::{Distances, Mover};
use crate::methods::transform::{coded_layout, features};
use crate::methods::{Coded, Job, plane_errors};
use crate::stream::{Features, FrameKind, PictureTag, Slice};
use crate::{EncoderConfig, Integrity, Quality, Speed};

/// A picture that is too large is coded again this often, and the last time within hard limits.
const RETRIES: u32 = 3;
/// A retry raises the QP by so much for each halving that is needed, and a little more.
const RETRY_QPS: (f32, f32) = (8.0, 1.0);
/// The SATD that searches put down to noise, for each unit of the usual difference between two frames.
const SATD_PER_NOISE: f32 = 350.0;
/// A picture leaves this share of the record's room to those after it.
const RESERVED_SHARE: usize = 4;

/// The base QP at which a quality gives about the PSNR that it gives with zero delay.
fn base_qp(quality: Quality) -> f32 {
    /// From this QP up, looking ahead gains more and more PSNR. The slope and the limit were fitted to that.
    const FIT: (f32, f32, f32) = (38.0, 0.18, 2.2);
    let qp = base_qp_of(quality);
    qp + ((qp - FIT.0) * FIT.1).clamp(0.0, FIT.2)
}

pub(crate) struct ReorderingEncoder {
    geometry: Geometry,
    format: PictureFormat,
    simd: SimdLevel,
    speed: Speed,
    /// Those of the next frame to be pushed.
    qualities: Arc<Qualities>,
    lookahead: Lookahead,
    pictures: Pictures,
    bands: Vec<BandEncoder<PlannedAnalysis>>,
    shown: Option<Picture>,
    rate: RunRate,
    /// Nothing is ever reported lost, so this only says that all is sound.
    repair: Repair,
    base_qp: f32,
    /// The frames at which the run has been divided so far, the latest first. Each is held, unless it was all skipped.
    divisions: Vec<Division>,
}

/// A frame that has been coded and not yet shown.
struct Division {
    number: u64,
    /// Each plane's SSE, if it was coded from the source as it is.
    sse: Option<[u64; 4]>,
}

impl ReorderingEncoder {
    pub(crate) fn new(format: PictureFormat, config: &EncoderConfig) -> Self {
        let geometry = Geometry::new(
            coded_layout::coded_format(format),
            features(config) | Features::REORDERING,
            config.simd,
        );
        let band = |band| {
            BandEncoder::new(&geometry, band, PlannedAnalysis::new(&geometry, geometry.grid.band(band)))
        };
        Self {
            format,
            simd: config.simd,
            speed: config.speed,
            qualities: Arc::new(Qualities::new(config, base_qp)),
            lookahead: Lookahead::new(&geometry, format),
            pictures: Pictures::new(&geometry),
            bands: (0..geometry.grid.bands).map(band).collect(),
            shown: coded_layout::shown_picture(format),
            rate: RunRate::new(geometry.kernels.depth()),
            repair: Repair::new(geometry.grid),
            base_qp: 0.0,
            divisions: Vec::new(),
            geometry,
        }
    }

    pub(crate) fn set_speed(&mut self, speed: Speed) {
        self.speed = speed;
    }

    pub(crate) fn set_qualities(&mut self, config: &EncoderConfig) {
        self.qualities = Arc::new(Qualities::new(config, base_qp));
    }

    pub(crate) fn push(&mut self, picture: &Picture) {
        self.lookahead.push(&self.geometry, picture, &self.qualities);
    }

    /// Whether no picture is held, so that the next frame may be a key frame.
    pub(crate) fn is_between_runs(&self) -> bool {
        self.divisions.is_empty()
    }

    /// What a decoder shows after the last record.
    pub(crate) fn reconstruction(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last.picture)
    }

    /// Codes the record of the oldest frame that has been pushed.
    pub(crate) fn encode(&mut self, job: &Job, foresight: Foresight) -> Coded {
        let mut record = Coded::default();
        let ahead_of = |number: u64| number.wrapping_sub(job.number) as usize;
        if self.is_between_runs() {
            let key = job.kind == FrameKind::Key;
            let ahead = self.start_run(job, foresight) - 1;
            let picture_type = if key { PictureType::Key } else { PictureType::Forward };
            let emphasis = if key { foresight.key_emphasis() } else { 1.0 };
            let placement = Placement {
                picture_type,
                ahead,
                after: self.lookahead.frames_after(ahead, foresight),
                emphasis,
            };
            self.code_picture(job, placement, &mut record);
        }
        while let Some(future) =
            self.pictures.top().map(|top| ahead_of(top.number)).filter(|&future| future > 0)
        {
            let end = self.divisions.last().map_or(future, |division| ahead_of(division.number));
            let ahead = end.saturating_sub(1) / 2;
            let after = end.saturating_sub(ahead + 1);
            self.code_picture(
                job,
                Placement { picture_type: PictureType::Bi, ahead, after, emphasis: 1.0 },
                &mut record,
            );
        }
        let sse = self
            .divisions
            .iter()
            .rev()
            .find(|division| division.number == job.number)
            .and_then(|division| division.sse);
        self.divisions.retain(|division| division.number != job.number);
        self.pictures.show();
        if let Some(shown) = &mut self.shown {
            coded_layout::convert(self.simd, &self.pictures.last.picture, shown);
        }
        let decoded = self.shown.as_ref().unwrap_or(&self.pictures.last.picture);
        let (source, sse) = (self.lookahead.advance(), sse.filter(|_| self.shown.is_none()));
        record.squared_error = sse.or_else(|| Some(plane_errors(self.simd, source?, decoded)));
        record
    }

    /// Settles the length of the run that starts with the job's frame, and its base QP.
    fn start_run(&mut self, job: &Job, foresight: Foresight) -> usize {
        let longest = job.allowance.vbv.as_ref().map_or(usize::MAX, |vbv| self.rate.longest_run(vbv));
        let len = if job.kind == FrameKind::Key {
            1
        } else {
            self.lookahead.run_length(&self.geometry, foresight, longest, self.base_qp)
        };
        let quality = self.lookahead.quality();
        self.base_qp = match &job.allowance.vbv {
            Some(vbv) => {
                let counted = if job.kind == FrameKind::Key { 0 } else { len };
                self.rate.start_run(self.lookahead.activities(), counted, quality.map_or(0.0, base_qp), vbv)
            }
            None => base_qp(quality.unwrap_or_default()),
        };
        len
    }

    /// Codes one picture into the record, and holds it.
    fn code_picture(&mut self, job: &Job, placement: Placement, record: &mut Coded) {
        let Placement { picture_type, ahead, .. } = placement;
        let plans = self.bands.iter_mut().map(|band| &mut band.analysis.plans[..]);
        self.lookahead.plan(
            &self.geometry,
            placement,
            (self.base_qp, LookaheadPreset::of(self.speed)),
            plans,
        );
        let params = self.params(job, placement);
        let mut tag = PictureTag { ahead: ahead as u8, slot: self.pictures.free_slot(), slices: 1 };
        let room = job.allowance.limit.map(|limit| {
            let room = limit
                .saturating_sub(record.slices.iter().map(|slice| Slice::cost(slice.bytes().len())).sum());
            if ahead > 0 { room - room / RESERVED_SHARE } else { room }
        });
        let distances = self.code_within(job, tag, &params, room, record);

        let slices: Vec<_> =
            self.bands.iter_mut().flat_map(BandEncoder::take_slices).map(|slice| slice.1).collect();
        // Such a B picture would add nothing as a reference. Its frame gets another chance when it is due.
        let is_dropped = slices.is_empty() && ahead > 0 && picture_type == PictureType::Bi;
        let sse = (!is_dropped && !self.lookahead.is_filtered()).then(|| band::total_sse(&self.bands));
        self.divisions.push(Division { number: job.number.wrapping_add(ahead as u64), sse });
        if is_dropped {
            return;
        }
        if slices.is_empty() && ahead > 0 {
            record.slices.push(Slice::tagged(tag, None));
        }
        tag.slices = slices.len();
        record.slices.extend(slices.iter().map(|slice| Slice::tagged(tag, Some(slice))));

        let (grid, key) = (self.geometry.grid, picture_type == PictureType::Key);
        let coded = self.bands.iter().flat_map(BandEncoder::coded);
        let movers = coded.filter_map(|(position, macroblock)| {
            Mover::new(grid.number(position.place), macroblock, distances)
        });
        self.pictures.commit(
            &self.geometry,
            Integrity::Exact,
            band::background_updates(&self.bands, grid, key),
            movers,
        );
        if picture_type != PictureType::Bi {
            for (analysis, mode_info) in self.bands.iter_mut().map(BandEncoder::analysis_and_modes) {
                analysis.commit_anchor(key, ahead as u16 + 1, |index| mode_info.get(index));
            }
        }
    }

    fn params(&self, job: &Job, Placement { picture_type, ahead, after, .. }: Placement) -> FrameParams {
        let offsets = self.bands.iter().flat_map(|band| &band.analysis.plans).map(|plan| plan.qp_offset);
        let qp_offset = offsets.sum::<f32>() / self.geometry.grid.macroblocks() as f32;
        let preset = match picture_type {
            PictureType::Key => Preset::for_key(self.speed),
            _ => Preset::for_picture(self.speed, ahead + 1 + after),
        };
        let number = job.number.wrapping_add(ahead as u64);
        FrameParams {
            qp_offset,
            noise_satd: SATD_PER_NOISE * self.lookahead.noise_left().sqrt(),
            renew_background: number % BACKGROUND_PERIOD <= ahead as u64,
            ..FrameParams::new(picture_type, self.geometry.features, preset, self.format, self.speed)
        }
    }

    /// Codes the planned picture in at most `room` bytes of slices. Gives its distances from its references.
    fn code_within(
        &mut self,
        job: &Job,
        tag: PictureTag,
        params: &FrameParams,
        room: Option<usize>,
        record: &mut Coded,
    ) -> Distances {
        // Coding starts where a band last ran out of bytes, so it may have two slices.
        let room = room.map(|room| {
            room.saturating_sub(2 * PictureTag::MOST_BYTES * self.bands.len().min(1 + room / 100))
        });
        let (mut base_qp, mut limit, mut attempt) = (self.base_qp, None, 0);
        loop {
            attempt += 1;
            let distances = self.attempt(job, tag, &params.at_qp(base_qp), limit);
            let bytes: usize = self.bands.iter().map(BandEncoder::bytes).sum();
            record.trials += 1;
            if attempt == 1 && !params.is_key() {
                self.rate.spend(bytes);
            }
            let Some(room) = room.filter(|&room| bytes > room && limit.is_none()) else {
                record.starved |= self.bands.iter().any(BandEncoder::is_cut_short);
                return distances;
            };
            base_qp += RETRY_QPS.0 * log2(bytes as f32 / room.max(1) as f32) + RETRY_QPS.1;
            limit = (attempt == RETRIES).then_some(room);
        }
    }

    fn attempt(
        &mut self,
        job: &Job,
        tag: PictureTag,
        params: &FrameParams,
        limit: Option<usize>,
    ) -> Distances {
        let geometry = &self.geometry;
        let (references, canvases) = self.pictures.open(geometry, job.number, tag);
        let source = &geometry.view(self.lookahead.target(), Channel::visible);
        let frame = FrameContext { params, geometry, source, references: &references, repair: &self.repair };
        // The sizes of the attempt before say how to share the bytes out.
        let first = (job.number % self.bands.len() as u64) as usize;
        let shares = limit.map(|limit| {
            let sizes: Vec<_> = self.bands.iter().map(|band| band.bytes() as f32).collect();
            (Shares::by_size(limit, &sizes), sizes)
        });
        band::encode_all(self.bands.iter_mut().zip(canvases).collect(), first, &frame, shares);
        references.distances
    }
}

//! Coding the pictures of one record after another, from a stack of references.

use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Picture, PictureFormat};

use crate::methods::transform::coded_layout;
use crate::methods::transform::encoder::analysis::PlannedAnalysis;
use crate::methods::transform::encoder::band::{self, BandEncoder};
use crate::methods::transform::encoder::frame::{FrameContext, FrameParams};
use crate::methods::transform::encoder::gop::BACKGROUND_PERIOD;
use crate::methods::transform::encoder::lookahead::{Lookahead, Placement, Planner};
use crate::methods::transform::encoder::math::log2;
use crate::methods::transform::encoder::preset::{LookaheadPreset, Preset};
use crate::methods::transform::encoder::rate::Shares;
use crate::methods::transform::encoder::repair::Repair;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::PictureType;
use crate::methods::transform::pictures::Pictures;
use crate::methods::transform::trajectories::{Distances, Mover};
use crate::methods::{Coded, Job, plane_errors};
use crate::stream::{PictureTag, Slice};
use crate::{Integrity, Speed};

/// A picture that is too large is coded again this often, and the last time within hard limits.
const RETRIES: u32 = 3;
/// A retry raises the QP by so much for each halving that is needed, and a little more.
const RETRY_QPS: (f32, f32) = (8.0, 1.0);
/// The SATD that searches put down to noise, for each unit of the usual difference between two frames.
const SATD_PER_NOISE: f32 = 350.0;
/// A picture leaves this share of the record's room to those after it.
const RESERVED_SHARE: usize = 4;

/// What all the pictures of a run have in common.
pub(super) struct Run<'a> {
    pub(super) geometry: &'a Geometry,
    /// The source's.
    pub(super) format: PictureFormat,
    pub(super) lookahead: &'a Lookahead,
    /// The number of the look-ahead's next frame to be shown.
    pub(super) next: u64,
    pub(super) speed: Speed,
    pub(super) base_qp: f32,
}

impl Run<'_> {
    /// How far into the look-ahead a job's frame lies.
    fn place_of(&self, job: &Job) -> usize {
        job.number.wrapping_sub(self.next) as usize
    }
}

/// A frame that has been coded and not yet shown.
#[derive(Debug, Clone, Copy)]
struct Division {
    number: u64,
    /// Each plane's SSE, if it was coded from the source as it is.
    sse: Option<[u64; 4]>,
}

pub(super) struct RecordCoder {
    planner: Planner,
    pictures: Pictures,
    bands: Vec<BandEncoder<PlannedAnalysis>>,
    /// The frame shown last in the source's layout, if that is not the coded one.
    shown: Option<Picture>,
    /// Nothing is ever reported lost, so this only says that all is sound.
    repair: Repair,
    /// The frames at which the run has been divided so far, the latest first. Each is held, unless it was all skipped.
    divisions: Vec<Division>,
    /// The bytes that predicted pictures have wanted at the run's base QP, for rate control to take.
    pub(super) wanted_bytes: usize,
}

impl RecordCoder {
    /// `format` is the source's.
    pub(super) fn new(geometry: &Geometry, format: PictureFormat) -> Self {
        let band =
            |band| BandEncoder::new(geometry, band, PlannedAnalysis::new(geometry, geometry.grid.band(band)));
        Self {
            planner: Planner::new(geometry),
            pictures: Pictures::new(geometry),
            bands: (0..geometry.grid.bands).map(band).collect(),
            shown: coded_layout::shown_picture(format),
            repair: Repair::new(geometry.grid),
            divisions: Vec::new(),
            wanted_bytes: 0,
        }
    }

    pub(super) fn is_between_runs(&self) -> bool {
        self.divisions.is_empty()
    }

    pub(super) fn reconstruction(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last.picture)
    }

    /// The numbers of the run's middle picture and of its anchor, if just those two are held.
    pub(super) fn middle_and_anchor(&self) -> Option<[u64; 2]> {
        let [anchor, middle] = self.divisions[..] else { return None };
        (self.pictures.top()?.number == middle.number).then_some([middle.number, anchor.number])
    }

    /// Takes up the state that `other` will have once it has shown the run's middle picture.
    pub(super) fn resume_from_middle(&mut self, geometry: &Geometry, other: &Self) {
        self.pictures.resume_from_top(geometry, &other.pictures);
        self.wanted_bytes = 0;
        self.divisions.clear();
        self.divisions.extend(other.divisions.first());
        self.bands
            .iter_mut()
            .zip(&other.bands)
            .for_each(|(band, theirs)| band.deblocking = theirs.deblocking);
    }

    /// Codes the B picture half way to the nearest that is held, unless the job's frame has been reached.
    /// Says whether it did.
    pub(super) fn divide(&mut self, run: &Run<'_>, job: &Job, record: &mut Coded) -> bool {
        let ahead_of = |number: u64| number.wrapping_sub(job.number) as usize;
        let Some(future @ 1..) = self.pictures.top().map(|top| ahead_of(top.number)) else { return false };
        let end = self.divisions.last().map_or(future, |division| ahead_of(division.number));
        let ahead = end.saturating_sub(1) / 2;
        let after = end.saturating_sub(ahead + 1);
        self.code_picture(
            run,
            job,
            Placement { picture_type: PictureType::Bi, ahead, after, emphasis: 1.0 },
            record,
        );
        true
    }

    /// Codes what the job's frame still needs, and shows it.
    pub(super) fn finish(&mut self, run: &Run<'_>, job: &Job, record: &mut Coded) {
        while self.divide(run, job, record) {}
        let own = self.divisions.iter().rev().find(|division| division.number == job.number);
        let (sse, simd) = (own.and_then(|division| division.sse), run.geometry.kernels.simd());
        self.divisions.retain(|division| division.number != job.number);
        self.pictures.show();
        if let Some(shown) = &mut self.shown {
            coded_layout::convert(simd, &self.pictures.last.picture, shown);
        }
        let measure =
            || Some(plane_errors(simd, run.lookahead.source(run.place_of(job))?, self.reconstruction()));
        record.squared_error = sse.filter(|_| self.shown.is_none()).or_else(measure);
    }

    /// Codes one picture into the record, and holds it.
    pub(super) fn code_picture(
        &mut self,
        run: &Run<'_>,
        job: &Job,
        placement: Placement,
        record: &mut Coded,
    ) {
        let Placement { picture_type, ahead, .. } = placement;
        let plans = self.bands.iter_mut().map(|band| &mut band.analysis.plans[..]);
        let terms = (run.base_qp, LookaheadPreset::of(run.speed));
        self.planner.plan(run.geometry, (run.lookahead, run.place_of(job)), placement, terms, plans);
        let params = self.params(run, job, placement);
        let mut tag = PictureTag { ahead: ahead as u8, slot: self.pictures.free_slot(), slices: 1 };
        let room = job.allowance.limit.map(|limit| {
            let room = limit
                .saturating_sub(record.slices.iter().map(|slice| Slice::cost(slice.bytes().len())).sum());
            if ahead > 0 { room - room / RESERVED_SHARE } else { room }
        });
        let distances = self.code_within(run, job, (tag, &params), room, record);

        let slices: Vec<_> =
            self.bands.iter_mut().flat_map(BandEncoder::take_slices).map(|slice| slice.1).collect();
        // Such a B picture would add nothing as a reference. Its frame gets another chance when it is due.
        let is_dropped = slices.is_empty() && ahead > 0 && picture_type == PictureType::Bi;
        let sse = (!is_dropped && !self.planner.is_filtered()).then(|| band::total_sse(&self.bands));
        self.divisions.push(Division { number: job.number.wrapping_add(ahead as u64), sse });
        if is_dropped {
            return;
        }
        if slices.is_empty() && ahead > 0 {
            record.slices.push(Slice::tagged(tag, None));
        }
        tag.slices = slices.len();
        record.slices.extend(slices.iter().map(|slice| Slice::tagged(tag, Some(slice))));

        let (grid, key) = (run.geometry.grid, picture_type == PictureType::Key);
        let coded = self.bands.iter().flat_map(BandEncoder::coded);
        let movers = coded.filter_map(|(position, macroblock)| {
            Mover::new(grid.number(position.place), macroblock, distances)
        });
        self.pictures.commit(
            run.geometry,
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

    fn params(
        &self,
        run: &Run<'_>,
        job: &Job,
        Placement { picture_type, ahead, after, .. }: Placement,
    ) -> FrameParams {
        let offsets = self.bands.iter().flat_map(|band| &band.analysis.plans).map(|plan| plan.qp_offset);
        let qp_offset = offsets.sum::<f32>() / run.geometry.grid.macroblocks() as f32;
        let preset = match picture_type {
            PictureType::Key => Preset::for_key(run.speed),
            _ => Preset::for_picture(run.speed, ahead + 1 + after),
        };
        let number = job.number.wrapping_add(ahead as u64);
        FrameParams {
            qp_offset,
            noise_satd: SATD_PER_NOISE * self.planner.noise_left().sqrt(),
            renew_background: number % BACKGROUND_PERIOD <= ahead as u64,
            ..FrameParams::new(picture_type, run.geometry.features, preset, run.format, run.speed)
        }
    }

    /// Codes the planned picture in at most `room` bytes of slices. Gives its distances from its references.
    fn code_within(
        &mut self,
        run: &Run<'_>,
        job: &Job,
        (tag, params): (PictureTag, &FrameParams),
        room: Option<usize>,
        record: &mut Coded,
    ) -> Distances {
        // Coding starts where a band last ran out of bytes, so it may have two slices.
        let room = room.map(|room| {
            room.saturating_sub(2 * PictureTag::MOST_BYTES * self.bands.len().min(1 + room / 100))
        });
        let (mut base_qp, mut limit, mut attempt) = (run.base_qp, None, 0);
        loop {
            attempt += 1;
            let distances = self.attempt(run, job, tag, &params.at_qp(base_qp), limit);
            let bytes: usize = self.bands.iter().map(BandEncoder::bytes).sum();
            record.trials += 1;
            if attempt == 1 && !params.is_key() {
                self.wanted_bytes += bytes;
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
        run: &Run<'_>,
        job: &Job,
        tag: PictureTag,
        params: &FrameParams,
        limit: Option<usize>,
    ) -> Distances {
        let geometry = run.geometry;
        let (references, canvases) = self.pictures.open(geometry, job.number, tag);
        let source = &geometry.view(self.planner.target(run.lookahead), Channel::visible);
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

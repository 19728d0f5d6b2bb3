//! Analysis with zero delay, which judges each macroblock by its own past.

use std::ops::Range;
use std::sync::Arc;

use polyadic_core_math::tile::{Channel, SIDE, Tile, Weight};

use super::difference::{Difference, Sse};
use super::texture::Texture;
use super::watch::WatchedLuma;
use super::{
    Analysis, FaintDetector, Stir, Task, history::History, mean::TemporalMean, refinement::Backlog, weights,
};
use crate::methods::transform::canvas::Position;
use crate::methods::transform::encoder::context::{Content, Purpose, Seeds};
use crate::methods::transform::encoder::frame::{FrameContext, FrameParams};
use crate::methods::transform::encoder::math::{median, nearest};
use crate::methods::transform::encoder::qp::{DELTA, chroma_weight};
use crate::methods::transform::encoder::qualities::{Qualities, RegionQp};
use crate::methods::transform::encoder::rate::{self, MacroblockRate};
use crate::methods::transform::encoder::repair::{Guard, Repair};
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::{Keep, Macroblock};
use crate::methods::transform::motion::Reference;
use crate::stream::FrameKind;

/// The first picture is taken to have been static for this many frames, as most of it will stay so.
const FIRST_AGE: u16 = 16;
/// The largest QP delta in a key frame, which is that of what moves.
const MOVING_KEY_DELTA: i32 = 1;
/// Above this QP one level moves a macroblock's mean by three 8-bit samples, so flat ground gets a finer step.
const TILING_QP: f32 = 60.0;
/// A repair may not use the references nearby, and so takes more bits than the same detail in a key frame.
const REPAIR_COMPLEXITY: f32 = 1.5;
/// The share of a macroblock's usual SSE that is noise, on which no bits will be spent.
const NOISE_SHARE: f32 = 0.7;
/// White noise has 25 times the root of its SSE as SATD. Less is allowed for, as the usual SSE has coding error too.
const SATD_PER_ROOT_SSE: f32 = 15.5;
const NOISE_SAMPLES: usize = 48;

/// A macroblock is upset if its luma's SSE is so many times its usual SSE, and so many squared 8-bit samples more.
const UPSET: (f32, f32) = (4.0, 100.0);

/// What an attempt at a frame changes, to be put back if the attempt is thrown away.
#[derive(Debug, Default)]
pub(crate) struct Checkpoint {
    histories: Vec<History>,
    mean: TemporalMean,
    backlog: Backlog,
}

#[derive(Debug)]
pub(crate) struct CausalAnalysis {
    macroblocks: Range<usize>,
    difference: Difference,
    faint: FaintDetector,
    stirs: Vec<Stir>,
    pub(crate) qualities: Arc<Qualities>,
    pub(super) histories: Vec<History>,
    mean: TemporalMean,
    pub(super) backlog: Backlog,
    /// The samples to aim for in the macroblock of the latest task.
    pub(super) target: Box<[Tile; CHANNELS]>,
    pub(super) scratch: Box<[Tile; 2]>,
}

impl CausalAnalysis {
    pub(crate) fn new(geometry: &Geometry, macroblocks: Range<usize>) -> Self {
        Self {
            difference: Difference::new(geometry, macroblocks.clone()),
            faint: FaintDetector::new(
                geometry,
                macroblocks.start / geometry.grid.columns..macroblocks.end / geometry.grid.columns,
            ),
            stirs: vec![Stir::default(); macroblocks.len()],
            qualities: Arc::default(),
            histories: vec![History::default(); macroblocks.len()],
            mean: TemporalMean::new(geometry, macroblocks.len()),
            backlog: Backlog::default(),
            target: Box::new([Tile::ZERO; CHANNELS]),
            scratch: Box::new([Tile::ZERO; 2]),
            macroblocks,
        }
    }

    /// Measures a new frame against the last, and against the source of that. It comes before everything else.
    pub(crate) fn measure(
        &mut self,
        geometry: &Geometry,
        (params, kind): (&FrameParams, FrameKind),
        [source, last]: [&[Channel<'_>; CHANNELS]; 2],
        watched: Option<WatchedLuma<'_>>,
    ) {
        match watched.as_ref().filter(|watched| watched.has_previous) {
            Some(previous) => {
                self.faint.detect(geometry, [&source[0], &previous.rows.view()], &mut self.stirs)
            }
            None => self.stirs.fill(Stir::default()),
        }
        watched.into_iter().for_each(|mut watched| watched.rows.copy_rows_from(&source[0]));
        self.difference.measure(geometry, [source, last], chroma_weight(params.header.chroma_qp_offset));
        if kind != FrameKind::Predicted && params.allowance.limit.is_some() {
            self.difference.measure_detail(geometry, &source[0]);
        }
    }

    /// Whether a macroblock of the source's luma shows something else altogether than the last frame's.
    pub(crate) fn is_upset(
        &self,
        geometry: &Geometry,
        [source, last]: [&Channel<'_>; 2],
        macroblock: usize,
    ) -> bool {
        let at = geometry.origin(0, geometry.grid.position(macroblock));
        let sse = geometry.kernels.channel_sse(source, last, at, SIDE).iter().sum::<u32>() as f32;
        let least = UPSET.1 * ((SIDE * SIDE) << (2 * geometry.kernels.depth() - 16)) as f32;
        sse > UPSET.0 * self.histories[macroblock - self.macroblocks.start].usual_sse() + least
    }

    /// Estimated complexity of the macroblocks that will not be skipped; rate control turns it into bytes.
    pub(crate) fn complexity(&self, params: &FrameParams, repair: &Repair) -> f32 {
        let strip_end = repair.strip().end;
        let guards = [repair.guard(0), repair.guard(strip_end)];
        let complexity = |(index, macroblock): (usize, usize)| {
            let need = self.need(params, &guards[usize::from(macroblock >= strip_end)], index)?;
            Some(self.complexity_of(params, index, need))
        };
        self.macroblocks.clone().enumerate().filter_map(complexity).sum()
    }

    fn complexity_of(&self, params: &FrameParams, index: usize, (purpose, qp_delta): (Purpose, i32)) -> f32 {
        let of =
            |sse: f32| rate::complexity(sse, params.rd.at(qp_delta).step * self.region(index).scale.sqrt());
        match purpose {
            Purpose::Key => of(self.difference.detail(index)),
            Purpose::Repair => REPAIR_COMPLEXITY * of(self.difference.detail(index)),
            _ => of((self.skip_sse(index).total - NOISE_SHARE * self.histories[index].usual_sse()).max(0.0)),
        }
    }

    #[inline]
    pub(super) fn region(&self, index: usize) -> RegionQp {
        self.qualities.region(self.macroblocks.start + index)
    }

    #[inline]
    fn is_unchanged(&self, params: &FrameParams, index: usize) -> bool {
        self.histories[index].is_unchanged(
            params,
            self.region(index),
            self.skip_sse(index).total,
            self.stirs[index].any,
        )
    }

    /// Whether a macroblock must be coded now, and at what QP delta. Refinements can wait, and are not counted.
    #[inline(always)]
    fn need(&self, params: &FrameParams, guard: &Guard<'_>, index: usize) -> Option<(Purpose, i32)> {
        let (unchanged, age) = (self.is_unchanged(params, index), self.histories[index].age());
        let spoiled = |reference| guard.is_spoiled(reference, self.macroblocks.start + index);
        if params.is_key() {
            let known = if unchanged { params.qp_delta_for_age(age) } else { MOVING_KEY_DELTA };
            Some((Purpose::Key, if params.first { 0 } else { known.min(MOVING_KEY_DELTA) }))
        } else if !guard.is_idle() && Reference::ALL.into_iter().any(spoiled) {
            Some((Purpose::Repair, if unchanged { params.qp_delta_for_age(age / 2) } else { 0 }))
        } else if let qp_delta @ ..0 = self.faint_qp_delta(params, index) {
            Some((Purpose::Change, qp_delta))
        } else {
            (!unchanged).then_some((Purpose::Change, 0))
        }
    }

    /// The QP delta that a faint thing needs, whatever the frame's QP offset; or else 0.
    #[inline]
    fn faint_qp_delta(&self, params: &FrameParams, index: usize) -> i32 {
        let step = params.rd.at(0).step;
        let bonus = self.stirs[index].qp_bonus(step * step * self.region(index).scale);
        if bonus > 0.0 { -nearest(bonus / DELTA) } else { 0 }
    }

    fn load_source(&mut self, frame: &FrameContext<'_>, position: &Position) {
        frame.geometry.load(frame.source, position.place, &mut self.target);
    }

    /// Takes the source into the temporal mean, and makes that the target.
    pub(super) fn load_mean(&mut self, frame: &FrameContext<'_>, position: &Position) {
        self.load_source(frame, position);
        let frames = self.histories[position.index].count_frame_in_mean();
        self.mean.update(frame.geometry, position.index, frames, &mut self.target);
    }

    /// The SATD that the typical macroblock is left with once it is coded, which is mostly noise.
    pub(crate) fn noise_satd(&self) -> f32 {
        let sampled = self.histories.iter().step_by((self.histories.len() / NOISE_SAMPLES) | 1);
        SATD_PER_ROOT_SSE * median(&mut sampled.map(History::usual_sse).collect::<Vec<_>>()).sqrt()
    }

    /// Whether refinements are waiting for bytes.
    pub(crate) fn has_backlog(&self) -> bool {
        self.backlog.from().is_some()
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.histories.clone_from(&self.histories);
        checkpoint.mean.copy_from(&self.mean);
        checkpoint.backlog = self.backlog;
    }

    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) {
        self.histories.clone_from(&checkpoint.histories);
        self.mean.copy_from(&checkpoint.mean);
        self.backlog = checkpoint.backlog;
    }
}

impl Analysis for CausalAnalysis {
    fn weights(&self, frame: &FrameContext<'_>) -> [Option<Weight>; 2] {
        weights::find(frame, self.macroblocks.clone(), |index| !self.is_unchanged(frame.params, index))
    }

    #[inline(always)]
    fn task(
        &mut self,
        frame: &FrameContext<'_>,
        rate: &MacroblockRate,
        guard: &Guard<'_>,
        position: &Position,
    ) -> Option<Task> {
        let (params, index) = (frame.params, position.index);
        let Some((purpose, qp_delta)) = self.need(params, guard, index) else {
            return self.static_task(frame, rate, position);
        };
        let complexity = rate.is_active().then(|| self.complexity_of(params, index, (purpose, qp_delta)));
        if purpose == Purpose::Change {
            self.load_source(frame, position);
        } else if !params.first && self.is_unchanged(params, index) {
            self.load_mean(frame, position);
        } else {
            self.histories[index].restart(if params.first { FIRST_AGE } else { 0 });
            self.load_source(frame, position);
        }
        let qp_offset = DELTA * qp_delta as f32 + self.region(index).offset;
        let content = match purpose {
            Purpose::Change if qp_delta < 0 => Content::Faint,
            Purpose::Change => {
                Texture::of(&frame.geometry.kernels, &self.target[0]).content(params.qp + qp_offset)
            }
            _ => Content::Textured,
        };
        let would_tile = content == Content::Flat && params.qp + qp_offset > TILING_QP;
        Some(Task {
            purpose,
            qp_offset: qp_offset - if would_tile { DELTA } else { 0.0 },
            complexity,
            content,
        })
    }

    fn target(&self) -> &[Tile; CHANNELS] {
        &self.target
    }

    #[inline]
    fn skip_sse(&self, index: usize) -> &Sse {
        self.difference.at(index)
    }

    fn band_skip_sse(&self) -> [u64; 3] {
        self.difference.sums()
    }

    fn seeds(&self, geometry: &Geometry, index: usize) -> Seeds {
        let own = &self.histories[index];
        own.seeds([1, geometry.grid.columns].map(|ahead| self.histories.get(index + ahead).unwrap_or(own)))
    }

    fn background_update(&self, params: &FrameParams, index: usize) -> Keep {
        self.histories[index].background_update(params.renew_background)
    }

    fn record(&mut self, index: usize, purpose: Purpose, qp: u8, macroblock: &Macroblock) {
        let sse = self.skip_sse(index).total;
        self.histories[index].record(purpose, qp, macroblock, sse);
    }

    fn record_sse(&mut self, index: usize, sse: f32) {
        self.histories[index].set_usual_sse(sse);
    }

    fn forget(&mut self, index: usize) {
        self.histories[index] = History::default();
    }

    fn end_frame(&mut self, cut_short: bool) {
        self.backlog.end_frame(cut_short);
    }
}

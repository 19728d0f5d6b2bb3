//! Coding a static macroblock again at a finer QP, once it has stayed long enough to earn it.

use std::ops::Range;

use polyadic_core_math::tile::{SIDE, Square};

use super::texture::Texture;
use super::{Analysis, CausalAnalysis, Task};
use crate::methods::transform::canvas::Position;
use crate::methods::transform::encoder::context::Purpose;
use crate::methods::transform::encoder::frame::FrameContext;
use crate::methods::transform::encoder::math::nearest;
use crate::methods::transform::encoder::qp::DELTA;
use crate::methods::transform::encoder::rate::MacroblockRate;
use crate::methods::transform::residual::QP_PER_DELTA;

/// The temporal mean starts once a macroblock is this old, and takes in every frame until it has as many.
const MEAN_AGE: u16 = 4;
const SETTLED_FRAMES: u8 = 4;
/// A macroblock gets its first turn to be refined within two frames of this age.
const FIRST_TURN: Range<u16> = 6..8;
/// The frames between its later turns, and between those that a dense mean takes in.
const TURN_PERIOD: u64 = 8;
const DENSE_PERIOD: u64 = 4;
/// Under a limit, rows take their turns this many frames apart, which spreads the bytes. Otherwise all share one
/// frame, so that the others need fewer slices.
const ROW_STAGGER: u64 = 3;
/// When bytes are short, the whole picture gains an octave before any part gains two.
const BACKLOG_DELTAS: i32 = 2;
/// A mean of `n` frames keeps `1 / n` of their noise. It must differ from the picture by so many times that.
const NOISE_MARGIN: f32 = 7.0;
/// The mean forgets, so it is never worth more than about this many frames.
const MOST_FRAMES: u8 = 24;
/// At the same QP, a refinement needs the error to have grown by this much since the last.
const GROWTH: f32 = 1.3;

// A flat area that is too light or too dark shows as a tile, long before its SSE would earn a refinement.
/// It is mended once that is this share of its error, is worth so many bits, and is so many 8-bit samples.
const TILE_SHARE: f32 = 0.25;
const TILE_BITS: f32 = 6.0;
const VISIBLE_BIAS: f32 = 1.2;
/// It then gets a finer step than its age has earned, by so many QP deltas.
const TILE_DELTAS: i32 = 1;
/// Error shows as a trail once it passes the macroblock's own variance by so many squared 8-bit samples.
const VISIBLE_TRAIL: f32 = 1.0;

/// Refinements that had to wait for bytes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Backlog {
    from: Option<usize>,
    /// The first that had to wait in this frame.
    postponed: Option<usize>,
}

impl Backlog {
    /// The macroblock from which refining goes on, out of turn.
    pub(super) fn from(self) -> Option<usize> {
        self.from
    }

    /// A backlog is done with once a frame has gone through all of it from the start.
    pub(super) fn end_frame(&mut self, cut_short: bool) {
        let rest = if cut_short { self.from } else { self.from.filter(|&from| from > 0).map(|_| 0) };
        self.from = self.postponed.take().or(rest);
    }
}

impl CausalAnalysis {
    /// Ages a macroblock that has not changed, and gives a task if it is due a refinement.
    #[inline(always)]
    pub(super) fn static_task(
        &mut self,
        frame: &FrameContext<'_>,
        rate: &MacroblockRate,
        position: &Position,
    ) -> Option<Task> {
        let sse = self.skip_sse(position.index).total;
        let history = &mut self.histories[position.index];
        history.rest(sse);
        let is_limited = frame.params.allowance.limit.or(frame.params.slice_limit).is_some();
        let stagger = if is_limited { position.place.1 as u64 * ROW_STAGGER } else { 0 };
        let (age, turn) = (history.age(), frame.params.since_key.wrapping_add(stagger));
        let in_turn = age >= FIRST_TURN.start
            && turn.is_multiple_of(if age < FIRST_TURN.end { 2 } else { TURN_PERIOD });
        if self.backlog.from.map_or(in_turn, |from| position.index >= from) {
            return self.refinement(frame, rate, position, sse);
        }
        let unsettled = age < FIRST_TURN.end || history.frames_in_mean() < SETTLED_FRAMES;
        if age >= MEAN_AGE
            && (unsettled || (frame.params.preset.dense_mean && turn.is_multiple_of(DENSE_PERIOD)))
        {
            self.load_mean(frame, position);
        }
        None
    }

    /// A task, if the picture is far enough from the temporal mean to be worth coding at the QP that its age earns.
    fn refinement(
        &mut self,
        frame: &FrameContext<'_>,
        rate: &MacroblockRate,
        position: &Position,
        sse: f32,
    ) -> Option<Task> {
        let (params, geometry, history) = (frame.params, frame.geometry, &self.histories[position.index]);
        let mut qp_delta =
            params.qp_delta_for_age(history.age()) + nearest(self.region(position.index).offset / DELTA);
        if self.has_backlog() {
            let reached =
                (i32::from(history.finest_qp()) - params.header.qp.number()).div_euclid(QP_PER_DELTA.into());
            qp_delta = qp_delta.max(reached - BACKLOG_DELTAS);
        }
        let finer = params.qp_at(qp_delta) + QP_PER_DELTA as u8 <= history.finest_qp();
        let [margin, trail_margin] = [params.preset.refine_bits, params.preset.trail_bits]
            .map(|bits| bits * params.rd.at(qp_delta).lambda);
        let (tile_delta, area) = (qp_delta - TILE_DELTAS, ((SIDE * SIDE) << (2 * params.depth - 16)) as f32);
        let least_bias =
            (TILE_BITS * params.rd.at(tile_delta).lambda).max(VISIBLE_BIAS * VISIBLE_BIAS * area);
        if sse <= trail_margin.min(least_bias) || self.backlog.postponed.is_some() {
            return None;
        }
        self.load_mean(frame, position);
        let (mut mean_sse, mut bias_sse) = (0.0, 0.0);
        for (channel, target) in self.target.iter().enumerate().take(geometry.channels) {
            frame.references.predict_skip(channel, position.place, self.scratch.each_mut());
            mean_sse += Square::Whole.total(geometry.kernels.sse(
                target,
                &self.scratch[0],
                0..geometry.rows(channel),
            )) as f32;
            if channel == 0 {
                bias_sse = target.mean_difference(&self.scratch[0]).powi(2) * (SIDE * SIDE) as f32;
            }
        }
        let texture = Texture::of(&geometry.kernels, &self.target[0]);
        let margin = if mean_sse > texture.sse + VISIBLE_TRAIL * area { trail_margin } else { margin };
        let history = &mut self.histories[position.index];
        let after_last = history.sse_after_refinement(mean_sse);
        let frames = f32::from(history.frames_in_mean().clamp(2, MOST_FRAMES) - 1);
        let noise = (sse - mean_sse).max(0.0) * NOISE_MARGIN / frames;
        if bias_sse > least_bias.max(mean_sse * TILE_SHARE) {
            qp_delta = tile_delta;
        } else if mean_sse <= margin + noise + if finer { 0.0 } else { after_last * GROWTH } {
            return None;
        }
        if !rate.has_spare_bytes() {
            self.backlog.postponed = Some(position.index);
            return None;
        }
        Some(Task {
            purpose: Purpose::Refine,
            qp_offset: DELTA * qp_delta as f32,
            complexity: None,
            content: texture.content(params.qp + DELTA * qp_delta as f32),
        })
    }
}

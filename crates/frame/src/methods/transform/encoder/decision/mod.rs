//! Mode decision by rate-distortion optimisation (RDO).
//!
//! SATD costs draw up a shortlist. Each candidate on it is transformed and quantised on trial, and the
//! one with the lowest RD cost, `SSE + λ · bits`, wins.

mod deblocking;
mod estimate;
mod intra;
mod rdoq;
mod refinement;
#[cfg(test)]
mod tests;
mod trial;

use polyadic_core_math::tile::{Square, Tile};

pub(super) use self::deblocking::DeblockingChoice;
use self::trial::Scratch;
pub(super) use self::trial::Trial;
use super::context::{Content, MacroblockContext, Purpose};
use super::motion::MotionSearch;
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::syntax::sink::SymbolSink;

/// SATD overrates a split, whose four predictions leave edges in the residual, so it must win by a little.
const SPLIT_HANDICAP: f32 = 0.97;

/// Another trial is hoped to save at most this share of what the best one's chroma costs.
const CHROMA_HOPE: f32 = 0.25;
/// Deringing can put a trial ahead whose cost was this many times the best one's.
const DERINGING_HOPE: f32 = 1.08;

/// What the roughness of a prediction's error counts for on flat ground, beside its SSE.
const TEXTURE_WEIGHT: f32 = 1.5;

/// The cost of the texture that a luma prediction would leave on flat ground, where it shows as a trail.
#[inline]
fn texture_cost(mb: &MacroblockContext<'_>, luma: &Tile) -> f32 {
    if mb.content != Content::Flat {
        return 0.0;
    }
    let scale = (1 << (2 * mb.kernels().depth() - 16)) as f32;
    TEXTURE_WEIGHT * scale * mb.kernels().roughness(&mb.target[0], luma) as f32
}

#[derive(Debug)]
pub(super) struct ModeDecision {
    search: MotionSearch,
    scratch: Scratch,
    best: Box<Trial>,
    best_rd_cost: f32,
    /// The RD cost of luma from which a trial is given up.
    luma_to_beat: f32,
    trial: Box<Trial>,
}

impl ModeDecision {
    pub(super) fn new() -> Self {
        let (best, trial) = (Box::new(Trial::EMPTY), Box::new(Trial::EMPTY));
        Self {
            search: MotionSearch::new(),
            scratch: Scratch::EMPTY,
            best,
            best_rd_cost: f32::INFINITY,
            luma_to_beat: f32::INFINITY,
            trial,
        }
    }

    /// The best way to code a macroblock, with the decoder's samples unless it is a skip.
    /// Intra trials may have written into the canvas.
    pub(super) fn decide(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) -> &mut Trial {
        (self.best_rd_cost, self.luma_to_beat) = (f32::INFINITY, f32::INFINITY);
        if mb.preset.rd_refinement {
            let preset = &mb.preset.with_fewer_transforms();
            self.try_modes(&MacroblockContext { preset, ..*mb }, canvas);
            self.refine_motion(&MacroblockContext { preset, ..*mb }, canvas);
            self.refine_residual(mb, canvas);
        } else {
            self.try_modes(mb, canvas);
        }
        if mb.preset.estimates && self.best.macroblock.has_residual() {
            self.best_rd_cost = self.best.settle(mb, &mut self.scratch);
        }
        let macroblock = &self.best.macroblock;
        let unweighted = match mb.references.bi {
            Some(_) => macroblock.mode == Mode::ZeroBi && mb.references.weights == [None; 2],
            None => macroblock.mode == Mode::ZeroL0 && mb.references.weights[0].is_none(),
        };
        let same_as_skip = unweighted && !macroblock.has_residual();
        if matches!(mb.purpose, Purpose::Change | Purpose::Refine) && (same_as_skip || self.skip_wins(mb)) {
            self.best.macroblock = Macroblock::SKIP;
        } else if !mb.preset.dering_trials {
            self.best.finish(mb, &mut self.scratch);
        }
        &mut self.best
    }

    fn try_modes(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) {
        let inter_cost = if mb.purpose == Purpose::Key { f32::INFINITY } else { self.try_inter(mb, canvas) };
        if inter_cost > mb.satd_of(mb.preset.intra_satd)
            && (mb.purpose != Purpose::Refine || mb.preset.search_refinements)
        {
            self.try_intra(mb, canvas, inter_cost);
        }
    }

    /// Keeps the trial if it is the best so far. Its chroma is coded only if its luma leaves it a chance.
    #[inline]
    fn compare(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>, luma_rd_cost: f32) {
        if luma_rd_cost >= self.luma_to_beat {
            return;
        }
        let mut rd_cost = match self.trial.macroblock.mode.is_intra() {
            true => intra::code_chroma(mb, canvas, &mut self.trial, &mut self.scratch),
            false => self.trial.code_chroma(mb, luma_rd_cost, &mut self.scratch),
        };
        let luma_to_beat = luma_rd_cost + (rd_cost - luma_rd_cost) * CHROMA_HOPE;
        if mb.preset.dering_trials {
            rd_cost += self.trial.finish(mb, &mut self.scratch);
        }
        if rd_cost < self.best_rd_cost {
            let hope = if mb.preset.dering_trials { DERINGING_HOPE } else { 1.0 };
            (self.best_rd_cost, self.luma_to_beat) = (rd_cost, luma_to_beat * hope);
            std::mem::swap(&mut self.best, &mut self.trial);
        }
    }

    /// Goes on with a trial that has its luma prediction, and the bits of that.
    fn code_trial(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) {
        self.trial.cost += texture_cost(mb, &self.trial.tiles[0]);
        let rd_cost = self.trial.code_luma(mb, &mut self.scratch);
        self.compare(mb, canvas, rd_cost);
    }

    /// Gives the best SATD cost, which is infinite if no reference may be used.
    fn try_inter(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) -> f32 {
        let candidates = self.search.whole(mb);
        let first = candidates[0];
        let (mut satd_cost, shortlist) = (first.satd_cost, mb.preset.shortlist);
        if satd_cost.is_finite()
            && first.satd as f32 > mb.satd_of(mb.preset.split_satd)
            && mb.purpose != Purpose::Refine
            && let Some((split_cost, bits, macroblock)) = self.search.split(
                mb,
                &first,
                satd_cost * shortlist * SPLIT_HANDICAP,
                &mut self.trial.tiles[0],
            )
        {
            satd_cost = satd_cost.min(split_cost);
            self.trial.begin(macroblock);
            self.trial.cost = mb.rd.lambda * bits;
            self.code_trial(mb, canvas);
        }
        for candidate in &candidates {
            if candidate.satd_cost.is_finite() && candidate.satd_cost <= satd_cost * shortlist {
                self.trial.begin(Macroblock::new(candidate.mode, candidate.motion));
                self.trial.cost = mb.rd.lambda * candidate.bits;
                self.trial.tiles[0] = *self.search.prediction(candidate);
                self.code_trial(mb, canvas);
            }
        }
        satd_cost
    }

    fn try_intra(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>, inter_cost: f32) {
        let preset = mb.preset;
        let (satd_cost, shortlisted) = intra::predict_whole(mb, canvas, inter_cost, &mut self.trial);
        if shortlisted {
            self.trial.add_prediction_bits(mb);
            self.code_trial(mb, canvas);
        }
        if mb.content != Content::Flat
            && satd_cost > mb.satd_of(preset.intra8_satd)
            && preset
                .intra8_shortlist
                .map_or(inter_cost.is_infinite(), |factor| satd_cost <= inter_cost * factor)
            && let Some(rd_cost) =
                intra::code_quarters(mb, canvas, self.luma_to_beat, &mut self.trial, &mut self.scratch)
        {
            self.compare(mb, canvas, rd_cost);
        }
    }

    fn skip_wins(&mut self, mb: &MacroblockContext<'_>) -> bool {
        let mut rd_cost =
            mb.rd.lambda * mb.bits(|sink| sink.symbol(mb.neighbours.mode_context, Mode::Skip as usize));
        if mb.content == Content::Flat {
            mb.references.predict_skip(0, mb.position.place, self.scratch.tiles.each_mut());
            rd_cost += texture_cost(mb, &self.scratch.tiles[0]);
        }
        for channel in 0..mb.geometry.channels {
            let sse = match mb.skip_sse {
                Some(sse) => sse[channel],
                None => {
                    let (rows, [tile, spare]) = (0..mb.geometry.rows(channel), &mut self.scratch.tiles);
                    mb.references.predict_skip(channel, mb.position.place, [tile, spare]);
                    Square::Whole.total(mb.kernels().sse(&mb.target[channel], tile, rows)) as f32
                }
            };
            rd_cost += sse * mb.weight(channel);
            if rd_cost > self.best_rd_cost {
                return false;
            }
        }
        true
    }
}

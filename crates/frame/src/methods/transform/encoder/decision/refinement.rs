//! RD refinement: once a mode has won, its near relatives are coded on trial too.
//!
//! SATD cannot tell which of two close vectors leaves the residual that is cheaper to code.

use polyadic_core_math::tile::Square;

use super::ModeDecision;
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::encoder::motion::DIAMOND;
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Reference, Vector};

/// The motions that cost no vector, beside the merge candidates.
const IN_PLACE: [Motion; 3] = [Motion::ZERO_L0, Motion::ZERO_L1, Motion::ZERO_BI];

/// The motions that differ from a moving one by a quarter of a sample.
fn nudged(motion: Motion) -> impl Iterator<Item = Motion> {
    let vectors = Reference::ALL.into_iter().filter_map(move |at| Some((at, motion.vector(at)?)));
    vectors.filter(move |_| motion.moves()).flat_map(move |(reference, vector)| {
        let near = DIAMOND.into_iter().map(move |(x, y)| vector + Vector { x, y });
        near.filter(|near| near.magnitude() <= Vector::LIMIT as u16)
            .map(move |near| motion.with(reference, near))
    })
}

impl ModeDecision {
    /// Tries other motions for the best macroblock as a whole, or for each of its quarters in turn.
    pub(super) fn refine_motion(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) {
        let squares = match self.best.macroblock.mode {
            Mode::Intra16 | Mode::Intra8 => return,
            Mode::Split => &[0, 1, 2, 3].map(Square::Quarter)[..],
            _ => &[Square::Whole],
        };
        let mut tried = Vec::new();
        for &square in squares {
            let best = self.best.macroblock.motion;
            let (own, merges) = (best[square.index()], mb.neighbours.predictors(square, &best).merges);
            tried.clear();
            tried.push(own);
            for motion in best.into_iter().chain(merges).chain(IN_PLACE).chain(nudged(own)) {
                if tried.contains(&motion) || !mb.guard.allows(mb.position.place, motion) {
                    continue;
                }
                tried.push(motion);
                let mut motions = if square == Square::Whole { [motion; 4] } else { best };
                motions[square.index()] = motion;
                self.try_motions(mb, canvas, motions);
            }
        }
    }

    /// Codes the best macroblock's prediction again, with its own step and with those beside it, all at one λ.
    pub(super) fn refine_residual(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>) {
        let (best, own) = (self.best.macroblock, mb.rd.qp_delta);
        let qp_deltas = [own, own - 1, own + 1];
        for qp_delta in qp_deltas.into_iter().filter(|qp_delta| (-8..8).contains(qp_delta)) {
            let rd = &mb.rd.quantising_at(&mb.neighbours.state.header, qp_delta, mb.kernels().depth());
            let mb = &MacroblockContext { rd, ..*mb };
            match best.mode.is_intra() {
                true => self.try_intra(mb, canvas, f32::INFINITY),
                false => self.try_motions(mb, canvas, best.motion),
            }
            if !self.best.macroblock.has_residual() || self.best.macroblock.qp_delta != own {
                return;
            }
        }
    }

    /// Codes the quarters' motions on trial, with the cheapest modes that signal them.
    fn try_motions(&mut self, mb: &MacroblockContext<'_>, canvas: &mut Canvas<'_>, motion: [Motion; 4]) {
        let mode_of = |square: Square| {
            Mode::signalling(motion[square.index()], &mb.neighbours.predictors(square, &motion))
        };
        let mut macroblock = Macroblock { motion, ..Macroblock::new(Mode::Split, Motion::NONE) };
        if motion == [motion[0]; 4] {
            macroblock.mode = mode_of(Square::Whole);
        } else {
            macroblock.parts = [0, 1, 2, 3].map(|quarter| mode_of(Square::Quarter(quarter)));
        }
        self.trial.begin(macroblock);
        mb.references.predict_all(
            0,
            mb.position.place,
            &motion,
            &mut self.trial.tiles[0],
            &mut self.scratch.tiles,
        );
        self.trial.add_prediction_bits(mb);
        self.code_trial(mb, canvas);
    }
}

//! The best inter candidates found for a square, by SATD cost: SATD plus λ times the bits of mode and vectors.

use polyadic_core_math::tile::Square;

use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Predictors, Reference};
use crate::methods::transform::syntax::sink::SymbolSink;
use crate::methods::transform::syntax::write;

/// A motion whose luma prediction has been made, for one half of the macroblock or both.
#[derive(Debug, Clone, Copy)]
pub(super) struct Prediction {
    pub(super) motion: Motion,
    /// [`UNMEASURED`] for a quarter that has not been predicted.
    pub(super) satd: [u32; 4],
}

pub(super) const UNMEASURED: u32 = u32::MAX;

/// A way to predict a square.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) satd_cost: f32,
    pub(crate) satd: u32,
    pub(crate) mode: Mode,
    pub(crate) motion: Motion,
    /// Its place among the search's predictions.
    pub(super) prediction: usize,
}

impl Candidate {
    const NONE: Self = Self {
        satd_cost: f32::INFINITY,
        satd: UNMEASURED,
        mode: Mode::ZeroL0,
        motion: Motion::NONE,
        prediction: 0,
    };
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Candidates {
    pub(super) square: Square,
    pub(super) predictors: Predictors,
    /// The modes of the quarters before this one.
    parts: [Mode; 4],
    /// The best from each reference alone.
    pub(super) single: [Candidate; 2],
    /// The best of all, in order. A quarter keeps only the first up to date.
    pub(super) best: [Candidate; 3],
}

impl Candidates {
    pub(super) fn new(mb: &MacroblockContext<'_>, square: Square, so_far: &Macroblock) -> Self {
        let predictors = mb.neighbours.predictors(square, &so_far.motion);
        Self {
            square,
            predictors,
            parts: so_far.parts,
            single: [Candidate::NONE; 2],
            best: [Candidate::NONE; 3],
        }
    }

    /// Whether a candidate costs less than `factor` times the best.
    pub(super) fn is_within(&self, candidate: &Candidate, factor: f32) -> bool {
        candidate.satd_cost < self.best[0].satd_cost * factor
    }

    /// Ranks the search's prediction number `index`, with the cheapest mode that signals its motion.
    pub(super) fn offer(
        &mut self,
        mb: &MacroblockContext<'_>,
        index: usize,
        &Prediction { motion, satd }: &Prediction,
    ) {
        let satd = self.square.total(satd);
        let (reference, zero, new) = match Reference::ALL.map(|reference| motion.vector(reference).is_some())
        {
            [true, false] => (Some(Reference::L0), Mode::ZeroL0, Mode::NewL0),
            [false, true] => (Some(Reference::L1), Mode::ZeroL1, Mode::NewL1),
            [false, false] => (None, Mode::Background, Mode::Background),
            _ => (None, Mode::ZeroBi, Mode::NewBi),
        };
        let last_kept = &self.best[if self.square == Square::Whole { 2 } else { 0 }];
        let to_beat = reference.map_or(0.0, |reference| self.single[reference as usize].satd_cost);
        if satd == UNMEASURED || satd as f32 >= to_beat.max(last_kept.satd_cost) {
            return;
        }
        let mode = match self.predictors.merges.iter().position(|&merge| merge == motion) {
            _ if !motion.moves() => zero,
            Some(0) => Mode::Merge0,
            _ if motion == self.predictors.direct => Mode::Direct,
            Some(merge) => Mode::MERGES[merge],
            None => new,
        };
        let bits = mb.bits(|sink| {
            match self.square {
                Square::Whole => sink.symbol(mb.neighbours.mode_context, mode as usize),
                _ => write::part(sink, self.square, &self.parts, mode),
            }
            write::vectors(sink, self.square, mode, motion, &self.predictors);
        });
        let satd_cost = satd as f32 + mb.rd.satd_lambda * bits;
        let mut candidate = Candidate { satd_cost, satd, mode, motion, prediction: index };
        if let Some(reference) = reference.filter(|_| satd_cost < to_beat) {
            self.single[reference as usize] = candidate;
        }
        for best in &mut self.best {
            if candidate.satd_cost < best.satd_cost {
                std::mem::swap(best, &mut candidate);
            }
        }
    }
}

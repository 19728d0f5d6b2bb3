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

/// Few modes take fewer bits, without a vector and with one. A prediction that would lose even with these is not sized.
const FEWEST_MODE_BITS: f32 = 2.0;
const FEWEST_VECTOR_BITS: f32 = 9.0;

/// A way to predict a square.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) satd_cost: f32,
    pub(crate) satd: u32,
    /// Those of its mode and vectors.
    pub(crate) bits: f32,
    pub(crate) mode: Mode,
    pub(crate) motion: Motion,
    /// Its place among the search's predictions.
    pub(super) prediction: usize,
}

impl Candidate {
    const NONE: Self = Self {
        satd_cost: f32::INFINITY,
        satd: UNMEASURED,
        bits: 0.0,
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
    #[inline]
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
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        mb: &MacroblockContext<'_>,
        index: usize,
        &Prediction { motion, satd }: &Prediction,
    ) {
        let satd = self.square.total(satd);
        let single = match (motion.vector(Reference::L0), motion.vector(Reference::L1)) {
            (Some(_), None) => Some(Reference::L0),
            (None, Some(_)) => Some(Reference::L1),
            _ => None,
        };
        let last_kept = self.best[if self.square == Square::Whole { 2 } else { 0 }].satd_cost;
        let alone = single.map_or(0.0, |reference| self.single[reference as usize].satd_cost);
        let room = if alone > last_kept { alone } else { last_kept } - satd as i32 as f32;
        if room > mb.rd.satd_lambda * FEWEST_MODE_BITS && satd != UNMEASURED {
            let mode = Mode::signalling(motion, &self.predictors);
            if mode.coded_references().is_empty() || room > mb.rd.satd_lambda * FEWEST_VECTOR_BITS {
                self.rank(mb, index, (mode, motion, satd), single);
            }
        }
    }

    /// Ranks all the predictions that have been made for the square. The likeliest goes first, so that few need sizing.
    #[inline]
    pub(super) fn offer_all(
        &mut self,
        mb: &MacroblockContext<'_>,
        predictions: &[Prediction],
        likeliest: usize,
    ) {
        if mb.references.bi.is_none() {
            // A quarter is not searched for in the background.
            self.single[Reference::L1 as usize].satd_cost = 0.0;
        }
        self.offer(mb, likeliest, &predictions[likeliest]);
        for (index, prediction) in predictions.iter().enumerate() {
            if index != likeliest {
                self.offer(mb, index, prediction);
            }
        }
    }

    /// `reference` is the motion's only one, if it has just one.
    #[inline(never)]
    fn rank(
        &mut self,
        mb: &MacroblockContext<'_>,
        index: usize,
        (mode, motion, satd): (Mode, Motion, u32),
        reference: Option<Reference>,
    ) {
        let bits = mb.bits(
            #[inline(always)]
            |sink| {
                match self.square {
                    Square::Whole => sink.symbol(mb.neighbours.mode_context, mode as usize),
                    _ => write::part(sink, self.square, &self.parts, mode),
                }
                write::vectors(sink, self.square, mode, motion, &self.predictors);
            },
        );
        let satd_cost = satd as i32 as f32 + mb.rd.satd_lambda * bits;
        let candidate = Candidate { satd_cost, satd, bits, mode, motion, prediction: index };
        if let Some(single) = reference.map(|reference| &mut self.single[reference as usize])
            && satd_cost < single.satd_cost
        {
            *single = candidate;
        }
        let [first, second, third] = &mut self.best;
        if self.square == Square::Whole && satd_cost < third.satd_cost {
            *third = if satd_cost < second.satd_cost { *second } else { candidate };
            if satd_cost < second.satd_cost {
                *second = if satd_cost < first.satd_cost { *first } else { candidate };
            }
        }
        if satd_cost < first.satd_cost {
            *first = candidate;
        }
    }
}

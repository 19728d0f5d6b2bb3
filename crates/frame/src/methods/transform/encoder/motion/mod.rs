//! Motion search: zero and merge candidates first, then a full-pel diamond, then sub-pel refinement.
//!
//! Sub-pel refinement solves for the optical flow between target and prediction, so it needs one or
//! two interpolations where a sub-pel diamond needs eight.

mod bidirectional;
mod candidates;
mod diamond;

use polyadic_core_math::tile::{Gradients, SearchBlock, Square, Tile};

pub(super) use self::candidates::Candidate;
use self::candidates::{Candidates, Prediction, UNMEASURED};
pub(super) use self::diamond::{DIAMOND, Diamond};
use super::context::{MacroblockContext, Purpose};
use super::math::nearest;
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Reference, Vector};
use crate::methods::transform::syntax::sink::SymbolSink;

/// The most predictions that are made for one macroblock.
const PREDICTIONS: usize = 56;
/// A quick search takes the zero vector at once under this share of the early exit's SATD.
const QUICK_ZERO_EXIT: f32 = 0.7;
// The factors below are of the best SATD cost so far, and were tuned for BD-rate against time.
/// The last frame is not searched if a moving background candidate is this much better.
const SEARCH_LAST_WITHIN: f32 = 1.5;
/// A background candidate this close is not replaced by the chained vector, and one that close is refined.
const KEEP_BACKGROUND_WITHIN: f32 = 1.3;
const REFINE_BACKGROUND_WITHIN: f32 = 1.4;
/// Bi-prediction is tried if the best of each reference is this close.
const BIPREDICT_WITHIN: f32 = 1.5;
/// A split is given up if it would lose even should the remaining quarters' SATD fall to this share.
const HOPED_SATD: f32 = 0.85;
/// The longest vector into the background, and the longest step of optical flow, in quarter samples.
pub(super) const FURTHEST_BACKGROUND: u16 = 256;
const LONGEST_FLOW: f32 = 6.0;

/// The nearest vector to an optical flow in samples, with neither component over `longest` quarter samples.
#[inline]
pub(super) fn flow_vector((x, y): (f32, f32), longest: f32) -> Vector {
    let quarters = |samples: f32| nearest((samples * 4.0).clamp(-longest, longest)) as i16;
    Vector { x: quarters(x), y: quarters(y) }
}

#[derive(Debug)]
pub(super) struct MotionSearch {
    predictions: Vec<Prediction>,
    tiles: Vec<Tile>,
    spare: Tile,
    /// The target's, once a macroblock has needed them.
    gradients: Gradients,
    block: SearchBlock,
    is_prepared: bool,
}

impl MotionSearch {
    pub(super) fn new() -> Self {
        let (predictions, tiles) = (Vec::with_capacity(PREDICTIONS), vec![Tile::ZERO; PREDICTIONS]);
        Self {
            predictions,
            tiles,
            spare: Tile::ZERO,
            gradients: Gradients::FLAT,
            block: SearchBlock::ZERO,
            is_prepared: false,
        }
    }

    /// A candidate's luma prediction.
    pub(super) fn prediction(&self, candidate: &Candidate) -> &Tile {
        &self.tiles[candidate.prediction]
    }

    /// Starts on a new macroblock, and gives its best 16×16 candidates in order.
    pub(super) fn whole(&mut self, mb: &MacroblockContext<'_>) -> [Candidate; 3] {
        self.predictions.clear();
        self.is_prepared = false;
        let mut found = Candidates::new(mb, Square::Whole, &Macroblock::SKIP);
        if mb.references.bi.is_some() {
            self.whole_bi(mb, &mut found);
            return found.best;
        }
        let (preset, repairing) = (mb.preset, mb.purpose == Purpose::Repair);
        let quick = preset.quick_search && !repairing;
        self.consider(mb, &mut found, Motion::ZERO_L0);
        if quick && found.best[0].satd as f32 <= mb.satd_of(QUICK_ZERO_EXIT * preset.early_exit_satd) {
            return found.best;
        }
        if !mb.seeds.background_is_last || repairing {
            self.consider(mb, &mut found, Motion::ZERO_L1);
        }
        if mb.purpose == Purpose::Refine && !preset.search_refinements {
            return found.best;
        }
        self.consider_merges(mb, &mut found, if quick { 1 } else { 3 });
        if found.best[0].satd as f32 <= mb.satd_of(preset.early_exit_satd) {
            return found.best;
        }
        let [here, right, below] = mb.seeds.vectors;
        let seeds = [here, found.predictors.vectors[0], right, below];
        if found.is_within(&found.single[0], SEARCH_LAST_WITHIN) || !found.best[0].motion.moves() {
            self.search(mb, &mut found, Reference::L0, &seeds[..if quick { 1 } else { 4 }]);
        }
        self.search_background(mb, &mut found);
        if preset.biprediction && found.single.iter().all(|single| found.is_within(single, BIPREDICT_WITHIN))
        {
            let vector = found.single[1].motion.vector(Reference::L1).unwrap_or_default();
            let both = found.single[0].motion.with(Reference::L1, vector);
            self.consider(mb, &mut found, both);
        }
        found.best
    }

    /// Follows the content through the last frame to where the background has it.
    fn search_background(&mut self, mb: &MacroblockContext<'_>, found: &mut Candidates) {
        if let (Some(onward), Some(vector)) =
            (mb.seeds.to_background, found.single[0].motion.vector(Reference::L0))
            && !found.is_within(&found.single[1], KEEP_BACKGROUND_WITHIN)
            && (onward + vector).magnitude() < FURTHEST_BACKGROUND
        {
            self.consider(mb, found, Motion::single(Reference::L1, onward + vector));
        }
        if found.single[1].motion.moves() && found.is_within(&found.single[1], REFINE_BACKGROUND_WITHIN) {
            self.refine(mb, found, Reference::L1, None);
        }
    }

    /// Searches for each quarter after [`whole`](Self::whole). If the SATD cost stays under `limit`,
    /// it gives that, its bits and the macroblock, with the prediction in `luma`.
    pub(super) fn split(
        &mut self,
        mb: &MacroblockContext<'_>,
        whole: &Candidate,
        limit: f32,
        luma: &mut Tile,
    ) -> Option<(f32, f32, Macroblock)> {
        let whole_satd = self.predictions[whole.prediction].satd;
        let (least, most) =
            (whole_satd.into_iter().fold(u32::MAX, u32::min), whole_satd.into_iter().fold(0, u32::max));
        if (most as f32) < least as f32 * mb.preset.split_unevenness {
            return None;
        }
        let mut macroblock = Macroblock::new(Mode::Split, Motion::NONE);
        let mut bits = mb.bits(|sink| sink.symbol(mb.neighbours.mode_context, Mode::Split as usize));
        let mut satd_cost = mb.rd.satd_lambda * bits;
        for quarter in 0..4 {
            let square = Square::Quarter(quarter as u8);
            let mut found = Candidates::new(mb, square, &macroblock);
            found.offer_all(mb, &self.predictions, whole.prediction);
            if found.best[0].satd as f32 > mb.satd_of(mb.preset.split_satd) / 4.0 {
                self.consider_merges(mb, &mut found, 3);
                if mb.references.bi.is_some() {
                    self.quarter_bi(mb, &mut found);
                } else if found.best[0].motion.vector(Reference::L0).is_some()
                    || found.is_within(&found.single[0], SEARCH_LAST_WITHIN)
                {
                    self.search(mb, &mut found, Reference::L0, &[]);
                }
            }
            let best = found.best[0];
            (satd_cost, bits) = (satd_cost + best.satd_cost, bits + best.bits);
            if satd_cost + whole_satd[quarter + 1..].iter().sum::<u32>() as f32 * HOPED_SATD >= limit {
                return None;
            }
            (macroblock.parts[quarter], macroblock.motion[quarter]) = (best.mode, best.motion);
            luma.paste::<8>(&self.tiles[best.prediction], square.origin().0, square.rows());
        }
        (macroblock.motion != [macroblock.motion[0]; 4]).then_some((satd_cost, bits, macroblock))
    }

    fn consider_merges(&mut self, mb: &MacroblockContext<'_>, found: &mut Candidates, count: usize) {
        for motion in found.predictors.merges.into_iter().take(count).filter(|motion| motion.moves()) {
            self.consider(mb, found, motion);
        }
    }

    /// Predicts with a motion and ranks it, unless that has been done or loss repair forbids it.
    fn consider(
        &mut self,
        mb: &MacroblockContext<'_>,
        found: &mut Candidates,
        motion: Motion,
    ) -> Option<usize> {
        let (square, known) = (found.square, self.predictions.iter().position(|made| made.motion == motion));
        let index = known.unwrap_or(self.predictions.len());
        if known.is_none() {
            if index == PREDICTIONS || !mb.guard.allows(mb.position.place, motion) {
                return None;
            }
            self.predictions.push(Prediction { motion, satd: [UNMEASURED; 4] });
        }
        if self.predictions[index].satd[square.index()] == UNMEASURED {
            self.predict(mb, square, index);
            let (prediction, tile) = (&mut self.predictions[index], &self.tiles[index]);
            let satd = mb.kernels().satd(&mb.target[0], tile, square.rows());
            match square {
                Square::Whole => prediction.satd = satd,
                Square::Quarter(0 | 1) => prediction.satd[..2].copy_from_slice(&satd[..2]),
                Square::Quarter(_) => prediction.satd[2..].copy_from_slice(&satd[2..]),
            }
            found.offer(mb, index, prediction);
        }
        Some(index)
    }

    /// Fills the rows of a prediction's tile that a square covers.
    #[inline]
    fn predict(&mut self, mb: &MacroblockContext<'_>, square: Square, index: usize) {
        let (motion, rows, place) = (self.predictions[index].motion, square.rows(), mb.position.place);
        let (earlier, [tile, later @ ..]) = self.tiles.split_at_mut(index) else { return };
        let (Some(past), Some(other)) = (motion.vector(Reference::L0), motion.vector(Reference::L1)) else {
            return mb.references.predict(0, place, motion, rows, [tile, &mut self.spare]);
        };
        // Either half of a bi-prediction may have been made already.
        let made = |reference: Reference, vector: Vector| {
            let is_it = |made: &Prediction| {
                made.motion == Motion::single(reference, vector) && made.satd[square.index()] != UNMEASURED
            };
            self.predictions
                .iter()
                .position(is_it)
                .map(|at| if at < index { &earlier[at] } else { &later[at - index - 1] })
        };
        match made(Reference::L0, past) {
            Some(known) => tile.0[rows.clone()].copy_from_slice(&known.0[rows.clone()]),
            None => mb.references.fetch((0, place), Reference::L0, past, rows.clone(), tile),
        }
        let second = made(Reference::L1, other).unwrap_or_else(|| {
            mb.references.fetch((0, place), Reference::L1, other, rows.clone(), &mut self.spare);
            &self.spare
        });
        mb.kernels().average(tile, second, rows);
    }

    /// Runs the diamond from the reference's best vector so far and from `seeds`, and then refines.
    fn search(
        &mut self,
        mb: &MacroblockContext<'_>,
        found: &mut Candidates,
        reference: Reference,
        seeds: &[Vector],
    ) {
        let single = &found.single[reference as usize];
        if found.square != Square::Whole
            && single.satd as f32 * 4.0 < mb.satd_of(mb.preset.quarter_diamond_satd)
        {
            return self.refine(mb, found, reference, None);
        }
        let start = single.motion.vector(reference).unwrap_or_default().full_pel();
        self.prepare(mb);
        let predictor = found.predictors.vectors[reference as usize];
        let mut diamond = Diamond::new(mb, (&self.block, found.square), reference, predictor, start);
        diamond.start(start, seeds);
        diamond.descend();
        diamond.widen(mb);
        let reached = diamond.best();
        let from = if reached == start {
            None
        } else {
            self.consider(mb, found, Motion::single(reference, reached))
        };
        self.refine(mb, found, reference, from);
    }

    /// By how much the content of a prediction should move to match the target.
    fn flow(&mut self, mb: &MacroblockContext<'_>, square: Square, prediction: usize) -> Vector {
        self.prepare(mb);
        let flow = mb.kernels().optical_flow(&self.gradients, &mb.target[0], &self.tiles[prediction], square);
        flow_vector(flow, LONGEST_FLOW)
    }

    /// Makes what a search needs of the target, once for each macroblock.
    #[inline]
    fn prepare(&mut self, mb: &MacroblockContext<'_>) {
        if !std::mem::replace(&mut self.is_prepared, true) {
            mb.kernels().gradients(&mb.target[0], &mut self.gradients);
            mb.kernels().pack(&mb.target[0], &mut self.block);
        }
    }

    /// Refines to a quarter of a sample, from a prediction or else from the reference's best.
    fn refine(
        &mut self,
        mb: &MacroblockContext<'_>,
        found: &mut Candidates,
        reference: Reference,
        from: Option<usize>,
    ) {
        let in_range = |vector: &Vector| vector.magnitude() <= Vector::LIMIT as u16;
        let mut at = from.unwrap_or(found.single[reference as usize].prediction);
        for _ in 0..mb.preset.flow_rounds {
            let Some(vector) = self.predictions.get(at).and_then(|made| made.motion.vector(reference)) else {
                return;
            };
            let next = vector + self.flow(mb, found.square, at);
            if next != vector && in_range(&next) {
                self.consider(mb, found, Motion::single(reference, next));
            }
            if std::mem::replace(&mut at, found.single[reference as usize].prediction) == at {
                break;
            }
        }
        for _ in 0..mb.preset.subpel_rounds {
            let Some(centre) = found.single[reference as usize].motion.vector(reference) else { return };
            for next in DIAMOND.map(|(x, y)| centre + Vector { x, y }).into_iter().filter(in_range) {
                self.consider(mb, found, Motion::single(reference, next));
            }
        }
    }
}

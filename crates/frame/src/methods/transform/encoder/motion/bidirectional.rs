//! Motion search in B pictures.

use polyadic_core_math::tile::Square;

use super::MotionSearch;
use super::candidates::Candidates;
use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::motion::{Motion, Reference, Vector};

/// Under this share of the early exit's SATD, a motion from both sides is taken without trying each side alone.
const IMPLIED_EXIT: f32 = 0.5;

impl MotionSearch {
    /// Tries the motions that cost no vector, and searches only if none of them is good.
    pub(super) fn whole_bi(&mut self, mb: &MacroblockContext<'_>, found: &mut Candidates) {
        let is_good = |found: &Candidates, share: f32| {
            found.best[0].satd as f32 <= mb.satd_of(share * mb.preset.early_exit_satd)
        };
        self.consider(mb, found, Motion::ZERO_BI);
        self.consider(mb, found, found.predictors.direct);
        self.consider_merges(mb, found, if mb.preset.quick_search { 1 } else { 3 });
        if is_good(found, IMPLIED_EXIT) {
            return;
        }
        for motion in [Motion::ZERO_L0, Motion::ZERO_L1, Motion::BACKGROUND] {
            self.consider(mb, found, motion);
        }
        if !is_good(found, 1.0) {
            self.search_both(mb, found, [mb.seeds.vectors[0], mb.seeds.future]);
        }
    }

    pub(super) fn quarter_bi(&mut self, mb: &MacroblockContext<'_>, found: &mut Candidates) {
        self.consider(mb, found, found.predictors.direct);
        self.search_both(mb, found, found.predictors.vectors);
    }

    /// Searches each reference, and then pairs their vectors.
    fn search_both(&mut self, mb: &MacroblockContext<'_>, found: &mut Candidates, seeds: [Vector; 2]) {
        let distances = mb.references.distances;
        let single = |found: &Candidates, reference| {
            found.single[reference as usize].motion.vector(reference).unwrap_or_default()
        };
        for reference in Reference::ALL {
            let at = reference as usize;
            let best = found.best[0].motion.vector(reference).unwrap_or(seeds[at]);
            let mirrored =
                if at == 0 { best } else { distances.mirror(reference, single(found, Reference::L0)) };
            self.search(mb, found, reference, &[best, seeds[at], found.predictors.vectors[at], mirrored]);
        }
        let pair = |past, future| Motion::single(Reference::L0, past).with(Reference::L1, future);
        let (past, future) = (single(found, Reference::L0), single(found, Reference::L1));
        self.consider(mb, found, pair(past, future));
        if mb.preset.quick_search || (found.square != Square::Whole && !mb.preset.pairs_quarters) {
            return;
        }
        // A pair in a straight line costs little more than one vector.
        self.consider(mb, found, pair(past, distances.mirror(Reference::L1, past)));
        self.consider(mb, found, pair(distances.mirror(Reference::L0, future), future));
        for round in 0..=mb.preset.subpel_rounds {
            let best = found.best[0];
            let (Some(past), Some(future)) =
                (best.motion.vector(Reference::L0), best.motion.vector(Reference::L1))
            else {
                return;
            };
            let within = |vector: Vector| vector.scaled(1, 1, Vector::LIMIT);
            if round == 0 {
                let flow = self.flow(mb, found.square, best.prediction);
                self.consider(mb, found, pair(within(past + flow), within(future + flow)));
            } else {
                for (x, y) in super::DIAMOND {
                    let step = Vector { x, y };
                    self.consider(mb, found, pair(within(past + step), within(future - step)));
                }
            }
        }
    }
}

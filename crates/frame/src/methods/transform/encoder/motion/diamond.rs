//! Full-pel diamond search, by SAD.

use polyadic_core_math::tile::{SIDE, Square};

use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::encoder::preset::WideSearch;
use crate::methods::transform::motion::{Motion, Reference, Vector};

pub(super) const DIAMOND: [(i16, i16); 4] = [(-1, 0), (1, 0), (0, -1), (0, 1)];
const CORNERS: [(i16, i16); 4] = [(-1, -1), (1, -1), (-1, 1), (1, 1)];
const MOST_STEPS: usize = 16;
/// The radii of the wide search, in samples. A sparse one stops after the first six.
const RINGS: [i16; 8] = [2, 4, 7, 11, 16, 24, 36, 52];
/// A vector's bits for each doubling of a component.
const BITS_PER_OCTAVE: f32 = 1.5;
/// A match is poor if its mean absolute difference passes this many steps, plus so many 8-bit samples of noise.
const POOR_MATCH: (f32, f32) = (0.8, 3.0);

pub(super) struct Diamond<'a> {
    mb: &'a MacroblockContext<'a>,
    square: Square,
    reference: Reference,
    predictor: Vector,
    best_cost: f32,
    best: Vector,
}

impl<'a> Diamond<'a> {
    pub(super) fn new(
        mb: &'a MacroblockContext<'a>,
        square: Square,
        reference: Reference,
        predictor: Vector,
        start: Vector,
    ) -> Self {
        let mut diamond = Self { mb, square, reference, predictor, best_cost: f32::INFINITY, best: start };
        diamond.visit(start);
        diamond
    }

    /// `None` for a vector that may not be used.
    #[inline]
    fn cost(&self, vector: Vector) -> Option<f32> {
        let (mb, (column, row)) = (self.mb, self.mb.position.place);
        let at = (
            (column * SIDE) as i32 + i32::from(vector.x >> 2),
            (row * SIDE) as i32 + i32::from(vector.y >> 2),
        );
        let sad = mb.kernels().sad(
            &mb.target[0],
            self.square,
            &mb.references.frames[self.reference as usize][0],
            at,
        )?;
        let difference = vector - self.predictor;
        let octaves = ((u32::from(difference.x.unsigned_abs()) + 2)
            * (u32::from(difference.y.unsigned_abs()) + 2))
            .ilog2();
        let allowed = vector.magnitude() < Vector::LIMIT as u16
            && mb.guard.allows((column, row), Motion::single(self.reference, vector));
        allowed.then_some(sad as f32 + mb.rd.satd_lambda * BITS_PER_OCTAVE * octaves as f32)
    }

    #[inline]
    pub(super) fn visit(&mut self, vector: Vector) {
        if let Some(cost) = self.cost(vector).filter(|&cost| cost < self.best_cost) {
            (self.best_cost, self.best) = (cost, vector);
        }
    }

    /// Searches on from the best vector visited, and gives the best of all.
    pub(super) fn finish(mut self) -> Vector {
        self.descend();
        let (mb, area) = (self.mb, (self.square.side() * self.square.side()) as f32);
        let poor =
            area * mb.rd.step * POOR_MATCH.0 + area * POOR_MATCH.1 * (1 << (mb.kernels().depth() - 8)) as f32;
        match mb.preset.wide_search {
            _ if self.best_cost <= poor => {}
            WideSearch::Sparse if self.square == Square::Whole => self.widen(&RINGS[..6], 1),
            WideSearch::Dense => self.widen(&RINGS, 2),
            _ => {}
        }
        self.best
    }

    fn visit_around(&mut self, centre: Vector, pattern: &[(i16, i16)], radius: i16) {
        pattern
            .iter()
            .for_each(|&(x, y)| self.visit(centre + Vector { x: x * radius * 4, y: y * radius * 4 }));
    }

    fn descend(&mut self) {
        (self.best_cost, self.best) = descend((self.best_cost, self.best), |vector| self.cost(vector));
    }

    /// Visits one or both patterns on each ring, corners and diamond by turns, and descends from any better match.
    fn widen(&mut self, rings: &[i16], patterns: usize) {
        let centre = self.best;
        for (index, &radius) in rings.iter().enumerate() {
            for turn in index..index + patterns {
                self.visit_around(centre, if turn % 2 == 0 { &CORNERS } else { &DIAMOND }, radius);
            }
        }
        if self.best != centre {
            self.visit_around(self.best, &CORNERS, 2);
            self.descend();
        }
    }
}

/// Goes downhill by whole samples from a cost and its vector, until no neighbour is better.
#[inline]
pub(crate) fn descend<C: PartialOrd + Copy>(
    mut best: (C, Vector),
    cost: impl Fn(Vector) -> Option<C>,
) -> (C, Vector) {
    let mut behind = best.1;
    for _ in 0..MOST_STEPS {
        let centre = best.1;
        for next in DIAMOND
            .map(|(x, y)| centre + Vector { x: 4 * x, y: 4 * y })
            .into_iter()
            .filter(|&next| next != behind)
        {
            best = cost(next).filter(|&cost| cost < best.0).map_or(best, |cost| (cost, next));
        }
        if best.1 == centre {
            break;
        }
        behind = centre;
    }
    best
}

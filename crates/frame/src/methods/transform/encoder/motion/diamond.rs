//! Full-pel diamond search, by SAD.

use polyadic_core_math::tile::{Channel, Kernels, Point, SIDE, SearchBlock, Square};

use crate::methods::transform::encoder::context::MacroblockContext;
use crate::methods::transform::encoder::preset::WideSearch;
use crate::methods::transform::encoder::repair::Guard;
use crate::methods::transform::motion::{Motion, Reference, Vector};

type Pattern = [(i16, i16); 4];

pub(crate) const DIAMOND: Pattern = [(-1, 0), (1, 0), (0, -1), (0, 1)];
const CORNERS: Pattern = [(-1, -1), (1, -1), (-1, 1), (1, 1)];
const MOST_STEPS: usize = 16;
/// The most vectors that are visited at once.
const BATCH: usize = 8;
/// The radii of the wide search, in samples. A sparse one stops after the first six.
const RINGS: [i16; 8] = [2, 4, 7, 11, 16, 24, 36, 52];
/// A vector's bits for each doubling of a component.
const BITS_PER_OCTAVE: f32 = 1.5;
/// A match is poor if its mean absolute difference passes this many steps, plus so many 8-bit samples of noise.
const POOR_MATCH: (f32, f32) = (0.8, 3.0);

pub(crate) struct Diamond<'a> {
    kernels: &'a Kernels,
    block: &'a SearchBlock,
    square: Square,
    plane: &'a Channel<'a>,
    /// The macroblock's column and row.
    place: Point,
    /// What vectors are coded against, and the SAD that each doubling of a difference from it is worth.
    predictor: Vector,
    octave_cost: u32,
    /// What must be avoided in this reference, if anything.
    guard: Option<(&'a Guard<'a>, Reference)>,
    best_cost: u32,
    best: Vector,
}

impl<'a> Diamond<'a> {
    /// A search for a whole macroblock by SAD alone, from the zero vector.
    #[inline]
    pub(crate) fn plain(
        kernels: &'a Kernels,
        block: &'a SearchBlock,
        plane: &'a Channel<'a>,
        place: Point,
    ) -> Self {
        let (square, predictor, best) = (Square::Whole, Vector::ZERO, Vector::ZERO);
        Self {
            kernels,
            block,
            square,
            plane,
            place,
            predictor,
            octave_cost: 0,
            guard: None,
            best_cost: Kernels::OUTSIDE,
            best,
        }
    }

    /// One for a square of a macroblock that is being coded. It gives `start` if no vector may be used.
    #[inline]
    pub(super) fn new(
        mb: &'a MacroblockContext<'a>,
        (block, square): (&'a SearchBlock, Square),
        reference: Reference,
        predictor: Vector,
        start: Vector,
    ) -> Self {
        Self {
            square,
            predictor,
            octave_cost: (mb.rd.satd_lambda * BITS_PER_OCTAVE + 0.5) as u32,
            guard: (!mb.guard.is_idle()).then_some((&mb.guard, reference)),
            best: start,
            ..Self::plain(
                mb.kernels(),
                block,
                &mb.references.frames[reference as usize][0],
                mb.position.place,
            )
        }
    }

    pub(crate) fn best(&self) -> Vector {
        self.best
    }

    /// Visits the nearest full-pel vector to each of a few seeds, once.
    pub(crate) fn start(&mut self, first: Vector, seeds: &[Vector]) {
        let (mut vectors, mut len) = ([first.full_pel(); BATCH], 1);
        for seed in seeds.iter().take(BATCH - 1).map(|seed| seed.full_pel()) {
            let is_new = !vectors[..len].contains(&seed);
            (vectors[len], len) = (seed, len + usize::from(is_new));
        }
        self.visit(&vectors[..len]);
    }

    #[inline(always)]
    fn visit(&mut self, vectors: &[Vector]) {
        let (mut corners, mut sads, len) = ([(0, 0); BATCH], [0; BATCH], vectors.len().min(BATCH));
        let (left, top) = ((self.place.0 * SIDE) as i32, (self.place.1 * SIDE) as i32);
        for (corner, vector) in corners.iter_mut().zip(vectors) {
            *corner = (left + i32::from(vector.x >> 2), top + i32::from(vector.y >> 2));
        }
        self.kernels.sads(self.block, self.square, self.plane, &corners[..len], &mut sads[..len]);
        if let Some((guard, reference)) = self.guard {
            for (sad, &vector) in sads.iter_mut().zip(vectors) {
                if !guard.allows(self.place, Motion::single(reference, vector)) {
                    *sad = Kernels::OUTSIDE;
                }
            }
        }
        // With its index in the low bits, the least cost is found without a branch.
        let mut least = u32::MAX;
        for (index, (&sad, vector)) in sads.iter().zip(vectors).enumerate() {
            let across = (i32::from(vector.x) - i32::from(self.predictor.x)).abs() + 2;
            let down = (i32::from(vector.y) - i32::from(self.predictor.y)).abs() + 2;
            let octaves = ((across as f32 * down as f32).to_bits() >> 23) - 127;
            least = least.min((sad + self.octave_cost * octaves) * BATCH as u32 + index as u32);
        }
        let (cost, vector) = (least / BATCH as u32, vectors[least as usize % BATCH]);
        if cost < self.best_cost && vector.magnitude() < Vector::LIMIT as u16 {
            (self.best_cost, self.best) = (cost, vector);
        }
    }

    fn visit_around(&mut self, centre: Vector, pattern: &Pattern, radius: i16) {
        let mut vectors = [centre; 4];
        for (vector, &(x, y)) in vectors.iter_mut().zip(pattern) {
            *vector = centre + Vector { x: x * radius * 4, y: y * radius * 4 };
        }
        self.visit(&vectors);
    }

    /// Goes downhill by whole samples from the best vector, until no neighbour is better.
    pub(crate) fn descend(&mut self) {
        for _ in 0..MOST_STEPS {
            let centre = self.best;
            self.visit_around(centre, &DIAMOND, 1);
            if self.best == centre {
                break;
            }
        }
    }

    /// Looks further off, as far as the preset does, if the best match is poor.
    pub(super) fn widen(&mut self, mb: &MacroblockContext<'_>) {
        let area = (self.square.side() * self.square.side()) as f32;
        let poor =
            area * (mb.rd.step * POOR_MATCH.0 + POOR_MATCH.1 * (1 << (mb.kernels().depth() - 8)) as f32);
        let (rings, patterns) = match mb.preset.wide_search {
            WideSearch::Sparse if self.square == Square::Whole => (&RINGS[..6], 1),
            WideSearch::Dense => (&RINGS[..], 2),
            _ => return,
        };
        if self.best_cost as f32 <= poor {
            return;
        }
        // Corners and diamond take turns.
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

//! A search by whole samples, on plain absolute differences.

use polyadic_core_math::tile::{SIDE, Square};

use super::scene::Scene;
use crate::methods::transform::motion::{Motion, Slot, Vector};

pub(super) const CROSS: [(i16, i16); 4] = [(-1, 0), (1, 0), (0, -1), (0, 1)];
const CORNERS: [(i16, i16); 4] = [(-1, -1), (1, -1), (-1, 1), (1, 1)];

pub(super) struct Walk<'a> {
    scene: &'a Scene<'a>,
    square: Square,
    slot: Slot,
    predictor: Vector,
    /// The least cost so far, and its vector.
    pub(super) best: (f32, Vector),
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        scene: &'a Scene<'a>,
        square: Square,
        slot: Slot,
        predictor: Vector,
        start: Vector,
    ) -> Self {
        let mut walk = Self { scene, square, slot, predictor, best: (f32::INFINITY, start) };
        walk.visit(start);
        walk
    }

    #[inline]
    pub(super) fn visit(&mut self, vector: Vector) {
        let (scene, (column, row)) = (self.scene, self.scene.spot.place);
        let at = (
            (column * SIDE) as i32 + i32::from(vector.x >> 2),
            (row * SIDE) as i32 + i32::from(vector.y >> 2),
        );
        let plane = &scene.references.slots[self.slot as usize][0];
        let Some(distance) = scene.kernels().distance(&scene.target[0], self.square, plane, at) else {
            return;
        };
        let difference = vector - self.predictor;
        let bits = ((u32::from(difference.x.unsigned_abs()) + 2)
            * (u32::from(difference.y.unsigned_abs()) + 2))
            .ilog2();
        let cost = distance as f32 + scene.step.guide_lambda * 1.5 * bits as f32;
        if cost < self.best.0
            && vector.reach() < Vector::LIMIT as u16
            && scene.guard.allows((column, row), Motion::single(self.slot, vector))
        {
            self.best = (cost, vector);
        }
    }

    fn around(&mut self, centre: Vector, pattern: &[(i16, i16)], samples: i16) {
        pattern
            .iter()
            .for_each(|&(x, y)| self.visit(centre + Vector { x: x * samples * 4, y: y * samples * 4 }));
    }

    /// Goes downhill until no neighbour is better.
    pub(super) fn descend(&mut self) {
        let mut behind = self.best.1;
        for _ in 0..16 {
            let centre = self.best.1;
            for next in CROSS
                .map(|(x, y)| centre + Vector { x: 4 * x, y: 4 * y })
                .into_iter()
                .filter(|&next| next != behind)
            {
                self.visit(next);
            }
            if self.best.1 == centre {
                break;
            }
            behind = centre;
        }
    }

    /// Looks further afield, in rings.
    pub(super) fn sweep(&mut self) {
        let centre = self.best.1;
        for (index, &samples) in [2, 4, 7, 11, 16, 24, 36, 52]
            .iter()
            .enumerate()
            .take(if self.scene.effort.slow() { 8 } else { 6 })
        {
            self.around(centre, if index % 2 == 0 { &CORNERS } else { &CROSS }, samples);
            if self.scene.effort.slow() {
                self.around(centre, if index % 2 == 0 { &CROSS } else { &CORNERS }, samples);
            }
        }
        if self.best.1 != centre {
            self.around(self.best.1, &CORNERS, 2);
            self.descend();
        }
    }
}

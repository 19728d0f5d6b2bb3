//! Block matching between source frames.

use polyadic_core_math::tile::{Channel, Filter, Gradients, Point, SIDE, Square, Tile};

use crate::methods::transform::encoder::math::nearest;
use crate::methods::transform::encoder::motion::descend;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::motion::Vector;

/// The samples of a quarter.
pub(super) const QUARTER: f32 = (SIDE * SIDE / 4) as f32;

/// Where a macroblock was found in another frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub(super) vector: Vector,
    /// Each quarter's mean squared difference from it, in luma.
    pub(super) mse: [f32; 4],
}

impl Match {
    pub(super) fn mean_mse(&self) -> f32 {
        Square::Whole.total(self.mse) / 4.0
    }
}

/// Finds one macroblock's luma in other frames.
#[derive(Debug)]
pub(super) struct Matcher {
    origin: Point,
    pub(super) luma: Tile,
    /// The luma of the latest match.
    pub(super) found: Tile,
    trial: Tile,
    gradients: Gradients,
    has_gradients: bool,
}

impl Matcher {
    pub(super) fn new() -> Self {
        let (luma, gradients) = (Tile::ZERO, Gradients::FLAT);
        Self { origin: (0, 0), luma, found: luma, trial: luma, gradients, has_gradients: false }
    }

    /// Starts on the macroblock in this column and row.
    pub(super) fn start(&mut self, geometry: &Geometry, luma: &Channel<'_>, place: Point) {
        (self.origin, self.has_gradients) = (geometry.origin(0, place), false);
        geometry.kernels.load(luma, self.origin, SIDE, &mut self.luma);
    }

    /// Makes the match with a zero vector the latest.
    #[inline]
    pub(super) fn load_in_place(&mut self, geometry: &Geometry, other: &Channel<'_>) {
        geometry.kernels.load(other, self.origin, SIDE, &mut self.found);
    }

    /// The same, and measures it.
    #[inline]
    pub(super) fn in_place(&mut self, geometry: &Geometry, other: &Channel<'_>) -> Match {
        self.load_in_place(geometry, other);
        let sse = geometry.kernels.sse(&self.luma, &self.found, 0..SIDE);
        Match { vector: Vector::ZERO, mse: sse.map(|sse| sse as f32 / QUARTER) }
    }

    /// Improves on the match in place, `best`. It tries the first of `seeds` and a step of optical flow, with a diamond
    /// search from the best seed between them unless the mean squared difference is already `good`.
    pub(super) fn search(
        &mut self,
        geometry: &Geometry,
        other: &Channel<'_>,
        mut best: Match,
        seeds: &[Vector],
        good: f32,
    ) -> Match {
        if let Some(&seed) = seeds.first().filter(|&&seed| seed != Vector::ZERO) {
            self.try_vector(geometry, other, seed, &mut best);
        }
        if best.mean_mse() > good {
            let reached = self.diamond(geometry, other, seeds);
            if reached != Vector::ZERO && reached != best.vector.full_pel() {
                self.try_vector(geometry, other, reached, &mut best);
            }
        }
        if best.vector == Vector::ZERO {
            self.load_in_place(geometry, other);
        }
        let kernels = &geometry.kernels;
        if !std::mem::replace(&mut self.has_gradients, true) {
            kernels.gradients(&self.luma, &mut self.gradients);
        }
        let flow = kernels.optical_flow(&self.gradients, &self.luma, &self.found, Square::Whole);
        let [x, y] = [flow.0, flow.1].map(|samples| nearest((samples * 4.0).clamp(-3.0, 3.0)) as i16);
        if (x, y) != (0, 0) {
            self.try_vector(geometry, other, best.vector + Vector { x, y }, &mut best);
        }
        best
    }

    fn diamond(&self, geometry: &Geometry, other: &Channel<'_>, seeds: &[Vector]) -> Vector {
        let (kernels, (x, y)) = (&geometry.kernels, (self.origin.0 as i32, self.origin.1 as i32));
        let sad = |vector: Vector| {
            let at = (x + i32::from(vector.x >> 2), y + i32::from(vector.y >> 2));
            kernels
                .sad(&self.luma, Square::Whole, other, at)
                .filter(|_| vector.magnitude() < Vector::LIMIT as u16)
        };
        let mut reached = (sad(Vector::ZERO).unwrap_or(u32::MAX), Vector::ZERO);
        for seed in seeds.iter().map(|seed| seed.full_pel()) {
            if let Some(sad) = (seed != reached.1).then(|| sad(seed)).flatten().filter(|&sad| sad < reached.0)
            {
                reached = (sad, seed);
            }
        }
        descend(reached, sad).1
    }

    fn try_vector(&mut self, geometry: &Geometry, other: &Channel<'_>, vector: Vector, best: &mut Match) {
        let at = (
            self.origin.0 as i32 * 8 + i32::from(vector.x) * 2,
            self.origin.1 as i32 * 8 + i32::from(vector.y) * 2,
        );
        geometry.kernels.predict(other, Filter::Luma, at, 0..SIDE, &mut self.trial);
        let found = Match {
            vector,
            mse: geometry.kernels.sse(&self.luma, &self.trial, 0..SIDE).map(|sse| sse as f32 / QUARTER),
        };
        if found.mean_mse() < best.mean_mse() {
            (*best, self.found) = (found, self.trial);
        }
    }

    /// The part of the latest match's mean squared difference that a change of brightness explains.
    pub(super) fn brightness_mse(&self) -> f32 {
        let mean = self.luma.mean_difference(&self.found);
        mean * mean
    }
}

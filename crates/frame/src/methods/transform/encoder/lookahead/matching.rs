//! Block matching between source frames.

use polyadic_core_math::tile::{Channel, Filter, Gradients, Point, SIDE, SearchBlock, Square, Tile};

use crate::methods::transform::encoder::motion::{Diamond, flow_vector};
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::motion::Vector;

/// The samples of a quarter.
const QUARTER: f32 = (SIDE * SIDE / 4) as f32;
/// The longest step of optical flow, in quarter samples.
const LONGEST_FLOW: f32 = 3.0;

/// Where a macroblock was found in another frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub(super) vector: Vector,
    /// Each quarter's mean squared difference from it, in luma.
    pub(super) mse: [f32; 4],
}

impl Match {
    /// From each quarter's SSE.
    #[inline]
    pub(super) fn new(vector: Vector, [a, b, c, d]: [u32; 4]) -> Self {
        let mse = |sse: u32| sse as i32 as f32 / QUARTER;
        Self { vector, mse: [mse(a), mse(b), mse(c), mse(d)] }
    }

    #[inline]
    pub(super) fn mean_mse(&self) -> f32 {
        Square::Whole.total(self.mse) / 4.0
    }
}

/// Finds one macroblock's luma in other frames.
#[derive(Debug)]
pub(super) struct Matcher {
    place: Point,
    luma: Tile,
    /// The luma of the `latest` match, and of one on trial.
    tiles: [Tile; 2],
    latest: usize,
    /// What a search needs of the macroblock, once one has.
    gradients: Gradients,
    block: SearchBlock,
    is_prepared: bool,
}

impl Matcher {
    pub(super) fn new() -> Self {
        let (luma, gradients, block) = (Tile::ZERO, Gradients::FLAT, SearchBlock::ZERO);
        Self { place: (0, 0), luma, tiles: [luma; 2], latest: 0, gradients, block, is_prepared: false }
    }

    /// Starts on the macroblock in this column and row.
    pub(super) fn start(&mut self, place: Point) {
        (self.place, self.is_prepared) = (place, false);
    }

    /// Makes the match with a zero vector the latest.
    #[inline]
    pub(super) fn load_in_place(&mut self, geometry: &Geometry, other: &Channel<'_>) {
        geometry.kernels.load(other, geometry.origin(0, self.place), SIDE, &mut self.tiles[self.latest]);
    }

    /// The same, and measures it against the macroblock's `own` frame.
    pub(super) fn in_place(&mut self, geometry: &Geometry, [own, other]: [&Channel<'_>; 2]) -> Match {
        self.prepare(geometry, own);
        self.load_in_place(geometry, other);
        Match::new(Vector::ZERO, geometry.kernels.sse(&self.luma, self.found(), 0..SIDE))
    }

    #[inline]
    fn prepare(&mut self, geometry: &Geometry, own: &Channel<'_>) {
        if !std::mem::replace(&mut self.is_prepared, true) {
            geometry.kernels.load(own, geometry.origin(0, self.place), SIDE, &mut self.luma);
            geometry.kernels.gradients(&self.luma, &mut self.gradients);
            geometry.kernels.pack(&self.luma, &mut self.block);
        }
    }

    /// Improves on the match in place, `best`. It tries the first of `seeds` and a step of optical flow, with a diamond
    /// search from the best seed between them unless the mean squared difference is already `good`.
    pub(super) fn search(
        &mut self,
        geometry: &Geometry,
        [own, other]: [&Channel<'_>; 2],
        mut best: Match,
        seeds: &[Vector],
        good: f32,
    ) -> Match {
        self.prepare(geometry, own);
        if let Some(&seed) = seeds.first().filter(|&&seed| seed != Vector::ZERO) {
            self.try_vector(geometry, other, seed, &mut best);
        }
        if best.mean_mse() > good {
            let mut diamond = Diamond::plain(&geometry.kernels, &self.block, other, self.place);
            diamond.start(Vector::ZERO, seeds);
            diamond.descend();
            let reached = diamond.best();
            if reached != Vector::ZERO && reached != best.vector.full_pel() {
                self.try_vector(geometry, other, reached, &mut best);
            }
        }
        if best.vector == Vector::ZERO {
            self.load_in_place(geometry, other);
        }
        let flow = geometry.kernels.optical_flow(&self.gradients, &self.luma, self.found(), Square::Whole);
        let step = flow_vector(flow, LONGEST_FLOW);
        if step != Vector::ZERO {
            self.try_vector(geometry, other, best.vector + step, &mut best);
        }
        best
    }

    fn try_vector(&mut self, geometry: &Geometry, other: &Channel<'_>, vector: Vector, best: &mut Match) {
        let (at, trial) = (geometry.displaced(0, self.place, vector), &mut self.tiles[1 - self.latest]);
        geometry.kernels.predict(other, Filter::Luma, at, 0..SIDE, trial);
        let found = Match::new(vector, geometry.kernels.sse(&self.luma, trial, 0..SIDE));
        if found.mean_mse() < best.mean_mse() {
            (*best, self.latest) = (found, 1 - self.latest);
        }
    }

    /// The luma of the latest match.
    #[inline]
    pub(super) fn found(&self) -> &Tile {
        &self.tiles[self.latest]
    }

    /// The part of the latest match's mean squared difference that a change of brightness explains.
    pub(super) fn brightness_mse(&self) -> f32 {
        let mean = self.luma.mean_difference(self.found());
        mean * mean
    }
}

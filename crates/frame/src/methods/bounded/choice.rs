//! The encoder's choices for a block that changed: its slot, and what the background takes of it.

use polyadic_core_math::linear::{Area, Block, Predictor, SIDE, Weights};
use polyadic_entropy::service::log2_q8;

use super::PLANES;
use super::geometry::{Geometry, Place};
use super::header::SliceHeader;
use super::learner::Learner;
use super::residual::raw_bits;
use super::slots::{DEFAULTS, INTRA, LAST, SLOTS};
use super::syntax::{Mode, Update};
use crate::stream::FrameKind;
use crate::{Layout, Speed};

/// The background is a running mean of about 2³ frames. Longer means trail behind the light.
const SLOWEST_BLEND: u32 = 3;

/// Red, green and blue mostly change together, so each starts by taking 7/8 of the residual before it.
const RGB_GUIDE: i8 = 56;

/// A mosaic's guides are sums of two or four residuals. Each plane starts by taking 3/4 of their mean.
const MOSAIC_GUIDES: [i8; PLANES] = [0, 24, 24, 12];

pub(super) struct Choice {
    pub(super) mode: Mode,
    pub(super) weights: Weights,
    pub(super) update: Update,
    /// Its place in the repertoire.
    candidate: usize,
    /// About the mean magnitude of the residual.
    mean: f32,
}

/// The slots that one plane tries in one kind of frame, and the weights that it wants in them.
#[derive(Clone)]
struct Repertoire {
    slots: Vec<usize>,
    weights: Vec<Weights>,
    learners: Vec<Learner>,
}

impl Repertoire {
    fn new(slots: Vec<usize>, guide: i8) -> Self {
        let start = |&slot: &usize| Weights { guide: if slot == LAST { 0 } else { guide }, ..DEFAULTS[slot] };
        let weights: Vec<_> = slots.iter().map(start).collect();
        Self { learners: weights.iter().map(|&weights| Learner::new(weights)).collect(), slots, weights }
    }
}

#[derive(Clone)]
pub(super) struct Chooser {
    geometry: Geometry,
    row_step: usize,
    /// How many samples of each block the learners see.
    observations: usize,
    /// For each plane: in predicted frames, and in key frames.
    repertoires: Vec<[Repertoire; 2]>,
    key: bool,
    /// The frames since the last key frame, while that matters.
    age: usize,
    /// The slices of the last frame that had any.
    slices: usize,
    turn: usize,
}

impl Chooser {
    pub(super) fn new(geometry: &Geometry, speed: Speed) -> Self {
        let (slots, row_step, observations) = match speed {
            Speed::Fast => (6, 4, 1),
            Speed::Medium => (8, 2, 6),
            Speed::Slow => (SLOTS, 1, 16),
        };
        let repertoires = |plane| {
            let guide = match plane {
                _ if geometry.is_mosaic() => MOSAIC_GUIDES[plane],
                _ if follows_red(geometry, plane) => RGB_GUIDE,
                _ => 0,
            };
            [(0..slots).collect(), INTRA.to_vec()].map(|slots| Repertoire::new(slots, guide))
        };
        Self {
            row_step,
            observations: observations.max(256 / geometry.macroblocks.len()).min(32),
            repertoires: (0..geometry.format.plane_count()).map(repertoires).collect(),
            key: true,
            age: 0,
            slices: 1,
            turn: 0,
            geometry: geometry.clone(),
        }
    }

    pub(super) fn begin(&mut self, kind: FrameKind) {
        self.key = kind == FrameKind::Key;
        self.age = if self.key { 0 } else { (self.age + 1).min(1 << SLOWEST_BLEND) };
    }

    /// Notes that the background is no mean of frames like the one that has begun.
    pub(super) fn restart(&mut self) {
        self.age = 0;
    }

    /// Notes that `done` macroblocks of the band are coded. Where there is no like frame to have learnt
    /// from, the weights are fitted again each time that doubles.
    pub(super) fn advance(&mut self, done: usize) {
        if self.age < 2 && done >= 16 && done.is_power_of_two() {
            self.fit(self.geometry.macroblocks.len() as f64 / done as f64 - 1.0);
        }
    }

    pub(super) fn end(&mut self, slices: usize) {
        if slices > 0 {
            self.slices = slices;
            self.fit(1.0);
            let learners =
                self.repertoires.iter_mut().flat_map(|both| &mut both[usize::from(self.key)].learners);
            learners.for_each(Learner::age);
        }
    }

    /// `ahead` is how many samples the new weights will serve for each that was seen in this frame.
    fn fit(&mut self, ahead: f64) {
        let (mut red, share) = (DEFAULTS, ahead / self.slices as f64);
        for (plane, both) in self.repertoires.iter_mut().enumerate() {
            let Repertoire { weights, learners, .. } = &mut both[usize::from(self.key)];
            let follows = follows_red(&self.geometry, plane);
            for ((weights, learner), red) in weights.iter_mut().zip(learners).zip(&mut red) {
                *weights = if follows { learner.fit_guide(*red) } else { learner.fit(share) };
                *red = *weights;
            }
        }
    }

    pub(super) fn choose(
        &mut self,
        predictor: &Predictor<'_>,
        place: Place,
        source: &Block,
        neighbours: [Mode; 2],
    ) -> Choice {
        let repertoire = &self.repertoires[place.plane][usize::from(self.key)];
        let (width, height) = place.area.size();
        let row_step = (self.row_step * height.min(width)).div_ceil(SIDE);
        let mut costs = [0; SLOTS];
        predictor.costs(&repertoire.weights, source, row_step, &mut costs);
        // Naming another slot than a neighbour's costs a few bits, and the costs are estimates.
        let biased = |candidate: usize| {
            let (cost, mode) = (costs[candidate], Mode::Slot(repertoire.slots[candidate] as u8));
            if neighbours.contains(&mode) { cost } else { cost + cost / 32 + 1 }
        };
        let candidate = (0..repertoire.slots.len()).min_by_key(|&candidate| biased(candidate)).unwrap_or(0);
        let (cost, samples) = (costs[candidate], (width * height.div_ceil(row_step)) as u32);

        let overhead = overhead_bits(&self.geometry, place.area, neighbours.contains(&Mode::Raw));
        let raw = raw_is_smaller(place.area, source, cost, samples, overhead);
        let mode = if raw { Mode::Raw } else { Mode::Slot(repertoire.slots[candidate] as u8) };
        let weights = repertoire.weights[candidate];
        let update =
            if self.key { Update::REPLACE } else { Update::blend((self.age + 1).ilog2().min(SLOWEST_BLEND)) };
        Choice { mode, weights, update, candidate, mean: cost as f32 / samples as f32 }
    }

    /// Shows a few samples of a coded block to its slot's learner.
    pub(super) fn learn(
        &mut self,
        predictor: &Predictor<'_>,
        place: Place,
        choice: &Choice,
        header: SliceHeader,
        samples: &Block,
        residual: &Block,
    ) {
        if choice.mode == Mode::Slot(LAST as u8) {
            return;
        }
        let learner = &mut self.repertoires[place.plane][usize::from(self.key)].learners[choice.candidate];
        let ((width, height), step) = (place.area.size(), header.precision().step() as f32);
        learner.count(width * height);
        let typical = choice.mean + 0.5;
        for _ in 0..(self.observations * width * height).div_ceil(SIDE * SIDE) {
            self.turn = (self.turn + 101) % 65521;
            let (x, y) = (self.turn % SIDE * width / SIDE, self.turn / SIDE % SIDE * height / SIDE);
            let (mut taps, target) = predictor.observe(samples, x, y);
            if self.key {
                (taps.last, taps.background) = Default::default();
            }
            // Bits grow with the logarithm of the error, so large errors count for less.
            let spread = typical * (typical + residual[y][x].abs() as f32) * step * step;
            learner.observe(taps, target, 1.0 / spread);
        }
    }
}

/// A residual cancels the one before it only if both come from the same weights, so green and blue take red's.
fn follows_red(geometry: &Geometry, plane: usize) -> bool {
    geometry.format.layout() == Layout::Rgb && matches!(plane, 1 | 2)
}

/// About what a predicted block spends on symbols beyond a raw one. That tells in a small block, whose
/// contexts are seldom used and so learn slowly, but a mosaic's blocks are all of one size.
fn overhead_bits(geometry: &Geometry, area: Area, beside_raw: bool) -> u32 {
    let (width, height) = area.size();
    if geometry.is_mosaic() && width * height == SIDE * SIDE / 4 {
        return 6 * (1 + u32::from(beside_raw));
    }
    let groups =
        if width * height < SIDE * SIDE { (width.div_ceil(4) * height.div_ceil(4)).min(4) as u32 } else { 0 };
    24 * (1 + groups + u32::from(beside_raw))
}

/// `cost` is the sum of the residual's magnitudes at `samples` places.
fn raw_is_smaller(area: Area, source: &Block, cost: u32, samples: u32, overhead_bits: u32) -> bool {
    let (width, height) = area.size();
    let len = (width * height) as u32;
    // A residual of mean magnitude m takes about log2(6 m) bits.
    let each_q8 = log2_q8((samples + 6 * cost).into()) - log2_q8(samples.into());
    let raw_q8 = || raw_bits(source, area) << 8;
    cost >= samples && 2 * each_q8 > raw_q8() && each_q8 * len + (overhead_bits << 8) > raw_q8() * len
}

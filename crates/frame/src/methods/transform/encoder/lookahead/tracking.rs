//! Following each macroblock of a picture through the frames around it.
//!
//! One pass serves two ends. Where a frame matches the macroblock to within its noise, it joins the
//! temporal filter. And the better a frame matches, the more of the macroblock's coding error it will
//! inherit, so the matches add up to the macroblock's *importance*, which lowers its QP.

use polyadic_core_math::tile::{ChannelMut, Point, SIDE};

use super::filter::TemporalFilter;
use super::matching::{Match, Matcher};
use super::surroundings::Surroundings;
use crate::methods::transform::encoder::analysis::MacroblockPlan;
use crate::methods::transform::encoder::math::log2;
use crate::methods::transform::geometry::CHANNELS;
use crate::methods::transform::motion::Vector;

// Each of these mean squared differences is so many times the noise, plus so many squared steps.
// They were tuned for BD-rate.
/// A match that is this far off has half of the filter's weight.
const FILTER_TOLERANCE: (f32, f32) = (1.5, 0.05);
/// Noise that the quantiser would keep must stay, so the tolerance is at most this many squared steps.
const MOST_TOLERANCE: f32 = 0.3;
/// A match needs no diamond search if it is this good, plus so many times as far off as that in the frame before.
const GOOD_MATCH: (f32, f32) = (2.0, 0.04);
const GOOD_GROWTH: f32 = 3.0;
/// A macroblock that differs by less in place shows the same view.
const SAME_VIEW: (f32, f32) = (1.5, 0.12);
/// A frame that is this far off inherits half of the coding error.
const HALF_INHERITED: (f32, f32) = (0.0, 0.3);
/// A view that has changed by this much in place has an even chance to last beyond the window.
const HALF_LASTING: (f32, f32) = (1.0, 0.1);

/// A match that inherits less has lost the trail, and after so many in a row the search is given up.
const LOST_TRAIL: f32 = 0.2;
const MOST_MISSES: u32 = 2;
/// The QP offset of a macroblock that nothing rests on.
const LEAF_QP_OFFSET: f32 = 4.0;
/// A faint thing has a bonus of its own, and this share of that for importance on top.
const FAINT_IMPORTANCE: f32 = 0.3;

/// 1 for no difference, a half at `half`, and soon 0 beyond.
#[inline]
fn closeness(mse: f32, half: f32) -> f32 {
    1.0 / (1.0 + (mse / half) * (mse / half))
}

/// What a macroblock's differences are judged against.
#[derive(Debug, Clone, Copy)]
struct Scales {
    noise: f32,
    squared_step: f32,
}

impl Scales {
    #[inline]
    fn mse(self, (noises, squared_steps): (f32, f32)) -> f32 {
        noises * self.noise + squared_steps * self.squared_step
    }
}

#[derive(Debug)]
pub(super) struct Tracker {
    matcher: Matcher,
    filter: TemporalFilter,
    /// On each side, the vector to the nearest frame of the latest macroblock that moved.
    recent: [Vector; 2],
    /// For each neighbour, the SSE in place of the upper and then the lower 8×8 blocks of one row of macroblocks.
    in_place: Vec<u32>,
}

impl Tracker {
    pub(super) fn new() -> Self {
        Self {
            matcher: Matcher::new(),
            filter: TemporalFilter::new(),
            recent: [Vector::ZERO; 2],
            in_place: Vec::new(),
        }
    }

    /// Forgets the picture before.
    pub(super) fn start_strip(&mut self) {
        self.recent = [Vector::ZERO; 2];
    }

    /// Compares a row of macroblocks with the same place in every neighbour. That is all that a static one needs,
    /// and it brings the rows into the cache in the order that memory serves fastest.
    fn start_row(&mut self, around: &Surroundings<'_>, row: usize) {
        let (geometry, blocks) = (around.geometry, 2 * around.geometry.grid.columns);
        self.in_place.clear();
        self.in_place.resize(2 * blocks * around.sides.iter().map(Vec::len).sum::<usize>(), 0);
        for (neighbour, sse) in around.sides.iter().flatten().zip(self.in_place.chunks_mut(2 * blocks)) {
            for (sse, top) in
                sse.chunks_mut(blocks).zip((row * SIDE..geometry.format.height()).step_by(SIDE / 2))
            {
                geometry.kernels.row_sse([&around.source[0], &neighbour.view[0]], 0, top, SIDE / 2, sse);
            }
        }
    }

    /// Plans the macroblock in this column and row, and writes its filtered samples if there is a filter.
    /// A row must be planned from left to right.
    pub(super) fn plan(
        &mut self,
        around: &Surroundings<'_>,
        place: Point,
        filtered: &mut [ChannelMut<'_>; CHANNELS],
    ) -> MacroblockPlan {
        let (geometry, filters) = (around.geometry, around.is_filtered());
        if place.0 == 0 {
            self.start_row(around, place.1);
        }
        let (number, region) =
            (geometry.grid.number(place), around.qualities.region(geometry.grid.number(place)));
        let scales = Scales { noise: around.noise, squared_step: around.squared_step * region.scale };
        let faint_bonus = around.stirs[number].qp_bonus(scales.squared_step);
        let mut plan = MacroblockPlan { faint: faint_bonus > 0.0, ..MacroblockPlan::default() };
        self.matcher.start(place);
        if filters {
            // Only noise may be filtered out where there is a faint thing.
            let tolerance = if plan.faint { (FILTER_TOLERANCE.0, 0.0) } else { FILTER_TOLERANCE };
            self.filter.start(
                geometry,
                &around.source,
                place,
                scales.mse(tolerance).min(MOST_TOLERANCE * scales.squared_step),
            );
        }
        let importance = self.follow(around, scales, (0, place.0), &mut plan)
            + self.follow(around, scales, (1, place.0), &mut plan);
        if filters {
            self.filter.finish(geometry, filtered);
        }
        let bonus = around.preset.qps_per_doubling * log2((1.0 + importance) * around.emphasis);
        let qp_offset = if plan.faint {
            (-faint_bonus - FAINT_IMPORTANCE * bonus).min(LEAF_QP_OFFSET - bonus)
        } else {
            LEAF_QP_OFFSET - bonus
        };
        plan.qp_offset = region.offset + qp_offset;
        plan
    }

    /// Follows the macroblock through the earlier frames or the later ones. Gives the importance that they lend it.
    fn follow(
        &mut self,
        around: &Surroundings<'_>,
        scales: Scales,
        (side, column): (usize, usize),
        plan: &mut MacroblockPlan,
    ) -> f32 {
        let (geometry, mut importance) = (around.geometry, 0.0);
        // The vector of the latest good match, and its distance.
        let (mut trail, mut misses, mut resting) = ((self.recent[side], 1), 0, true);
        let (blocks, mut latest_mse) = (2 * geometry.grid.columns, 0.0);
        for (index, neighbour) in (side * around.sides[0].len()..).zip(&around.sides[side]) {
            let sse = &self.in_place[2 * (index * blocks + column)..];
            let mut found = Match::new(Vector::ZERO, [sse[0], sse[1], sse[blocks], sse[blocks + 1]]);
            let (mut mse, in_place) = (found.mean_mse(), found.mean_mse());
            if mse > scales.mse(around.preset.at_rest) && misses < MOST_MISSES {
                let seeds = [trail.0.scaled(neighbour.distance, trail.1, Vector::LIMIT), trail.0];
                let good = scales.mse(GOOD_MATCH) + GOOD_GROWTH * latest_mse;
                found = self.matcher.search(
                    geometry,
                    [&around.source[0], &neighbour.view[0]],
                    found,
                    &seeds,
                    good,
                );
                (mse, latest_mse) = (found.mean_mse() - self.matcher.brightness_mse(), found.mean_mse());
            } else if neighbour.joins_filter {
                self.matcher.load_in_place(geometry, &neighbour.view[0]);
            }
            let inherited = closeness(mse, scales.mse(HALF_INHERITED));
            if inherited > LOST_TRAIL || neighbour.distance == 1 {
                (trail, misses) = ((found.vector, neighbour.distance), 0);
            } else {
                misses += 1;
            }
            if neighbour.distance == 1 && found.vector != Vector::ZERO {
                self.recent[side] = found.vector;
            }
            importance += inherited
                * (neighbour.share + neighbour.beyond * closeness(in_place, scales.mse(HALF_LASTING)));
            let same_view = in_place <= scales.mse(SAME_VIEW);
            resting &= same_view;
            plan.static_frames += u16::from(resting);
            if side == 0 {
                plan.changed = !same_view;
            }
            if neighbour.joins_filter {
                self.filter.add(geometry, &neighbour.view, &found, self.matcher.found());
            }
        }
        if !around.sides[side].is_empty() {
            plan.vectors[side] = trail.0.scaled(around.references[side], trail.1, Vector::LIMIT);
        }
        importance
    }
}

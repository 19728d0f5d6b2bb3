//! Planning one picture from the frames that are held.

use polyadic_core_math::Picture;
use polyadic_core_math::tile::ChannelMut;

use super::surroundings::Surroundings;
use super::tracking::Tracker;
use super::{Lookahead, Placement};
use crate::grid::{MACROBLOCK, for_each_band};
use crate::methods::transform::encoder::analysis::MacroblockPlan;
use crate::methods::transform::encoder::preset::LookaheadPreset;
use crate::methods::transform::geometry::Geometry;

/// Planning needs no bands, so threads take strips of so many rows of macroblocks, even in a small picture.
const STRIP_ROWS: usize = 2;

/// A plan depends on the frames alone, and not on what was planned before it.
pub(crate) struct Planner {
    trackers: Vec<Tracker>,
    filtered: Picture,
    /// Where in the look-ahead the picture lies that was planned last, unless it was filtered.
    unfiltered: Option<usize>,
    noise: f32,
}

impl Planner {
    pub(crate) fn new(geometry: &Geometry) -> Self {
        Self {
            trackers: (0..geometry.grid.rows.div_ceil(STRIP_ROWS) + geometry.grid.bands)
                .map(|_| Tracker::new())
                .collect(),
            filtered: Picture::padded(geometry.format, MACROBLOCK),
            unfiltered: None,
            noise: 0.0,
        }
    }

    /// Plans a picture at a base QP, into the plans of each band, and filters its source.
    /// Its record's frame is `record` frames into the look-ahead.
    pub(crate) fn plan<'a>(
        &mut self,
        geometry: &Geometry,
        (lookahead, record): (&Lookahead, usize),
        placement: Placement,
        (base_qp, preset): (f32, &LookaheadPreset),
        plans: impl Iterator<Item = &'a mut [MacroblockPlan]> + Send,
    ) {
        let Some(around) =
            Surroundings::new((&lookahead.window, record), geometry, placement, (base_qp, preset))
        else {
            return;
        };
        self.unfiltered = (!around.is_filtered()).then_some(record + placement.ahead);
        self.noise = if around.is_filtered() { 0.0 } else { around.noise };
        let (grid, mut channels) = (geometry.grid, ChannelMut::all(&mut self.filtered, &geometry.planes));
        let mut first = 0;
        let strips =
            plans.flat_map(|plans| plans.chunks_mut(STRIP_ROWS * grid.columns)).zip(&mut self.trackers);
        let strips = strips.map(|(plans, tracker)| {
            let (rows, start) = (plans.len() / grid.columns, first);
            first += plans.len();
            (
                start,
                plans,
                tracker,
                std::array::from_fn(|at| channels[at].split_off(rows * geometry.rows(at))),
            )
        });
        let work =
            |(start, plans, tracker, mut filtered): (usize, &mut [MacroblockPlan], &mut Tracker, _)| {
                tracker.start_strip();
                for (macroblock, plan) in (start..).zip(plans) {
                    *plan = tracker.plan(&around, grid.position(macroblock), &mut filtered);
                }
            };
        // With no frame to compare with, a strip is too little work to hand over.
        if around.sides.iter().all(Vec::is_empty) {
            strips.for_each(work)
        } else {
            for_each_band(strips, work)
        }
    }

    /// The noise that the filter has left in the picture that was planned last, as a mean squared difference between frames.
    pub(crate) fn noise_left(&self) -> f32 {
        self.noise
    }

    /// Whether the picture that was planned last went through the temporal filter.
    pub(crate) fn is_filtered(&self) -> bool {
        self.unfiltered.is_none()
    }

    /// What the picture that was planned last is to be coded from.
    pub(crate) fn target<'a>(&'a self, lookahead: &'a Lookahead) -> &'a Picture {
        let unfiltered = self.unfiltered.and_then(|ahead| lookahead.window.get(ahead as isize));
        unfiltered.map_or(&self.filtered, |frame| &frame.picture)
    }
}

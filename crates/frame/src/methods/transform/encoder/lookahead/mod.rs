//! The look-ahead: it holds source frames, divides them into runs, and plans each picture from the frames around it.
//!
//! | module | job |
//! |---|---|
//! | `window` | the frames that are held; their noise, and scene cuts |
//! | `matching` | block matching between source frames |
//! | `surroundings` | the frames that a picture is compared with |
//! | `tracking` | QP offsets by how much other frames need each macroblock |
//! | `filter` | the temporal filter |

mod filter;
mod matching;
mod surroundings;
mod tracking;
mod window;

use std::sync::Arc;

use polyadic_core_math::tile::ChannelMut;
use polyadic_core_math::{Picture, PictureFormat};

use self::surroundings::Surroundings;
use self::tracking::Tracker;
use self::window::{SourceFrame, Window};
use super::analysis::MacroblockPlan;
use super::preset::LookaheadPreset;
use super::qp::squared_step;
use super::qualities::Qualities;
use super::rate::Activity;
use crate::Quality;
use crate::grid::{MACROBLOCK, for_each_band};
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::PictureType;

/// Longer runs gained nothing more.
const LONGEST_RUN: usize = 32;
/// If most of the picture has drifted by this many squared steps by a run's end, as when the camera
/// pans, the anchor is hard to predict. The run is then this short.
const LOST_VIEW: f32 = 0.08;
const SHORT_RUN: usize = 12;
/// Planning needs no bands, so threads take strips of so many rows of macroblocks, even in a small picture.
const STRIP_ROWS: usize = 2;
/// A group that the end of the stream cuts shorter is coded as finely as one of so many frames.
const SHORTEST_GROUP: u32 = 48;
/// One in so many of the held frames lies beyond a run's anchor.
const KEPT_BACK_SHARE: usize = 5;

/// What the caller knows of the frames after the next to be shown, counted with that one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Foresight {
    /// How many come before the next key frame that is certain, or the end of the stream. At least 1.
    pub(crate) in_group: u32,
    /// The same if the stream went on.
    pub(crate) until_key: u32,
}

impl Foresight {
    /// The factor on a key frame's importance. Without it a still, or the end of a clip, would be coarse for want of frames that rest on it.
    pub(super) fn key_emphasis(self) -> f32 {
        (self.until_key.min(SHORTEST_GROUP) as f32 / self.in_group as f32).max(1.0)
    }
}

/// A picture's place among the frames to come.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placement {
    pub(super) picture_type: PictureType,
    /// How many frames it is after the next to be shown.
    pub(super) ahead: usize,
    /// How many frames after it may rest on it.
    pub(super) after: usize,
    /// The factor on its importance.
    pub(super) emphasis: f32,
}

pub(super) struct Lookahead {
    window: Window,
    trackers: Vec<Tracker>,
    filtered: Picture,
    /// The picture that was planned last, unless it was filtered.
    unfiltered: Option<usize>,
    noise: f32,
}

impl Lookahead {
    /// `format` is that of the pictures to come.
    pub(super) fn new(geometry: &Geometry, format: PictureFormat) -> Self {
        Self {
            window: Window::new(geometry, format),
            trackers: (0..geometry.grid.rows.div_ceil(STRIP_ROWS) + geometry.grid.bands)
                .map(|_| Tracker::new())
                .collect(),
            filtered: Picture::padded(geometry.format, MACROBLOCK),
            unfiltered: None,
            noise: 0.0,
        }
    }

    pub(super) fn push(&mut self, geometry: &Geometry, picture: &Picture, qualities: &Arc<Qualities>) {
        self.window.push(geometry, picture, qualities);
    }

    /// The quality that was asked for when the next frame to be shown was pushed.
    pub(super) fn quality(&self) -> Option<Quality> {
        self.window.get(0)?.qualities.overall
    }

    /// Moves on by one frame, and gives that as it was pushed.
    pub(super) fn advance(&mut self) -> Option<&Picture> {
        self.window.advance();
        self.window.get(-1).map(SourceFrame::original)
    }

    /// How much each of the frames to come changes.
    pub(super) fn activities(&self) -> impl Iterator<Item = &Activity> + Clone {
        (0..).map_while(|ahead| Some(&self.window.get(ahead)?.activity))
    }

    /// How many frames after the one `ahead` belong to its scene and its group, as far as is known.
    pub(super) fn frames_after(&self, ahead: usize, foresight: Foresight) -> usize {
        let is_cut = |at: &usize| self.window.get(*at as isize).is_some_and(|frame| frame.is_cut);
        let end = (ahead + 1..self.window.len()).find(is_cut).unwrap_or(usize::MAX);
        end.min(foresight.in_group as usize).saturating_sub(ahead + 1)
    }

    /// How many frames the next run has. Its last is coded first, as its anchor.
    pub(super) fn run_length(
        &mut self,
        geometry: &Geometry,
        foresight: Foresight,
        longest: usize,
        base_qp: f32,
    ) -> usize {
        if self.window.get(0).is_none_or(|frame| frame.is_cut) {
            return 1;
        }
        // A run has one base QP, so it ends where the quality changes.
        let changes = |&at: &usize| {
            self.window.get(at as isize).is_some_and(|frame| frame.qualities.overall != self.quality())
        };
        let longest = (1..self.window.len()).find(changes).map_or(longest, |at| at.min(longest));
        let (held, left) = (self.window.len(), self.frames_after(0, foresight) + 1);
        // Some frames are kept back, for the anchor's filter and importance.
        let usable = if left <= held { held } else { held - held / KEPT_BACK_SHARE };
        let mut longest = longest.min(LONGEST_RUN).min(usable);
        let lost = LOST_VIEW * squared_step(base_qp, geometry.kernels.depth());
        if longest.min(left) > SHORT_RUN && self.window.drift(geometry, longest.min(left) - 1) > lost {
            longest = SHORT_RUN;
        }
        // The last two runs before a key frame are made alike, not long and very short.
        if left < 2 * longest && left > longest { left.div_ceil(2) } else { left.min(longest) }.max(1)
    }

    /// Plans a picture at a base QP, into the plans of each band, and filters its source.
    pub(super) fn plan<'a>(
        &mut self,
        geometry: &Geometry,
        placement: Placement,
        (base_qp, preset): (f32, &LookaheadPreset),
        plans: impl Iterator<Item = &'a mut [MacroblockPlan]> + Send,
    ) {
        let Some(around) = Surroundings::new(&self.window, geometry, placement, (base_qp, preset)) else {
            return;
        };
        self.unfiltered = (!around.is_filtered()).then_some(placement.ahead);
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
    pub(super) fn noise_left(&self) -> f32 {
        self.noise
    }

    /// Whether the picture that was planned last went through the temporal filter.
    pub(super) fn is_filtered(&self) -> bool {
        self.unfiltered.is_none()
    }

    /// What the picture that was planned last is to be coded from.
    pub(super) fn target(&self) -> &Picture {
        let unfiltered = self.unfiltered.and_then(|ahead| self.window.get(ahead as isize));
        unfiltered.map_or(&self.filtered, |frame| &frame.picture)
    }
}

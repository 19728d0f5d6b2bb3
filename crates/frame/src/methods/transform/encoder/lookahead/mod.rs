//! The look-ahead: it holds source frames, divides them into runs, and plans each picture from the frames around it.
//!
//! | module | job |
//! |---|---|
//! | `window` | the frames that are held; their noise, and scene cuts |
//! | `matching` | block matching between source frames |
//! | `planner` | one picture's plan, strip by strip |
//! | `surroundings` | the frames that a picture is compared with |
//! | `tracking` | QP offsets by how much other frames need each macroblock |
//! | `filter` | the temporal filter |

mod filter;
mod matching;
mod planner;
mod surroundings;
mod tracking;
mod window;

use std::sync::Arc;

use polyadic_core_math::{Picture, PictureFormat};

pub(super) use self::planner::Planner;
use self::window::{SourceFrame, Window};
use super::qp::squared_step;
use super::qualities::Qualities;
use super::rate::Activity;
use crate::Quality;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::PictureType;

/// Longer runs gained nothing more.
const LONGEST_RUN: usize = 32;
/// If most of the picture has drifted by this many squared steps by a run's end, as when the camera
/// pans, the anchor is hard to predict. The run is then this short.
const LOST_VIEW: f32 = 0.08;
const SHORT_RUN: usize = 12;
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
    /// How many frames it is after that of its record.
    pub(super) ahead: usize,
    /// How many frames after it may rest on it.
    pub(super) after: usize,
    /// The factor on its importance.
    pub(super) emphasis: f32,
}

pub(super) struct Lookahead {
    window: Window,
}

impl Lookahead {
    /// `format` is that of the pictures to come.
    pub(super) fn new(geometry: &Geometry, format: PictureFormat) -> Self {
        Self { window: Window::new(geometry, format) }
    }

    pub(super) fn push(&mut self, geometry: &Geometry, picture: &Picture, qualities: &Arc<Qualities>) {
        self.window.push(geometry, picture, qualities);
    }

    /// The quality that was asked for when the next frame to be shown was pushed.
    pub(super) fn quality(&self) -> Option<Quality> {
        self.window.get(0)?.qualities.overall
    }

    /// The frame that is so many after the next to be shown, as it was pushed.
    pub(super) fn source(&self, ahead: usize) -> Option<&Picture> {
        self.window.get(ahead as isize).map(SourceFrame::original)
    }

    /// Moves on by the frame that has just been shown.
    pub(super) fn advance(&mut self) {
        self.window.advance();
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
}

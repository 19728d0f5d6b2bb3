//! What the background picture holds at one macroblock, and when to replace it.
//!
//! The background is updated only as a view is about to be covered, so a static scene costs nothing.

use crate::methods::transform::encoder::motion::FURTHEST_BACKGROUND;
use crate::methods::transform::macroblock::{Keep, Macroblock};
use crate::methods::transform::motion::{Motion, Reference, Vector};

/// A view must have been static for this many frames to go into the background.
const SHORTEST_VIEW: u16 = 10;
/// One that has been static for this long displaces any other.
const DECISIVE_AGE: u16 = 48;
/// A background that has been of no use for this many frames is renewed when the chance comes.
const LONGEST_DISUSE: u16 = 56;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Background {
    /// It is the same as the last frame here.
    is_last: bool,
    /// For how many frames its view was static.
    age: u16,
    /// The frames since the macroblock was last static, or was predicted from the background.
    disuse: u16,
    /// From the last frame into the background, for content that has moved since it was saved.
    vector: Vector,
}

impl Background {
    pub(super) fn is_last(&self) -> bool {
        self.is_last
    }

    /// The vector into the background, unless the view is old enough to be static or has moved too far.
    pub(super) fn chain(&self, age: u16) -> Option<Vector> {
        Some(self.vector).filter(|vector| age < SHORTEST_VIEW && vector.magnitude() < FURTHEST_BACKGROUND)
    }

    /// The update to signal when a view that was static for `age` frames changes.
    #[inline]
    pub(super) fn update(&self, age: u16, renew: bool) -> Keep {
        if renew && self.disuse >= LONGEST_DISUSE {
            Keep::After
        } else if !self.is_last && age >= self.age.clamp(SHORTEST_VIEW, DECISIVE_AGE) {
            Keep::Before
        } else {
            Keep::Nothing
        }
    }

    /// Notes a frame in which the view, now `age` frames old, did not change.
    #[inline]
    pub(super) fn rest(&mut self, age: u16) {
        self.disuse = if age >= SHORTEST_VIEW { 0 } else { self.disuse.saturating_add(1) };
    }

    /// Notes that a view of this age has changed. Gives the content's vector into the last frame.
    pub(super) fn change(&mut self, age: u16, macroblock: &Macroblock) -> Vector {
        if self.is_last || macroblock.keep == Keep::Before {
            (self.age, self.vector) = (age.max(if self.is_last { self.age } else { 0 }), Vector::ZERO);
        }
        let [last, background] = Reference::ALL.map(|reference| macroblock.motion[3].vector(reference));
        let moved = last.or(background.map(|vector| vector - self.vector)).unwrap_or_default();
        self.vector = background.unwrap_or(self.vector + moved);
        let uses_background = |&motion: &Motion| {
            motion.vector(Reference::L0).is_none() && motion != Motion::NONE || motion == Motion::ZERO_BI
        };
        self.disuse =
            if macroblock.motion.iter().any(uses_background) { 0 } else { self.disuse.saturating_add(1) };
        moved
    }

    /// Notes that the last frame no longer shows what the background does.
    pub(super) fn diverge(&mut self) {
        self.is_last = false;
    }

    /// Notes that the background now shows what the last frame does: a view of this age.
    pub(super) fn save(&mut self, age: u16) {
        (self.is_last, self.age, self.vector) = (true, age, Vector::ZERO);
    }
}

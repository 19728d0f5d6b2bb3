//! What the encoder remembers of each macroblock, and what it concludes from that.
//!
//! A view that has stood still for some frames is likely to stand for about as many more. An error
//! in it is then paid for that many times, so its step shrinks with the root of its age.

use super::scene::Purpose;
use super::step::log2;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot, Vector};

/// How many levels finer a macroblock is coded if it will be seen for this many more frames.
#[inline]
pub(super) fn fineness(frames: u32) -> f32 {
    4.0 * log2((1.0 + frames as f32 * 0.35).min(24.0))
}

/// A view must have stood for this long to go into the background.
const SHORTEST_VIEW: u16 = 4;
/// One that has stood for this long displaces any other.
const LONGEST_CLAIM: u16 = 48;
const LONGEST_UNREST: u16 = 56;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Track {
    /// Its squared error when it was last looked at, noise included.
    pub(super) baseline: f32,
    /// The same against the running mean after it was last refined, unless that is yet to be measured.
    pub(super) residue: Option<f32>,
    /// The frames since it last changed.
    pub(super) age: u16,
    /// The frames since it last stood for [`SHORTEST_VIEW`], or had a use for the background.
    pub(super) unrest: u16,
    /// For how long the background's view here was seen.
    claim: u16,
    /// The samples in the running mean; 0 if it is out of date.
    pub(super) samples: u8,
    /// The level at which the baseline was found not worth coding.
    pub(super) looked: u8,
    /// The finest level that its present view has been coded or tried at.
    pub(super) refined: u8,
    /// The background is the same as the last frame here.
    pub(super) saved: bool,
    pub(super) vector: Vector,
    pub(super) to_background: Vector,
}

impl Track {
    /// Whether a squared error is no news at a level whose calm margin is `margin`.
    #[inline]
    pub(super) fn is_calm(&self, error: f32, level: u8, margin: f32) -> bool {
        error <= margin || (error <= self.baseline * 1.07 + margin && level + 4 > self.looked)
    }

    /// Notes a frame in which the source showed nothing new.
    #[inline]
    pub(super) fn rest(&mut self, error: f32) {
        self.age = self.age.saturating_add(1);
        self.vector = Vector::ZERO;
        if error < self.baseline {
            self.baseline += (error - self.baseline) / 8.0;
        }
        if self.age >= SHORTEST_VIEW {
            self.unrest = 0;
        } else {
            self.unrest = self.unrest.saturating_add(1);
        }
    }

    /// What a change should put into the background. With `anchor`, one that has long been of no use goes.
    #[inline]
    pub(super) fn keep(&self, anchor: bool) -> Keep {
        if anchor && self.unrest >= LONGEST_UNREST {
            Keep::After
        } else if !self.saved && self.age >= self.claim.clamp(SHORTEST_VIEW, LONGEST_CLAIM) {
            Keep::Before
        } else {
            Keep::Nothing
        }
    }

    /// Notes what came of looking at the macroblock at `level`.
    pub(super) fn note(&mut self, purpose: Purpose, level: u8, macroblock: &Macroblock, error: f32) {
        let still = macroblock.mode == Mode::Still;
        match purpose {
            Purpose::Change if still => {
                self.rest(error);
                (self.baseline, self.looked) = (error, level);
            }
            Purpose::Change => self.change(level, macroblock),
            Purpose::Refine => (self.refined, self.looked) = (level, self.looked.min(level)),
            Purpose::Repair | Purpose::Key => {
                (self.refined, self.looked, self.residue) = (level, level, Some(0.0))
            }
        }
        self.saved &= still;
        if macroblock.keep == Keep::After || purpose == Purpose::Key {
            self.save();
        }
    }

    /// Notes that the background now shows what the last frame does.
    fn save(&mut self) {
        (self.saved, self.claim, self.to_background) = (true, self.age, Vector::ZERO);
    }

    fn change(&mut self, level: u8, macroblock: &Macroblock) {
        if self.saved || macroblock.keep == Keep::Before {
            (self.claim, self.to_background) =
                (self.age.max(if self.saved { self.claim } else { 0 }), Vector::ZERO);
        }
        let motion = macroblock.motion[3];
        let [last, background] = Slot::ALL.map(|slot| motion.vector(slot));
        self.vector = last.or(background.map(|vector| vector - self.to_background)).unwrap_or_default();
        self.to_background = background.unwrap_or(self.to_background + self.vector);
        self.unrest = if macroblock.motion.iter().any(|&motion| {
            motion.vector(Slot::Last).is_none() && motion != Motion::NONE || motion == Motion::BLEND
        }) {
            0
        } else {
            self.unrest.saturating_add(1)
        };
        (self.age, self.samples, self.residue, self.looked, self.refined) = (0, 0, Some(0.0), level, level);
    }
}

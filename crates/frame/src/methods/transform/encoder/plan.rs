//! One attempt at a frame: its steps, and what each macroblock is due.

use std::time::Instant;

use polyadic_core_math::tile::Channel;

use super::effort::Effort;
use super::repair::{Guard, Repair};
use super::scene::Purpose;
use super::step::{self, COARSEST, Steps, log2, nearest, squared_step};
use super::track::{Track, fineness};
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::levels::Quantiser;
use crate::methods::transform::motion::Slot;
use crate::methods::transform::pictures::References;
use crate::methods::transform::syntax::{Keeping, SliceHeader};
use crate::stream::FrameKind;

/// How many levels finer than the base a key frame is, at most.
pub(super) const KEY_FINENESS: f32 = 13.0;

/// What is settled about a frame before its level is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outlook {
    pub(super) kind: FrameKind,
    /// The frames since the last key frame.
    pub(super) phase: u64,
    /// For how many more frames anything coded now can be seen.
    pub(super) horizon: u32,
    /// Nothing is known of how the view behaves.
    pub(super) first: bool,
    /// Levels by which changes are coded coarser than the base, or finer if negative.
    pub(super) cascade: f32,
    /// Views that never come to rest go into the background as they are.
    pub(super) anchor: bool,
    pub(super) chroma_offset: i8,
    pub(super) effort: Effort,
}

/// An outlook and a level.
#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub(super) outlook: Outlook,
    /// The level of a block that is seen once.
    pub(super) base: f32,
    /// That of the slices' headers.
    pub(super) level: f32,
    pub(super) header: SliceHeader,
    pub(super) steps: Steps,
    /// The squared error that a calm macroblock may gain.
    pub(super) margin: f32,
}

impl Plan {
    pub(super) fn new(outlook: Outlook, base: f32, depth: u32) -> Self {
        let key = outlook.kind == FrameKind::Key;
        let level =
            if key { base - fineness(outlook.horizon).min(KEY_FINENESS) } else { base + outlook.cascade }
                .clamp(0.0, COARSEST + 8.0);
        let header = SliceHeader {
            quantiser: Quantiser::new(nearest(level)),
            chroma_offset: outlook.chroma_offset,
            smoothing: outlook.effort.smoothing,
            keeping: if key { Keeping::None } else { Keeping::Signalled },
            lights: [None; 2],
        };
        let margin = outlook.effort.calm_bits * step::LAMBDA * squared_step(level, depth);
        Self { outlook, base, level, header, steps: Steps::new(level, &header, depth), margin }
    }

    /// The level of a coarseness, as a [`Track`] holds it.
    #[inline]
    pub(super) fn level_at(&self, coarseness: i32) -> u8 {
        self.steps.at(coarseness).quantisers[0].number() as u8
    }

    /// The coarseness that a view of this age deserves.
    #[inline]
    pub(super) fn deserved(&self, age: u16) -> i32 {
        nearest((self.base - fineness(u32::from(age).min(self.outlook.horizon)) - self.level) / 4.0)
    }

    #[inline]
    pub(super) fn is_calm(&self, track: &Track, error: f32) -> bool {
        // A key frame's own level says nothing of what is news.
        let level = if self.outlook.kind == FrameKind::Key {
            u8::MAX - 4
        } else {
            self.header.quantiser.number() as u8
        };
        track.is_calm(error, level, self.margin)
    }

    /// Whether a macroblock must be looked at, and at what coarseness.
    #[inline(always)]
    pub(super) fn duty(
        &self,
        track: &Track,
        error: f32,
        guard: &Guard<'_>,
        macroblock: usize,
    ) -> Option<(Purpose, i32)> {
        let calm = self.is_calm(track, error);
        if self.outlook.kind == FrameKind::Key {
            let known = if calm { self.deserved(track.age) } else { 1 };
            Some((Purpose::Key, if self.outlook.first { 0 } else { known.min(1) }))
        } else if !guard.is_idle() && Slot::ALL.iter().any(|&slot| guard.is_spoiled(slot, macroblock)) {
            Some((Purpose::Repair, if calm { self.deserved(track.age / 2) } else { 0 }))
        } else {
            (!calm).then_some((Purpose::Change, 0))
        }
    }

    /// A guess at the bits that taking away this much squared error costs, but for a factor that is learnt.
    #[inline]
    pub(super) fn demand(&self, error: f32, coarseness: i32) -> f32 {
        let size = self.steps.at(coarseness).size;
        2.0 + 64.0 * log2(1.0 + error / (48.0 * size * size))
    }
}

/// All that a band needs to code its part of a frame.
pub(super) struct Orders<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) source: &'a [Channel<'a>; CHANNELS],
    pub(super) references: &'a References<'a>,
    pub(super) repair: &'a Repair,
    pub(super) plan: &'a Plan,
    pub(super) slice_limit: Option<usize>,
    /// When to search less, and when to stop.
    pub(super) deadlines: Option<[Instant; 2]>,
}

//! Keeping prediction away from what the decoder may not have.

use polyadic_core_math::tile::Point;

use super::damage::{Damage, Reach};
use crate::grid::Grid;
use crate::methods::transform::motion::{Motion, Reference};

/// What the macroblocks of one slice must avoid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Guard<'a> {
    pub(super) grid: Grid,
    pub(super) damage: Option<&'a Damage>,
    /// In a refresh, the first macroblock that it has not yet reached.
    pub(super) line: Option<usize>,
}

impl Guard<'_> {
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.damage.is_none() && self.line.is_none()
    }

    #[inline]
    pub(crate) fn is_spoiled(&self, reference: Reference, macroblock: usize) -> bool {
        self.line.is_some_and(|line| macroblock >= line)
            || self.damage.is_some_and(|damage| damage[reference as usize][macroblock])
    }

    #[inline(always)]
    pub(crate) fn allows(&self, place: Point, motion: Motion) -> bool {
        self.is_idle() || !self.forbids(place, motion)
    }

    fn forbids(&self, place: Point, motion: Motion) -> bool {
        let spoiled = |reference| {
            motion.vector(reference).is_some_and(|vector| {
                Reach::new(self.grid, place, vector).any(self.grid, |at| self.is_spoiled(reference, at))
            })
        };
        // A strip that drew on those before it would pass one lost strip on to the rest of the refresh.
        let in_strip = || self.line.is_some_and(|line| self.grid.number(place) >= line);
        in_strip() || Reference::ALL.into_iter().any(spoiled)
    }
}

//! The best predictions found for a square. A prediction's *guide* is its SATD plus the price of its bits.

use polyadic_core_math::tile::Square;

use super::scene::Scene;
use crate::methods::transform::macroblock::{Macroblock, Mode};
use crate::methods::transform::motion::{Hints, Motion, Slot};
use crate::methods::transform::syntax::sink::Sink;
use crate::methods::transform::syntax::write;

/// A motion whose luma prediction has been made, for one half of the macroblock or both.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probe {
    pub(super) motion: Motion,
    /// `u32::MAX` for a quarter that has not been.
    pub(super) satd: [u32; 4],
}

/// A way to predict a square.
#[derive(Debug, Clone, Copy)]
pub(super) struct Found {
    pub(super) guide: f32,
    pub(super) satd: u32,
    pub(super) mode: Mode,
    pub(super) motion: Motion,
    pub(super) probe: usize,
}

impl Found {
    const NOTHING: Self =
        Self { guide: f32::INFINITY, satd: u32::MAX, mode: Mode::Stay, motion: Motion::NONE, probe: 0 };
}

/// The best ways found for one square.
#[derive(Debug, Clone, Copy)]
pub(super) struct Finds {
    pub(super) square: Square,
    pub(super) hints: Hints,
    /// The modes of the quarters before it.
    parts: [Mode; 4],
    /// From each slot alone.
    pub(super) single: [Found; 2],
    /// Of all, the best first.
    pub(super) best: [Found; 3],
}

impl Finds {
    pub(super) fn new(scene: &Scene<'_>, square: Square, so_far: &Macroblock) -> Self {
        let hints = scene.around.hints(square, &so_far.motion);
        Self { square, hints, parts: so_far.parts, single: [Found::NOTHING; 2], best: [Found::NOTHING; 3] }
    }

    pub(super) fn offer(&mut self, scene: &Scene<'_>, index: usize, &Probe { motion, satd }: &Probe) {
        let satd = self.square.total(satd);
        let (slot, moved) = match Slot::ALL.map(|slot| motion.vector(slot).is_some()) {
            [true, false] => (Some(Slot::Last), Mode::MoveLast),
            [false, true] => (Some(Slot::Background), Mode::MoveBackground),
            _ => (None, Mode::MoveBoth),
        };
        let rank = if self.square == Square::Whole { 2 } else { 0 };
        if satd == u32::MAX
            || satd as f32
                >= slot.map_or(0.0, |slot| self.single[slot as usize].guide).max(self.best[rank].guide)
        {
            return;
        }
        let mode = match self.hints.merges.iter().position(|&merge| merge == motion) {
            _ if !motion.moves() => {
                slot.map_or(Mode::Blend, |slot| [Mode::Stay, Mode::Background][slot as usize])
            }
            Some(merge) => Mode::MERGES[merge],
            None => moved,
        };
        let bits = scene.bits(|sink| {
            match self.square {
                Square::Whole => sink.symbol(scene.around.mode_context, mode as usize),
                _ => write::part(sink, self.square, &self.parts, mode),
            }
            write::vectors(sink, self.square, mode, motion, &self.hints);
        });
        let mut found =
            Found { guide: satd as f32 + scene.step.guide_lambda * bits, satd, mode, motion, probe: index };
        if let Some(single) =
            slot.map(|slot| &mut self.single[slot as usize]).filter(|single| found.guide < single.guide)
        {
            *single = found;
        }
        for best in &mut self.best {
            if found.guide < best.guide {
                std::mem::swap(best, &mut found);
            }
        }
    }
}

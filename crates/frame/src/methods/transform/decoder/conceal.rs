//! Guessing at macroblocks that were lost.
//!
//! Only a macroblock that moved in the frame before is changed. The encoder's repair counts on that:
//! it takes what was still to have come through whole.

use std::ops::Range;

use polyadic_core_math::tile::Square;

use super::band::Tiles;
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::macroblock::{Cells, Mode};
use crate::methods::transform::motion::{Motion, Slot, Vector};
use crate::methods::transform::pictures::References;

/// The macroblocks of a band that moved, in this frame and the one before.
#[derive(Debug, Default)]
pub(super) struct Concealer {
    now: Vec<(usize, Motion)>,
    before: Vec<(usize, Motion)>,
}

impl Concealer {
    pub(super) fn next_frame(&mut self) {
        std::mem::swap(&mut self.now, &mut self.before);
        self.now.clear();
    }

    #[inline]
    pub(super) fn note(&mut self, index: usize, motion: Motion) {
        if motion.moves() {
            self.now.push((index, motion));
        }
    }

    /// Lets what moved in `gap` go on moving, from the slot that it came from.
    pub(super) fn conceal(
        &mut self,
        gap: Range<usize>,
        cells: &Cells,
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
        tiles: &mut Tiles,
    ) {
        let columns = canvas.geometry.grid.columns;
        for &(index, own) in self.before.iter().filter(|(index, _)| gap.contains(index)) {
            let arrived = |index: Option<usize>| {
                index.filter(|&index| cells.mode_at(index).is_some_and(|mode| mode != Mode::Still))
            };
            let neighbours = [arrived(index.checked_sub(columns)), arrived(Some(index + columns))];
            let (mut motion, mut fading) = (own, own);
            for (slot, vector) in Slot::ALL.into_iter().filter_map(|slot| Some((slot, own.vector(slot)?))) {
                let [above, below] =
                    neighbours.map(|index| index.and_then(|index| cells.get(index).motion[0].vector(slot)));
                let guess =
                    Vector::median([vector, above.or(below).unwrap_or(vector), below.unwrap_or(vector)]);
                motion = motion.with(slot, guess);
                fading = fading.with(slot, Vector { x: guess.x / 2, y: guess.y / 2 });
            }
            let spot = canvas.spot(index, index);
            for channel in 0..canvas.geometry.channels {
                references.predict_all(channel, spot.place, &[motion; 4], &mut tiles.tile, &mut tiles.spare);
                canvas.store(channel, &spot, &tiles.tile, Square::Whole);
            }
            // If the next frame is lost too, the guess is trusted less.
            self.now.extend(fading.moves().then_some((index, fading)));
        }
    }
}

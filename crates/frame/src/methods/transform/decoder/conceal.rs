//! Guessing at macroblocks that were lost.
//!
//! Only a macroblock that moved in the frame before is changed. The encoder's repair counts on that:
//! it takes what was skipped to have come through whole.

use std::ops::Range;

use polyadic_core_math::tile::Square;

use super::band::Tiles;
use crate::methods::transform::canvas::Canvas;
use crate::methods::transform::macroblock::{Mode, ModeInfo};
use crate::methods::transform::motion::{Motion, Reference, Vector};
use crate::methods::transform::references::References;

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

    /// Lets what moved in `gap` go on moving, from the reference that it came from.
    pub(super) fn conceal(
        &mut self,
        gap: Range<usize>,
        mode_info: &ModeInfo,
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
        tiles: &mut Tiles,
    ) {
        let columns = canvas.geometry.grid.columns;
        for &(index, own) in self.before.iter().filter(|(index, _)| gap.contains(index)) {
            let arrived = |index: Option<usize>| {
                index.filter(|&index| mode_info.mode_at(index).is_some_and(|mode| mode != Mode::Skip))
            };
            let neighbours = [arrived(index.checked_sub(columns)), arrived(Some(index + columns))];
            let (mut motion, mut fading) = (own, own);
            for (reference, vector) in
                Reference::ALL.into_iter().filter_map(|reference| Some((reference, own.vector(reference)?)))
            {
                let [above, below] = neighbours
                    .map(|index| index.and_then(|index| mode_info.get(index).motion[0].vector(reference)));
                let guess =
                    Vector::median([vector, above.or(below).unwrap_or(vector), below.unwrap_or(vector)]);
                motion = motion.with(reference, guess);
                fading = fading.with(reference, Vector { x: guess.x / 2, y: guess.y / 2 });
            }
            let position = canvas.position(index, index);
            for channel in 0..canvas.geometry.channels {
                references.predict_all(
                    channel,
                    position.place,
                    &[motion; 4],
                    &mut tiles.tile,
                    &mut tiles.spare,
                );
                canvas.store(channel, &position, &tiles.tile, Square::Whole);
            }
            // If the next frame is lost too, the guess is trusted less.
            self.now.extend(fading.moves().then_some((index, fading)));
        }
    }
}

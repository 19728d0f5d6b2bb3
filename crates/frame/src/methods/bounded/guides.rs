//! What the planes of a macroblock pass on to those after them: their residuals, which are much alike.

use polyadic_core_math::linear::{Area, Block, ZEROS};

use super::PLANES;
use super::geometry::{Geometry, Place};

#[derive(Debug)]
pub(super) struct Guides {
    /// For each plane, what its last predicted block passed on, and that block's macroblock.
    passed: [Block; PLANES],
    macroblocks: [Option<usize>; PLANES],
    /// A mosaic's guide, which is made of several places.
    mixed: Block,
}

impl Guides {
    pub(super) fn new() -> Self {
        Self { passed: [ZEROS; PLANES], macroblocks: [None; PLANES], mixed: ZEROS }
    }

    /// Starts a slice.
    pub(super) fn begin(&mut self) {
        self.macroblocks = [None; PLANES];
    }

    /// A block's guide, if it has one, and the room for its residual.
    #[inline]
    pub(super) fn open(&mut self, geometry: &Geometry, place: Place) -> (Option<&Block>, &mut Block) {
        let Place { plane, macroblock, area, .. } = place;
        self.macroblocks[plane] = None;
        let (before, rest) = self.passed.split_at_mut(plane);
        let passed = |plane: usize| (self.macroblocks[plane] == Some(macroblock)).then(|| &before[plane]);
        let guide = match plane {
            0 => None,
            _ if geometry.is_mosaic() => {
                // The neighbours beside a sample have its plane's number but for bit 0, those above and below but for bit 1.
                self.mixed = ZEROS;
                for (bit, step) in [(1, (1, 0)), (2, (0, 1))].into_iter().filter(|(bit, _)| plane & bit != 0)
                {
                    passed(plane - bit)
                        .into_iter()
                        .for_each(|from| add_pairs(from, step, area, &mut self.mixed));
                }
                Some(&self.mixed)
            }
            _ => passed(plane - 1)
                .filter(|_| geometry.format.plane_shift(plane - 1) == geometry.format.plane_shift(plane)),
        };
        (guide, &mut rest[0])
    }

    /// Notes that the block was predicted, so that its residual is passed on.
    #[inline]
    pub(super) fn close(&mut self, place: Place) {
        self.macroblocks[place.plane] = Some(place.macroblock);
    }
}

/// Adds back to a residual what its guide took out, which is what the next plane has in common with it.
#[inline]
pub(super) fn pass_on(
    geometry: &Geometry,
    place: Place,
    weight: i8,
    guide: Option<&Block>,
    residual: &mut Block,
) {
    let Some(guide) = guide.filter(|_| place.plane + 1 < geometry.format.plane_count()) else { return };
    for (value, guide) in residual.as_flattened_mut().iter_mut().zip(guide.as_flattened()) {
        *value = value.wrapping_add(guide.wrapping_mul(weight.into()).wrapping_add(32) >> 6);
    }
}

/// Adds each value of `from` and the one a step further on, or at the area's edge that value twice.
fn add_pairs(from: &Block, (across, down): (usize, usize), area: Area, sums: &mut Block) {
    let (width, height) = area.size();
    for (y, sums) in sums[..height].iter_mut().enumerate() {
        let next = &from[(y + down).min(height - 1)];
        for (x, sum) in sums[..width].iter_mut().enumerate() {
            *sum = sum.wrapping_add(from[y][x]).wrapping_add(next[(x + across).min(width - 1)]);
        }
    }
}

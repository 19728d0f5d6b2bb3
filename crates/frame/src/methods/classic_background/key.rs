//! A key frame's slice: 8×8 tiles of quantised samples in the range code.

use std::ops::Range;

use polyadic_core_math::Sample;
use polyadic_entropy::range::RangeCode;
use polyadic_entropy::{PartsReader, PartsWriter};

use crate::methods::tiles::{Planes, Tile, Tiling};

/// Each sample's nearest multiple of `2ΔP + 1`, as its index.
#[derive(Default)]
pub(super) struct Levels {
    tiles: Vec<Tile>,
}

fn step(threshold: u16) -> u32 {
    2 * u32::from(threshold) + 1
}

fn level(sample: u16, threshold: u16) -> u16 {
    ((u32::from(sample) + u32::from(threshold)) / step(threshold)) as u16
}

fn code(tiling: &Tiling, threshold: u16) -> RangeCode {
    RangeCode::new(u16::BITS - level(tiling.format.depth().max_sample(), threshold).leading_zeros())
}

impl Levels {
    pub(super) fn find<T: Sample>(
        &mut self,
        tiling: &Tiling,
        macroblocks: Range<usize>,
        source: &Planes<&[T]>,
        threshold: u16,
    ) {
        self.tiles.resize(macroblocks.len() * tiling.len(), [0; 64]);
        for (place, tile) in macroblocks.flat_map(|index| tiling.places(index)).zip(&mut self.tiles) {
            place.gather(source, tile);
            if threshold > 0 {
                *tile = tile.map(|sample| level(sample, threshold));
            }
        }
    }

    pub(super) fn write(&self, tiling: &Tiling, threshold: u16, parts: &mut PartsWriter) {
        code(tiling, threshold).write(self.tiles.as_flattened(), parts);
    }

    pub(super) fn read(
        &mut self,
        tiling: &Tiling,
        macroblocks: usize,
        threshold: u16,
        parts: &mut PartsReader<'_>,
    ) {
        self.tiles.resize(macroblocks * tiling.len(), [0; 64]);
        code(tiling, threshold).read(parts, self.tiles.as_flattened_mut());
    }

    pub(super) fn apply<T: Sample>(
        &self,
        tiling: &Tiling,
        macroblocks: Range<usize>,
        threshold: u16,
        picture: &mut Planes<&mut [T]>,
    ) {
        let largest = u32::from(tiling.format.depth().max_sample());
        for (place, tile) in macroblocks.flat_map(|index| tiling.places(index)).zip(&self.tiles) {
            place.scatter(
                &tile.map(|level| u32::from(level).saturating_mul(step(threshold)).min(largest) as u16),
                picture,
            );
        }
    }
}

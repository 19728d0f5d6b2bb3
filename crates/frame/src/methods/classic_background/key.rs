//! A key frame's slice: 8×8 tiles of quantised samples in the range code.

use std::array::from_fn;
use std::ops::Range;

use polyadic_core_math::{BitDepth, Sample};
use polyadic_entropy::range::RangeCode;
use polyadic_entropy::{PartsReader, PartsWriter};

use crate::methods::tiles::{Planes, Tile, Tiling};

/// Samples `2ΔP + 1` apart. One of them is mid-grey, so that what has no colour gains none.
#[derive(Clone, Copy)]
struct Scale {
    threshold: u32,
    step: u32,
    /// How far level 0 lies below sample 0.
    offset: u32,
    largest: u32,
}

impl Scale {
    fn new(depth: BitDepth, threshold: u16) -> Self {
        let (threshold, mid) = (u32::from(threshold), u32::from(depth.mid_sample()));
        let step = 2 * threshold + 1;
        Self { threshold, step, offset: mid.next_multiple_of(step) - mid, largest: depth.max_sample().into() }
    }

    fn level(self, sample: u32) -> u32 {
        (sample + self.offset + self.threshold) / self.step
    }

    #[inline]
    fn sample(self, level: u16) -> u16 {
        (u64::from(level) * u64::from(self.step)).saturating_sub(self.offset.into()).min(self.largest.into())
            as u16
    }

    fn code(self) -> RangeCode {
        RangeCode::new(u32::BITS - self.level(self.largest).leading_zeros())
    }
}

/// The level nearest to each sample of a slice.
#[derive(Default)]
pub(super) struct Levels {
    tiles: Vec<Tile>,
}

impl Levels {
    pub(super) fn find<T: Sample>(
        &mut self,
        tiling: &Tiling,
        macroblocks: Range<usize>,
        source: &Planes<&[T]>,
        threshold: u16,
    ) {
        let scale = Scale::new(tiling.format.depth(), threshold);
        self.tiles.resize(macroblocks.len() * tiling.len(), [0; 64]);
        for (place, tile) in macroblocks.flat_map(|index| tiling.places(index)).zip(&mut self.tiles) {
            place.gather(source, tile);
            if threshold > 0 {
                tile.iter_mut().for_each(|sample| *sample = scale.level((*sample).into()) as u16);
            }
        }
    }

    pub(super) fn write(&self, tiling: &Tiling, threshold: u16, parts: &mut PartsWriter) {
        Scale::new(tiling.format.depth(), threshold).code().write(self.tiles.as_flattened(), parts);
    }

    pub(super) fn read(
        &mut self,
        tiling: &Tiling,
        macroblocks: usize,
        threshold: u16,
        parts: &mut PartsReader<'_>,
    ) {
        self.tiles.resize(macroblocks * tiling.len(), [0; 64]);
        Scale::new(tiling.format.depth(), threshold).code().read(parts, self.tiles.as_flattened_mut());
    }

    pub(super) fn apply<T: Sample>(
        &self,
        tiling: &Tiling,
        macroblocks: Range<usize>,
        threshold: u16,
        picture: &mut Planes<&mut [T]>,
    ) {
        let scale = Scale::new(tiling.format.depth(), threshold);
        for (place, tile) in macroblocks.flat_map(|index| tiling.places(index)).zip(&self.tiles) {
            match threshold {
                0 => place.scatter(&from_fn(|at| tile[at].min(scale.largest as u16)), picture),
                _ => place.scatter(&from_fn(|at| scale.sample(tile[at])), picture),
            }
        }
    }
}

//! Estimating what RDOQ would gain on a square, at a tenth of its work. It ranks trials, and only the winner is quantised.

use polyadic_core_math::tile::Spectrum;

use crate::methods::transform::encoder::math::log2;

/// The bits of a square, as a linear model of its [`Spectrum`]. They were fitted to RDOQ's by least squares, and
/// a bit was added to spare RDOQ the squares that barely pay.
#[derive(Debug)]
pub(super) struct BitModel {
    fixed: f32,
    per_level: f32,
    /// For each level and each doubling of their number. Levels are cheaper where they are dense.
    crowding: f32,
    per_octave: f32,
    per_reach: f32,
    /// For each level, as the places that it may have grow with the reach.
    per_level_reach: f32,
}

impl BitModel {
    pub(super) const WHOLE: Self = Self {
        fixed: -0.4,
        per_level: 0.39,
        crowding: -1.54,
        per_octave: 2.88,
        per_reach: -1.3,
        per_level_reach: 23.4,
    };
    pub(super) const QUARTER: Self = Self {
        fixed: 2.9,
        per_level: -0.68,
        crowding: -1.16,
        per_octave: 2.26,
        per_reach: 1.4,
        per_level_reach: 20.9,
    };

    /// By how much coding a square with this SSE would lower its RD cost, if at all.
    #[inline]
    pub(super) fn rd_gain(&self, spectrum: &Spectrum, sse: f32, lambda: f32) -> Option<f32> {
        let Spectrum { clipped_sse, count, octaves, reach } = *spectrum;
        if count == 0 {
            return None;
        }
        let count = count as i32 as f32;
        let per_level = self.per_level + self.crowding * log2(count) + self.per_level_reach * reach;
        let bits = self.fixed + per_level * count + self.per_octave * octaves + self.per_reach * reach;
        Some(sse - clipped_sse - lambda * bits).filter(|&gain| gain > 0.0)
    }
}

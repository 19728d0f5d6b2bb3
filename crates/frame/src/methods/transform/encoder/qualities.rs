//! The quality that the caller asks for, over the whole picture and by regions.

use super::math::exp2;
use super::qp::SQUARED_OCTAVE;
use crate::grid::Grid;
use crate::{EncoderConfig, Quality};

/// What a region does to one macroblock.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RegionQp {
    /// What it adds to the QP, and the factor that this puts on the squared step.
    pub(crate) offset: f32,
    pub(crate) scale: f32,
}

impl RegionQp {
    pub(crate) const NONE: Self = Self { offset: 0.0, scale: 1.0 };
}

#[derive(Debug, Default)]
pub(crate) struct Qualities {
    pub(crate) overall: Option<Quality>,
    /// For each macroblock of the picture; empty if there are no regions.
    regions: Vec<RegionQp>,
}

impl Qualities {
    /// `base_qp` is the encoder's line from a quality to its QP.
    pub(crate) fn new(config: &EncoderConfig, base_qp: fn(Quality) -> f32) -> Self {
        let (format, overall) = (config.clip.format, config.quality.unwrap_or_default());
        let moved = |by: i8| {
            Quality::new(overall.get().saturating_add_signed(by.into()).clamp(1, 100)).unwrap_or(overall)
        };
        let mut offsets =
            vec![0; if config.regions.is_empty() { 0 } else { Grid::new(format).macroblocks() }];
        config.regions.iter().for_each(|region| region.paint(format, &mut offsets));
        let region = |offset: i8| match base_qp(moved(offset)) - base_qp(overall) {
            0.0 => RegionQp::NONE,
            offset => RegionQp { offset, scale: exp2(offset / SQUARED_OCTAVE) },
        };
        Self { overall: config.quality, regions: offsets.into_iter().map(region).collect() }
    }

    #[inline]
    pub(crate) fn region(&self, macroblock: usize) -> RegionQp {
        self.regions.get(macroblock).copied().unwrap_or(RegionQp::NONE)
    }
}

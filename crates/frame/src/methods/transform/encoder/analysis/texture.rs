//! Telling flat ground from texture. On flat ground, errors that cost little SSE are plain to see.

use polyadic_core_math::tile::{Kernels, SIDE, Square, Tile};

use crate::methods::transform::encoder::context::Content;

/// A macroblock whose luma has less variance, in squared 8-bit samples, is flat.
const FLAT_VARIANCE: f32 = 16.0;
/// Under this QP errors are too small to show even there.
const VISIBLE_QP: f32 = 40.0;

/// How much a macroblock's luma varies.
#[derive(Debug, Clone, Copy)]
pub(super) struct Texture {
    /// Its SSE against its own mean.
    pub(super) sse: f32,
    depth: u32,
}

impl Texture {
    #[inline]
    pub(super) fn of(kernels: &Kernels, luma: &Tile) -> Self {
        let energy = Square::Whole.total(kernels.sse(luma, &Tile::ZERO, 0..SIDE)) as f32;
        let mean = luma.mean_difference(&Tile::ZERO);
        Self { sse: energy - mean * mean * (SIDE * SIDE) as f32, depth: kernels.depth() }
    }

    /// How to treat it at a QP.
    #[inline]
    pub(super) fn content(self, qp: f32) -> Content {
        let is_flat = self.sse < FLAT_VARIANCE * ((SIDE * SIDE) << (2 * self.depth - 16)) as f32;
        if is_flat && qp >= VISIBLE_QP { Content::Flat } else { Content::Textured }
    }
}

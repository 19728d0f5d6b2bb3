//! The running mean of a static macroblock's source.
//!
//! It has less noise than any one frame, so a macroblock coded towards it serves the frames to come better.

use polyadic_core_math::tile::{SIDE, Tile};

use crate::methods::transform::geometry::{CHANNELS, Geometry};

/// A settled mean moves `2^-3` of the way to each new frame.
const SLOWEST_RATE: u32 = 3;

#[derive(Debug, Default)]
pub(super) struct TemporalMean {
    /// The rows of each macroblock's tiles, one macroblock after another.
    rows: Vec<[i16; SIDE]>,
    rows_per_macroblock: usize,
}

impl TemporalMean {
    pub(super) fn new(geometry: &Geometry, macroblocks: usize) -> Self {
        let rows_per_macroblock = (0..geometry.channels).map(|channel| geometry.rows(channel)).sum();
        Self { rows: vec![[0; SIDE]; macroblocks * rows_per_macroblock], rows_per_macroblock }
    }

    /// Like `clone`, but it reuses the buffer.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.rows.clone_from(&other.rows);
        self.rows_per_macroblock = other.rows_per_macroblock;
    }

    /// Adds `tiles` to a mean that holds `frames` frames, and replaces them with the result.
    pub(super) fn update(
        &mut self,
        geometry: &Geometry,
        index: usize,
        frames: u8,
        tiles: &mut [Tile; CHANNELS],
    ) {
        // The power of two nearest to an even weight for all frames so far.
        let rate = (u32::from(frames) * 3 / 2 + 1).ilog2().min(SLOWEST_RATE);
        let mut start = index * self.rows_per_macroblock;
        for (channel, tile) in tiles.iter_mut().enumerate().take(geometry.channels) {
            let end = start + geometry.rows(channel);
            geometry.kernels.running_mean(&mut self.rows[start..end], tile, rate);
            start = end;
        }
    }
}

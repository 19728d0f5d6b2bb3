//! Detecting small, faint things that keep moving.
//!
//! Their squared error is too small to pay for a macroblock, so RDO alone would let them fade. An 8×8
//! block stirs if it differs from the frame before by clearly more than it usually does. One that stirs
//! where something stirred in each of the last frames, and in a place that is otherwise quiet, holds such a thing.

use super::matching::QUARTER;
use crate::methods::transform::geometry::Geometry;

/// A block stirs if its SSE is this many times the usual, which noise seldom reaches over 64 samples,
/// and so many squared 8-bit samples more.
const STIR_FACTOR: f32 = 1.5;
const LEAST_MSE: f32 = 2.0;
/// The most that the usual SSE moves in a frame, as a share of itself. A thing passes before it can catch up.
const LEARNING_RATE: f32 = 0.06;
/// Noise does not stir in one place for so many frames running.
const LEAST_RUN: u8 = 3;
/// With more stirring blocks among the 25 around it, a thing is large enough to pay for itself.
const MOST_CROWD: usize = 6;

#[derive(Debug)]
pub(super) struct FaintDetector {
    /// For each block, about the median of its SSE from frame to frame.
    usual: Vec<f32>,
    frames: u32,
    /// For each block that stirs, for how many frames something has stirred there or beside it; now and a frame ago.
    runs: Vec<u8>,
    runs_before: Vec<u8>,
    stirring: Vec<usize>,
}

impl FaintDetector {
    pub(super) fn new(geometry: &Geometry) -> Self {
        let blocks = 4 * geometry.grid.macroblocks();
        Self {
            usual: vec![0.0; blocks],
            frames: 0,
            runs: vec![0; blocks],
            runs_before: vec![0; blocks],
            stirring: Vec::new(),
        }
    }

    /// Takes each block's SSE against the frame before. For each macroblock, `things` gets the SSE above
    /// noise of a small thing that is moving there, or else 0.
    pub(super) fn detect(&mut self, geometry: &Geometry, blocks: &[u32], things: &mut [f32]) {
        let (columns, rows) = (2 * geometry.grid.columns, 2 * geometry.grid.rows);
        let least = LEAST_MSE * QUARTER * (1 << (2 * geometry.kernels.depth() - 16)) as f32;
        std::mem::swap(&mut self.runs, &mut self.runs_before);
        self.frames = self.frames.saturating_add(1);
        let (rate, first) = ((1.0 / self.frames as f32).max(LEARNING_RATE), self.frames == 1);
        let factor = STIR_FACTOR;
        for ((usual, run), &sse) in self.usual.iter_mut().zip(&mut self.runs).zip(blocks) {
            let sse = sse as i32 as f32;
            *run = u8::from(sse > *usual * factor + least && !first);
            let reach = if first { sse } else { (*usual + least) * rate };
            *usual += (sse - *usual).max(-reach).min(reach);
        }
        self.stirring.clear();
        self.stirring.extend(self.runs.iter().enumerate().filter(|(_, run)| **run > 0).map(|(at, _)| at));
        let around = |at: usize, radius: usize| {
            let span =
                |centre: usize, len: usize| centre.saturating_sub(radius)..(centre + radius + 1).min(len);
            let across = span(at % columns, columns);
            span(at / columns, rows).map(move |row| row * columns + across.start..row * columns + across.end)
        };
        things.fill(0.0);
        for &at in &self.stirring {
            let before = around(at, 1).flat_map(|row| &self.runs_before[row]).max().copied().unwrap_or(0);
            self.runs[at] = before.saturating_add(1);
            let crowd = || around(at, 2).flat_map(|row| &self.runs[row]).filter(|&&run| run > 0).count();
            if self.runs[at] >= LEAST_RUN && crowd() <= MOST_CROWD {
                let stirring = around(at, 1).flatten().filter(|&near| self.runs[near] > 0);
                let sse = stirring.map(|near| blocks[near] as f32 - self.usual[near]).sum::<f32>();
                let thing = &mut things[geometry.grid.number((at % columns / 2, at / columns / 2))];
                *thing = thing.max(sse);
            }
        }
    }
}

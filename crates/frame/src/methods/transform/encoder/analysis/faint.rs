//! Detecting small, faint things that keep moving.
//!
//! Their squared error is too small to pay for a macroblock, so RDO alone would let them fade. An 8×8
//! block *stirs* if it differs from the source frame before by clearly more than its own noise. A trail of
//! stirring blocks that travels through an otherwise quiet place is such a thing. Leaves and flicker stay where they are.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, SIDE};

use crate::methods::transform::encoder::math::log2;
use crate::methods::transform::encoder::qp::SQUARED_OCTAVE;
use crate::methods::transform::geometry::Geometry;

const BLOCK: usize = SIDE / 2;
/// A block stirs if its SSE is this many times the usual, which noise seldom reaches over 64 samples,
/// and so many squared 8-bit samples more.
const STIR_FACTOR: f32 = 1.5;
const LEAST_MSE: f32 = 2.0;
/// The most that the usual SSE moves in a frame, as a share of itself. A thing passes before it can catch up.
const LEARNING_RATE: f32 = 0.06;
/// A block that stirs in more than this share of the frames is restless. The share is taken over so many frames.
const RESTLESS: f32 = 0.13;
const RESTLESS_FRAMES: f32 = 64.0;
/// A trail must be so many frames old, and so many blocks from where it began.
const LEAST_RUN: u8 = 8;
const LEAST_TRAVEL: u8 = 3;
/// With more stirring blocks among the 25 around it, a thing is large enough to pay for itself.
const MOST_CROWD: usize = 6;
/// A thing gets the QP at which its SSE is this many squared steps, within a limit on the QPs taken off.
const FAINT_SQUARED_STEPS: f32 = 160.0;
const MOST_FAINT_BONUS: f32 = 12.0;

/// What has changed in a macroblock since the source frame before.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stir {
    /// Whether any of its quarters stirs.
    pub(crate) any: bool,
    /// The SSE above noise of a small thing that is moving through it; 0 if there is none.
    thing_sse: f32,
}

impl Stir {
    /// The QPs to take off this step, so that a faint thing is kept.
    #[inline]
    pub(crate) fn qp_bonus(self, squared_step: f32) -> f32 {
        if self.thing_sse == 0.0 {
            return 0.0;
        }
        (SQUARED_OCTAVE * log2(FAINT_SQUARED_STEPS * squared_step / self.thing_sse))
            .clamp(0.0, MOST_FAINT_BONUS)
    }
}

/// The trail that ends at a block.
#[derive(Debug, Clone, Copy, Default)]
struct Trail {
    /// 0 if the block does not stir.
    frames: u8,
    /// The column and row at which it began, modulo 256.
    origin: [u8; 2],
}

/// Watches the blocks of some rows of macroblocks.
#[derive(Debug)]
pub(crate) struct FaintDetector {
    rows: Range<usize>,
    frames: u32,
    /// For each block, its SSE against the frame before, about the median of that, and how often it stirs.
    sse: Vec<u32>,
    usual: Vec<f32>,
    unrest: Vec<f32>,
    stirs: Vec<u8>,
    /// Now and a frame ago, each with the blocks that have one.
    trails: [(Vec<Trail>, Vec<usize>); 2],
}

impl FaintDetector {
    pub(crate) fn new(geometry: &Geometry, rows: Range<usize>) -> Self {
        let blocks = 4 * geometry.grid.columns * rows.len();
        Self {
            rows,
            frames: 0,
            sse: vec![0; blocks],
            usual: vec![0.0; blocks],
            unrest: vec![0.0; blocks],
            stirs: vec![0; blocks],
            trails: [(); 2].map(|()| (vec![Trail::default(); blocks], Vec::new())),
        }
    }

    /// Each 8×8 block's SSE between the latest two frames.
    pub(crate) fn block_sse(&self) -> &[u32] {
        &self.sse
    }

    /// Compares a source frame's luma with that of the one before, and says what stirs in each macroblock.
    pub(crate) fn detect(&mut self, geometry: &Geometry, lumas: [&Channel<'_>; 2], macroblocks: &mut [Stir]) {
        let (columns, rows) = (2 * geometry.grid.columns, 2 * self.rows.len());
        let tops = (self.rows.start * SIDE..geometry.format.height()).step_by(BLOCK);
        for (sse, top) in self.sse.chunks_mut(columns).zip(tops) {
            geometry.kernels.row_sse(lumas, 0, top, BLOCK, sse);
        }
        geometry.kernels.simd().vectorise(
            #[inline(always)]
            || self.find_stirring(geometry.kernels.depth()),
        );

        self.trails.swap(0, 1);
        let [(trails, stirring), (before, _)] = &mut self.trails;
        stirring.drain(..).for_each(|at| trails[at].frames = 0);
        macroblocks.fill(Stir::default());
        // Most blocks are quiet, and are passed over four at a time.
        let fours = self.stirs.as_chunks::<4>().0.iter().enumerate().filter(|(_, four)| **four != [0; 4]);
        for at in fours.flat_map(|(four, _)| 4 * four..4 * four + 4).filter(|&at| self.stirs[at] > 0) {
            let (x, y) = (at % columns, at / columns);
            let stir = &mut macroblocks[y / 2 * columns / 2 + x / 2];
            stir.any = true;
            let around = |radius: usize| {
                let span =
                    |centre: usize, len: usize| centre.saturating_sub(radius)..(centre + radius + 1).min(len);
                let across = span(x, columns);
                span(y, rows).map(move |row| row * columns + across.start..row * columns + across.end)
            };
            let crowd =
                || around(2).flat_map(|row| &self.stirs[row]).map(|&stirs| usize::from(stirs)).sum::<usize>();
            if self.unrest[at] > RESTLESS || crowd() > MOST_CROWD {
                continue;
            }
            let (here, oldest) =
                ([x as u8, y as u8], around(1).flat_map(|row| &before[row]).max_by_key(|trail| trail.frames));
            let Trail { frames, origin } =
                oldest.copied().filter(|trail| trail.frames > 0).unwrap_or(Trail { frames: 0, origin: here });
            trails[at] = Trail { frames: frames.saturating_add(1), origin };
            stirring.push(at);
            let travelled = |axis: usize| (here[axis].wrapping_sub(origin[axis]) as i8).unsigned_abs();
            if trails[at].frames >= LEAST_RUN && travelled(0).max(travelled(1)) >= LEAST_TRAVEL {
                let near = around(1).flatten().filter(|&near| self.stirs[near] > 0);
                stir.thing_sse =
                    stir.thing_sse.max(near.map(|near| self.sse[near] as f32 - self.usual[near]).sum());
            }
        }
    }

    #[inline(always)]
    fn find_stirring(&mut self, depth: u32) {
        let least = LEAST_MSE * ((BLOCK * BLOCK) << (2 * depth - 16)) as f32;
        self.frames = self.frames.saturating_add(1);
        if self.frames == 1 {
            self.usual.iter_mut().zip(&self.sse).for_each(|(usual, &sse)| *usual = sse as f32);
        }
        let (rate, factor, frames) =
            ((1.0 / self.frames as f32).max(LEARNING_RATE), STIR_FACTOR, RESTLESS_FRAMES);
        let blocks = self.usual.iter_mut().zip(&mut self.unrest).zip(&mut self.stirs).zip(&self.sse);
        for (((usual, unrest), stirs), &sse) in blocks {
            let (sse, reach) = (sse as i32 as f32, (*usual + least) * rate);
            *stirs = u8::from(sse > *usual * factor + least);
            // The constant keeps a quiet block's share from fading into slow subnormal numbers.
            *unrest += (f32::from(*stirs) + f32::EPSILON - *unrest) * (1.0 / frames);
            let change = sse - *usual;
            *usual += if change.abs() < reach { change } else { reach.copysign(change) };
        }
    }
}

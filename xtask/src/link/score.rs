//! What a viewer got from one run.

use std::time::Duration;

use anyhow::{Context, Result};
use polyadic_core_math::metrics::Distortion;
use polyadic_core_math::{Picture, SimdLevel};

use crate::measure::{Clip, Pictures, mean};

/// An exact frame counts as this many decibels, so that means stay finite.
const BEST_PSNR: f64 = 100.0;

/// A clip's pictures, from the start again whenever they run out.
pub(super) struct Reel<'a> {
    clip: &'a Clip,
    pictures: Pictures,
    shown: usize,
}

impl<'a> Reel<'a> {
    pub(super) fn new(clip: &'a Clip) -> Result<Self> {
        Ok(Self { clip, pictures: clip.pictures()?, shown: 0 })
    }

    pub(super) fn next(&mut self) -> Result<&Picture> {
        if self.shown == self.clip.frames {
            *self = Self::new(self.clip)?;
        }
        self.shown += 1;
        self.pictures.next()?.context("the clip has become shorter")
    }

    /// The luma PSNR of `picture` against the next of the clip.
    pub(super) fn psnr_of(&mut self, picture: &Picture) -> Result<f64> {
        Ok(Distortion::between(SimdLevel::best(), self.next()?, picture)?.plane(0).psnr().min(BEST_PSNR))
    }
}

/// When frame `index` is taken.
pub(super) fn capture_time(clip: &Clip, index: usize) -> Duration {
    clip.info.duration_of(index as u64)
}

#[derive(Debug, Clone, Default)]
pub(super) struct Score {
    /// Each frame's luma PSNR.
    pub(super) psnr: Vec<f64>,
    /// Each frame's seconds from the camera to the viewer, with no time for coding.
    pub(super) delays: Vec<f64>,
    /// Bits a second of UDP payload.
    pub(super) rate: f64,
}

impl Score {
    /// The frames of several runs together.
    pub(super) fn pooled<'a>(runs: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            psnr: runs.clone().flat_map(|run| run.psnr.clone()).collect(),
            delays: runs.clone().flat_map(|run| run.delays.clone()).collect(),
            rate: mean(runs.map(|run| run.rate)).unwrap_or(0.0),
        }
    }

    pub(super) fn mean_psnr(&self) -> f64 {
        mean(self.psnr.iter().copied()).unwrap_or(0.0)
    }

    /// The mean of the worst 5% of frames.
    pub(super) fn worst_psnr(&self) -> f64 {
        mean(sorted(&self.psnr).into_iter().take(self.psnr.len().div_ceil(20))).unwrap_or(0.0)
    }

    /// The 95th percentile of the delays, in milliseconds.
    pub(super) fn delay_ms(&self) -> f64 {
        1e3 * percentile_95(&self.delays)
    }
}

pub(super) fn percentile_95(values: &[f64]) -> f64 {
    sorted(values).get((values.len() * 19).div_ceil(20).saturating_sub(1)).copied().unwrap_or(0.0)
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

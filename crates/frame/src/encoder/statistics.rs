//! What coding a frame cost and gave.

use std::ops::AddAssign;

use polyadic_core_math::PictureFormat;

/// Figures for one frame, or with `+=` for many. Errors are against the source in the coded layout.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Statistics {
    pub(super) frames: u64,
    pub(super) bytes: u64,
    pub(super) skipped: u64,
    pub(super) missed_floors: u64,
    pub(super) trials: u64,
    squared_error: [u128; 4],
    samples: [u64; 4],
    peak: u16,
}

impl Statistics {
    pub(crate) fn of_frame(format: PictureFormat, squared_error: [u64; 4]) -> Self {
        let mut samples = [0; 4];
        for (plane, samples) in samples.iter_mut().enumerate().take(format.plane_count()) {
            let (width, height) = format.plane_size(plane);
            *samples = (width * height) as u64;
        }
        let (squared_error, peak) = (squared_error.map(u128::from), format.depth().max_sample());
        Self { frames: 1, squared_error, samples, peak, ..Self::default() }
    }

    /// The frames counted.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The bytes of their records.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The frames that changed, but of which nothing could be sent.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// The frames that fell short of the PSNR floor.
    pub fn missed_floors(&self) -> u64 {
        self.missed_floors
    }

    /// How many settings the rate control sized.
    pub fn trials(&self) -> u64 {
        self.trials
    }

    /// The PSNR of all planes together, from the pooled squared error. Infinite if there is none.
    pub fn psnr(&self) -> f64 {
        self.decibels(self.mean_squared_error(0..4))
    }

    /// The same for one plane.
    pub fn plane_psnr(&self, plane: usize) -> f64 {
        self.decibels(self.mean_squared_error(plane.min(4)..plane.min(3) + 1))
    }

    /// What a floor on PSNR is held against: the worse of luma and of all planes together.
    pub(crate) fn worst_mean_squared_error(&self) -> f64 {
        self.mean_squared_error(0..1).max(self.mean_squared_error(0..4))
    }

    fn mean_squared_error(&self, planes: std::ops::Range<usize>) -> f64 {
        let samples = self.samples[planes.clone()].iter().sum::<u64>();
        self.squared_error[planes].iter().sum::<u128>() as f64 / samples.max(1) as f64
    }

    fn decibels(&self, mean_squared_error: f64) -> f64 {
        10.0 * (f64::from(self.peak.max(1)).powi(2) / mean_squared_error).log10()
    }
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.bytes += other.bytes;
        self.skipped += other.skipped;
        self.missed_floors += other.missed_floors;
        self.trials += other.trials;
        for plane in 0..4 {
            self.squared_error[plane] += other.squared_error[plane];
            self.samples[plane] += other.samples[plane];
        }
        self.peak = self.peak.max(other.peak);
    }
}

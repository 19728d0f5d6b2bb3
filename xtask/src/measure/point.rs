//! The size and quality of one stream.

use polyadic_core_math::metrics::{Distortion, PlaneError, Ssim};
use polyadic_core_math::{Layout, PictureFormat};
use serde::{Deserialize, Serialize};

use super::moving::MovingError;

/// PSNR is pooled over the frames. JSON has no infinity, so an exact plane's is `null`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Point {
    pub(crate) bytes: u64,
    /// Of luma, or for RGB of all samples.
    psnr: Option<f64>,
    /// Of luma in the blocks that move. It is also `null` if none does.
    moving_psnr: Option<f64>,
    plane_psnr: Vec<Option<f64>>,
    /// `(6Y + U + V) / 8`, where there is chroma to lose.
    weighted_psnr: Option<f64>,
    /// Of luma, or for RGB the mean of the planes.
    pub(crate) ssim: f64,
    /// The mean over the frames, where it was asked for.
    pub(crate) vmaf: Option<f64>,
    pub(crate) largest_error: u16,
}

impl Point {
    pub(super) fn new(
        bytes: u64,
        format: PictureFormat,
        distortion: &Distortion,
        ssim: &Ssim,
        moving: &MovingError,
    ) -> Self {
        let finite = |error: PlaneError| Some(error.psnr()).filter(|psnr| psnr.is_finite());
        let (error, ssim) = match format.layout() {
            Layout::Rgb => (distortion.all(), ssim.all()),
            _ => (distortion.plane(0), ssim.plane(0)),
        };
        let plane_psnr: Vec<_> = distortion.planes().iter().copied().map(finite).collect();
        let weighted_psnr = match plane_psnr[..] {
            [Some(y), Some(u), Some(v)] if format.layout() != Layout::Rgb => Some((6.0 * y + u + v) / 8.0),
            _ => None,
        };
        Self {
            bytes,
            psnr: finite(error),
            moving_psnr: moving.psnr(format).filter(|psnr| psnr.is_finite()),
            plane_psnr,
            weighted_psnr,
            ssim,
            vmaf: None,
            largest_error: distortion.all().largest(),
        }
    }

    pub(crate) fn psnr(&self) -> f64 {
        self.psnr.unwrap_or(f64::INFINITY)
    }

    pub(crate) fn moving_psnr(&self) -> Option<f64> {
        self.moving_psnr
    }

    pub(crate) fn weighted_psnr(&self) -> f64 {
        self.weighted_psnr.unwrap_or(f64::INFINITY)
    }

    /// SSIM on a scale where it is about linear in the logarithm of size, as PSNR is.
    pub(crate) fn ssim_decibels(&self) -> f64 {
        -10.0 * (1.0 - self.ssim).log10()
    }
}

//! How far one picture is from another: squared and largest error, PSNR and SSIM.

mod error;
mod ssim;

use std::ops::AddAssign;

pub use error::PlaneError;
pub use ssim::Ssim;

use crate::{BitDepth, Picture, PictureFormat, SimdLevel};

/// The most planes that a picture has.
const MAX_PLANES: usize = 4;

/// Two pictures that cannot be compared sample by sample.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("one picture is {first} and the other is {second}")]
pub struct FormatMismatch {
    first: PictureFormat,
    second: PictureFormat,
}

fn common_format(first: &Picture, second: &Picture) -> Result<PictureFormat, FormatMismatch> {
    let (first, second) = (first.format(), second.format());
    if first == second { Ok(first) } else { Err(FormatMismatch { first, second }) }
}

/// The error in each plane of a picture. Adding frames with `+=` pools them, as ffmpeg's `psnr` filter does.
///
/// ```
/// use polyadic_core_math::metrics::Distortion;
/// use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, SimdLevel};
///
/// let format = PictureFormat::new(64, 48, Layout::Grey, BitDepth::EIGHT)?;
/// let source = Picture::from_fn(format, |_, x, _| x as u16);
/// let decoded = Picture::from_fn(format, |_, x, _| x as u16 + 1);
///
/// let mut clip = Distortion::default();
/// clip += Distortion::between(SimdLevel::best(), &source, &decoded)?;
/// assert_eq!(format!("{:.2}", clip.plane(0).psnr()), "48.13");
/// assert_eq!(clip.all().largest(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Distortion {
    planes: [PlaneError; MAX_PLANES],
}

impl Distortion {
    /// Compares the visible samples of two pictures of one format.
    pub fn between(level: SimdLevel, first: &Picture, second: &Picture) -> Result<Self, FormatMismatch> {
        let format = common_format(first, second)?;
        let mut planes = [PlaneError::default(); MAX_PLANES];
        for (index, error) in planes.iter_mut().enumerate().take(format.plane_count()) {
            *error = match format.depth() {
                BitDepth::EIGHT => {
                    PlaneError::of_narrow(level, &first.planes()[index], &second.planes()[index])
                }
                depth => PlaneError::of_wide(level, &first.planes()[index], &second.planes()[index], depth),
            };
        }
        Ok(Self { planes })
    }

    /// The error of each plane that the pictures have, in their order.
    pub fn planes(&self) -> &[PlaneError] {
        &self.planes[..self.planes.partition_point(|plane| plane.samples() > 0)]
    }

    /// The error of one plane. A plane that the pictures lack has no samples and no error.
    pub fn plane(&self, index: usize) -> PlaneError {
        self.planes.get(index).copied().unwrap_or_default()
    }

    /// The error of all samples together, whose PSNR ffmpeg calls `average`.
    pub fn all(&self) -> PlaneError {
        let mut all = PlaneError::default();
        self.planes.iter().for_each(|&plane| all += plane);
        all
    }
}

impl AddAssign for Distortion {
    fn add_assign(&mut self, other: Self) {
        self.planes.iter_mut().zip(other.planes).for_each(|(total, plane)| *total += plane);
    }
}

#[cfg(test)]
mod tests;

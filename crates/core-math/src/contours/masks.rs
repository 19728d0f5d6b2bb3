//! The edge masks of the two cascades.

use super::gradient::Brightness;
use crate::{Plane, SimdLevel};

/// The lowest step in brightness, of 255, that counts as a contour.
const CONTRAST: i32 = 16;

/// The first cascade's mask: it misses no contour, and draws them thick.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoarseMask {
    /// The Sobel gradient.
    #[default]
    Sobel,
    /// The 5×5 Laplacian of Gaussian.
    LaplacianOfGaussian,
}

impl CoarseMask {
    pub(super) fn apply(self, brightness: &Brightness, simd: SimdLevel) -> Plane<bool> {
        let (width, height) = (brightness.width, brightness.height);
        // The gain is the operator's response to a step of one level.
        let (response, gain) = match self {
            Self::Sobel => (brightness.sobel(simd), 4),
            Self::LaplacianOfGaussian => {
                (Plane::from_fn(width, height, |x, y| laplacian_of_gaussian(brightness, (x, y))), 5)
            }
        };
        // A fixed threshold would mark all of a noisy picture, and a full mask has no transitions.
        let sum: i64 = response.rows().flatten().map(|&response| i64::from(response)).sum();
        let mean = sum / (width * height) as i64;
        let threshold = (mean * 3 / 2).max((gain * CONTRAST).into()) as i16;

        let mut mask = Plane::filled(width, height, false);
        for (edges, responses) in mask.rows_mut().zip(response.rows()) {
            edges.iter_mut().zip(responses).for_each(|(edge, &response)| *edge = response >= threshold);
        }
        mask
    }
}

fn ring(brightness: &Brightness, at: (usize, usize), (dx, dy): (isize, isize)) -> i32 {
    [(dx, dy), (-dy, dx), (-dx, -dy), (dy, -dx)].iter().map(|&(dx, dy)| brightness.near(at, dx, dy)).sum()
}

fn laplacian_of_gaussian(brightness: &Brightness, at: (usize, usize)) -> i16 {
    let ring = |offset| ring(brightness, at, offset);
    (16 * brightness.near(at, 0, 0) - 2 * ring((1, 0)) - ring((1, 1)) - ring((2, 0))).abs() as i16
}

/// The second cascade's mask: it draws contours one sample wide.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PreciseMask {
    /// The ridges of the Scharr gradient.
    #[default]
    Scharr,
    /// The ridges of the Sobel gradient.
    Sobel,
    /// The zero crossings of the Laplacian.
    Laplace,
}

impl PreciseMask {
    pub(super) fn is_edge(self, brightness: &Brightness, x: usize, y: usize) -> bool {
        match self {
            Self::Scharr => is_ridge(brightness, (x, y), [3, 10]),
            Self::Sobel => is_ridge(brightness, (x, y), [1, 2]),
            Self::Laplace => is_zero_crossing(brightness, (x, y)),
        }
    }
}

/// Whether the gradient is steep enough, and steeper here than on either side of the contour.
fn is_ridge(brightness: &Brightness, at: (usize, usize), taps: [i32; 2]) -> bool {
    let squared = |[across, down]: [i32; 2]| across * across + down * down;
    let gradient @ [across, down] = brightness.gradient(at, (0, 0), taps);
    if squared(gradient) < ((2 * taps[0] + taps[1]) * CONTRAST).pow(2) {
        return false;
    }
    // 5/12 is close to tan 22.5°, half way between an axis and a diagonal.
    let (dx, dy) = if 12 * down.abs() <= 5 * across.abs() {
        (1, 0)
    } else if 12 * across.abs() <= 5 * down.abs() {
        (0, 1)
    } else {
        ((across * down).signum() as isize, 1)
    };
    let beside = |offset| squared(brightness.gradient(at, offset, taps));
    squared(gradient) > beside((-dx, -dy)) && squared(gradient) >= beside((dx, dy))
}

/// Whether the Laplacian changes sign on a steep slope between here and the next sample.
fn is_zero_crossing(brightness: &Brightness, at: (usize, usize)) -> bool {
    let laplacian = |dx, dy| {
        let sample = |x, y| brightness.near(at, dx + x, dy + y);
        sample(-1, 0) + sample(1, 0) + sample(0, -1) + sample(0, 1) - 4 * sample(0, 0)
    };
    [(1, 0), (0, 1)].into_iter().any(|(dx, dy)| {
        let (here, next) = (laplacian(0, 0), laplacian(dx, dy));
        let step = brightness.near(at, dx, dy) - brightness.near(at, 0, 0);
        here != 0 && here * next <= 0 && step.abs() >= CONTRAST
    })
}

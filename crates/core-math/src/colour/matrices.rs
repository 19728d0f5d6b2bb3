//! The YCbCr matrices in fixed point.
//!
//! Decoders convert colour too, so the coefficients are pinned integers. A test derives
//! them again from each standard's luma weights.

use crate::Matrix;

/// The fraction bits of a coefficient.
pub(super) const FRACTION_BITS: u32 = 24;

/// Matrices between R, G, B and Y, Cb, Cr, where each of the six spans one unit.
pub(super) struct Coefficients {
    pub(super) forward: [[i64; 3]; 3],
    pub(super) inverse: [[i64; 3]; 3],
}

impl Coefficients {
    /// An unstated matrix is taken as BT.601, as ffmpeg takes it.
    pub(super) fn of(matrix: Matrix) -> Option<&'static Self> {
        match matrix {
            Matrix::BT601 | BT470BG | Matrix::UNSPECIFIED => Some(&BT601),
            Matrix::BT709 => Some(&BT709),
            Matrix::BT2020 => Some(&BT2020),
            _ => None,
        }
    }
}

/// H.273 gives BT.601's matrix a second code point, for 625-line systems.
const BT470BG: Matrix = Matrix(5);

const BT601: Coefficients = Coefficients {
    forward: [
        [5_016_388, 9_848_226, 1_912_603],
        [-2_830_919, -5_557_689, 8_388_608],
        [8_388_608, -7_024_412, -1_364_196],
    ],
    inverse: [
        [16_777_216, 0, 23_521_657],
        [16_777_216, -5_773_649, -11_981_219],
        [16_777_216, 29_729_227, 0],
    ],
};

const BT709: Coefficients = Coefficients {
    forward: [
        [3_566_836, 11_999_065, 1_211_315],
        [-1_922_201, -6_466_407, 8_388_608],
        [8_388_608, -7_619_421, -769_187],
    ],
    inverse: [[16_777_216, 0, 26_420_760], [16_777_216, -3_142_780, -7_853_822], [16_777_216, 31_131_802, 0]],
};

const BT2020: Coefficients = Coefficients {
    forward: [
        [4_407_375, 11_374_952, 994_889],
        [-2_342_604, -6_046_004, 8_388_608],
        [8_388_608, -7_713_924, -674_684],
    ],
    inverse: [[16_777_216, 0, 24_739_683], [16_777_216, -2_760_743, -9_585_715], [16_777_216, 31_564_654, 0]],
};

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, RowVector3};

    use super::*;

    #[test]
    fn pinned_coefficients_follow_from_the_luma_weights() {
        for (pinned, red, blue) in [(BT601, 0.299, 0.114), (BT709, 0.2126, 0.0722), (BT2020, 0.2627, 0.0593)]
        {
            let luma = RowVector3::new(red, 1.0 - red - blue, blue);
            let cb = (RowVector3::new(0.0, 0.0, 1.0) - luma) / (2.0 - 2.0 * blue);
            let cr = (RowVector3::new(1.0, 0.0, 0.0) - luma) / (2.0 - 2.0 * red);
            let forward = Matrix3::<f64>::from_rows(&[luma, cb, cr]);
            let fixed = |matrix: Matrix3<f64>| -> [[i64; 3]; 3] {
                matrix
                    .transpose()
                    .map(|weight| (weight * f64::from(1 << FRACTION_BITS)).round() as i64)
                    .into()
            };
            assert_eq!(pinned.forward, fixed(forward));
            assert_eq!(pinned.inverse, fixed(forward.try_inverse().unwrap()));
        }
    }
}

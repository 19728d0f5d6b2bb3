//! One pixel between RGB and YCbCr.

use super::ConvertError;
use super::matrices::{Coefficients, FRACTION_BITS};
use crate::{BitDepth, ColourRange, Matrix, Sample};

/// The conversion between full-range RGB and YCbCr of the same depth, in exact integer arithmetic.
///
/// ```
/// use polyadic_core_math::colour::YCbCr;
/// use polyadic_core_math::{BitDepth, ColourRange, Matrix};
///
/// let video = YCbCr::new(Matrix::BT709, ColourRange::Limited, BitDepth::EIGHT)?;
/// assert_eq!(video.from_rgb([255, 0, 0]), [63, 102, 240]);
/// assert_eq!(video.to_rgb([235, 128, 128]), [255, 255, 255]);
/// # Ok::<(), polyadic_core_math::colour::ConvertError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct YCbCr {
    forward: [[i64; 3]; 3],
    inverse: [[i64; 3]; 3],
    /// The Y, Cb and Cr of black.
    black: [i64; 3],
    peak: i64,
}

impl YCbCr {
    /// An unstated matrix is taken as BT.601, and an unstated range as limited.
    pub fn new(matrix: Matrix, range: ColourRange, depth: BitDepth) -> Result<Self, ConvertError> {
        let unit = Coefficients::of(matrix).ok_or(ConvertError::Matrix(matrix))?;
        let (peak, mid) = (i64::from(depth.max_sample()), i64::from(depth.mid_sample()));
        let (black, spans) = match range {
            ColourRange::Full => (0, [peak; 3]),
            _ => (16 << (depth.bits() - 8), [219, 224, 224].map(|span| span << (depth.bits() - 8))),
        };
        let scaled = |weight: i64, to: i64, from: i64| (weight * to + from / 2).div_euclid(from);
        Ok(Self {
            forward: [0, 1, 2].map(|row| unit.forward[row].map(|weight| scaled(weight, spans[row], peak))),
            inverse: unit.inverse.map(|row| [0, 1, 2].map(|column| scaled(row[column], peak, spans[column]))),
            black: [black, mid, mid],
            peak,
        })
    }

    /// The nearest Y, Cb and Cr.
    #[inline]
    pub fn from_rgb(&self, rgb: [u16; 3]) -> [u16; 3] {
        self.multiply(&self.forward, rgb.map(i64::from), self.black)
    }

    /// The nearest R, G and B, each clamped to the depth.
    #[inline]
    pub fn to_rgb(&self, [y, cb, cr]: [u16; 3]) -> [u16; 3] {
        let centred =
            [i64::from(y) - self.black[0], i64::from(cb) - self.black[1], i64::from(cr) - self.black[2]];
        self.multiply(&self.inverse, centred, [0; 3])
    }

    /// [`to_rgb`](Self::to_rgb) for a row of each plane, to the same numbers.
    ///
    /// Each weight is split in two, so that no sum passes 32 bits and the loop can be vectorised.
    #[inline(always)]
    pub(super) fn rows_to_rgb<T: Sample>(&self, [y, cb, cr]: [&[T]; 3], [red, green, blue]: [&mut [T]; 3]) {
        const LOW_BITS: u32 = FRACTION_BITS / 2;
        let split = |weight: i64| ((weight >> LOW_BITS) as i32, (weight & ((1 << LOW_BITS) - 1)) as i32);
        // In every matrix luma weighs the same in all three, red has no Cb, and blue has no Cr.
        let [[luma, _, cr_red], [_, cb_green, cr_green], [_, cb_blue, _]] =
            self.inverse.map(|row| row.map(split));
        let (black, peak) = (self.black.map(|level| level as i32), self.peak as i32);
        let add = |sum: (i32, i32), weight: (i32, i32), value: i32| {
            (sum.0 + weight.0 * value, sum.1 + weight.1 * value)
        };
        let level = |(high, low): (i32, i32)| {
            T::from_i32(((high + (low >> LOW_BITS)) >> (FRACTION_BITS - LOW_BITS)).max(0).min(peak))
        };
        for (((y, cb), cr), ((red, green), blue)) in
            y.iter().zip(cb).zip(cr).zip(red.iter_mut().zip(green).zip(blue))
        {
            let grey = add((0, 1 << (FRACTION_BITS - 1)), luma, y.to_i32() - black[0]);
            let (cb, cr) = (cb.to_i32() - black[1], cr.to_i32() - black[2]);
            *red = level(add(grey, cr_red, cr));
            *green = level(add(add(grey, cb_green, cb), cr_green, cr));
            *blue = level(add(grey, cb_blue, cb));
        }
    }

    #[inline(always)]
    fn multiply(&self, matrix: &[[i64; 3]; 3], [a, b, c]: [i64; 3], offset: [i64; 3]) -> [u16; 3] {
        let row = |index: usize| {
            let sum = matrix[index][0] * a + matrix[index][1] * b + matrix[index][2] * c;
            (((sum + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS) + offset[index]).clamp(0, self.peak) as u16
        };
        [row(0), row(1), row(2)]
    }
}

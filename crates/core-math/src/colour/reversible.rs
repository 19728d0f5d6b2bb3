//! The reversible colour transform of JPEG 2000 (ITU-T T.800, G.2).

use super::ConvertError;
use super::pixels::map_pixels;
use crate::{Alpha, BitDepth, Layout, Picture, PictureFormat};

/// `Y = ⌊(R + 2G + B) / 4⌋`, `U = R − G` and `V = B − G`. U and V take one bit more than RGB.
#[inline]
pub fn forward(rgb: [u16; 3]) -> [i32; 3] {
    let [red, green, blue] = rgb.map(i32::from);
    [(red + 2 * green + blue) >> 2, red - green, blue - green]
}

/// Undoes [`forward`] exactly. Values that no RGB gave are clamped to `depth`.
#[inline]
pub fn inverse(yuv: [i32; 3], depth: BitDepth) -> [u16; 3] {
    let [y, u, v] = yuv.map(i64::from);
    let green = y - ((u + v) >> 2);
    [u + green, green, v + green].map(|value| value.clamp(0, depth.max_sample().into()) as u16)
}

/// The format that holds the transform of `rgb`: 4:4:4, one bit deeper, without alpha.
pub fn transformed_format(rgb: PictureFormat) -> Result<PictureFormat, ConvertError> {
    match (rgb.layout(), BitDepth::new(rgb.depth().bits() + 1)) {
        (Layout::Rgb, Ok(depth)) => {
            Ok(rgb.with_layout(Layout::Yuv444).with_depth(depth).with_alpha(Alpha::Absent))
        }
        _ => Err(ConvertError::NotReversible(rgb)),
    }
}

/// Transforms a picture into one of its [`transformed_format`], with U and V centred on mid-grey.
pub fn forward_picture(rgb: &Picture, yuv: &mut Picture) -> Result<(), ConvertError> {
    if transformed_format(rgb.format())? != yuv.format() {
        return Err(ConvertError::Formats { from: rgb.format(), to: yuv.format() });
    }
    let mid = i32::from(yuv.format().depth().mid_sample());
    map_pixels(rgb, yuv, |pixel| {
        let [y, u, v] = forward(pixel);
        [y as u16, (u + mid) as u16, (v + mid) as u16]
    });
    Ok(())
}

/// Undoes [`forward_picture`]. Any alpha plane of `rgb` is left as it is.
pub fn inverse_picture(yuv: &Picture, rgb: &mut Picture) -> Result<(), ConvertError> {
    if transformed_format(rgb.format())? != yuv.format() {
        return Err(ConvertError::Formats { from: yuv.format(), to: rgb.format() });
    }
    let (mid, depth) = (i32::from(yuv.format().depth().mid_sample()), rgb.format().depth());
    map_pixels(yuv, rgb, |[y, u, v]| inverse([y.into(), i32::from(u) - mid, i32::from(v) - mid], depth));
    Ok(())
}

//! Radiance's RGBE: three mantissas of 8 bits under one exponent.

use image::codecs::hdr::{HdrDecoder, HdrEncoder};
use image::{DynamicImage, ImageDecoder, Rgb};
use polyadic_core_math::Layout;

use super::{Light, Precision};
use crate::images::decode::format_of;
use crate::images::failure;
use crate::{Limits, Result};

pub(super) fn decode(bytes: &[u8], limits: Limits) -> Result<Light> {
    // The strict reader refuses the other signature in use, `#?RGBE`.
    let decoder = HdrDecoder::new_nonstrict(bytes).map_err(failure)?;
    let format = format_of(decoder.dimensions(), 3, 16)?;
    limits.check(format)?;
    let image = DynamicImage::from_decoder(decoder).map_err(failure)?.into_rgb32f();
    let pixels = image.pixels().map(|&Rgb([red, green, blue])| [red, green, blue, 0.0]).collect();
    Ok(Light { format, precision: Precision::Single, pixels })
}

pub(super) fn encode(light: &Light) -> Result<Vec<u8>> {
    let planes = if light.format.layout() == Layout::Grey { [0; 3] } else { [0, 1, 2] };
    let pixels: Vec<_> = light.pixels.iter().map(|pixel| nearest(planes.map(|plane| pixel[plane]))).collect();
    let mut bytes = Vec::new();
    HdrEncoder::new(&mut bytes)
        .encode(&pixels, light.format.width(), light.format.height())
        .map_err(failure)?;
    Ok(bytes)
}

/// The nearest pixel that RGBE holds. The library rounds down, which would darken what came from RGBE.
fn nearest(pixel: [f32; 3]) -> Rgb<f32> {
    let exponent = pixel.into_iter().fold(0.0, f32::max).to_bits() >> 23;
    let step = f32::from_bits(exponent.saturating_sub(7).max(1) << 23);
    Rgb(pixel.map(|value| (value / step).round() * step))
}

//! OpenEXR and Radiance: floating-point light, which a stated curve maps to 16-bit samples and back.

mod curve;
mod open_exr;
mod radiance;

pub(super) use curve::Curve;
use curve::Precision;
use polyadic_core_math::{BitDepth, Picture, PictureFormat};
use polyadic_frame::FloatCurve;

use super::{Image, ImageKind, ReadContext, guarded};
use crate::{Error, Result};

/// The pixels of a floating-point image.
struct Light {
    /// Its depth is that of the samples.
    format: PictureFormat,
    precision: Precision,
    /// Row by row, each with a value for each plane of the format.
    pixels: Vec<[f32; 4]>,
}

/// Reads the floating-point images of one clip. The first fixes the curve for all.
#[derive(Debug, Default)]
pub(super) struct FloatReader {
    curve: Option<Curve>,
    has_clipped: bool,
}

impl FloatReader {
    fn curve(&self) -> Option<FloatCurve> {
        self.curve.as_ref().map(Curve::stated)
    }

    pub(super) fn decode(&mut self, kind: ImageKind, bytes: &[u8], context: &ReadContext) -> Result<Image> {
        let light = guarded(|| match kind {
            ImageKind::Radiance => radiance::decode(bytes, context.limits),
            _ => open_exr::decode(bytes, context.limits),
        })?;
        let Light { format, precision, pixels } = &light;
        let colours = format.layout().colour_planes();
        let values = || pixels.iter().flat_map(|pixel| &pixel[..colours]).copied();
        if self.curve.is_none() {
            self.curve =
                Curve::choose(*precision, values().filter(|value| value.is_finite()).fold(0.0, f32::max));
            if let Some(curve) = self.curve() {
                context.conversions.note("mapped to 16 bits", format_args!(
                    "floating-point light is mapped to 16 bits by a curve that is linear below {:.3e} and \
                     logarithmic up to {}; the stream records it, and .exr or .hdr output undoes it",
                    curve.toe(),
                    curve.peak()
                ));
            }
        }
        let curve =
            self.curve.as_ref().ok_or_else(|| Error::Unsupported("no curve holds this light".into()))?;
        let clipped = values().filter(|&value| !curve.holds(value)).count();
        if clipped > 0 && !std::mem::replace(&mut self.has_clipped, true) {
            tracing::warn!(
                "{clipped} values are negative, above the curve's peak or not numbers, and are clipped"
            );
        }
        let mut image = Image::new(Picture::from_fn(*format, |plane, x, y| {
            match pixels[y * format.width() + x][plane] {
                light if plane < colours => curve.sample(light),
                alpha => (alpha * f32::from(u16::MAX)).round() as u16,
            }
        }));
        image.clip.float_curve = self.curve();
        Ok(image)
    }
}

/// The bytes of a floating-point image of a grey or RGB picture. Without a curve, it is taken as sRGB.
pub(super) fn encode(kind: ImageKind, picture: &Picture, curve: Option<&Curve>) -> Result<Vec<u8>> {
    let format = picture.format();
    let (colours, largest) = (format.layout().colour_planes(), f32::from(format.depth().max_sample()));
    let value = |plane, at| {
        let sample = picture.sample(plane, at % format.width(), at / format.width()).unwrap_or(0);
        match curve {
            _ if plane >= colours => f32::from(sample) / largest,
            Some(curve) => curve.light(sample),
            None => srgb_light(f32::from(sample) / largest),
        }
    };
    let pixels =
        (0..format.width() * format.height()).map(|at| [0, 1, 2, 3].map(|plane| value(plane, at))).collect();
    let unstated = if format.depth() <= BitDepth::TEN { Precision::Half } else { Precision::Single };
    let light = Light { format, precision: curve.map_or(unstated, Curve::precision), pixels };
    match kind {
        ImageKind::Radiance => radiance::encode(&light),
        _ => open_exr::encode(&light),
    }
}

/// IEC 61966-2-1.
fn srgb_light(signal: f32) -> f32 {
    if signal <= 0.04045 { signal / 12.92 } else { ((signal + 0.055) / 1.055).powf(2.4) }
}

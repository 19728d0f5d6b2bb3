//! Takes a picture through the lossy half of a JPEG-like coder, and measures what is left of it.

use std::array;
use std::error::Error;

use polyadic_core_math::colour::Converter;
use polyadic_core_math::dct::{Block, Dct, QualityFactor, Quantiser, StepTable};
use polyadic_core_math::metrics::{Distortion, Ssim};
use polyadic_core_math::{BitDepth, ColourTags, Layout, Picture, PictureFormat, Plane, SimdLevel};

fn main() -> Result<(), Box<dyn Error>> {
    let simd = SimdLevel::best();
    let format = PictureFormat::new(256, 192, Layout::Rgb, BitDepth::EIGHT)?;
    let rings = Picture::from_fn(format, |plane, x, y| {
        (128.0 + 100.0 * ((x * x + y * y) as f64 / 900.0 + plane as f64).sin()) as u16
    });
    let mut source = Picture::new(format.with_layout(Layout::Yuv420));
    Converter::new(ColourTags::default()).convert(&rings, &mut source)?;
    println!("{}, at SIMD level {simd}", source.format());

    let dct = Dct::new(format.depth(), simd)?;
    for factor in [1, 3, 10, 25] {
        let quantiser = Quantiser::new(&dct, StepTable::Linear, QualityFactor::new(factor)?);
        let mut decoded = source.clone();
        let kept: usize =
            decoded.planes_mut().iter_mut().map(|plane| quantise(plane, &dct, &quantiser)).sum();
        let psnr = Distortion::between(simd, &source, &decoded)?.plane(0).psnr();
        let ssim = Ssim::between(simd, &source, &decoded)?.plane(0);
        println!("QF {factor:2}: {kept:5} coefficients kept, luma PSNR {psnr:.2} dB, SSIM {ssim:.4}");
    }
    Ok(())
}

/// Replaces each 8×8 block with what a decoder would see, and counts the levels that are not zero.
fn quantise(plane: &mut Plane<u8>, dct: &Dct, quantiser: &Quantiser) -> usize {
    let mut kept = 0;
    for top in (0..plane.height()).step_by(8) {
        for left in (0..plane.width()).step_by(8) {
            let samples: Block = array::from_fn(|at| i16::from(plane.row(top + at / 8)[left + at % 8]) - 128);
            let levels = quantiser.quantise(&dct.forward(&samples));
            kept += levels.iter().filter(|&&level| level != 0).count();
            for (at, sample) in dct.inverse(&quantiser.dequantise(&levels)).into_iter().enumerate() {
                plane.row_mut(top + at / 8)[left + at % 8] = (sample + 128).clamp(0, 255) as u8;
            }
        }
    }
    kept
}

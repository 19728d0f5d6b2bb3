//! `eigen-palette` on photos raised to 10 bits, beside the two fits of Zahrebniuk's paper.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyadic_core_math::metrics::Distortion;
use polyadic_core_math::{Alpha, BitDepth, Layout, Picture, SimdLevel};
use polyadic_frame::{ClipInfo, Decoder, EncoderConfig, Method};

use crate::measure::{Pictures, Table, cell, mean};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// RGB photos, of any depth
    #[arg(value_name = "PHOTO", required = true)]
    photos: Vec<PathBuf>,
}

/// One photo at one divisor.
struct Outcome {
    lowest_psnr: f64,
    /// Of X2 and of X3, in each slice.
    index_bits: Vec<f64>,
    bits_per_pixel: f64,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    print!("{}", table(&args.photos)?);
    Ok(())
}

pub(crate) fn table(photos: &[PathBuf]) -> Result<Table> {
    let open = |path: &PathBuf| at_ten_bits(path).with_context(|| path.display().to_string());
    let photos: Vec<_> = photos.iter().map(open).collect::<Result<_>>()?;
    let header =
        ["k", "PSNR, fit", "mean", "worst photo", "index bits, fit", "mean", "range", "bits a pixel"];
    let mut table = Table::new(format!("eigen-palette on {} photos at 10 bits", photos.len()), header);
    for divisor in 2..=24 {
        let outcomes: Vec<_> = photos.iter().map(|photo| code(photo, divisor)).collect::<Result<_>>()?;
        let psnrs = || outcomes.iter().map(|outcome| outcome.lowest_psnr);
        let lengths = || outcomes.iter().flat_map(|outcome| &outcome.index_bits).copied();
        let k = f64::from(divisor);
        table.push([
            divisor.to_string(),
            cell::fixed(59.51 - 0.636 * k, 1),
            cell::fixed(mean(psnrs()), 1),
            cell::fixed(psnrs().reduce(f64::min), 1),
            cell::fixed(0.006 * k * k - 0.292 * k + 8.751, 1),
            cell::fixed(mean(lengths()), 1),
            format!("{} to {}", lengths().fold(16.0, f64::min), lengths().fold(0.0, f64::max)),
            cell::fixed(mean(outcomes.iter().map(|outcome| outcome.bits_per_pixel)), 1),
        ]);
    }
    Ok(table)
}

fn at_ten_bits(path: &Path) -> Result<Picture> {
    let mut pictures = Pictures::open(path)?;
    let photo = pictures.next()?.context("there is no picture")?;
    ensure!(
        photo.format().layout() == Layout::Rgb,
        "the paper's photos are RGB, and this is {}",
        photo.format()
    );
    let largest = u32::from(photo.format().depth().max_sample());
    let format = photo.format().with_depth(BitDepth::TEN).with_alpha(Alpha::Absent);
    let scaled = |sample: u16| ((u32::from(sample) * 1023 + largest / 2) / largest) as u16;
    Ok(Picture::from_fn(format, |plane, x, y| photo.sample(plane, x, y).map_or(0, scaled)))
}

fn code(photo: &Picture, divisor: u16) -> Result<Outcome> {
    let config = EncoderConfig::new(ClipInfo::new(photo.format())).method(Method::EigenPalette);
    let mut encoder = config.chroma_divisor(divisor).build()?;
    let packet = encoder.encode(photo)?;
    let mut decoder = Decoder::new(encoder.stream_header())?;
    let errors = Distortion::between(SimdLevel::best(), photo, decoder.decode(&packet)?.picture)?;
    let length = |line: &str| line.split_once("indices of ")?.1.strip_suffix(" bits")?.parse().ok();
    let pixels = photo.format().width() * photo.format().height();
    Ok(Outcome {
        lowest_psnr: errors.planes().iter().map(|plane| plane.psnr()).fold(f64::INFINITY, f64::min),
        index_bits: decoder.dump(&packet).lines().filter_map(length).collect(),
        bits_per_pixel: packet.to_record().len() as f64 * 8.0 / pixels as f64,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_photo_at_a_divisor_of_ten_is_within_4_db_of_the_paper() -> Result<()> {
        let photo = at_ten_bits(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/fruits.png"))?;
        let outcome = code(&photo, 10)?;
        assert!((outcome.lowest_psnr - 53.1).abs() <= 4.0, "{} dB", outcome.lowest_psnr);
        assert!(matches!(outcome.index_bits[..], [5.0..=8.0, 5.0..=8.0]), "{:?}", outcome.index_bits);
        Ok(())
    }
}

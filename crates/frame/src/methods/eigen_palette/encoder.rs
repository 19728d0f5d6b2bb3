//! Choosing each frame's basis and divisor.

use std::ops::Add;

use polyadic_core_math::eigen::{Covariance, EigenBasis};
use polyadic_core_math::{BitDepth, Picture, PictureFormat};

use super::colours::{Colours, LEAST_DIVISOR, takes_basis};
use crate::grid::{Grid, map_each};
use crate::methods::raster::{RasterEncoder, Region, Samples, largest_passing};
use crate::methods::{Coded, Job, MethodEncoder};
use crate::{ConfigError, EncoderConfig, Psnr};

/// The divisor of the paper's main example.
const DEFAULT_DIVISOR: u16 = 10;
/// Measuring takes this many macroblocks at a time, which stay in the cache.
const MACROBLOCKS_PER_PIECE: usize = 64;

pub(crate) fn encoder(
    format: PictureFormat,
    config: &EncoderConfig,
) -> Result<Box<dyn MethodEncoder>, ConfigError> {
    if let Some(divisor) = config.chroma_divisor.filter(|&divisor| divisor < LEAST_DIVISOR) {
        let value = divisor.to_string();
        return Err(ConfigError::Invalid {
            setting: "the chroma divisor",
            expected: "from 2 to 65535",
            value,
        });
    }
    let divisor = match config.min_psnr {
        Some(floor) => fitted_divisor(floor, format.depth()),
        None => config.chroma_divisor.unwrap_or(DEFAULT_DIVISOR),
    };
    Ok(Box::new(Encoder {
        colours: Colours { format, simd: config.simd, basis: None, divisor },
        largest_divisor: config.chroma_divisor.unwrap_or(format.depth().max_sample()),
        raster: RasterEncoder::new(format),
    }))
}

/// The paper's fit `PSNR = 59.51 − 0.636·k` solved for k, and scaled from its 10 bits to `depth`.
fn fitted_divisor(floor: Psnr, depth: BitDepth) -> u16 {
    let scale = f64::from(1 << depth.bits()) / 1024.0;
    (((59.51 - floor.decibels()) / 0.636 * scale) as u16).max(LEAST_DIVISOR)
}

struct Encoder {
    /// As the last frame had them, which is where the next search starts.
    colours: Colours,
    largest_divisor: u16,
    raster: RasterEncoder,
}

impl MethodEncoder for Encoder {
    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        if self.raster.repeats(source, job) {
            return Coded::default();
        }
        if takes_basis(source.format()) {
            let sums = measure(source, |samples| Covariance::of([&samples[0], &samples[1], &samples[2]]));
            self.colours.basis =
                Some(EigenBasis::new(&sums.into_iter().fold(Covariance::default(), Add::add)));
        }
        let mut trials = 0;
        if let Some(floor_mse) = job.floor_mse {
            let divisors = LEAST_DIVISOR.into()..=self.largest_divisor.into();
            self.colours.divisor = largest_passing(divisors, self.colours.divisor.into(), |divisor| {
                trials += 1;
                worst_channel_error(Colours { divisor: divisor as u16, ..self.colours }, source) <= floor_mse
            }) as u16;
        }
        Coded { trials, ..self.raster.encode(&self.colours, source, job) }
    }

    fn reconstruction(&self) -> &Picture {
        self.raster.reconstruction()
    }
}

/// The mean squared error of the channel that has the most, by which the paper rates a picture.
fn worst_channel_error(colours: Colours, source: &Picture) -> f64 {
    let errors = measure(source, |samples| {
        let mut decoded = samples.to_vec();
        colours.inverse(&colours.forward(samples), &mut decoded);
        let squared = |(a, b): (&u16, &u16)| u64::from(a.abs_diff(*b)).pow(2);
        samples.iter().zip(&decoded).map(|(a, b)| a.iter().zip(b).map(squared).sum()).collect::<Vec<u64>>()
    });
    let mean = |plane| {
        let (width, height) = source.format().plane_size(plane);
        errors.iter().map(|piece| piece[plane]).sum::<u64>() as f64 / (width * height) as f64
    };
    (0..source.format().plane_count()).map(mean).fold(0.0, f64::max)
}

/// `figure` of each piece of a picture.
fn measure<T: Send>(picture: &Picture, figure: impl Fn(&Samples) -> T + Sync) -> Vec<T> {
    let macroblocks = Grid::new(picture.format()).macroblocks();
    let piece =
        |start: usize| Region::new(picture.format(), start..macroblocks.min(start + MACROBLOCKS_PER_PIECE));
    let pieces = macroblocks.div_ceil(MACROBLOCKS_PER_PIECE);
    map_each(pieces, |index| figure(&piece(index * MACROBLOCKS_PER_PIECE).gather(picture)))
}

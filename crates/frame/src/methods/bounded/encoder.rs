//! Sharing a frame among its bands.

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample};

use super::band::canvases;
use super::slicer::Slicer;
use crate::EncoderConfig;
use crate::grid::{Grid, for_each_band};
use crate::methods::{Coded, Job, MethodEncoder};

struct Encoder {
    picture: Picture,
    bands: Vec<Slicer>,
    lossless: bool,
}

pub(crate) fn encoder(format: PictureFormat, config: &EncoderConfig) -> Box<dyn MethodEncoder> {
    let bands = (0..Grid::new(format).bands).map(|band| Slicer::new(format, band, config)).collect();
    Box::new(Encoder { picture: Picture::new(format), bands, lossless: config.max_error.unwrap_or(0) == 0 })
}

impl Encoder {
    fn encode_bands<T: Sample>(&mut self, source: &Picture, job: &Job) {
        let jobs = self.bands.iter_mut().zip(canvases::<T>(&mut self.picture));
        for_each_band(jobs, |(band, mut canvas)| band.encode(source.planes(), &mut canvas, job));
    }
}

impl MethodEncoder for Encoder {
    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        match source.format().depth() {
            BitDepth::EIGHT => self.encode_bands::<u8>(source, job),
            _ => self.encode_bands::<u16>(source, job),
        }
        let slices = self.bands.iter_mut().flat_map(|band| band.slices.drain(..)).collect();
        Coded { slices, squared_error: self.lossless.then_some([0; 4]), ..Coded::default() }
    }

    fn reconstruction(&self) -> &Picture {
        &self.picture
    }
}

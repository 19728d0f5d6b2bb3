//! Sharing a frame among its bands.

use polyadic_core_math::{BitDepth, Picture, Sample};

use super::band_encoder::BandEncoder;
use super::geometry::{Geometry, canvases};
use super::mosaic;
use super::turns::Turns;
use crate::EncoderConfig;
use crate::grid::{Grid, for_each_band};
use crate::methods::{Coded, Job, MethodEncoder};
use crate::stream::{Features, Slice, StreamHeader};

struct Encoder {
    turns: Turns<State>,
    /// For a mosaic: the source as four planes, and the reconstruction as one.
    mosaic: Option<(Picture, Picture)>,
    lossless: bool,
}

/// What one frame leaves for the next of its channel and depth plane.
struct State {
    picture: Picture,
    bands: Vec<BandEncoder>,
}

pub(crate) fn encoder(header: &StreamHeader, config: &EncoderConfig) -> Box<dyn MethodEncoder> {
    let format = Geometry::coded_format(header);
    let bands =
        (0..Grid::new(header.clip.format).bands).map(|band| BandEncoder::new(header, band, config)).collect();
    let mosaic = || (Picture::new(format), Picture::new(header.clip.format));
    Box::new(Encoder {
        turns: Turns::new(header.clip.interleave, State { picture: Picture::new(format), bands }),
        mosaic: header.features.contains(Features::MOSAIC).then(mosaic),
        lossless: config.max_error.unwrap_or(0) == 0,
    })
}

impl State {
    fn fork(&self) -> Self {
        Self { picture: self.picture.clone(), bands: self.bands.iter().map(BandEncoder::fork).collect() }
    }

    fn encode(&mut self, source: &Picture, job: &Job) -> Vec<Slice> {
        match source.format().depth() {
            BitDepth::EIGHT => self.encode_bands::<u8>(source, job),
            _ => self.encode_bands::<u16>(source, job),
        }
        self.bands.iter_mut().flat_map(BandEncoder::take_slices).collect()
    }

    fn encode_bands<T: Sample>(&mut self, source: &Picture, job: &Job) {
        let canvases = canvases::<T>(&mut self.picture, self.bands[0].geometry());
        for_each_band(self.bands.iter_mut().zip(canvases), |(band, mut canvas)| {
            band.encode(source.planes(), &mut canvas, job)
        });
    }
}

impl MethodEncoder for Encoder {
    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        let state = self.turns.enter(job.number, job.kind, State::fork);
        let slices = match &mut self.mosaic {
            None => state.encode(source, job),
            Some((planes, shown)) => {
                mosaic::split(source, planes);
                let slices = state.encode(planes, job);
                mosaic::merge(&state.picture, shown);
                slices
            }
        };
        Coded { slices, squared_error: self.lossless.then_some([0; 4]), ..Coded::default() }
    }

    fn reconstruction(&self) -> &Picture {
        self.mosaic.as_ref().map_or(&self.turns.current().picture, |(_, shown)| shown)
    }
}

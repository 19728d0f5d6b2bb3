//! From parsed slices to samples.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use polyadic_core_math::linear::ZEROS;
use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample, SimdLevel};

use super::band::{Band, Canvas, canvases};
use super::parse::{CodedBlock, Parsed, Parser};
use super::{describe, residual};
use crate::grid::{Grid, for_each_band};
use crate::methods::{Description, Input, Malformed, MethodDecoder};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind};

struct Decoder {
    picture: Picture,
    bands: Vec<Band>,
    /// Those not in use. Their buffers are large, so there is one for each thread and not for each band.
    parsers: Mutex<Vec<Parser>>,
}

pub(crate) fn decoder(format: PictureFormat, simd: SimdLevel) -> Box<dyn MethodDecoder> {
    let bands = (0..Grid::new(format).bands).map(|band| Band::new(format, band, simd)).collect();
    Box::new(Decoder { picture: Picture::new(format), bands, parsers: Mutex::default() })
}

impl Decoder {
    fn decode_bands<T: Sample>(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let malformed = AtomicBool::new(false);
        let parsers = || self.parsers.lock().unwrap_or_else(PoisonError::into_inner);
        let jobs = self.bands.iter_mut().zip(canvases::<T>(&mut self.picture)).enumerate();
        for_each_band(jobs, |(index, (band, mut canvas))| {
            let spare = parsers().pop();
            let mut parser = spare.unwrap_or_else(|| Parser::new(&band.geometry));
            if input.kind == FrameKind::Key {
                band.reset();
            }
            for slice in input.band(index) {
                match parser.parse(&band.geometry, input.kind, slice, |_| {}) {
                    Ok(parsed) => reconstruct(band, &mut canvas, slice.macroblocks.start, parsed),
                    Err(Malformed) => malformed.store(true, Ordering::Relaxed),
                }
            }
            band.finish(&canvas);
            parsers().push(parser);
        });
        if malformed.into_inner() { Err(Malformed) } else { Ok(()) }
    }
}

/// Decodes a slice that starts at macroblock `first`.
fn reconstruct<T: Sample>(band: &mut Band, canvas: &mut Canvas<'_, T>, first: usize, parsed: Parsed<'_>) {
    let Parsed { header, blocks, mut supply } = parsed;
    let (mut samples, mut buffers) = (ZEROS, [ZEROS; 2]);
    let [mut residual, mut before] = buffers.each_mut();
    // The block after the last that had a residual.
    let mut guided = None;
    for &CodedBlock { place, update, prediction, .. } in blocks {
        band.approach(canvas, place);
        if let Some((_, weights)) = prediction {
            let (index, border) =
                (band.geometry.index(place), band.border(canvas, place, first, header.shift));
            residual::build(&mut supply, place.area, residual);
            let guide = (guided == Some(index)).then_some(&*before);
            band.predictor(place, header, &border, guide).reconstruct(&weights, residual, &mut samples);
            band.pass_on(place, weights.guide, guide, residual);
            (residual, before, guided) = (before, residual, Some(index + 1));
        } else {
            residual::build_raw(&mut supply, place.area, &mut samples);
        }
        band.store(canvas, place, header, update, &samples);
    }
}

impl MethodDecoder for Decoder {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        if input.kind == FrameKind::Key && input.completeness == Completeness::Whole {
            self.picture.clear();
        }
        match self.picture.format().depth() {
            BitDepth::EIGHT => self.decode_bands::<u8>(input),
            _ => self.decode_bands::<u16>(input),
        }
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }

    fn describe(
        &self,
        kind: FrameKind,
        slice: &SliceData<'_>,
        out: &mut Description,
    ) -> Result<(), Malformed> {
        describe::slice(&self.bands[slice.band].geometry, kind, slice, out)
    }
}

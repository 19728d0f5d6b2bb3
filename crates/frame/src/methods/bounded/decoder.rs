//! From parsed slices to samples.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use polyadic_core_math::linear::ZEROS;
use polyadic_core_math::{BitDepth, Picture, Sample, SimdLevel};

use super::band::Band;
use super::geometry::{Canvas, Geometry, canvases};
use super::guides::{self, Guides};
use super::palette::{self, Palette};
use super::parse::{CodedBlock, Parsed, Parser};
use super::turns::Turns;
use super::{describe, mosaic, residual};
use crate::grid::{Grid, for_each_band};
use crate::methods::{Description, Input, Malformed, MethodDecoder};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, Features, FrameKind, StreamHeader};

struct Decoder {
    turns: Turns<State>,
    /// For a mosaic: its four planes as one.
    mosaic: Option<Picture>,
    /// Those not in use. Their buffers are large, so there is one for each thread and not for each band.
    parsers: Mutex<Vec<Parser>>,
}

/// What one frame leaves for the next of its channel and depth plane.
#[derive(Clone)]
struct State {
    picture: Picture,
    bands: Vec<(Band, Option<Palette>)>,
}

pub(crate) fn decoder(header: &StreamHeader, simd: SimdLevel) -> Box<dyn MethodDecoder> {
    let band = |band| (Band::new(Geometry::new(header, band), simd), None);
    let bands = (0..Grid::new(header.clip.format).bands).map(band).collect();
    let state = State { picture: Picture::new(Geometry::coded_format(header)), bands };
    Box::new(Decoder {
        turns: Turns::new(header.clip.interleave, state),
        mosaic: header.features.contains(Features::MOSAIC).then(|| Picture::new(header.clip.format)),
        parsers: Mutex::default(),
    })
}

impl State {
    fn decode<T: Sample>(
        &mut self,
        input: &Input<'_>,
        parsers: &Mutex<Vec<Parser>>,
    ) -> Result<(), Malformed> {
        let malformed = AtomicBool::new(false);
        let parsers = || parsers.lock().unwrap_or_else(PoisonError::into_inner);
        let canvases = canvases::<T>(&mut self.picture, &self.bands[0].0.geometry);
        for_each_band(
            self.bands.iter_mut().zip(canvases).enumerate(),
            |(index, ((band, palette), mut canvas))| {
                let spare = parsers().pop();
                let mut parser = spare.unwrap_or_else(|| Parser::new(&band.geometry, band.simd));
                if input.kind == FrameKind::Key {
                    band.reset();
                    *palette = None;
                }
                for slice in input.band(index) {
                    let decoded =
                        parser.parse(&band.geometry, input.kind, slice, |_| {}).and_then(|parsed| {
                            if let Some(size) = parsed.header.palette_size() {
                                return reconstruct_ranks(
                                    band,
                                    palette,
                                    &mut canvas,
                                    (input.kind, size),
                                    parsed,
                                );
                            }
                            band.leave_palette(palette, &canvas);
                            reconstruct(band, &mut canvas, slice.macroblocks.start, parsed);
                            Ok(())
                        });
                    malformed.fetch_or(decoded.is_err(), Ordering::Relaxed);
                }
                match palette {
                    Some(palette) => band.finish(&palette.ranks.canvas()),
                    None => band.finish(&canvas),
                }
                parsers().push(parser);
            },
        );
        if malformed.into_inner() { Err(Malformed) } else { Ok(()) }
    }
}

/// Decodes a band's one slice, whose palette has `size` values.
fn reconstruct_ranks<T: Sample>(
    band: &mut Band,
    palette: &mut Option<Palette>,
    canvas: &mut Canvas<'_, T>,
    (kind, size): (FrameKind, usize),
    parsed: Parsed<'_>,
) -> Result<(), Malformed> {
    if !palette::fits(palette.as_ref(), size, parsed.additions) {
        return Err(Malformed);
    }
    let (palette, blocks) =
        (band.enter_palette(palette, (size, parsed.additions), canvas, kind), parsed.blocks);
    reconstruct(band, &mut palette.ranks.canvas(), band.geometry.macroblocks.start, parsed);
    blocks.iter().for_each(|CodedBlock { place, .. }| palette.show(place.plane, place.area, canvas));
    Ok(())
}

/// Decodes a slice that starts at macroblock `first`.
fn reconstruct<T: Sample>(band: &mut Band, canvas: &mut Canvas<'_, T>, first: usize, parsed: Parsed<'_>) {
    let Parsed { header, blocks, mut supply, .. } = parsed;
    let (mut samples, mut guides) = (ZEROS, Guides::new());
    for &CodedBlock { place, update, prediction, .. } in blocks {
        band.approach(canvas, place);
        if let Some((_, weights)) = prediction {
            let border = band.border(canvas, place, first, header.shift);
            let (guide, residual) = guides.open(&band.geometry, place);
            residual::build(band.simd, &mut supply, place.area, residual);
            band.predictor(place, header, &border, guide).reconstruct(&weights, residual, &mut samples);
            guides::pass_on(&band.geometry, place, weights.guide, guide, residual);
            guides.close(place);
        } else {
            residual::build_raw(&mut supply, place.area, &mut samples);
        }
        band.store(canvas, place, header, update, &samples);
    }
}

impl MethodDecoder for Decoder {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let state = self.turns.enter(input.number, input.kind, State::clone);
        if input.kind == FrameKind::Key && input.completeness == Completeness::Whole {
            state.picture.clear();
        }
        let decoded = match state.picture.format().depth() {
            BitDepth::EIGHT => state.decode::<u8>(input, &self.parsers),
            _ => state.decode::<u16>(input, &self.parsers),
        };
        if let Some(shown) = &mut self.mosaic {
            mosaic::merge(&state.picture, shown);
        }
        decoded
    }

    fn picture(&self) -> &Picture {
        self.mosaic.as_ref().unwrap_or(&self.turns.current().picture)
    }

    fn describe(
        &self,
        kind: FrameKind,
        slice: &SliceData<'_>,
        out: &mut Description,
    ) -> Result<(), Malformed> {
        describe::slice(&self.turns.current().bands[slice.band].0.geometry, kind, slice, out)
    }
}

//! Putting slices in their places.

use std::sync::atomic::{AtomicBool, Ordering};

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample};
use polyadic_entropy::PartsReader;

use super::ReadSamples;
use super::region::{Region, macroblock_size};
use crate::grid::{Grid, MACROBLOCK, for_each_band};
use crate::methods::{Description, Input, Malformed, MethodDecoder, tiles};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind};
use crate::{Block, BlockKind};

pub(crate) struct RasterDecoder<C> {
    code: C,
    picture: Picture,
}

/// A slice whose service part made sense.
struct Parsed {
    region: Region,
    samples: Vec<Vec<u16>>,
    /// Whether a number was out of range. The samples that it did not touch are still worth showing.
    spoiled: bool,
}

impl<C: ReadSamples> RasterDecoder<C> {
    pub(crate) fn new(code: C, format: PictureFormat) -> Self {
        Self { code, picture: Picture::new(format) }
    }

    fn paint<T: Sample>(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let (format, malformed) = (self.picture.format(), AtomicBool::new(false));
        for_each_band(
            tiles::bands::<T>(&mut self.picture, Grid::new(format)).into_iter().enumerate(),
            |(index, mut band)| {
                for slice in input.band(index) {
                    let parsed = parse(&self.code, format, slice, None);
                    if let Some(Parsed { region, samples, .. }) = &parsed {
                        region.scatter(samples, &mut band);
                    }
                    malformed.fetch_or(parsed.is_none_or(|parsed| parsed.spoiled), Ordering::Relaxed);
                }
            },
        );
        if malformed.into_inner() { Err(Malformed) } else { Ok(()) }
    }
}

fn parse(
    code: &impl ReadSamples,
    format: PictureFormat,
    slice: &SliceData<'_>,
    text: Option<&mut String>,
) -> Option<Parsed> {
    let mut parts = PartsReader::from_joined(slice.data)?;
    let region = Region::new(format, slice.macroblocks.clone());
    let mut samples = region.blank();
    code.read(&mut parts, &mut samples, text)?;
    (!parts.overran()).then(|| Parsed { region, samples, spoiled: parts.spoiled_numbers() > 0 })
}

impl<C: ReadSamples> MethodDecoder for RasterDecoder<C> {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let format = self.picture.format();
        let covered: usize = input.slices.iter().map(|slice| slice.macroblocks.len()).sum();
        let has_gaps = covered < Grid::new(format).macroblocks();
        if has_gaps && input.kind == FrameKind::Key && input.completeness == Completeness::Whole {
            self.picture.clear();
        }
        match format.depth() {
            BitDepth::EIGHT => self.paint::<u8>(input),
            _ => self.paint::<u16>(input),
        }
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }

    fn describe(&self, _: FrameKind, slice: &SliceData<'_>, out: &mut Description) -> Result<(), Malformed> {
        let (format, grid) = (self.picture.format(), Grid::new(self.picture.format()));
        let parsed = parse(&self.code, format, slice, Some(&mut out.text)).ok_or(Malformed)?;
        // A number runs on across macroblocks, so each is given a share of the slice's bits.
        let mut weights = vec![0; slice.macroblocks.len()];
        for (plane, samples) in parsed.samples.iter().enumerate() {
            let (mut samples, (wide, tall)) = (samples.as_slice(), macroblock_size(format, plane));
            for (y, columns) in parsed.region.lines(plane) {
                let first = y / tall * grid.columns + columns.start / wide - slice.macroblocks.start;
                let pieces = samples.split_off(..columns.len()).unwrap_or_default().chunks(wide);
                weights[first..]
                    .iter_mut()
                    .zip(pieces)
                    .for_each(|(sum, piece)| *sum += C::weight(piece) as u64);
            }
        }
        let (bits, total) = (slice.data.len() as u64 * 8, weights.iter().sum::<u64>().max(1));
        out.blocks.extend(slice.macroblocks.clone().zip(weights).map(|(macroblock, weight)| {
            let (column, row) = grid.position(macroblock);
            Block {
                origin: (column * MACROBLOCK, row * MACROBLOCK),
                size: (MACROBLOCK, MACROBLOCK),
                kind: BlockKind::Intra,
                vector: (0, 0),
                bits: (bits * weight / total) as usize,
            }
        }));
        if parsed.spoiled { Err(Malformed) } else { Ok(()) }
    }
}

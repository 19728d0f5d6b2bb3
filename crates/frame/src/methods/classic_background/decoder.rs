//! Slices in, a picture out.

use std::fmt::Write;
use std::marker::PhantomData;

use polyadic_core_math::{Picture, PictureFormat, Sample};
use polyadic_entropy::runs::Alphabets;
use polyadic_entropy::{CodeSize, PartsReader};

use super::changes::Changes;
use super::key::Levels;
use crate::grid::{MACROBLOCK, for_each_band};
use crate::methods::raster::Region;
use crate::methods::tiles::{self, Tiling};
use crate::methods::{Description, Input, Malformed, MethodDecoder, plain_parts};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind};
use crate::{Block, BlockKind};

pub(super) struct Decoder<T> {
    tiling: Tiling,
    picture: Picture,
    sample: PhantomData<T>,
}

impl<T> Decoder<T> {
    pub(super) fn new(format: PictureFormat) -> Self {
        Self { tiling: Tiling::new(format), picture: Picture::new(format), sample: PhantomData }
    }
}

/// A key slice, or one plane of a predicted slice.
enum Piece<'a> {
    Levels(&'a Levels),
    Changes(&'a Region, usize, &'a Changes),
}

/// Hands each piece of a slice to `visit`, with the threshold ΔP.
fn parse(
    tiling: &Tiling,
    kind: FrameKind,
    slice: &SliceData<'_>,
    mut visit: impl FnMut(u16, Piece<'_>),
) -> Result<CodeSize, Malformed> {
    let mut parts = PartsReader::from_joined(slice.data).ok_or(Malformed)?;
    let threshold = parts.service.read(tiling.format.depth().bits()) as u16;
    if kind == FrameKind::Key {
        let mut levels = Levels::default();
        levels.read(tiling, slice.macroblocks.len(), threshold, &mut parts);
        plain_parts::bits_read(&parts)?;
        visit(threshold, Piece::Levels(&levels));
    } else {
        let (region, mut changes) =
            (Region::new(tiling.format, slice.macroblocks.clone()), Changes::default());
        for plane in 0..tiling.format.plane_count() {
            changes.read(region.len(plane), tiling.format.depth(), &mut parts)?;
            plain_parts::bits_read(&parts)?;
            visit(threshold, Piece::Changes(&region, plane, &changes));
        }
    }
    plain_parts::finish(&parts)
}

impl<T: Sample> MethodDecoder for Decoder<T> {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        if input.kind == FrameKind::Key && input.completeness == Completeness::Whole {
            self.picture.clear();
        }
        let tiling = &self.tiling;
        let mut outcomes = vec![Ok(()); tiling.grid.bands];
        let bands = tiles::bands::<T>(&mut self.picture, tiling.grid).into_iter().zip(&mut outcomes);
        for_each_band(bands.enumerate(), |(band, (mut picture, outcome))| {
            let mut scratch = Vec::new();
            for slice in input.band(band) {
                let parsed = parse(tiling, input.kind, slice, |threshold, piece| match piece {
                    Piece::Levels(levels) => {
                        levels.apply(tiling, slice.macroblocks.clone(), threshold, &mut picture)
                    }
                    Piece::Changes(region, plane, changes) => {
                        let (rows, largest) =
                            (&mut picture[plane], tiling.format.depth().max_sample().into());
                        changes.for_each(region, plane, &mut scratch, |(x, y), excess, fell| {
                            let (sample, by) =
                                (&mut rows.at_mut(x, y)[0], i32::from(excess) + i32::from(threshold));
                            *sample = T::from_i32(
                                (sample.to_i32() + if fell { -by } else { by }).min(largest).max(0),
                            );
                        });
                    }
                });
                *outcome = outcome.and(parsed.map(drop));
            }
        });
        outcomes.into_iter().collect()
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
        let (format, grid) = (self.tiling.format, self.tiling.grid);
        // No code is tied to a macroblock, so the bits are shared out by each one's dynamic samples.
        let mut weights = vec![usize::from(kind == FrameKind::Key); slice.macroblocks.len()];
        let size = parse(&self.tiling, kind, slice, |threshold, piece| {
            let Piece::Changes(region, plane, changes) = piece else {
                let _ = writeln!(out.text, "range code threshold {threshold}");
                return;
            };
            let _ = writeln!(
                out.text,
                "plane {plane} threshold {threshold} dynamic {} of {} mask bits {} sign bits {}",
                changes.magnitudes.len(),
                changes.mask.mask_len(),
                changes.mask.bit_len(Alphabets::Two),
                changes.signs.bit_len(Alphabets::One),
            );
            let (across, down) = format.plane_shift(plane);
            changes.for_each(region, plane, &mut Vec::new(), |(x, y), _, _| {
                let index = (y << down) / MACROBLOCK * grid.columns + (x << across) / MACROBLOCK;
                weights[index - slice.macroblocks.start] += 1;
            });
        })?;
        let _ = writeln!(out.text, "service bits {} information bits {}", size.service, size.information);
        let total = weights.iter().sum::<usize>().max(1);
        out.blocks.extend(slice.macroblocks.clone().zip(weights).map(|(index, weight)| {
            let (column, row) = grid.position(index);
            let kind = match kind {
                FrameKind::Key => BlockKind::Intra,
                _ if weight == 0 => BlockKind::Still,
                _ => BlockKind::Last,
            };
            let (origin, bits) = ((column * MACROBLOCK, row * MACROBLOCK), size.bits() * weight / total);
            Block { origin, size: (MACROBLOCK, MACROBLOCK), kind, vector: (0, 0), bits }
        }));
        Ok(())
    }
}

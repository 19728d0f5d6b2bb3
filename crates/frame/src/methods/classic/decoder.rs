//! Slices in, a picture out.

use std::fmt::Write;
use std::marker::PhantomData;

use polyadic_core_math::{Picture, Sample};
use polyadic_entropy::{CodeSize, PartsReader};

use super::reconstruct::Reconstructor;
use super::syntax::{self, Header, LastDc, Macroblock};
use crate::grid::{MACROBLOCK, for_each_band};
use crate::methods::{Description, Input, Malformed, MethodDecoder, plain_parts, tiles};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind};
use crate::{Block, BlockKind};

pub(super) struct Decoder<T> {
    reconstructor: Reconstructor,
    picture: Picture,
    /// Whether each macroblock is the encoder's. Without motion, damage stays where it fell.
    sound: Vec<bool>,
    sample: PhantomData<T>,
}

impl<T: Sample> Decoder<T> {
    pub(super) fn new(reconstructor: Reconstructor) -> Self {
        let tiling = &reconstructor.tiling;
        let (picture, sound) = (Picture::new(tiling.format), vec![false; tiling.grid.macroblocks()]);
        Self { reconstructor, picture, sound, sample: PhantomData }
    }
}

/// Hands each coded macroblock of a slice to `visit`, with its index and its size.
fn parse(
    reconstructor: &Reconstructor,
    kind: FrameKind,
    slice: &SliceData<'_>,
    mut visit: impl FnMut(Header, usize, &Macroblock, usize),
) -> Result<CodeSize, Malformed> {
    let mut parts = PartsReader::from_joined(slice.data).ok_or(Malformed)?;
    let header = Header::read(&mut parts.service, reconstructor.chroma_blocks())?;
    if kind == FrameKind::Key && !header.intra {
        return Err(Malformed);
    }
    let (mut coded, mut last_dc) = (Macroblock::new(), LastDc::default());
    let mut index = slice.macroblocks.start;
    while index < slice.macroblocks.end {
        let before = plain_parts::bits_read(&parts)?;
        coded.read(header, &mut last_dc, &mut parts)?;
        let size = plain_parts::bits_read(&parts)?;
        visit(header, index, &coded, size.bits() - before.bits());
        index += 1;
        if index == slice.macroblocks.end {
            return plain_parts::finish(&parts);
        }
        if !header.intra {
            index += syntax::read_skip(&mut parts.service)?;
        }
    }
    Err(Malformed)
}

impl<T: Sample> MethodDecoder for Decoder<T> {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let (reconstructor, grid) = (&self.reconstructor, self.reconstructor.tiling.grid);
        if input.completeness != Completeness::Whole {
            let mut start = 0;
            for slice in input.slices {
                self.sound[start..slice.macroblocks.start].fill(false);
                start = slice.macroblocks.end;
            }
            self.sound[start..].fill(false);
        } else if input.kind == FrameKind::Key {
            self.picture.clear();
            self.sound.fill(true);
        }
        let mut outcomes = vec![Ok(()); grid.bands];
        let bands = tiles::bands::<T>(&mut self.picture, grid).into_iter();
        let jobs = bands.zip(grid.split(&mut self.sound, grid.columns)).zip(&mut outcomes).enumerate();
        for_each_band(jobs, |(band, ((mut picture, sound), outcome))| {
            let first = grid.band(band).start;
            for slice in input.band(band) {
                let parsed = parse(reconstructor, input.kind, slice, |header, index, coded, _| {
                    reconstructor.apply(header, coded, index, &mut picture);
                    sound[index - first] |= header.intra;
                });
                if parsed.is_err() {
                    sound[slice.macroblocks.start - first..slice.macroblocks.end - first].fill(false);
                    *outcome = Err(Malformed);
                }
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
        let size = parse(&self.reconstructor, kind, slice, |header, index, coded, bits| {
            let Header { intra, classed, table, chroma_blocks, factors: [luma, chroma] } = header;
            if index == slice.macroblocks.start {
                let mode = if intra { "intra" } else { "predicted" };
                let line = format!(
                    "{mode} qf {luma} chroma qf {chroma} steps {table:?} chroma blocks {chroma_blocks}"
                );
                let _ = writeln!(out.text, "{}", line.to_lowercase());
            }
            let types = &coded.transformed[..header.blocks()];
            let types: String =
                types.iter().map(|&transformed| if transformed { 'I' } else { 'P' }).collect();
            let class = if classed { format!(" {:?}", coded.class).to_lowercase() } else { String::new() };
            let _ = writeln!(out.text, "macroblock {index} {types}{class} bits {bits}");
            let (column, row) = self.reconstructor.tiling.grid.position(index);
            out.blocks.push(Block {
                origin: (column * MACROBLOCK, row * MACROBLOCK),
                size: (MACROBLOCK, MACROBLOCK),
                kind: if intra { BlockKind::Intra } else { BlockKind::Last },
                vector: (0, 0),
                bits,
            });
        })?;
        let _ = writeln!(out.text, "service bits {} information bits {}", size.service, size.information);
        Ok(())
    }

    fn forget(&mut self) {
        self.sound.fill(false);
    }

    fn exact(&self) -> Option<bool> {
        Some(!self.sound.contains(&false))
    }
}

//! A slice's syntax as text, blocks and symbols.

use std::fmt::Write;

use polyadic_core_math::linear::Weights;
use polyadic_entropy::service::log2_q8;

use super::geometry::Geometry;
use super::parse::{CodedBlock, Parsed, Parser};
use super::slots::DEFAULTS;
use super::{PLANES, header::Fill};
use crate::grid::MACROBLOCK;
use crate::methods::{Description, Malformed};
use crate::stream::FrameKind;
use crate::stream::slice::SliceData;
use crate::{Block, BlockKind, SimdLevel};

pub(super) fn slice(
    geometry: &Geometry,
    kind: FrameKind,
    slice: &SliceData<'_>,
    out: &mut Description,
) -> Result<(), Malformed> {
    let (mut parser, mut bases) = (Parser::new(geometry, SimdLevel::SCALAR), Vec::new());
    parser.buffers.trace = Some(Vec::new());
    let Parsed { header, additions, blocks, .. } =
        parser.parse(geometry, kind, slice, |all| bases = all.to_vec())?;
    let fill = if header.fill == Fill::TopBits { " filled with top bits" } else { "" };
    let _ = writeln!(out.text, "bound {} shift {}{fill}", header.bound, header.shift);
    if let Some(size) = header.palette_size() {
        let _ = writeln!(out.text, "palette of {size} adds {additions:?}");
    }

    out.blocks.extend(slice.macroblocks.clone().map(|macroblock| {
        let (column, row) = geometry.grid.position(macroblock);
        let (origin, size) = ((column * MACROBLOCK, row * MACROBLOCK), (MACROBLOCK, MACROBLOCK));
        Block { origin, size, kind: BlockKind::Still, vector: (0, 0), bits: 0 }
    }));
    let (mut slots, mut start) = ([DEFAULTS; PLANES], (0, 0));
    for &CodedBlock { place, update, prediction, end } in blocks {
        let information: usize = bases[start.1..end.1].iter().map(|&base| log2_q8(base) as usize).sum();
        let bits = end.0 - start.0 + information / 256;
        start = end;
        if let Some((slot, weights)) = prediction
            && std::mem::replace(&mut slots[place.plane][usize::from(slot)], weights) != weights
        {
            let _ = writeln!(out.text, "plane {} slot {slot} weights {:?}", place.plane, weights.to_array());
        }
        let mode = prediction.map_or("raw".to_owned(), |(slot, _)| format!("slot {slot}"));
        let update = match update.rate() {
            None => "held".to_owned(),
            Some(0) => "replaced".to_owned(),
            Some(rate) => format!("blended 1/{}", 1 << rate),
        };
        let _ = writeln!(
            out.text,
            "macroblock {} plane {} {mode} background {update} bits {bits}",
            place.macroblock, place.plane
        );
        let block = &mut out.blocks[place.macroblock - slice.macroblocks.start];
        block.bits += bits;
        if block.kind == BlockKind::Still {
            block.kind = prediction.map_or(BlockKind::Raw, |(_, weights)| block_kind(&weights));
        }
    }
    out.symbols = parser.buffers.trace.take().unwrap_or_default();
    Ok(())
}

/// Names the pictures that have at least a quarter of the weight at the sample's own place.
fn block_kind(weights: &Weights) -> BlockKind {
    match (weights.last[0] >= 16, weights.background[0] >= 16) {
        (false, false) => BlockKind::Intra,
        (true, false) => BlockKind::Last,
        (false, true) => BlockKind::Background,
        (true, true) => BlockKind::Blend,
    }
}

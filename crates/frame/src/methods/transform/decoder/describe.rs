//! A slice's syntax as text and as blocks to draw.

use std::fmt::Write;

use polyadic_core_math::tile::Square;
use polyadic_entropy::radix;

use crate::grid::MACROBLOCK;
use crate::methods::adaptive_parts::{AdaptiveBuffers, AdaptiveReader};
use crate::methods::transform::canvas::Position;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode, ModeInfo, PictureType};
use crate::methods::transform::motion::{Motion, Reference, Vector};
use crate::methods::transform::syntax::contexts::table_of;
use crate::methods::transform::syntax::read::{self, Parsed};
use crate::methods::transform::syntax::{Keeping, SliceHeader};
use crate::methods::{Description, Malformed};
use crate::stream::slice::SliceData;
use crate::{Block, BlockKind};

/// The words of a dump are promised to stay. The glossary of the manual has the field's for them.
const MODE_NAMES: [&str; Mode::ALL.len()] = [
    "still",
    "stay",
    "background",
    "blend",
    "merge0",
    "merge1",
    "merge2",
    "move",
    "move",
    "move",
    "split",
    "intra16",
    "intra8",
    "direct",
    "background",
];

/// In a B picture L1 is a later frame, and not the background.
fn mode_name(mode: Mode, picture: PictureType) -> &'static str {
    match (mode, picture) {
        (Mode::ZeroL1, PictureType::Bi) => "next",
        _ => MODE_NAMES[mode as usize],
    }
}

pub(super) fn slice(
    geometry: &Geometry,
    picture: PictureType,
    slice: &SliceData<'_>,
    out: &mut Description,
) -> Result<(), Malformed> {
    let (grid, len) = (geometry.grid, slice.macroblocks.len());
    if len == 0 {
        return Ok(());
    }
    let first = slice.macroblocks.start - grid.band(slice.band).start;
    let mut position = Position::new(grid.columns, grid.band_rows(slice.band).start, first, first);
    let (mut mode_info, mut parsed) =
        (ModeInfo::new(first + len), Parsed { differences: Some(Vec::new()), ..Parsed::default() });
    let mut buffers = AdaptiveBuffers::default();
    buffers.trace = Some(Vec::new());
    let (table, model) = table_of(geometry.features, picture);
    out.table = Some(table);
    let mut reader = AdaptiveReader::new(slice.data, model, &mut buffers);
    let (mut bits, mut seen) = (Vec::new(), (0, 0));
    let header = read::slice(
        &mut reader,
        (geometry, picture, None),
        (position, len),
        &mut mode_info,
        &mut parsed,
        |reader| {
            bits.push(
                reader.service_bits() - seen.0 + radix::bit_len(reader.bases()[seen.1..].iter().copied()),
            );
            seen = (reader.service_bits(), reader.bases().len());
        },
    )?;
    let mut digits = reader.digits()?.iter();
    let (mut summaries, mut bits, text) = (parsed.summaries.iter(), bits.into_iter(), &mut out.text);

    let names = ["last", if picture == PictureType::Bi { "next" } else { "background" }];
    let mut differences = parsed.differences.iter().flatten();
    let SliceHeader { qp, chroma_qp_offset, deblock_strength, keeping, weights, .. } = header;
    let keeping = match keeping {
        Keeping::Signalled => "signalled",
        Keeping::None => "none",
    };
    let _ = writeln!(
        text,
        "quantiser {} chroma {chroma_qp_offset:+} smoothing {deblock_strength} keep {keeping}",
        qp.number()
    );
    for (weight, name) in weights.into_iter().zip(names) {
        if let Some((scale, offset)) = weight.map(|weight| weight.parts()) {
            let _ = writeln!(text, "light {name} gain {scale} lift {offset}");
        }
    }
    for _ in 0..len {
        let macroblock = mode_info.get(position.index);
        let bits = if macroblock.mode == Mode::Skip { 0 } else { bits.next().unwrap_or(0) };
        out.blocks.extend(blocks(macroblock, picture, &position, bits));
        if macroblock.mode != Mode::Skip {
            let _ = writeln!(
                text,
                "{},{} {}",
                position.place.0,
                position.place.1,
                summary(macroblock, (picture, names), &mut differences)
            );
        }
        for (channel, square) in
            (0..geometry.channels).flat_map(|at| macroblock.coded_squares(at).map(move |square| (at, square)))
        {
            let mut levels = Vec::new();
            for group in summaries.by_ref().take_while(|group| group.count > 0) {
                group.unpack(&mut digits, |place, level| levels.push((place, level)));
            }
            levels.sort_unstable();
            let (side, tx_type) = (square.side(), macroblock.tx_type_of(channel, square).0);
            let _ =
                write!(text, "  channel {channel} square {} side {side} bases {tx_type}:", square.index());
            text.extend(levels.iter().map(|(place, level)| format!(" {level}@{place}")));
            text.push('\n');
        }
        position = position.after(1);
    }
    out.symbols = buffers.trace.unwrap_or_default();
    Ok(())
}

/// A B picture's vectors rest on other pictures, so it shows the coded `differences` in their place.
fn summary<'a>(
    macroblock: &Macroblock,
    (picture, names): (PictureType, [&str; 2]),
    differences: &mut impl Iterator<Item = &'a Vector>,
) -> String {
    let mut text = mode_name(macroblock.mode, picture).to_owned();
    for at in squares(macroblock).iter().map(|square| square.index()) {
        let (mode, motion) = (macroblock.mode_of(at), macroblock.motion[at]);
        if mode.is_intra() {
            let _ = write!(text, " {}", macroblock.intra[at].index());
        } else if macroblock.mode == Mode::Split {
            text.extend([" | ", mode_name(mode, picture)]);
        }
        if picture == PictureType::Bi {
            for (&reference, Vector { x, y }) in mode.coded_references().iter().zip(differences.by_ref()) {
                let _ = write!(text, " {}+({x},{y})", names[reference as usize]);
            }
            continue;
        }
        for (reference, name) in Reference::ALL.into_iter().zip(names) {
            if let Some(Vector { x, y }) = motion.vector(reference).filter(|_| motion.moves()) {
                let _ = write!(text, " {name}({x},{y})");
            }
        }
    }
    if macroblock.mode.is_intra() {
        let _ = write!(text, " chroma {}", macroblock.chroma_intra.index());
    }
    if macroblock.has_residual() {
        let _ = write!(text, " coarseness {}", macroblock.qp_delta);
    }
    if macroblock.deringed {
        text += " deringed";
    }
    text + match macroblock.keep {
        Keep::Nothing => "",
        Keep::Before => " keep before",
        Keep::After => " keep after",
    }
}

/// The squares that are predicted apart.
fn squares(macroblock: &Macroblock) -> &'static [Square] {
    match macroblock.mode {
        Mode::Split | Mode::Intra8 => {
            &[Square::Quarter(0), Square::Quarter(1), Square::Quarter(2), Square::Quarter(3)]
        }
        _ => &[Square::Whole],
    }
}

fn blocks(
    macroblock: &Macroblock,
    picture: PictureType,
    position: &Position,
    bits: usize,
) -> impl Iterator<Item = Block> {
    let squares = squares(macroblock);
    squares.iter().map(move |square| {
        let motion: Motion = macroblock.motion[square.index()];
        let (kind, vector) = match Reference::ALL.map(|reference| motion.vector(reference)) {
            _ if macroblock.mode == Mode::Skip => (BlockKind::Still, None),
            _ if picture == PictureType::Bi => match macroblock.mode_of(square.index()) {
                Mode::Intra16 | Mode::Intra8 => (BlockKind::Intra, None),
                Mode::ZeroL0 | Mode::NewL0 => (BlockKind::Last, None),
                Mode::ZeroL1 | Mode::NewL1 => (BlockKind::Next, None),
                Mode::Background => (BlockKind::Background, None),
                _ => (BlockKind::Blend, None),
            },
            [None, None] => (BlockKind::Intra, None),
            [last, None] => (BlockKind::Last, last),
            [None, background] => (BlockKind::Background, background),
            [last, _] => (BlockKind::Blend, last),
        };
        Block {
            origin: (
                position.place.0 * MACROBLOCK + square.origin().0,
                position.place.1 * MACROBLOCK + square.origin().1,
            ),
            size: (square.side(), square.side()),
            kind,
            vector: vector.map_or((0, 0), |vector| (vector.x.into(), vector.y.into())),
            bits: bits / squares.len(),
        }
    })
}

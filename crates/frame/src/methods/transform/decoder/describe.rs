//! A slice's syntax as text and as blocks to draw.

use std::fmt::Write;

use polyadic_core_math::tile::Square;
use polyadic_entropy::radix;

use crate::grid::MACROBLOCK;
use crate::methods::adaptive_parts::{AdaptiveBuffers, AdaptiveReader};
use crate::methods::transform::canvas::Spot;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Cells, Keep, Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot};
use crate::methods::transform::syntax::read::{self, Parsed};
use crate::methods::transform::syntax::{Keeping, SliceHeader};
use crate::methods::transform::tables::MODEL;
use crate::methods::{Description, Malformed};
use crate::stream::FrameKind;
use crate::stream::slice::SliceData;
use crate::{Block, BlockKind};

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
];

pub(super) fn slice(
    geometry: &Geometry,
    kind: FrameKind,
    slice: &SliceData<'_>,
    out: &mut Description,
) -> Result<(), Malformed> {
    let (grid, len) = (geometry.grid, slice.macroblocks.len());
    let first = slice.macroblocks.start - grid.band(slice.band).start;
    let mut spot = Spot::new(grid.columns, grid.band_rows(slice.band).start, first, first);
    let (mut cells, mut parsed) = (Cells::new(first + len), Parsed::default());
    let mut buffers = AdaptiveBuffers::default();
    buffers.trace = Some(Vec::new());
    let mut reader = AdaptiveReader::new(slice.data, &MODEL, &mut buffers);
    let (mut bits, mut seen) = (Vec::new(), (0, 0));
    let header =
        read::slice(&mut reader, (geometry, kind), (spot, len), &mut cells, &mut parsed, |reader| {
            bits.push(
                reader.service_bits() - seen.0 + radix::bit_len(reader.bases()[seen.1..].iter().copied()),
            );
            seen = (reader.service_bits(), reader.bases().len());
        })?;
    let mut digits = reader.digits()?.iter();
    let (mut tallies, mut bits, text) = (parsed.tallies.iter(), bits.into_iter(), &mut out.text);

    let SliceHeader { quantiser, chroma_offset, smoothing, keeping, lights } = header;
    let keeping = match keeping {
        Keeping::Signalled => "signalled",
        Keeping::None => "none",
    };
    let _ = writeln!(
        text,
        "quantiser {} chroma {chroma_offset:+} smoothing {smoothing} keep {keeping}",
        quantiser.number()
    );
    for (light, name) in lights.into_iter().zip(["last", "background"]) {
        if let Some((gain, lift)) = light.map(|light| light.parts()) {
            let _ = writeln!(text, "light {name} gain {gain} lift {lift}");
        }
    }
    for _ in 0..len {
        let macroblock = cells.get(spot.index);
        let bits = if macroblock.mode == Mode::Still { 0 } else { bits.next().unwrap_or(0) };
        out.blocks.extend(blocks(macroblock, &spot, bits));
        if macroblock.mode != Mode::Still {
            let _ = writeln!(text, "{},{} {}", spot.place.0, spot.place.1, summary(macroblock));
        }
        for (channel, square) in
            (0..geometry.channels).flat_map(|at| macroblock.coded_squares(at).map(move |square| (at, square)))
        {
            let mut levels = Vec::new();
            for tally in tallies.by_ref().take_while(|tally| tally.count > 0) {
                tally.unpack(&mut digits, |place, level| levels.push((place, level)));
            }
            levels.sort_unstable();
            let (side, bases) = (square.side(), macroblock.bases_of(channel, square).0);
            let _ = write!(text, "  channel {channel} square {} side {side} bases {bases}:", square.index());
            text.extend(levels.iter().map(|(place, level)| format!(" {level}@{place}")));
            text.push('\n');
        }
        spot = spot.next();
    }
    out.symbols = buffers.trace.unwrap_or_default();
    Ok(())
}

fn summary(macroblock: &Macroblock) -> String {
    let mut text = MODE_NAMES[macroblock.mode as usize].to_owned();
    for at in squares(macroblock).iter().map(|square| square.index()) {
        if macroblock.mode.is_intra() {
            let _ = write!(text, " {}", macroblock.intra[at].index());
        } else if macroblock.mode == Mode::Split {
            text.extend([" | ", MODE_NAMES[macroblock.parts[at] as usize]]);
        }
        for (slot, name) in Slot::ALL.into_iter().zip(["last", "background"]) {
            if let Some(vector) = macroblock.motion[at].vector(slot).filter(|_| macroblock.motion[at].moves())
            {
                let _ = write!(text, " {name}({},{})", vector.x, vector.y);
            }
        }
    }
    if macroblock.mode.is_intra() {
        let _ = write!(text, " chroma {}", macroblock.chroma_intra.index());
    }
    if macroblock.has_residual() {
        let _ = write!(text, " coarseness {}", macroblock.coarseness);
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
        Mode::Split | Mode::IntraQuarters => {
            &[Square::Quarter(0), Square::Quarter(1), Square::Quarter(2), Square::Quarter(3)]
        }
        _ => &[Square::Whole],
    }
}

fn blocks(macroblock: &Macroblock, spot: &Spot, bits: usize) -> impl Iterator<Item = Block> {
    let squares = squares(macroblock);
    squares.iter().map(move |square| {
        let motion: Motion = macroblock.motion[square.index()];
        let (kind, vector) = match Slot::ALL.map(|slot| motion.vector(slot)) {
            _ if macroblock.mode == Mode::Still => (BlockKind::Still, None),
            [None, None] => (BlockKind::Intra, None),
            [last, None] => (BlockKind::Last, last),
            [None, background] => (BlockKind::Background, background),
            [last, _] => (BlockKind::Blend, last),
        };
        Block {
            origin: (
                spot.place.0 * MACROBLOCK + square.origin().0,
                spot.place.1 * MACROBLOCK + square.origin().1,
            ),
            size: (square.side(), square.side()),
            kind,
            vector: vector.map_or((0, 0), |vector| (vector.x.into(), vector.y.into())),
            bits: bits / squares.len(),
        }
    })
}

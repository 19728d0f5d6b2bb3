//! The panels of a coded frame: modes with vectors, and bits.

use polyadic_frame::{Block, BlockKind};

use super::canvas::{Colour, Layer};
use super::legend::{Legend, Mark, share};

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const MODES: [(BlockKind, Colour, &str); 6] = [
    (BlockKind::Intra, [213, 94, 0], "intra"),
    (BlockKind::Last, [86, 180, 233], "last frame"),
    (BlockKind::Next, [0, 114, 178], "later frame"),
    (BlockKind::Background, [0, 158, 115], "background"),
    (BlockKind::Blend, [240, 228, 66], "blend"),
    (BlockKind::Raw, [204, 121, 167], "raw"),
];
const UNTINTED: Colour = [96; 3];

/// From cheap to dear; each stands for twice the bits of the one before.
const HEAT: [Colour; 8] = [
    [40, 20, 130],
    [90, 10, 165],
    [140, 20, 160],
    [185, 55, 135],
    [220, 95, 100],
    [245, 135, 70],
    [253, 190, 45],
    [240, 249, 33],
];

fn area(layer: &Layer<'_>, block: &Block) -> usize {
    let (width, height) = layer.visible(block.origin, block.size);
    width * height
}

pub(super) fn draw_modes(layer: &mut Layer<'_>, blocks: &[Block]) -> Legend {
    let (mut entries, mut still) = (Vec::new(), layer.area());
    for (kind, colour, name) in MODES {
        let mut covered = 0;
        for block in blocks.iter().filter(|block| block.kind == kind) {
            layer.tint(block.origin, block.size, colour, [40, 85]);
            covered += area(layer, block);
        }
        still = still.saturating_sub(covered);
        entries.push((Mark::Area(colour), format!("{name} {}", share(covered, layer.area()))));
    }
    for block in blocks.iter().filter(|block| block.vector != (0, 0)) {
        let (width, height) = layer.visible(block.origin, block.size);
        layer.vector((block.origin.0 + width / 2, block.origin.1 + height / 2), block.vector);
    }
    entries.push((Mark::Area(UNTINTED), format!("unchanged {}", share(still, layer.area()))));
    entries.push((Mark::Line, "vector, from a block's centre to its prediction".into()));
    Legend { heading: "Block modes, by share of the picture".into(), entries }
}

pub(super) fn draw_bits(layer: &mut Layer<'_>, blocks: &[Block]) -> Legend {
    let coded = || blocks.iter().filter(|block| block.bits > 0);
    // Bits for the area of a macroblock, so that blocks of all sizes compare.
    let octave =
        |layer: &Layer<'_>, block: &Block| (block.bits * 256 / area(layer, block).max(1)).max(1).ilog2();
    let dearest = coded().map(|block| octave(layer, block)).max().unwrap_or(0);
    let first = dearest.saturating_sub(HEAT.len() as u32 - 1);
    for block in coded() {
        let colour = HEAT[octave(layer, block).saturating_sub(first) as usize];
        layer.tint(block.origin, block.size, colour, [65, 80]);
    }
    let steps = HEAT.into_iter().zip(first..).map(|(colour, octave)| {
        let least = if octave == first { 1 } else { 1u64 << octave };
        (Mark::Area(colour), format!("{least} to {}", (2u64 << octave) - 1))
    });
    let total: usize = blocks.iter().map(|block| block.bits).sum();
    Legend {
        heading: format!("Bits for each 16x16 samples; about {total} in all"),
        entries: [(Mark::Area(UNTINTED), "none".into())].into_iter().chain(steps).collect(),
    }
}

//! Which edges of a slice are deblocked, and how strongly.
//!
//! Each side of an edge has its own limit. A block that only repeats a reference frame has none, so a finely
//! coded background is never blurred by what passes in front of it.

use std::ops::Range;

use polyadic_core_math::tile::{Edge, EdgeLimits};

use super::canvas::{Canvas, Position};
use super::macroblock::{Macroblock, Mode, ModeInfo};
use super::syntax::SliceHeader;

/// Filters a slice: first every edge that runs down, then every edge that runs across.
/// `active` lists its macroblocks that are not skipped.
pub(super) fn filter(
    canvas: &mut Canvas<'_>,
    header: &SliceHeader,
    mode_info: &ModeInfo,
    slice: Range<usize>,
    active: &[Position],
) {
    if header.deblock_strength == 0 {
        return;
    }
    filter_edges(canvas, Edge::Left, (header, mode_info), slice.end, active);
    filter_edges(canvas, Edge::Top, (header, mode_info), slice.end, active);
}

#[inline(always)]
fn filter_edges(
    canvas: &mut Canvas<'_>,
    edge: Edge,
    (header, mode_info): (&SliceHeader, &ModeInfo),
    end: usize,
    active: &[Position],
) {
    let (columns, depth) = (canvas.geometry.grid.columns, canvas.geometry.kernels.depth());
    for position in active {
        let (column, row) = position.place;
        let (before, after, beyond) = match edge {
            Edge::Left => (
                position.left(),
                Some(position.index + 1).filter(|_| column + 1 < columns),
                (column + 1, row),
            ),
            Edge::Top => (position.above(), Some(position.index + columns), (column, row + 1)),
        };
        let own = Side::new(depth, header, mode_info.get(position.index));
        if let Some(before) = before {
            between(canvas, edge, position.place, [&Side::new(depth, header, mode_info.get(before)), &own]);
        }
        within(canvas, edge, position.place, &own);
        if (own.fresh != 0 || own.chroma_limit != 0)
            && after.is_some_and(|after| after < end && mode_info.mode(after) == Mode::Skip)
        {
            between(canvas, edge, beyond, [&own, &Side::SKIP]);
        }
    }
}

/// A macroblock, and how far its samples may move.
struct Side<'a> {
    macroblock: &'a Macroblock,
    /// A bit for each quarter of luma that is intra or has a residual, so that its edges are filtered whatever lies beside it.
    coded: u8,
    /// A bit for each whose samples may move, by `limit`.
    fresh: u8,
    limit: i16,
    /// Chroma goes by whole macroblocks.
    chroma_limit: i16,
}

impl<'a> Side<'a> {
    const SKIP: Self = Self { macroblock: &Macroblock::SKIP, coded: 0, fresh: 0, limit: 0, chroma_limit: 0 };

    #[inline(always)]
    fn new(depth: u32, header: &SliceHeader, macroblock: &'a Macroblock) -> Self {
        let (shift, step) = (21 - depth, header.qp(0, macroblock.qp_delta).step());
        let limit =
            ((step * u32::from(header.deblock_strength) + (1 << shift >> 1)) >> shift).min(1023) as i16;
        let intra = if macroblock.mode.is_intra() { 15 } else { 0 };
        let chroma_limit = if intra | macroblock.coded[1] | macroblock.coded[2] != 0 { limit } else { 0 };
        Self {
            macroblock,
            coded: intra | macroblock.coded[0],
            fresh: macroblock.fresh_quarters(),
            limit,
            chroma_limit,
        }
    }

    #[inline(always)]
    fn luma_limit(&self, quarter: usize) -> i16 {
        self.limit * i16::from(self.fresh >> quarter & 1)
    }
}

/// The limits of luma between a quarter of each side. `coded` says if either has an edge of its own there.
#[inline(always)]
fn limits((before, first): (&Side<'_>, usize), (after, second): (&Side<'_>, usize), coded: u8) -> [i16; 2] {
    let open =
        coded & 1 == 1 || before.macroblock.motion[first].differs_from(after.macroblock.motion[second]);
    if open { [before.luma_limit(first), after.luma_limit(second)] } else { [0; 2] }
}

/// The quarters before and after each half of an edge within a macroblock.
#[inline(always)]
fn quarters(edge: Edge) -> [[usize; 2]; 2] {
    if edge == Edge::Left { [[0, 1], [2, 3]] } else { [[0, 2], [1, 3]] }
}

/// The edge between two macroblocks, of which the second is at `place`.
#[inline(always)]
fn between(canvas: &mut Canvas<'_>, edge: Edge, place: (usize, usize), [before, after]: [&Side<'_>; 2]) {
    let [[a, b], [c, d]] = quarters(edge);
    let luma = [
        limits((before, b), (after, a), before.coded >> b | after.coded >> a),
        limits((before, d), (after, c), before.coded >> d | after.coded >> c),
    ];
    apply(canvas, 0, edge, place, 0, luma);
    if before.chroma_limit | after.chroma_limit != 0 {
        for channel in 1..canvas.geometry.channels {
            apply(canvas, channel, edge, place, 0, [[before.chroma_limit, after.chroma_limit]; 2]);
        }
    }
}

/// The edge through the middle of a macroblock.
#[inline(always)]
fn within(canvas: &mut Canvas<'_>, edge: Edge, place: (usize, usize), side: &Side<'_>) {
    let macroblock = side.macroblock;
    let own_edges = match macroblock.mode {
        Mode::Intra8 => 15,
        _ if macroblock.whole => 0,
        _ => macroblock.coded[0],
    };
    if own_edges != 0 || macroblock.mode == Mode::Split {
        let [[a, b], [c, d]] = quarters(edge);
        let luma = [
            limits((side, a), (side, b), own_edges >> a | own_edges >> b),
            limits((side, c), (side, d), own_edges >> c | own_edges >> d),
        ];
        apply(canvas, 0, edge, place, 8, luma);
    }
    let (across, down) = canvas.geometry.shift(1);
    if if edge == Edge::Left { across } else { down } == 0 {
        for channel in 1..canvas.geometry.channels {
            apply(canvas, channel, edge, place, 8, [[side.chroma_limit; 2]; 2]);
        }
    }
}

#[inline]
fn apply(
    canvas: &mut Canvas<'_>,
    channel: usize,
    edge: Edge,
    place: (usize, usize),
    offset: usize,
    limits: EdgeLimits,
) {
    if limits == [[0; 2]; 2] {
        return;
    }
    let geometry = canvas.geometry;
    let (x, y) = geometry.origin(channel, place);
    let at = if edge == Edge::Left { (x + offset, y) } else { (x, y + offset) };
    geometry.kernels.deblock(&mut canvas.channels[channel], edge, at, limits);
    // One call takes eight rows of each plane of a pair.
    if edge == Edge::Left && geometry.paired(channel) && geometry.rows(channel) > 8 {
        geometry.kernels.deblock(&mut canvas.channels[channel], edge, (at.0, at.1 + 8), limits);
    }
}

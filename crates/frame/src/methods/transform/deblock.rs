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
    let columns = canvas.geometry.grid.columns;
    for edge in [Edge::Left, Edge::Top] {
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
            let own = Side::new(canvas, header, mode_info.get(position.index));
            if let Some(before) = before {
                between(
                    canvas,
                    edge,
                    position.place,
                    [&Side::new(canvas, header, mode_info.get(before)), &own],
                );
            }
            within(canvas, edge, position.place, &own);
            if after.is_some_and(|after| after < slice.end && mode_info.mode(after) == Mode::Skip) {
                between(canvas, edge, beyond, [&own, &Side { macroblock: &Macroblock::SKIP, limit: 0 }]);
            }
        }
    }
}

/// A macroblock, and how far its samples may move.
struct Side<'a> {
    macroblock: &'a Macroblock,
    limit: i16,
}

impl<'a> Side<'a> {
    #[inline]
    fn new(canvas: &Canvas<'_>, header: &SliceHeader, macroblock: &'a Macroblock) -> Self {
        let shift = 21 - canvas.geometry.kernels.depth();
        let limit = (header.qp(0, macroblock.qp_delta).step() * u32::from(header.deblock_strength)
            + (1 << shift >> 1))
            >> shift;
        Self { macroblock, limit: limit.min(1023) as i16 }
    }

    /// Whether a quarter of luma is intra or has a residual, so that its edges are filtered whatever lies beside it.
    #[inline]
    fn has_coded_edge(&self, quarter: usize) -> bool {
        self.macroblock.mode.is_intra() || self.macroblock.coded[0] >> quarter & 1 == 1
    }

    #[inline]
    fn luma_limit(&self, quarter: usize) -> i16 {
        if self.has_coded_edge(quarter) || self.macroblock.motion[quarter].moves() { self.limit } else { 0 }
    }

    /// Chroma goes by whole macroblocks.
    #[inline]
    fn chroma_limit(&self) -> i16 {
        let coded =
            self.macroblock.mode.is_intra() || self.macroblock.coded[1] | self.macroblock.coded[2] != 0;
        if coded { self.limit } else { 0 }
    }
}

/// The quarters before and after each half of an edge within a macroblock.
#[inline]
fn quarters(edge: Edge) -> [[usize; 2]; 2] {
    if edge == Edge::Left { [[0, 1], [2, 3]] } else { [[0, 2], [1, 3]] }
}

/// The edge between two macroblocks, of which the second is at `place`.
#[inline]
fn between(canvas: &mut Canvas<'_>, edge: Edge, place: (usize, usize), [before, after]: [&Side<'_>; 2]) {
    let limits = quarters(edge).map(|[near, far]| {
        let open = before.has_coded_edge(far)
            || after.has_coded_edge(near)
            || before.macroblock.motion[far].differs_from(after.macroblock.motion[near]);
        if open { [before.luma_limit(far), after.luma_limit(near)] } else { [0; 2] }
    });
    apply(canvas, 0, edge, place, 0, limits);
    let chroma = [before.chroma_limit(), after.chroma_limit()];
    for channel in 1..canvas.geometry.channels {
        apply(canvas, channel, edge, place, 0, [chroma; 2]);
    }
}

/// The edge through the middle of a macroblock.
#[inline]
fn within(canvas: &mut Canvas<'_>, edge: Edge, place: (usize, usize), side: &Side<'_>) {
    let macroblock = side.macroblock;
    let own_edges = match macroblock.mode {
        Mode::Intra8 => 15,
        _ if macroblock.whole => 0,
        _ => macroblock.coded[0],
    };
    if own_edges != 0 || macroblock.mode == Mode::Split {
        let limits = quarters(edge).map(|[first, second]| {
            let open = own_edges & (1 << first | 1 << second) != 0
                || macroblock.motion[first].differs_from(macroblock.motion[second]);
            if open { [side.luma_limit(first), side.luma_limit(second)] } else { [0; 2] }
        });
        apply(canvas, 0, edge, place, 8, limits);
    }
    for channel in 1..canvas.geometry.channels {
        let (across, down) = canvas.geometry.shift(channel);
        if if edge == Edge::Left { across } else { down } == 0 {
            apply(canvas, channel, edge, place, 8, [[side.chroma_limit(); 2]; 2]);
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

//! How damage spreads from frame to frame through prediction and deblocking, at the grain of macroblocks.

use polyadic_core_math::tile::Point;

use crate::grid::{Grid, MACROBLOCK};
use crate::methods::transform::macroblock::{Keep, Macroblock};
use crate::methods::transform::motion::{Reference, Vector};

/// The columns and rows of macroblocks that a prediction draws on, ends included.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reach([[u16; 2]; 2]);

impl Reach {
    pub(super) fn new(grid: Grid, (column, row): Point, vector: Vector) -> Self {
        let span = |at: usize, component: i16, len: usize| {
            // Subsampled chroma's taps reach furthest.
            let (before, after) = if component == 0 { (0, 0) } else { (4, 5) };
            let start = (at * MACROBLOCK) as i32 + i32::from(component >> 2);
            [start - before, start + MACROBLOCK as i32 - 1 + after]
                .map(|end| (end >> 4).clamp(0, len as i32 - 1) as u16)
        };
        Self([span(column, vector.x, grid.columns), span(row, vector.y, grid.rows)])
    }

    fn join(self, other: Self) -> Self {
        Self(
            [0, 1].map(|axis| [self.0[axis][0].min(other.0[axis][0]), self.0[axis][1].max(other.0[axis][1])]),
        )
    }

    pub(super) fn any(self, grid: Grid, test: impl Fn(usize) -> bool) -> bool {
        let [columns, rows] = self.0.map(|[first, last]| usize::from(first)..=usize::from(last));
        rows.into_iter().any(|row| columns.clone().any(|column| test(row * grid.columns + column)))
    }
}

/// What a macroblock that was not skipped drew on. One that drew on neither reference was intra.
#[derive(Debug, Clone, Copy)]
pub(super) struct Footprint {
    pub(super) macroblock: u32,
    /// A decoder that loses the next frame conceals it by this motion.
    pub(super) moved: bool,
    reach: [Option<Reach>; 2],
}

impl Footprint {
    pub(super) fn new(grid: Grid, place: Point, macroblock: &Macroblock) -> Self {
        let reach = Reference::ALL.map(|reference| {
            let vectors = macroblock.motion.iter().filter_map(|motion| motion.vector(reference));
            vectors.map(|vector| Reach::new(grid, place, vector)).reduce(Reach::join)
        });
        Self { macroblock: grid.number(place) as u32, moved: macroblock.motion[3].moves(), reach }
    }
}

/// What one frame predicted from, and what it put into the background.
#[derive(Debug, Default)]
pub(super) struct FrameRecord {
    pub(super) number: u64,
    pub(super) key: bool,
    /// In the order of coding.
    pub(super) footprints: Vec<Footprint>,
    pub(super) keeps: Vec<(usize, Keep)>,
}

/// For each reference and macroblock, whether the decoder's may differ.
pub(super) type Damage = [Vec<bool>; 2];

impl FrameRecord {
    /// Carries damage through the frame.
    pub(super) fn spread(&self, grid: Grid, [last, background]: &mut Damage) {
        let before = last.clone();
        let beside = |damage: &[bool], at: usize, offsets: &[(isize, isize)]| {
            let (column, row) = grid.position(at);
            offsets.iter().any(|&(across, down)| {
                match (column.checked_add_signed(across), row.checked_add_signed(down)) {
                    (Some(column), Some(row)) => {
                        column < grid.columns && row < grid.rows && damage[row * grid.columns + column]
                    }
                    _ => false,
                }
            })
        };
        for &Footprint { macroblock, reach, .. } in &self.footprints {
            let drawn = |reach: Option<Reach>, damage: &[bool]| {
                reach.is_some_and(|reach| reach.any(grid, |at| damage[at]))
            };
            last[macroblock as usize] = match reach {
                [None, None] => beside(last, macroblock as usize, &[(-1, 0), (-1, -1), (0, -1), (1, -1)]),
                _ => drawn(reach[0], &before) || drawn(reach[1], background),
            };
        }
        // Deblocking reads across each edge in turn, and changes no skipped macroblock.
        for offsets in [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]] {
            let unfiltered = last.clone();
            for at in self.footprints.iter().map(|footprint| footprint.macroblock as usize) {
                last[at] |= beside(&unfiltered, at, &offsets);
            }
        }
        for &(at, keep) in &self.keeps {
            background[at] = if keep == Keep::Before { before[at] } else { last[at] };
        }
    }
}

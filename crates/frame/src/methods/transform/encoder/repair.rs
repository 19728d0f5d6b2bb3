//! Which parts of the slots the decoder may not have, and the rolling refresh.
//!
//! When a loss is reported, the frames since are replayed at the grain of macroblocks to find what it
//! has spoiled. Every macroblock of a later slice is then made sound: it is recoded if it is spoiled,
//! and draws on nothing that is. A refresh counts all that lies beyond its line as spoiled.

use std::collections::VecDeque;
use std::ops::Range;

use polyadic_core_math::tile::Point;

use crate::grid::{Grid, MACROBLOCK};
use crate::methods::transform::macroblock::{Keep, Macroblock};
use crate::methods::transform::motion::{Motion, Slot, Vector};

const REMEMBERED_FRAMES: usize = 64;

/// The columns and rows of macroblocks that a prediction draws on, ends included.
#[derive(Debug, Clone, Copy)]
struct Reach([[u16; 2]; 2]);

impl Reach {
    fn new(grid: Grid, (column, row): Point, vector: Vector) -> Self {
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

    fn any(self, grid: Grid, test: impl Fn(usize) -> bool) -> bool {
        let [columns, rows] = self.0.map(|[first, last]| usize::from(first)..=usize::from(last));
        rows.into_iter().any(|row| columns.clone().any(|column| test(row * grid.columns + column)))
    }
}

/// What a macroblock that was not still drew on. One that drew on neither slot was intra.
#[derive(Debug, Clone, Copy)]
pub(super) struct Footprint {
    macroblock: u32,
    moved: bool,
    reach: [Option<Reach>; 2],
}

impl Footprint {
    pub(super) fn new(grid: Grid, place: Point, macroblock: &Macroblock) -> Self {
        let reach = Slot::ALL.map(|slot| {
            let vectors = macroblock.motion.iter().filter_map(|motion| motion.vector(slot));
            vectors.map(|vector| Reach::new(grid, place, vector)).reduce(Reach::join)
        });
        Self {
            macroblock: (place.1 * grid.columns + place.0) as u32,
            moved: macroblock.motion[3].moves(),
            reach,
        }
    }
}

/// One frame, as far as damage goes.
#[derive(Debug, Default)]
pub(super) struct Record {
    pub(super) number: u64,
    pub(super) key: bool,
    /// In the order of coding.
    pub(super) footprints: Vec<Footprint>,
    pub(super) keeps: Vec<(usize, Keep)>,
}

/// For each slot and macroblock, whether the decoder's may differ.
type Damage = [Vec<bool>; 2];

impl Record {
    /// Carries damage through the frame.
    fn spread(&self, grid: Grid, [last, background]: &mut Damage) {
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
        // Deblocking reads across each edge in turn, and changes no still macroblock.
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

/// A refresh that is under way.
#[derive(Debug, Clone, Copy)]
struct Sweep {
    /// The macroblocks before this one are sound.
    line: usize,
    /// The frames so far, and in all.
    done: u32,
    frames: u32,
}

#[derive(Debug)]
pub(super) struct Repair {
    grid: Grid,
    history: VecDeque<Record>,
    damage: Option<Damage>,
    sweep: Option<Sweep>,
    /// The decoder has yet to be told that all is sound again.
    pub(super) owes_check: bool,
}

impl Repair {
    pub(super) fn new(grid: Grid) -> Self {
        Self { grid, history: VecDeque::new(), damage: None, sweep: None, owes_check: false }
    }

    /// Notes that the decoder missed these macroblocks of a frame.
    pub(super) fn report(&mut self, number: u64, lost: Range<usize>) {
        self.owes_check = true;
        if lost.is_empty() {
            return;
        }
        let len = self.grid.macroblocks();
        let known = self.history.iter().position(|record| record.number == number);
        let mut damage = [(); 2].map(|()| vec![known.is_none(); len]);
        if let Some(at) = known {
            let record = &self.history[at];
            match at.checked_sub(1).filter(|_| !record.key) {
                Some(before) => {
                    let concealed =
                        self.history[before].footprints.iter().filter(|footprint| footprint.moved);
                    let changed =
                        concealed.chain(&record.footprints).map(|footprint| footprint.macroblock as usize);
                    changed.filter(|at| lost.contains(at)).for_each(|at| damage[0][at] = true);
                    record
                        .keeps
                        .iter()
                        .filter(|keep| lost.contains(&keep.0))
                        .for_each(|keep| damage[1][keep.0] = true);
                }
                None => damage.iter_mut().for_each(|slot| slot[lost.clone()].fill(true)),
            }
            self.history.range(at + 1..).for_each(|record| record.spread(self.grid, &mut damage));
        }
        for (new, &old) in damage.iter_mut().flatten().zip(self.damage.iter().flatten().flatten()) {
            *new |= old;
        }
        self.damage = Some(damage);
    }

    pub(super) fn is_sweeping(&self) -> bool {
        self.sweep.is_some()
    }

    pub(super) fn is_sound(&self) -> bool {
        self.sweep.is_none() && self.damage.is_none()
    }

    pub(super) fn start_sweep(&mut self, frames: u32) {
        (self.sweep, self.owes_check) = (Some(Sweep { line: 0, done: 0, frames: frames.max(1) }), true);
    }

    /// A key frame leaves nothing to mend.
    pub(super) fn reset(&mut self) {
        (self.damage, self.sweep, self.owes_check) = (None, None, false);
    }

    /// The macroblocks that this frame refreshes. A slice must end where they do.
    pub(super) fn strip(&self) -> Range<usize> {
        let len = self.grid.macroblocks();
        self.sweep.map_or(0..0, |Sweep { line, done, frames }| {
            line..(len as u64 * u64::from(done.saturating_add(1).min(frames))).div_ceil(frames.into())
                as usize
        })
    }

    /// The rules for a slice that starts at this macroblock.
    pub(super) fn guard(&self, first: usize) -> Guard<'_> {
        let strip = self.strip();
        Guard {
            grid: self.grid,
            damage: self.damage.as_ref(),
            line: (first < strip.end).then_some(strip.start),
        }
    }

    /// An empty record for the next frame, which reuses the oldest.
    pub(super) fn blank_record(&mut self) -> Record {
        let oldest = if self.history.len() > REMEMBERED_FRAMES { self.history.pop_front() } else { None };
        let mut record = oldest.unwrap_or_default();
        record.footprints.clear();
        record.keeps.clear();
        record
    }

    /// Takes in a frame whose slices covered these runs of macroblocks, in order.
    pub(super) fn commit(&mut self, covered: impl Iterator<Item = Range<usize>>, record: Option<Record>) {
        let strip = self.strip();
        for run in covered {
            self.damage.iter_mut().flatten().for_each(|slot| slot[run.clone()].fill(false));
            if let Some(sweep) = self.sweep.as_mut().filter(|sweep| run.contains(&sweep.line)) {
                sweep.line = run.end.min(strip.end);
            }
        }
        self.damage.take_if(|damage| !damage.iter().any(|slot| slot.contains(&true)));
        self.sweep.take_if(|sweep| {
            sweep.done = sweep.done.saturating_add(1);
            sweep.line == self.grid.macroblocks()
        });
        match record {
            Some(record) => self.history.push_back(record),
            None => self.history.clear(),
        }
    }
}

/// What the macroblocks of one slice must avoid.
#[derive(Debug, Clone, Copy)]
pub(super) struct Guard<'a> {
    grid: Grid,
    damage: Option<&'a Damage>,
    line: Option<usize>,
}

impl Guard<'_> {
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.damage.is_none() && self.line.is_none()
    }

    #[inline]
    pub(super) fn is_spoiled(&self, slot: Slot, macroblock: usize) -> bool {
        self.line.is_some_and(|line| macroblock >= line)
            || self.damage.is_some_and(|damage| damage[slot as usize][macroblock])
    }

    #[inline]
    pub(super) fn allows(&self, place: Point, motion: Motion) -> bool {
        let spoiled = |slot| {
            motion.vector(slot).is_some_and(|vector| {
                Reach::new(self.grid, place, vector).any(self.grid, |at| self.is_spoiled(slot, at))
            })
        };
        // A strip that drew on those before it would pass one lost strip on to the rest of the sweep.
        let in_strip = || self.line.is_some_and(|line| place.1 * self.grid.columns + place.0 >= line);
        self.is_idle() || !(in_strip() || Slot::ALL.into_iter().any(spoiled))
    }
}

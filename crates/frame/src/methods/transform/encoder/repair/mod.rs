//! Loss repair and the rolling intra refresh.
//!
//! When a loss is reported, the frames since are replayed at the grain of macroblocks to find what it
//! has spoiled. Every macroblock of a later slice is then made sound: it is recoded if it is spoiled,
//! and predicts from nothing that is. A refresh counts all that lies beyond its line as spoiled.

mod damage;
mod guard;

use std::collections::VecDeque;
use std::ops::Range;

use polyadic_core_math::tile::Point;

use self::damage::{Damage, Footprint, FrameRecord};
pub(super) use self::guard::Guard;
use crate::grid::Grid;
use crate::methods::transform::macroblock::{Keep, Macroblock};
use crate::stream::FrameKind;

/// A loss that is reported later than this spoils everything.
const REMEMBERED_FRAMES: usize = 64;

/// A refresh that is under way.
#[derive(Debug, Clone, Copy)]
struct Refresh {
    /// The macroblocks before this one are sound.
    line: usize,
    /// The frames so far, and in all.
    done: u32,
    frames: u32,
}

#[derive(Debug)]
pub(super) struct Repair {
    grid: Grid,
    history: VecDeque<FrameRecord>,
    damage: Option<Damage>,
    refresh: Option<Refresh>,
    /// The decoder has yet to be told that all is sound again.
    owes_check: bool,
}

impl Repair {
    pub(super) fn new(grid: Grid) -> Self {
        Self { grid, history: VecDeque::new(), damage: None, refresh: None, owes_check: false }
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
                None => damage.iter_mut().for_each(|reference| reference[lost.clone()].fill(true)),
            }
            self.history.range(at + 1..).for_each(|record| record.spread(self.grid, &mut damage));
        }
        for (new, &old) in damage.iter_mut().flatten().zip(self.damage.iter().flatten().flatten()) {
            *new |= old;
        }
        self.damage = Some(damage);
    }

    pub(super) fn is_refreshing(&self) -> bool {
        self.refresh.is_some()
    }

    pub(super) fn owes_check(&self) -> bool {
        self.owes_check
    }

    /// True once, after the frame that has made everything sound again.
    pub(super) fn take_check(&mut self) -> bool {
        self.refresh.is_none() && self.damage.is_none() && std::mem::take(&mut self.owes_check)
    }

    pub(super) fn start_refresh(&mut self, frames: u32) {
        (self.refresh, self.owes_check) = (Some(Refresh { line: 0, done: 0, frames: frames.max(1) }), true);
    }

    /// A key frame leaves nothing to mend.
    pub(super) fn reset(&mut self) {
        (self.damage, self.refresh, self.owes_check) = (None, None, false);
    }

    /// The macroblocks that this frame refreshes. A slice must end where they do.
    pub(super) fn strip(&self) -> Range<usize> {
        let len = self.grid.macroblocks();
        self.refresh.map_or(0..0, |Refresh { line, done, frames }| {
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

    /// Keeps what a frame's coded macroblocks predicted from, in case part of it is reported lost.
    pub(super) fn remember<'a>(
        &mut self,
        number: u64,
        kind: FrameKind,
        coded: impl Iterator<Item = (Point, &'a Macroblock)>,
        keeps: impl Iterator<Item = (usize, Keep)>,
    ) {
        let oldest = if self.history.len() > REMEMBERED_FRAMES { self.history.pop_front() } else { None };
        let mut record = FrameRecord { number, key: kind == FrameKind::Key, ..oldest.unwrap_or_default() };
        record.footprints.clear();
        record
            .footprints
            .extend(coded.map(|(place, macroblock)| Footprint::new(self.grid, place, macroblock)));
        record.keeps.clear();
        record.keeps.extend(keeps);
        self.history.push_back(record);
    }

    /// Notes a frame that is not remembered, through which no loss can be followed.
    pub(super) fn forget(&mut self) {
        self.history.clear();
    }

    /// Notes a frame whose slices covered these runs of macroblocks, in order, and so made them sound.
    pub(super) fn mend(&mut self, covered: Vec<Range<usize>>) {
        let strip = self.strip();
        for run in covered {
            self.damage.iter_mut().flatten().for_each(|reference| reference[run.clone()].fill(false));
            if let Some(refresh) = self.refresh.as_mut().filter(|refresh| run.contains(&refresh.line)) {
                refresh.line = run.end.min(strip.end);
            }
        }
        self.damage.take_if(|damage| !damage.iter().any(|reference| reference.contains(&true)));
        self.refresh.take_if(|refresh| {
            refresh.done = refresh.done.saturating_add(1);
            refresh.line == self.grid.macroblocks()
        });
    }
}

//! Gathering coded macroblocks into slices, whose sizes are known before they are written.

use std::ops::Range;

use polyadic_entropy::{CodeSize, PartsWriter};

use super::syntax::{self, Header, LastDc, Macroblock};
use crate::grid::Grid;
use crate::methods::plain_parts;
use crate::stream::Slice;

/// A slice that can still grow.
#[derive(Debug, Clone)]
struct Draft {
    header: Header,
    macroblocks: Range<usize>,
    size: CodeSize,
    last_dc: LastDc,
}

/// Cuts a run of one band's macroblocks into slices, and adds up their cost.
#[derive(Debug, Clone)]
pub(super) struct Slicer {
    grid: Grid,
    slice_limit: Option<usize>,
    open: Option<Draft>,
    closed_cost: usize,
}

impl Slicer {
    pub(super) fn new(grid: Grid, slice_limit: Option<usize>) -> Self {
        Self { grid, slice_limit, open: None, closed_cost: 0 }
    }

    /// Adds a macroblock, and says whether it begins a slice.
    pub(super) fn push(&mut self, index: usize, header: Header, coded: &Macroblock) -> bool {
        if let Some(mut draft) = self.open.clone().filter(|draft| draft.header == header) {
            let skipped = index - draft.macroblocks.end;
            draft.size.service += if header.intra { 0 } else { syntax::skip_bits(skipped) };
            draft.size += coded.size(header, &mut draft.last_dc);
            draft.macroblocks.end = index + 1;
            let fits = self.slice_limit.is_none_or(|limit| self.len(&draft) <= limit);
            if fits && (skipped == 0 || !header.intra) {
                self.open = Some(draft);
                return false;
            }
        }
        self.closed_cost = self.cost();
        let mut last_dc = LastDc::default();
        let size = CodeSize::of_service(Header::BITS) + coded.size(header, &mut last_dc);
        self.open = Some(Draft { header, macroblocks: index..index + 1, size, last_dc });
        true
    }

    /// The bytes that the slices so far take in a record.
    pub(super) fn cost(&self) -> usize {
        self.closed_cost + self.open.as_ref().map_or(0, |draft| Slice::cost(self.len(draft)))
    }

    fn len(&self, draft: &Draft) -> usize {
        Slice::len_for(self.grid, draft.macroblocks.clone(), draft.size.joined_len())
    }
}

/// Writes the slices that a [`Slicer`] cuts.
#[derive(Debug, Default)]
pub(super) struct SliceWriter {
    parts: PartsWriter,
    /// The open slice's.
    header: Option<Header>,
    macroblocks: Range<usize>,
    last_dc: LastDc,
    /// Each with its first macroblock.
    pub(super) slices: Vec<(usize, Slice)>,
}

impl SliceWriter {
    /// Adds a macroblock to the open slice if it can hold it, or else begins one.
    pub(super) fn write(&mut self, grid: Grid, index: usize, header: Header, coded: &Macroblock) {
        if self.header != Some(header) || (header.intra && index != self.macroblocks.end) {
            self.close(grid);
            (self.header, self.macroblocks.start, self.last_dc) = (Some(header), index, LastDc::default());
            header.write(&mut self.parts.service);
        } else if !header.intra {
            syntax::write_skip(index - self.macroblocks.end, &mut self.parts.service);
        }
        coded.write(header, &mut self.last_dc, &mut self.parts);
        self.macroblocks.end = index + 1;
    }

    /// Ends the open slice, if there is one.
    pub(super) fn close(&mut self, grid: Grid) {
        if self.header.take().is_some() {
            let macroblocks = self.macroblocks.clone();
            self.slices.push((macroblocks.start, plain_parts::seal(grid, macroblocks, &mut self.parts)));
        }
    }
}

/// Drops the last values of a macroblock's fullest blocks until a slice of it alone costs at most `room`.
///
/// Intra blocks keep their DC. It fails if even that is too large, or if nothing is left to send.
pub(super) fn trim(grid: Grid, index: usize, header: Header, coded: &mut Macroblock, room: usize) -> bool {
    while !coded.changes_nothing(header) {
        let mut alone = Slicer::new(grid, None);
        alone.push(index, header, coded);
        if alone.cost() <= room {
            return true;
        }
        let used =
            |values: &[i16; 64]| values.iter().rposition(|&value| value != 0).map_or(0, |last| last + 1);
        match coded.values[..header.blocks()].iter_mut().max_by_key(|values| used(values)) {
            Some(values) if used(values) > usize::from(header.intra) => {
                let kept = used(values) / 2;
                values[kept..].fill(0);
            }
            _ => break,
        }
    }
    false
}

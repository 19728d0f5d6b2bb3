//! One plane of a predicted slice: which samples are dynamic, by how much, and which way.

use polyadic_core_math::{BitDepth, Sample};
use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::runs::{Alphabets, Runs, occupancy};
use polyadic_entropy::{PartsReader, PartsWriter};

use crate::methods::Malformed;
use crate::methods::raster::Region;
use crate::methods::tiles::Rows;

#[derive(Default)]
pub(super) struct Changes {
    /// 1 for a dynamic sample.
    pub(super) mask: Runs,
    /// `|e| − ΔP` of each dynamic sample.
    pub(super) magnitudes: Vec<u16>,
    /// 1 for a dynamic sample that fell.
    pub(super) signs: Runs,
}

impl Changes {
    pub(super) fn find<T: Sample>(
        &mut self,
        region: &Region,
        plane: usize,
        source: &Rows<&[T]>,
        last: &Rows<&mut [T]>,
        threshold: u16,
    ) {
        self.mask.clear();
        self.magnitudes.clear();
        self.signs.clear();
        for (y, columns) in region.lines(plane) {
            let (source, last) = (&source.at(columns.start, y)[..columns.len()], last.at(columns.start, y));
            for (source, last) in source.chunks(64).zip(last.chunks(64)) {
                let (mut excess, mut fell) = ([0u16; 64], [false; 64]);
                match (source.first_chunk::<64>(), last.first_chunk::<64>()) {
                    (Some(source), Some(last)) => compare(source, last, threshold, &mut excess, &mut fell),
                    _ => compare(source, last, threshold, &mut excess, &mut fell),
                }
                let mut dynamic = occupancy(&excess);
                self.mask.push_word(dynamic, source.len() as u32);
                let (mut signs, mut count) = (0, 0);
                while dynamic != 0 {
                    let at = dynamic.trailing_zeros() as usize;
                    signs |= u64::from(fell[at]) << count;
                    excess[count] = excess[at];
                    (dynamic, count) = (dynamic & (dynamic - 1), count + 1);
                }
                self.magnitudes.extend_from_slice(&excess[..count]);
                self.signs.push_word(signs, count as u32);
            }
        }
    }

    pub(super) fn write(&self, depth: BitDepth, parts: &mut PartsWriter) {
        self.mask.write(Alphabets::Two, &mut parts.service);
        AdaptiveBaseCode::new(depth.bits()).write(&self.magnitudes, parts);
        self.signs.write(Alphabets::One, &mut parts.service);
    }

    pub(super) fn read(
        &mut self,
        samples: usize,
        depth: BitDepth,
        parts: &mut PartsReader<'_>,
    ) -> Result<(), Malformed> {
        self.mask = Runs::read(Alphabets::Two, samples, &mut parts.service).map_err(|_| Malformed)?;
        self.magnitudes.resize(self.mask.ones().map(|run| run.len()).sum(), 0);
        AdaptiveBaseCode::new(depth.bits()).read(parts, &mut self.magnitudes);
        self.signs =
            Runs::read(Alphabets::One, self.magnitudes.len(), &mut parts.service).map_err(|_| Malformed)?;
        Ok(())
    }

    /// Hands `visit` the column and row of each dynamic sample, with its `|e| − ΔP` and whether it fell.
    ///
    /// The length of a run cannot be foreseen, so runs are first spread into `steps` and no loop is over one.
    #[inline]
    pub(super) fn for_each(
        &self,
        region: &Region,
        plane: usize,
        steps: &mut Vec<Step>,
        mut visit: impl FnMut((usize, usize), u16, bool),
    ) {
        steps.clear();
        steps.resize(self.magnitudes.len() + 1, Step::default());
        let mut at = 0;
        for &[zeros, ones] in self.mask.lengths().as_chunks().0 {
            steps[at].passed = zeros as u32;
            at += ones;
        }
        at = 0;
        for run in self.signs.lengths() {
            at += run;
            steps[at].turns = true;
        }
        let (mut lines, mut fell) = (region.lines(plane), false);
        let (mut x, mut y, mut end) = (0, 0, 0);
        for (step, &excess) in steps.iter().zip(&self.magnitudes) {
            x += step.passed as usize;
            while x >= end {
                let Some((row, columns)) = lines.next() else { return };
                (x, y, end) = (columns.start + x - end, row, columns.end);
            }
            fell ^= step.turns;
            visit((x, y), excess, fell);
            x += 1;
        }
    }
}

/// The way from one dynamic sample to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    /// The stationary samples between them.
    passed: u32,
    /// Whether the sign changes.
    turns: bool,
}

/// Inlined where the length is known to be 64, it becomes vector code.
#[inline(always)]
fn compare<T: Sample>(
    source: &[T],
    last: &[T],
    threshold: u16,
    excess: &mut [u16; 64],
    fell: &mut [bool; 64],
) {
    for ((&new, &old), (excess, fell)) in source.iter().zip(last).zip(excess.iter_mut().zip(fell)) {
        *excess = u16::abs_diff(new.into(), old.into()).saturating_sub(threshold);
        *fell = new < old;
    }
}

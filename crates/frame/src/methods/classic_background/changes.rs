//! One plane of a predicted slice: which samples are dynamic, by how much, and which way.

use std::ops::Range;

use polyadic_core_math::{BitDepth, Sample};
use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::runs::{Alphabets, Runs};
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
                for (at, (&new, &old)) in source.iter().zip(last).enumerate() {
                    excess[at] = u16::abs_diff(new.into(), old.into()).saturating_sub(threshold);
                    fell[at] = new < old;
                }
                let mut dynamic = pack(&excess);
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

    /// Hands `visit` each stretch of dynamic samples within a line: its row and its columns.
    pub(super) fn for_each_stretch(
        &self,
        region: &Region,
        plane: usize,
        mut visit: impl FnMut(usize, Range<usize>),
    ) {
        let (mut lines, mut line, mut line_end) = (region.lines(plane), (0, 0..0), 0);
        for mut run in self.mask.ones() {
            while !run.is_empty() {
                while line_end <= run.start {
                    let Some(next) = lines.next() else { return };
                    line_end += next.1.len();
                    line = next;
                }
                let (x, len) = (line.1.end - (line_end - run.start), run.end.min(line_end) - run.start);
                visit(line.0, x..x + len);
                run.start += len;
            }
        }
    }

    /// Moves the dynamic samples. `differences` is scratch space.
    pub(super) fn apply<T: Sample>(
        &self,
        region: &Region,
        plane: usize,
        depth: BitDepth,
        threshold: u16,
        differences: &mut Vec<i32>,
        picture: &mut Rows<&mut [T]>,
    ) {
        differences.clear();
        differences.extend(self.magnitudes.iter().map(|&excess| i32::from(excess) + i32::from(threshold)));
        for run in self.signs.ones() {
            differences[run].iter_mut().for_each(|difference| *difference = -*difference);
        }
        let (largest, mut differences) = (depth.max_sample().into(), differences.iter());
        self.for_each_stretch(region, plane, |y, columns| {
            for (sample, difference) in picture.at_mut(0, y)[columns].iter_mut().zip(&mut differences) {
                *sample = T::from_i32((sample.to_i32() + difference).clamp(0, largest));
            }
        });
    }
}

/// A bit for each value that is not zero, the first lowest.
#[inline]
fn pack(values: &[u16; 64]) -> u64 {
    // The product gathers the low bits of eight bytes into its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags: [u8; 64] = std::array::from_fn(|at| (values[at] != 0).into());
    let eight = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, flags| word << 8 | eight(flags))
}

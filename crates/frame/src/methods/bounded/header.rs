//! A slice's header: the bound, and the low bits that its samples leave out or the size of their palette.

use polyadic_core_math::linear::Precision;
use polyadic_core_math::{BitDepth, Sample};

use super::contexts;
use super::syntax::{bit_len, read_sized, write_sized};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};

/// The largest bound that the syntax holds. Mid-grey alone all but meets it at 16 bits.
const MAX_BOUND: u16 = (1 << 15) - 1;

/// In place of a shift, this symbol says that the slice holds ranks in a palette.
const RANKED: usize = 9;

/// What stands in the low bits of samples that were widened from a lower depth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fill {
    Zeros,
    /// The sample's own top bits again, as ffmpeg widens full-range samples.
    TopBits,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SliceHeader {
    depth: BitDepth,
    /// In units of the narrowed samples.
    pub(super) bound: u16,
    pub(super) shift: u32,
    pub(super) fill: Fill,
    /// The highest rank, if the slice holds ranks in a palette.
    last_rank: Option<u16>,
}

impl SliceHeader {
    pub(super) fn plain(depth: BitDepth, bound: u16) -> Self {
        Self { depth, bound: bound.min(MAX_BOUND), shift: 0, fill: Fill::Zeros, last_rank: None }
    }

    /// The header for exact ranks in a palette of `size` values.
    pub(super) fn ranked(depth: BitDepth, size: usize) -> Self {
        Self { last_rank: Some((size - 1) as u16), ..Self::plain(depth, 0) }
    }

    pub(super) fn palette_size(self) -> Option<usize> {
        self.last_rank.map(|last| usize::from(last) + 1)
    }

    /// The header with the coarsest step that keeps these rows within `bound`.
    pub(super) fn choose<'a, T: Sample>(
        depth: BitDepth,
        bound: u16,
        rows: impl Iterator<Item = &'a [T]> + Clone,
    ) -> Self {
        let plain = Self::plain(depth, bound);
        let narrowed = |shift: u32, fill| {
            let unit = (1u16 << shift) + u16::from(fill == Fill::TopBits);
            Self { bound: bound / unit, shift, fill, ..plain }
        };
        let shifts = (1..=depth.bits() / 2).rev();
        let headers = shifts.flat_map(|shift| [Fill::Zeros, Fill::TopBits].map(|fill| narrowed(shift, fill)));
        let mut coarser =
            headers.filter(|header| header.precision().step() << header.shift > plain.precision().step());
        coarser.find(|header| rows.clone().all(|row| header.holds(row))).unwrap_or(plain)
    }

    fn holds<T: Sample>(self, row: &[T]) -> bool {
        let scale = self.scale_q16();
        let lost = |sample: u32| sample ^ ((sample >> self.shift) * scale) >> 16;
        row.iter().fold(0, |all, &sample| all | lost(sample.into())) == 0
    }

    /// The depth of the narrowed samples, or of the ranks.
    pub(super) fn bits(self) -> u32 {
        self.last_rank.map_or(self.depth.bits() - self.shift, |last| bit_len(last.into()).max(1))
    }

    pub(super) fn precision(self) -> Precision {
        Precision::new(
            self.last_rank.unwrap_or(self.depth.max_sample() >> self.shift),
            self.shift,
            self.bound,
        )
    }

    /// What widens a narrowed sample, in 65536ths.
    pub(super) fn scale_q16(self) -> u32 {
        let top_bits = if self.fill == Fill::TopBits { 1 << (16 + self.shift - self.bits()) } else { 0 };
        (1 << (16 + self.shift)) + top_bits
    }

    pub(super) fn write(self, out: &mut AdaptiveWriter) {
        write_sized(out, contexts::BOUND, self.bound.into());
        out.symbol(contexts::SHIFT, self.last_rank.map_or(self.shift as usize, |_| RANKED));
        if let Some(last) = self.last_rank {
            out.bits(last.into(), self.depth.bits());
        } else if self.shift > 0 {
            out.bits((self.fill == Fill::TopBits).into(), 1);
        }
    }

    pub(super) fn read(input: &mut AdaptiveReader<'_, '_>, depth: BitDepth) -> Result<Self, Malformed> {
        let bound = read_sized(input, contexts::BOUND) as u16;
        let shift = input.symbol(contexts::SHIFT) as u32;
        if shift as usize == RANKED {
            return Ok(Self { bound, ..Self::ranked(depth, input.bits(depth.bits()) as usize + 1) });
        }
        let fill = if shift > 0 && input.bits(1) == 1 { Fill::TopBits } else { Fill::Zeros };
        if shift > depth.bits() / 2 {
            Err(Malformed)
        } else {
            Ok(Self { depth, bound, shift, fill, last_rank: None })
        }
    }
}

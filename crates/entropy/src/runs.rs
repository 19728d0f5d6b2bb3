//! Run-length codes for binary masks (Larin 2021, sections 5.3 and 5.5).
//!
//! Runs alternate, zeros first, so a mask that starts with 1 starts with an empty run. The code is the
//! longest run of each alphabet, in the bit length of the mask's size, then every run in the bit length
//! of its alphabet's longest.
//!
//! ```
//! use polyadic_entropy::runs::{Alphabets, Runs};
//! use polyadic_entropy::{BitReader, BitWriter};
//!
//! let runs: Runs = [true, true, false, true].into_iter().collect();
//! assert_eq!(runs.lengths(), [0, 2, 1, 1]);
//!
//! let mut bits = BitWriter::new();
//! runs.write(Alphabets::Two, &mut bits);
//! assert_eq!(Runs::read(Alphabets::Two, 4, &mut BitReader::new(&bits.into_bytes())), Ok(runs));
//! ```

use std::ops::Range;

use crate::parts::bit_length;
use crate::{BitReader, BitWriter, CodeError};

/// Whether runs of zeros and runs of ones share a width.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabets {
    /// One width for all runs: the Baudot code.
    One,
    /// One width for runs of zeros and another for runs of ones.
    Two,
}

impl Alphabets {
    fn count(self) -> usize {
        match self {
            Self::One => 1,
            Self::Two => 2,
        }
    }
}

/// A binary mask, as its runs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Runs {
    lengths: Vec<usize>,
    mask_len: usize,
}

impl Runs {
    /// An empty mask.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends `count` copies of `bit`.
    #[inline]
    pub fn push(&mut self, bit: bool, count: usize) {
        if count == 0 {
            return;
        }
        self.mask_len += count;
        let last_is_ones = self.lengths.len().is_multiple_of(2);
        match self.lengths.last_mut() {
            Some(last) if last_is_ones == bit => *last += count,
            None if bit => self.lengths.extend([0, count]),
            _ => self.lengths.push(count),
        }
    }

    /// Appends the low `len` bits of `word`, lowest first. A length over 64 counts as 64.
    #[inline]
    pub fn push_word(&mut self, word: u64, len: u32) {
        let len = len.min(64);
        // A bit for each place where a run ends.
        let mut ends = (word ^ word >> 1) & u64::MAX.unbounded_shr(65 - len);
        let mut next_end = || {
            let end = (ends.trailing_zeros() + 1).min(len);
            ends &= ends.wrapping_sub(1);
            end as usize
        };
        let mut start = next_end();
        self.push(word & 1 == 1, start);
        self.mask_len += len as usize - start;
        while start < len as usize {
            let end = next_end();
            self.lengths.push(end - start);
            start = end;
        }
    }

    /// Empties the mask, and keeps its memory.
    pub fn clear(&mut self) {
        self.lengths.clear();
        self.mask_len = 0;
    }

    /// The lengths of the runs, zeros first.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// The bits of the mask itself.
    pub fn mask_len(&self) -> usize {
        self.mask_len
    }

    /// Where the mask's runs of ones lie.
    pub fn ones(&self) -> impl Iterator<Item = Range<usize>> {
        self.lengths.as_chunks().0.iter().scan(0, |end, &[zeros, ones]| {
            *end += zeros + ones;
            Some(*end - ones..*end)
        })
    }

    /// The bits of the runs alone, which is what the dissertation counts.
    pub fn run_bits(&self, alphabets: Alphabets) -> usize {
        let [zeros, ones] = self.longest(alphabets).map(|longest| bit_length(longest) as usize);
        self.lengths.len().div_ceil(2) * zeros + self.lengths.len() / 2 * ones
    }

    /// The bits that [`write`](Self::write) will add.
    pub fn bit_len(&self, alphabets: Alphabets) -> usize {
        alphabets.count() * bit_length(self.mask_len as u64) as usize + self.run_bits(alphabets)
    }

    /// Writes the longest runs, then all runs.
    pub fn write(&self, alphabets: Alphabets, bits: &mut BitWriter) {
        let longest = self.longest(alphabets);
        for &run in &longest[..alphabets.count()] {
            bits.write(run, bit_length(self.mask_len as u64));
        }
        let widths = longest.map(bit_length);
        let (pairs, last) = self.lengths.as_chunks();
        for &[zeros, ones] in pairs {
            if widths[0] + widths[1] < u64::BITS {
                bits.write((zeros as u64) << widths[1] | ones as u64, widths[0] + widths[1]);
            } else {
                bits.write(zeros as u64, widths[0]);
                bits.write(ones as u64, widths[1]);
            }
        }
        last.iter().for_each(|&zeros| bits.write(zeros as u64, widths[0]));
    }

    /// Reads a mask of `mask_len` bits.
    pub fn read(alphabets: Alphabets, mask_len: usize, bits: &mut BitReader<'_>) -> Result<Self, CodeError> {
        let mut width = || bit_length(bits.read(bit_length(mask_len as u64)));
        let zeros = width();
        let widths = [zeros, if alphabets == Alphabets::Two { width() } else { zeros }];
        let (mut lengths, mut left) = (Vec::new(), mask_len);
        while left > 0 {
            let run = bits.read(widths[lengths.len() % 2]) as usize;
            if run > left || (run == 0 && !lengths.is_empty()) {
                return Err(CodeError::Run { run, left });
            }
            lengths.push(run);
            left -= run;
        }
        Ok(Self { lengths, mask_len })
    }

    /// The longest run in the alphabet of zeros, and in that of ones.
    fn longest(&self, alphabets: Alphabets) -> [u64; 2] {
        let longest = |first| self.lengths.iter().skip(first).step_by(2).fold(0, |a, &b| b.max(a)) as u64;
        match alphabets {
            Alphabets::One => [longest(0).max(longest(1)); 2],
            Alphabets::Two => [longest(0), longest(1)],
        }
    }
}

impl FromIterator<bool> for Runs {
    fn from_iter<I: IntoIterator<Item = bool>>(mask: I) -> Self {
        let mut runs = Self::new();
        mask.into_iter().for_each(|bit| runs.push(bit, 1));
        runs
    }
}

/// A bit for each value that is not zero, the first lowest, as [`Runs::push_word`] takes them.
#[inline(never)] // Inlined, it loses its vector code.
pub fn occupancy(values: &[u16; 64]) -> u64 {
    // The product gathers the low bits of eight bytes into its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags: [u8; 64] = std::array::from_fn(|at| (values[at] != 0).into());
    let eight = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, flags| word << 8 | eight(flags))
}

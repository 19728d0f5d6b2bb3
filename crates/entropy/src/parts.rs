//! The two parts that every published code writes to, and their sizes.

use std::iter::Sum;
use std::ops::{Add, AddAssign};

use crate::{BitReader, BitWriter, radix};

/// The bits that hold every value up to `largest`.
#[inline]
pub(crate) fn bit_length(largest: impl Into<u64>) -> u32 {
    u64::BITS - largest.into().leading_zeros()
}

/// The length of a code in bits, known before coding.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CodeSize {
    /// Bases, counts and masks.
    pub service: usize,
    /// Positional numbers and signs.
    pub information: usize,
}

impl CodeSize {
    /// A size that lies in the service part alone.
    pub const fn of_service(bits: usize) -> Self {
        Self { service: bits, information: 0 }
    }

    /// Both parts together.
    pub const fn bits(self) -> usize {
        self.service + self.information
    }

    /// The bytes that [`PartsWriter::join_into`] appends for parts of this size.
    #[inline]
    pub fn joined_len(self) -> usize {
        let service = self.service.div_ceil(8);
        bit_length(service as u64).div_ceil(7).max(1) as usize + service + self.information.div_ceil(8)
    }
}

impl Add for CodeSize {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { service: self.service + other.service, information: self.information + other.information }
    }
}

impl AddAssign for CodeSize {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for CodeSize {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), Add::add)
    }
}

/// A service part and an information part, being written.
#[derive(Debug, Clone, Default)]
pub struct PartsWriter {
    /// Bases, counts and masks.
    pub service: BitWriter,
    /// Positional numbers and signs.
    pub information: BitWriter,
}

impl PartsWriter {
    /// Two empty parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bits written so far.
    pub fn size(&self) -> CodeSize {
        CodeSize { service: self.service.bit_len(), information: self.information.bit_len() }
    }

    /// The service part and the information part, each with zeros up to a whole byte.
    pub fn into_bytes(self) -> (Vec<u8>, Vec<u8>) {
        (self.service.into_bytes(), self.information.into_bytes())
    }

    /// The bytes that [`join_into`](Self::join_into) will append.
    pub fn joined_len(&self) -> usize {
        self.size().joined_len()
    }

    /// Forgets both parts.
    pub fn clear(&mut self) {
        self.service.truncate(0);
        self.information.truncate(0);
    }

    /// Appends the service part's length in bytes (LEB128) and then both parts, and empties the writer.
    pub fn join_into(&mut self, out: &mut Vec<u8>) {
        let mut len = self.service.bit_len().div_ceil(8);
        while len >= 0x80 {
            out.push(len as u8 | 0x80);
            len >>= 7;
        }
        out.push(len as u8);
        self.service.drain_into(out);
        self.information.drain_into(out);
    }
}

/// A service part and an information part, being read.
#[derive(Debug, Clone)]
pub struct PartsReader<'a> {
    /// Bases, counts and masks.
    pub service: BitReader<'a>,
    /// Positional numbers and signs.
    pub information: BitReader<'a>,
    spoiled: usize,
}

impl<'a> PartsReader<'a> {
    /// A reader at the start of both parts.
    pub fn new(service: &'a [u8], information: &'a [u8]) -> Self {
        Self { service: BitReader::new(service), information: BitReader::new(information), spoiled: 0 }
    }

    /// A reader of what [`PartsWriter::join_into`] gave. `None` if the service part is not all there.
    pub fn from_joined(bytes: &'a [u8]) -> Option<Self> {
        let (len, parts) = bytes.split_at(bytes.iter().take(5).position(|&byte| byte < 0x80)? + 1);
        let len = len.iter().rfold(0, |len, byte| len << 7 | u64::from(byte & 0x7f));
        let (service, information) = parts.split_at_checked(len.try_into().ok()?)?;
        Some(Self::new(service, information))
    }

    /// How many numbers were out of range, and so were read as zeros.
    pub fn spoiled_numbers(&self) -> usize {
        self.spoiled
    }

    /// Whether a read went past the end of either part.
    pub fn overran(&self) -> bool {
        self.service.overran() || self.information.overran()
    }

    pub(crate) fn count_spoiled(&mut self) {
        self.spoiled += 1;
    }

    /// Replaces each base in `digits` with its digit.
    #[inline]
    pub(crate) fn read_digits(&mut self, digits: &mut [u64]) {
        self.spoiled += radix::read_digits(&mut self.information, digits);
    }
}

/// Bits that no encoder would have written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodeError {
    /// A DC size category is over 16.
    #[error("a DC size category is over 16")]
    Category,
    /// A run is empty, or goes past the end of its mask.
    #[error("a run of {run} where {left} mask bits are left")]
    Run {
        /// The length read.
        run: usize,
        /// The bits of the mask that no run had covered.
        left: usize,
    },
}

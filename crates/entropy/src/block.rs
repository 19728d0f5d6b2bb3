//! The block code (Larin 2021, sections 3.4 and 3.5): one number per column of an 8×8 block,
//! in which each row's base is its maximum plus 1.
//!
//! The service part is the width of the largest digit less 1, in 4 bits, then the eight maxima in that width.
//!
//! ```
//! use polyadic_entropy::block::{self, BlockCode};
//! use polyadic_entropy::{PartsReader, PartsWriter};
//!
//! let digits = std::array::from_fn(|at| (at % 3) as u16);
//! let code = BlockCode::new(&digits);
//! assert_eq!(code.column_bits(), 13); // 3⁸ values
//!
//! let mut parts = PartsWriter::new();
//! code.write(&mut parts);
//! assert_eq!(parts.size(), code.size());
//! let (service, information) = parts.into_bytes();
//! assert_eq!(block::read(&mut PartsReader::new(&service, &information)), digits);
//! ```

use std::array::from_fn;

use crate::parts::bit_length;
use crate::{CodeSize, PartsReader, PartsWriter, columns};

const WIDTH_BITS: u32 = 4;

/// Folds a sign into a digit: 0, −1, 1, −2, 2 become 0, 1, 2, 3, 4.
#[inline]
pub const fn fold_sign(value: i16) -> u16 {
    ((value << 1) ^ (value >> 15)) as u16
}

/// Undoes [`fold_sign`].
#[inline]
pub const fn unfold_sign(digit: u16) -> i16 {
    (digit >> 1) as i16 ^ -((digit & 1) as i16)
}

/// A block of digits, row by row, with its bases found.
#[derive(Debug, Clone, Copy)]
pub struct BlockCode<'a> {
    digits: &'a [u16; 64],
    maxima: [u16; 8],
}

impl<'a> BlockCode<'a> {
    /// Finds the bases of `digits`.
    #[inline]
    pub fn new(digits: &'a [u16; 64]) -> Self {
        let rows = digits.as_chunks::<8>().0;
        Self { digits, maxima: from_fn(|row| rows[row].into_iter().fold(0, u16::max)) }
    }

    /// The length of one column's number, or numbers if it outgrows the word.
    #[inline]
    pub fn column_bits(&self) -> usize {
        columns::bit_len(&self.maxima.map(base))
    }

    /// What [`write`](Self::write) will add.
    #[inline]
    pub fn size(&self) -> CodeSize {
        CodeSize { service: (WIDTH_BITS + 8 * self.width()) as usize, information: 8 * self.column_bits() }
    }

    /// Writes the bases and the eight columns.
    pub fn write(&self, parts: &mut PartsWriter) {
        let width = self.width();
        parts.service.write((width - 1).into(), WIDTH_BITS);
        parts.service.write_each(&self.maxima, width, |maximum| maximum);
        if self.maxima != [0; 8] {
            columns::write(self.digits, 8, &self.maxima.map(base), &mut parts.information);
        }
    }

    #[inline]
    fn width(&self) -> u32 {
        bit_length(self.maxima.into_iter().fold(1, u16::max))
    }
}

/// Reads one block.
pub fn read(parts: &mut PartsReader<'_>) -> [u16; 64] {
    let width = parts.service.read(WIDTH_BITS) as u32 + 1;
    let (mut maxima, mut digits) = ([0; 8], [0; 64]);
    parts.service.read_each(&mut maxima, width, |maximum| maximum);
    if maxima != [0; 8] {
        columns::read(parts, 8, &maxima.map(base), &mut digits);
    }
    digits
}

#[inline]
fn base(maximum: u16) -> u64 {
    u64::from(maximum) + 1
}

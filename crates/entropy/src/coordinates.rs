//! A whole coordinate array as one number, and its rating (Krivenko and Kolomiytsev 2008).
//!
//! The array has one range `d`. Its digits are those of the unequal-neighbours code, and their
//! weights are the powers of `d − 1`. The number is never closed, so it may be far longer than a word.
//!
//! ```
//! use polyadic_entropy::coordinates::CoordinateNumber;
//!
//! // Range 4, digits 2 0 2 1: the number is 2·27 + 0·9 + 2·3 + 1 = 61, of at most 4·27 − 1.
//! let number = CoordinateNumber::new(&[12, 10, 13, 11], 8)?;
//! assert_eq!(number.size().information, 7);
//! assert!((number.rating() - 10.0 / (61f64.log2() + 2.0)).abs() < 1e-12);
//! # Ok::<(), polyadic_entropy::neighbours::EqualNeighbours>(())
//! ```

use crate::neighbours::{self, EqualNeighbours, NeighboursCode};
use crate::parts::bit_length;
use crate::range::Span;
use crate::{CodeSize, PartsReader, PartsWriter};

/// The number of one array, read row by row.
#[derive(Debug, Clone)]
pub struct CoordinateNumber {
    number: Natural,
    span: Span,
    count: usize,
    value_bits: u32,
}

/// The arithmetic that the paper counts for one array (formula 4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operations {
    /// To find the minimum, and to set each value against its predecessor.
    pub comparisons: usize,
    /// Subtractions included.
    pub additions: usize,
    /// One for each weight but the last.
    pub multiplications: usize,
}

impl CoordinateNumber {
    /// The number of `values`, which fit `value_bits` and of which no two neighbours are equal.
    pub fn new(values: &[u16], value_bits: u32) -> Result<Self, EqualNeighbours> {
        NeighboursCode::new(values, value_bits)?;
        let span = Span::of(values);
        let number = Natural::of(neighbours::digits(values, span.least).zip(bases(span, values.len())));
        Ok(Self { number, span, count: values.len(), value_bits: value_bits.min(16) })
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self) -> CodeSize {
        CodeSize { service: 2 * self.value_bits as usize, information: number_bits(self.span, self.count) }
    }

    /// Writes the range and the number.
    pub fn write(&self, parts: &mut PartsWriter) {
        self.span.write(self.value_bits, parts);
        for (index, width) in limb_widths(number_bits(self.span, self.count)) {
            parts.information.write(self.number.0.get(index).copied().unwrap_or(0).into(), width);
        }
    }

    /// The paper's compression ratio (formula 3): `(mn + 1)·log2 d / (log2 C + log2 d)`.
    ///
    /// It charges only the bits that this number `C` happens to need, which a decoder cannot know.
    /// A `C` of 0 counts as 1, and an array of range 1 rates 1.
    pub fn rating(&self) -> f64 {
        match self.span.base() {
            1 => 1.0,
            range => {
                let range_bits = (range as f64).log2();
                (self.count + 1) as f64 * range_bits / (self.number.log2() + range_bits)
            }
        }
    }

    /// The paper's count of operations for this array.
    pub fn operations(&self) -> Operations {
        let later = self.count.saturating_sub(1);
        Operations { comparisons: self.count + later, additions: 2 * later, multiplications: later }
    }
}

/// Fills `values`, which must be as many as were written. A number out of range gives digits of zero.
pub fn read(parts: &mut PartsReader<'_>, value_bits: u32, values: &mut [u16]) {
    let span = Span::read(value_bits.min(16), parts);
    let widths = limb_widths(number_bits(span, values.len()));
    let mut number = Natural(widths.map(|(_, width)| parts.information.read(width) as u32).collect());
    number.0.reverse();
    let mut digits: Vec<_> = bases(span, values.len()).collect();
    digits.iter_mut().rev().for_each(|slot| *slot = number.divide(*slot));
    if number.0.iter().any(|&limb| limb != 0) {
        digits.fill(0);
        parts.count_spoiled();
    }
    neighbours::restore(&digits, span.least, values);
}

fn bases(span: Span, count: usize) -> impl Iterator<Item = u64> {
    neighbours::bases(span.base()).take(count).map(|base| base.max(1))
}

fn number_bits(span: Span, count: usize) -> usize {
    let largest = Natural::of(bases(span, count).map(|base| (base - 1, base)));
    largest.0.last().map_or(0, |&top| 32 * (largest.0.len() - 1) + bit_length(top) as usize)
}

/// The index and the width of each limb of a number of `bits`, most significant first.
fn limb_widths(bits: usize) -> impl Iterator<Item = (usize, u32)> {
    (0..bits.div_ceil(32)).rev().map(move |index| (index, (bits - 32 * index).min(32) as u32))
}

/// A number of any length, least significant limb first. Bases are at most 2¹⁶.
#[derive(Debug, Clone)]
struct Natural(Vec<u32>);

impl Natural {
    fn of(digits: impl Iterator<Item = (u64, u64)>) -> Self {
        let mut limbs = Vec::new();
        for (mut carry, base) in digits {
            for limb in &mut limbs {
                let wide = u64::from(*limb) * base + carry;
                (*limb, carry) = (wide as u32, wide >> 32);
            }
            limbs.extend((carry > 0).then_some(carry as u32));
        }
        Self(limbs)
    }

    /// Divides in place, and returns the remainder.
    fn divide(&mut self, base: u64) -> u64 {
        self.0.iter_mut().rev().fold(0, |remainder, limb| {
            let wide = remainder << 32 | u64::from(*limb);
            *limb = (wide / base) as u32;
            wide % base
        })
    }

    fn log2(&self) -> f64 {
        let (low, top) = self.0.split_at(self.0.len().saturating_sub(3));
        let top = top.iter().rev().fold(0.0, |sum, &limb| sum * 2f64.powi(32) + f64::from(limb));
        top.max(1.0).log2() + 32.0 * low.len() as f64
    }
}

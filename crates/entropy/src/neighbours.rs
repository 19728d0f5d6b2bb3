//! The unequal-neighbours code (Barannik and Dodukh; Krivenko and Kolomiytsev 2008).
//!
//! Where neighbours always differ, a row of range `w` has a first digit of base `w` and later ones of
//! base `w − 1`: a value greater than its predecessor loses 1. The service part is the row's minimum and maximum.

use crate::radix::{self, Number};
use crate::range::Span;
use crate::{CodeSize, PartsReader, PartsWriter};

/// Two neighbours that the code cannot tell apart.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the value at index {index} equals the one before it")]
pub struct EqualNeighbours {
    index: usize,
}

/// A row whose neighbours are known to differ.
#[derive(Debug, Clone, Copy)]
pub struct NeighboursCode<'a> {
    values: &'a [u16],
    span: Span,
    value_bits: u32,
}

impl<'a> NeighboursCode<'a> {
    /// Checks `values`, which fit `value_bits`, and finds their range.
    pub fn new(values: &'a [u16], value_bits: u32) -> Result<Self, EqualNeighbours> {
        match values.windows(2).position(|pair| pair[0] == pair[1]) {
            Some(before) => Err(EqualNeighbours { index: before + 1 }),
            None => Ok(Self { values, span: Span::of(values), value_bits: value_bits.min(16) }),
        }
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self) -> CodeSize {
        let information = radix::bit_len(bases(self.span.base()).take(self.values.len()));
        CodeSize { service: 2 * self.value_bits as usize, information }
    }

    /// Writes the range and the row.
    pub fn write(&self, parts: &mut PartsWriter) {
        self.span.write(self.value_bits, parts);
        let mut number = Number::new();
        for (digit, base) in digits(self.values, self.span.least).zip(bases(self.span.base())) {
            number.write(digit, base, &mut parts.information);
        }
        number.close(&mut parts.information);
    }
}

/// Fills `values`, which must be as many as were written.
pub fn read(parts: &mut PartsReader<'_>, value_bits: u32, values: &mut [u16]) {
    let span = Span::read(value_bits.min(16), parts);
    let mut digits: Vec<_> = bases(span.base()).take(values.len()).collect();
    parts.read_digits(&mut digits);
    restore(&digits, span.least, values);
}

/// The bases of a row with `range` possible values, without end.
pub(crate) fn bases(range: u64) -> impl Iterator<Item = u64> {
    std::iter::once(range).chain(std::iter::repeat(range.saturating_sub(1)))
}

/// The digits of a row whose minimum is `least`.
pub(crate) fn digits(values: &[u16], least: u16) -> impl Iterator<Item = u64> {
    let mut before = u16::MAX;
    values.iter().map(move |&value| {
        u64::from(value - least) - u64::from(value > std::mem::replace(&mut before, value))
    })
}

/// Undoes [`digits`].
pub(crate) fn restore(digits: &[u64], least: u16, values: &mut [u16]) {
    let mut before = u64::MAX;
    for (value, &digit) in values.iter_mut().zip(digits) {
        before = digit + u64::from(digit >= before);
        *value = least.saturating_add(before as u16);
    }
}

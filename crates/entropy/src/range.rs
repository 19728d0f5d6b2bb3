//! The range code (Barannik and Dodukh; the program in Larin 2021's appendix).
//!
//! Values fill arrays row by row. Each row loses its minimum and has the base `max − min + 1`.
//! Digits go column by column, and fill words greedily across arrays. The service part is the
//! minimum and maximum of every row.

use crate::radix::{self, Number};
use crate::{CodeSize, PartsReader, PartsWriter};

/// The shape of the arrays and the width of the values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RangeCode {
    rows: usize,
    columns: usize,
    value_bits: u32,
}

/// The least and the greatest value of a row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub(crate) least: u16,
    greatest: u16,
}

impl Span {
    pub(crate) fn of(values: &[u16]) -> Self {
        let greatest = values.iter().copied().fold(0, u16::max);
        Self { least: values.iter().copied().fold(greatest, u16::min), greatest }
    }

    pub(crate) fn base(self) -> u64 {
        u64::from(self.greatest.saturating_sub(self.least)) + 1
    }

    pub(crate) fn write(self, value_bits: u32, parts: &mut PartsWriter) {
        parts.service.write(self.least.into(), value_bits);
        parts.service.write(self.greatest.into(), value_bits);
    }

    pub(crate) fn read(value_bits: u32, parts: &mut PartsReader<'_>) -> Self {
        Self { least: parts.service.read(value_bits) as u16, greatest: parts.service.read(value_bits) as u16 }
    }
}

impl RangeCode {
    /// The code for 8×8 arrays of values that fit `value_bits`, at most 16.
    pub fn new(value_bits: u32) -> Self {
        Self { rows: 8, columns: 8, value_bits: value_bits.min(16) }
    }

    /// The same code for arrays of another shape. A side of 0 counts as 1.
    #[must_use]
    pub fn with_shape(self, rows: u16, columns: u16) -> Self {
        Self { rows: rows.max(1).into(), columns: columns.max(1).into(), ..self }
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self, values: &[u16]) -> CodeSize {
        let spans = self.spans(values);
        CodeSize {
            service: spans.len() * 2 * self.value_bits as usize,
            information: radix::bit_len(self.bases(&spans, values.len())),
        }
    }

    /// Writes `values`. The last array may be short.
    pub fn write(&self, values: &[u16], parts: &mut PartsWriter) {
        let spans = self.spans(values);
        spans.iter().for_each(|span| span.write(self.value_bits, parts));
        let mut number = Number::new();
        self.visit(values.len(), |row, at| {
            number.write((values[at] - spans[row].least).into(), spans[row].base(), &mut parts.information);
        });
        number.close(&mut parts.information);
    }

    /// Fills `values`, which must be as many as were written.
    pub fn read(&self, parts: &mut PartsReader<'_>, values: &mut [u16]) {
        let spans: Vec<_> = values.chunks(self.columns).map(|_| Span::read(self.value_bits, parts)).collect();
        let mut digits = self.bases(&spans, values.len());
        parts.read_digits(&mut digits);
        let mut digits = digits.into_iter();
        self.visit(values.len(), |row, at| values[at] = spans[row].least + digits.next().unwrap_or(0) as u16);
    }

    fn spans(&self, values: &[u16]) -> Vec<Span> {
        values.chunks(self.columns).map(Span::of).collect()
    }

    /// Visits the row and index of each of `count` values, in the order of their digits.
    #[inline(always)]
    fn visit(&self, count: usize, mut visit: impl FnMut(usize, usize)) {
        for top in (0..count.div_ceil(self.columns)).step_by(self.rows) {
            for column in 0..self.columns {
                for row in (top..top + self.rows).take_while(|row| row * self.columns + column < count) {
                    visit(row, row * self.columns + column);
                }
            }
        }
    }

    /// The base of each of `count` digits.
    fn bases(&self, spans: &[Span], count: usize) -> Vec<u64> {
        let mut bases = Vec::with_capacity(count);
        self.visit(count, |row, _| bases.push(spans[row].base()));
        bases
    }
}

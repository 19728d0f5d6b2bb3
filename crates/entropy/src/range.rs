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
            information: radix::bit_len(self.order(values.len()).map(|(row, _)| spans[row].base())),
        }
    }

    /// Writes `values`. The last array may be short.
    pub fn write(&self, values: &[u16], parts: &mut PartsWriter) {
        let spans = self.spans(values);
        spans.iter().for_each(|span| span.write(self.value_bits, parts));
        let mut number = Number::new();
        self.order(values.len()).for_each(|(row, at)| {
            number.write((values[at] - spans[row].least).into(), spans[row].base(), &mut parts.information);
        });
        number.close(&mut parts.information);
    }

    /// Fills `values`, which must be as many as were written.
    pub fn read(&self, parts: &mut PartsReader<'_>, values: &mut [u16]) {
        let spans: Vec<_> = values.chunks(self.columns).map(|_| Span::read(self.value_bits, parts)).collect();
        let mut digits = Vec::with_capacity(values.len());
        self.order(values.len()).for_each(|(row, _)| digits.push(spans[row].base()));
        parts.read_digits(&mut digits);
        self.order(values.len()).enumerate().for_each(|(place, (row, at))| {
            values[at] = spans[row].least + digits[place] as u16;
        });
    }

    fn spans(&self, values: &[u16]) -> Vec<Span> {
        values.chunks(self.columns).map(Span::of).collect()
    }

    /// The row and index of each of `count` values, in the order of their digits.
    fn order(&self, count: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Self { rows, columns, .. } = *self;
        let column = move |top: usize, x| (top..top + rows).map(move |row| (row, row * columns + x));
        (0..count.div_ceil(columns))
            .step_by(rows)
            .flat_map(move |top| (0..columns).flat_map(move |x| column(top, x)))
            .filter(move |&(_, at)| at < count)
    }
}

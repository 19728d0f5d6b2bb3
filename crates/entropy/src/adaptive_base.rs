//! The adaptive-base code (Larin 2021, section 5.4).
//!
//! Values fill arrays of 6×6, row by row. An array has one base, its maximum plus 1, and one number
//! per column. A last array of one or two rows joins the one before. The service part is each maximum.

use std::ops::Range;

use crate::{CodeSize, PartsReader, PartsWriter, columns, radix};

const ROWS: usize = 6;
const COLUMNS: usize = 6;
/// The most rows that join the array before them.
const SHORT_ROWS: usize = 2;

/// The width of the arrays and of the values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AdaptiveBaseCode {
    columns: usize,
    value_bits: u32,
}

impl AdaptiveBaseCode {
    /// The code for values that fit `value_bits`, at most 16.
    pub fn new(value_bits: u32) -> Self {
        Self { columns: COLUMNS, value_bits: value_bits.min(16) }
    }

    /// The same code for arrays of another width. A width of 0 counts as 1.
    #[must_use]
    pub fn with_columns(self, columns: u16) -> Self {
        Self { columns: columns.max(1).into(), ..self }
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self, values: &[u16]) -> CodeSize {
        let size = |array: &[u16]| {
            let column_bits = |digits| radix::bit_len(std::iter::repeat_n(base(array), digits));
            let (rows, longer) = (array.len() / self.columns, array.len() % self.columns);
            let mut information = (self.columns - longer) * column_bits(rows);
            if longer > 0 {
                information += longer * column_bits(rows + 1);
            }
            CodeSize { service: self.value_bits as usize, information }
        };
        self.arrays(values.len()).map(|array| size(&values[array])).sum()
    }

    /// Writes `values`. The last row may be short.
    pub fn write(&self, values: &[u16], parts: &mut PartsWriter) {
        for array in self.arrays(values.len()).map(|array| &values[array]) {
            let base = base(array);
            parts.service.write(base - 1, self.value_bits);
            let bases = &[base; ROWS + SHORT_ROWS][..array.len().div_ceil(self.columns)];
            // The usual shape is spelt out so that its loops are unrolled.
            match <&[u16; ROWS * COLUMNS]>::try_from(array) {
                Ok(array) if self.columns == COLUMNS => {
                    columns::write(array, COLUMNS, &[base; ROWS], &mut parts.information)
                }
                _ => columns::write(array, self.columns, bases, &mut parts.information),
            }
        }
    }

    /// Fills `values`, which must be as many as were written.
    pub fn read(&self, parts: &mut PartsReader<'_>, values: &mut [u16]) {
        for array in self.arrays(values.len()) {
            let array = &mut values[array];
            let base = parts.service.read(self.value_bits) + 1;
            let bases = &[base; ROWS + SHORT_ROWS][..array.len().div_ceil(self.columns)];
            match <&mut [u16; ROWS * COLUMNS]>::try_from(&mut *array) {
                Ok(array) if self.columns == COLUMNS => columns::read(parts, COLUMNS, &[base; ROWS], array),
                _ => columns::read(parts, self.columns, bases, array),
            }
        }
    }

    fn arrays(&self, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let full = ROWS * self.columns;
        let arrays = count.saturating_sub(SHORT_ROWS * self.columns).div_ceil(full).max(count.min(1));
        (0..arrays)
            .map(move |array| array * full..if array + 1 == arrays { count } else { (array + 1) * full })
    }
}

fn base(array: &[u16]) -> u64 {
    u64::from(array.iter().copied().fold(0, u16::max)) + 1
}

//! The adaptive uniform code of a chromatic component (Zahrebniuk).
//!
//! The values that occur form a palette, most frequent first, which is the service part. Each value
//! is then an index of the one length `ceil(log2 palette size)`.
//!
//! ```
//! use polyadic_entropy::palette::PaletteCode;
//!
//! let code = PaletteCode::new(&[-3, 40, 40, 7, 40, 7]);
//! assert_eq!((code.entries(), code.index_bits()), (&[40, 7, -3][..], 2));
//! ```

use std::cmp::Reverse;

use crate::parts::bit_length;
use crate::{CodeSize, PartsReader, PartsWriter};

/// The least entry in 16 bits, and the width of the other fields in 5.
const HEADER_BITS: usize = 21;

/// Some values and their palette.
#[derive(Debug, Clone)]
pub struct PaletteCode<'a> {
    values: &'a [i16],
    entries: Vec<i16>,
    least: i16,
    span: u16,
}

impl<'a> PaletteCode<'a> {
    /// Counts `values`. Of two that are equally frequent the lower comes first.
    pub fn new(values: &'a [i16]) -> Self {
        let least = values.iter().copied().min().unwrap_or(0);
        let greatest = values.iter().copied().max().unwrap_or(0);
        let span = greatest.abs_diff(least);
        let mut counts = vec![0usize; usize::from(span) + 1];
        values.iter().for_each(|value| counts[usize::from(value.abs_diff(least))] += 1);
        let count = |value: &i16| counts[usize::from(value.abs_diff(least))];
        let mut entries: Vec<_> = (least..=greatest).filter(|value| span == 0 || count(value) > 0).collect();
        entries.sort_by_key(|value| Reverse(count(value)));
        Self { values, entries, least, span }
    }

    /// The palette, which has at least one entry.
    pub fn entries(&self) -> &[i16] {
        &self.entries
    }

    /// The length of every index.
    pub fn index_bits(&self) -> u32 {
        bit_length(self.entries.len() as u64 - 1)
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self) -> CodeSize {
        CodeSize {
            service: HEADER_BITS + (self.entries.len() + 1) * bit_length(self.span) as usize,
            information: self.values.len() * self.index_bits() as usize,
        }
    }

    /// Writes the palette and the indices.
    pub fn write(&self, parts: &mut PartsWriter) {
        let (entry_bits, index_bits) = (bit_length(self.span), self.index_bits());
        parts.service.write(self.least.cast_unsigned().into(), 16);
        parts.service.write(entry_bits.into(), 5);
        parts.service.write(self.entries.len() as u64 - 1, entry_bits);
        let mut indices = vec![0; usize::from(self.span) + 1];
        for (index, entry) in self.entries.iter().enumerate() {
            parts.service.write(entry.abs_diff(self.least).into(), entry_bits);
            indices[usize::from(entry.abs_diff(self.least))] = index as u16;
        }
        for value in self.values {
            parts.information.write(indices[usize::from(value.abs_diff(self.least))].into(), index_bits);
        }
    }
}

/// Fills `values`, which must be as many as were written, and returns the palette.
///
/// An index past the palette's end reads as index 0.
pub fn read(parts: &mut PartsReader<'_>, values: &mut [i16]) -> Vec<i16> {
    let least = (parts.service.read(16) as u16).cast_signed();
    let entry_bits = parts.service.read(5).min(16) as u32;
    let last = parts.service.read(entry_bits);
    let entry = |_| least.saturating_add_unsigned(parts.service.read(entry_bits) as u16);
    let entries: Vec<_> = (0..=last).map(entry).collect();
    for value in values {
        let index = parts.information.read(bit_length(last));
        *value = entries.get(index as usize).copied().unwrap_or_else(|| {
            parts.count_spoiled();
            entries[0]
        });
    }
    entries
}

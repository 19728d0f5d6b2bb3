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
        values.iter().for_each(|value| counts[place(*value, least)] += 1);
        let count = |value: &i16| counts[place(*value, least)];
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
            indices[place(*entry, self.least)] = index as u16;
        }
        let index = |value: i16| indices[place(value, self.least)];
        parts.information.write_each(self.values, index_bits, index);
    }
}

/// How far `value` lies above `least`.
#[inline]
fn place(value: i16, least: i16) -> usize {
    value.wrapping_sub(least).cast_unsigned().into()
}

/// Fills `values`, which must be as many as were written, and returns the palette.
///
/// An index past the palette's end reads as index 0. `None` if the palette cannot be these values'.
pub fn read(parts: &mut PartsReader<'_>, values: &mut [i16]) -> Option<Vec<i16>> {
    let least = (parts.service.read(16) as u16).cast_signed();
    let entry_bits = Some(parts.service.read(5) as u32).filter(|&bits| bits <= 16)?;
    let last = Some(parts.service.read(entry_bits) as u16)
        .filter(|&last| usize::from(last) < values.len().max(1))?;
    let mut entries = vec![0; usize::from(last) + 1];
    parts.service.read_each(&mut entries, entry_bits, |entry| least.saturating_add_unsigned(entry));
    let mut spoiled = 0;
    parts.information.read_each(values, bit_length(last), |index| {
        entries.get(usize::from(index)).copied().unwrap_or_else(|| {
            spoiled += 1;
            entries[0]
        })
    });
    (0..spoiled).for_each(|_| parts.count_spoiled());
    Some(entries)
}

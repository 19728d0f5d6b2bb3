//! The two-component code of apertures (Barannik and Dodukh).
//!
//! Values and lengths fill two arrays of one shape, row by row, with bases for each row: values in
//! the unequal-neighbours code, lengths in the range code. A word takes as many value digits of one
//! row as fit, and then length digits in the room that is left. Lengths keep a cursor of their own,
//! and those left at the array's end get words to themselves.
//!
//! ```
//! use polyadic_entropy::{PartsReader, PartsWriter, apertures::Apertures, two_component::TwoComponentCode};
//!
//! let apertures = Apertures::split(&[7, 7, 9, 8, 8, 8, 7], 0);
//! let code = TwoComponentCode::new(8);
//! let mut parts = PartsWriter::new();
//! code.write(&apertures, &mut parts);
//! assert_eq!(parts.size(), code.size(&apertures));
//!
//! let (service, information) = parts.into_bytes();
//! assert_eq!(code.read(&mut PartsReader::new(&service, &information), 7), Some(apertures));
//! ```

use std::ops::Range;

use crate::apertures::Apertures;
use crate::parts::bit_length;
use crate::radix::{Fraction, Number};
use crate::range::Span;
use crate::{CodeSize, PartsReader, PartsWriter, neighbours};

/// The field that says how wide a later field is, which is at most 32 bits.
const WIDTH_BITS: u32 = 6;

/// The shape of the coordinate arrays and the width of the values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TwoComponentCode {
    rows: usize,
    columns: usize,
    value_bits: u32,
}

/// The service data of one row of both arrays.
struct Row {
    values: Span,
    /// The least and the greatest length, each less one.
    lengths: [u32; 2],
}

/// The digits or the bases of one pair of arrays.
#[derive(Default)]
struct Components {
    values: Vec<u64>,
    lengths: Vec<u64>,
}

impl TwoComponentCode {
    /// The code for arrays of 8 rows and 16 columns, and values that fit `value_bits`, at most 16.
    pub fn new(value_bits: u32) -> Self {
        Self { rows: 8, columns: 16, value_bits: value_bits.min(16) }
    }

    /// The same code for arrays of another shape. A side of 0 counts as 1.
    #[must_use]
    pub fn with_shape(self, rows: u16, columns: u16) -> Self {
        Self { rows: rows.max(1).into(), columns: columns.max(1).into(), ..self }
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self, apertures: &Apertures) -> CodeSize {
        let count_bits = bit_length(apertures.values.len() as u64);
        let mut size = CodeSize::of_service((WIDTH_BITS + count_bits) as usize);
        let mut bases = Components::default();
        for (values, lengths) in self.arrays(apertures) {
            let rows = self.measure(values, lengths);
            size.service += rows.len() * 2 * self.value_bits as usize + WIDTH_BITS as usize;
            size.service += rows.len() * 2 * length_bits(&rows) as usize;
            self.bases(&rows, values.len(), &mut bases);
            self.words(&bases, |_, _, shape| size.information += shape.bit_len() as usize);
        }
        size
    }

    /// Writes the count of apertures, and then their arrays. The last array may be short.
    pub fn write(&self, apertures: &Apertures, parts: &mut PartsWriter) {
        let count = apertures.values.len() as u64;
        parts.service.write(bit_length(count).into(), WIDTH_BITS);
        parts.service.write(count, bit_length(count));
        let (mut bases, mut digits) = (Components::default(), Components::default());
        for (values, lengths) in self.arrays(apertures) {
            let rows = self.measure(values, lengths);
            let length_bits = length_bits(&rows);
            parts.service.write(length_bits.into(), WIDTH_BITS);
            digits.clear();
            for ((row, values), lengths) in
                rows.iter().zip(values.chunks(self.columns)).zip(lengths.chunks(self.columns))
            {
                row.values.write(self.value_bits, parts);
                row.lengths.iter().for_each(|&length| parts.service.write(length.into(), length_bits));
                digits.values.extend(neighbours::digits(values, row.values.least));
                digits.lengths.extend(lengths.iter().map(|&length| u64::from(length - 1 - row.lengths[0])));
            }
            self.bases(&rows, values.len(), &mut bases);
            self.words(&bases, |values, lengths, shape| {
                let number = append(0, &digits.values[values.clone()], &bases.values[values]);
                let number = append(number, &digits.lengths[lengths.clone()], &bases.lengths[lengths]);
                parts.information.write(number, shape.bit_len());
            });
        }
    }

    /// Reads the apertures of a run of `samples`. `None` if the service part cannot be theirs.
    pub fn read(&self, parts: &mut PartsReader<'_>, samples: usize) -> Option<Apertures> {
        let count_bits = read_width(parts)?;
        let mut left = usize::try_from(parts.service.read(count_bits)).ok().filter(|&n| n <= samples)?;
        let mut apertures = Apertures::default();
        let (mut bases, mut digits) = (Components::default(), Components::default());
        while left > 0 && !parts.overran() {
            let count = left.min(self.rows * self.columns);
            let length_bits = read_width(parts)?;
            let read_row = |_| Row {
                values: Span::read(self.value_bits, parts),
                lengths: [(); 2].map(|()| parts.service.read(length_bits) as u32),
            };
            let rows: Vec<_> = (0..count.div_ceil(self.columns)).map(read_row).collect();
            // Neighbours differ, so only a row of one aperture can have a single value.
            let has_neighbours = |row: usize| self.columns.min(count - row * self.columns) > 1;
            if rows.iter().enumerate().any(|(at, row)| row.values.base() == 1 && has_neighbours(at)) {
                return None;
            }
            self.bases(&rows, count, &mut bases);
            digits.clear();
            self.words(&bases, |values, lengths, shape| {
                let mut number = Fraction::read(&mut parts.information, shape).unwrap_or_else(|| {
                    parts.count_spoiled();
                    Fraction::default()
                });
                digits.values.extend(bases.values[values].iter().map(|&base| number.digit(base)));
                digits.lengths.extend(bases.lengths[lengths].iter().map(|&base| number.digit(base)));
            });
            for ((row, values), lengths) in
                rows.iter().zip(digits.values.chunks(self.columns)).zip(digits.lengths.chunks(self.columns))
            {
                let start = apertures.values.len();
                apertures.values.resize(start + values.len(), 0);
                neighbours::restore(values, row.values.least, &mut apertures.values[start..]);
                let length = |&digit: &u64| (row.lengths[0] + digit as u32).saturating_add(1);
                apertures.lengths.extend(lengths.iter().map(length));
            }
            left -= count;
        }
        (!parts.overran()).then_some(apertures)
    }

    fn arrays<'a>(&self, apertures: &'a Apertures) -> impl Iterator<Item = (&'a [u16], &'a [u32])> + use<'a> {
        let size = self.rows * self.columns;
        apertures.values.chunks(size).zip(apertures.lengths.chunks(size))
    }

    fn measure(&self, values: &[u16], lengths: &[u32]) -> Vec<Row> {
        let row = |(values, lengths): (_, &[u32])| {
            let greatest = lengths.iter().copied().fold(1, u32::max);
            let least = lengths.iter().copied().fold(greatest, u32::min);
            Row { values: Span::of(values), lengths: [least - 1, greatest - 1] }
        };
        values.chunks(self.columns).zip(lengths.chunks(self.columns)).map(row).collect()
    }

    fn bases(&self, rows: &[Row], count: usize, bases: &mut Components) {
        bases.clear();
        for row in rows {
            let columns = self.columns.min(count - bases.values.len());
            let length_base = u64::from(row.lengths[1].saturating_sub(row.lengths[0])) + 1;
            let first = bases.values.len();
            bases.values.resize(first + columns, (row.values.base() - 1).max(1));
            bases.values[first] = row.values.base();
            bases.lengths.extend(std::iter::repeat_n(length_base, columns));
        }
    }

    /// Calls `word` with the value digits, the length digits and the shape of each word of one array.
    fn words(&self, bases: &Components, mut word: impl FnMut(Range<usize>, Range<usize>, Number)) {
        let count = bases.values.len();
        let (mut value, mut length, mut row_end) = (0, 0, 0);
        while value < count || length < count {
            if value == row_end {
                row_end = count.min(row_end + self.columns);
            }
            let mut number = Number::new();
            let values = value..value + fill(&mut number, &bases.values[value..row_end]);
            let lengths = length..length + fill(&mut number, &bases.lengths[length..]);
            (value, length) = (values.end, lengths.end);
            word(values, lengths, number);
        }
    }
}

impl Components {
    fn clear(&mut self) {
        self.values.clear();
        self.lengths.clear();
    }
}

/// `number` with more digits, which its word is known to hold.
#[inline]
fn append(number: u64, digits: &[u64], bases: &[u64]) -> u64 {
    digits.iter().zip(bases).fold(number, |number, (digit, base)| number * base + digit)
}

/// Grows `number` by as many of `bases` as its word holds, and returns how many that is.
fn fill(number: &mut Number, bases: &[u64]) -> usize {
    bases.iter().map_while(|&base| number.with_digit(0, base).map(|grown| *number = grown)).count()
}

fn length_bits(rows: &[Row]) -> u32 {
    bit_length(rows.iter().map(|row| row.lengths[1]).fold(0, u32::max))
}

fn read_width(parts: &mut PartsReader<'_>) -> Option<u32> {
    Some(parts.service.read(WIDTH_BITS) as u32).filter(|&bits| bits <= 32)
}

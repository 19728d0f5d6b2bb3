//! Biadic and enlarged numbers for AC coefficients (Barannik and Turenko 2013; Larin 2021, chapter 4).
//!
//! Each non-zero coefficient gives a tuple: its *run*, the zeros before it plus 1, and its magnitude.
//! With the block's longest run and largest magnitude as bases, a tuple is a two-digit *biadic* number.
//! Those are the digits of one *enlarged* number, cut into words. The signs follow, 1 for negative.
//!
//! The service part is the count of tuples in 6 bits and, unless that is 0, the longest run in 6 and the
//! largest magnitude in 8. A magnitude over 255 is written as 0 and then in 16 bits.

use crate::radix::{self, Number};
use crate::runs::occupancy;
use crate::{CodeSize, PartsReader, PartsWriter};

/// The AC coefficients of an 8×8 block.
pub const COEFFICIENTS: usize = 63;

const COUNT_BITS: u32 = 6;
const RUN_BITS: u32 = 6;
const MAGNITUDE_BITS: u32 = 8;
const WIDE_MAGNITUDE_BITS: u32 = 16;

/// A block's AC coefficients in scan order, with their bounds found.
#[derive(Debug, Clone, Copy)]
pub struct TupleCode<'a> {
    coefficients: &'a [i16; COEFFICIENTS],
    /// A bit for each non-zero coefficient, the first lowest.
    occupied: u64,
    longest_run: u32,
    largest_magnitude: u16,
}

impl<'a> TupleCode<'a> {
    /// Finds the tuples of `coefficients`.
    pub fn new(coefficients: &'a [i16; COEFFICIENTS]) -> Self {
        // With one more value, these loops are whole vectors.
        let mut magnitudes = [0; 64];
        magnitudes.iter_mut().zip(coefficients).for_each(|(slot, value)| *slot = value.unsigned_abs());
        let (occupied, largest_magnitude) =
            (occupancy(&magnitudes), magnitudes.into_iter().fold(0, u16::max));
        let code = Self { coefficients, occupied, longest_run: 0, largest_magnitude };
        Self { longest_run: code.tuples().map(|(run, _)| run).fold(0, u32::max), ..code }
    }

    /// The number of tuples.
    pub fn count(&self) -> usize {
        self.occupied.count_ones() as usize
    }

    /// The papers' λℓ, or 0 without tuples.
    pub fn longest_run(&self) -> u32 {
        self.longest_run
    }

    /// The papers' λc, or 0 without tuples.
    pub fn largest_magnitude(&self) -> u16 {
        self.largest_magnitude
    }

    /// The biadic number of each tuple: `(run − 1)·λc + (magnitude − 1)`.
    pub fn digits(&self) -> impl Iterator<Item = u64> {
        let base = u64::from(self.largest_magnitude);
        self.tuples().map(move |(run, value)| u64::from(run - 1) * base + u64::from(value.unsigned_abs() - 1))
    }

    /// What [`write`](Self::write) will add.
    pub fn size(&self) -> CodeSize {
        let bounds = match self.largest_magnitude {
            0 => 0,
            1..=255 => RUN_BITS + MAGNITUDE_BITS,
            _ => RUN_BITS + MAGNITUDE_BITS + WIDE_MAGNITUDE_BITS,
        };
        let numbers = radix::bit_len(std::iter::repeat_n(self.base(), self.count()));
        CodeSize { service: (COUNT_BITS + bounds) as usize, information: numbers + self.count() }
    }

    /// Writes the bounds, the enlarged number and the signs.
    pub fn write(&self, parts: &mut PartsWriter) {
        parts.service.write(self.count() as u64, COUNT_BITS);
        if self.occupied == 0 {
            return;
        }
        parts.service.write(self.longest_run.into(), RUN_BITS);
        let wide = self.largest_magnitude >> MAGNITUDE_BITS != 0;
        parts
            .service
            .write(self.largest_magnitude.into(), MAGNITUDE_BITS + u32::from(wide) * WIDE_MAGNITUDE_BITS);
        let mut number = Number::new();
        self.digits().for_each(|digit| number.write(digit, self.base(), &mut parts.information));
        number.close(&mut parts.information);
        let signs = self.tuples().fold(0, |signs, (_, value)| signs << 1 | u64::from(value < 0));
        parts.information.write(signs, self.count() as u32);
    }

    fn base(&self) -> u64 {
        u64::from(self.longest_run) * u64::from(self.largest_magnitude)
    }

    /// The run and value of each non-zero coefficient.
    fn tuples(&self) -> impl Iterator<Item = (u32, i16)> {
        let (mut rest, mut passed) = (self.occupied, 0);
        std::iter::from_fn(move || {
            let run = rest.trailing_zeros() + 1;
            rest = rest.checked_shr(run)?;
            passed += run as usize;
            Some((run, self.coefficients[passed - 1]))
        })
    }
}

/// Reads one block's coefficients. Tuples that damage has pushed past the block's end are dropped.
pub fn read(parts: &mut PartsReader<'_>) -> [i16; COEFFICIENTS] {
    let mut coefficients = [0; COEFFICIENTS];
    let count = parts.service.read(COUNT_BITS) as usize;
    if count == 0 {
        return coefficients;
    }
    let longest_run = parts.service.read(RUN_BITS).max(1);
    let largest_magnitude = match parts.service.read(MAGNITUDE_BITS) {
        0 => parts.service.read(WIDE_MAGNITUDE_BITS).max(1),
        narrow => narrow,
    };
    let digits = &mut [longest_run * largest_magnitude; COEFFICIENTS][..count];
    parts.read_digits(digits);
    let mut signs = parts.information.read(count as u32) << (64 - count);
    let mut passed = 0;
    for digit in digits {
        passed += (*digit / largest_magnitude) as usize + 1;
        let magnitude = (*digit % largest_magnitude + 1) as i16;
        if let Some(slot) = coefficients.get_mut(passed - 1) {
            *slot = if signs >> 63 == 1 { magnitude.wrapping_neg() } else { magnitude };
        }
        signs <<= 1;
    }
    coefficients
}

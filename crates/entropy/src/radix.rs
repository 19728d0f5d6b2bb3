//! The mixed-radix core that every positional code is built on.
//!
//! Digits join one number, first digit most significant, for as long as the product of their bases
//! is at most 2⁶⁴. Then the number is closed and the next begun. A number takes the bit length of
//! that product less one. A base of 0 counts as 1.
//!
//! ```
//! use polyadic_entropy::{BitReader, BitWriter, radix};
//!
//! let mut bits = BitWriter::new();
//! let mut number = radix::Number::new();
//! for digit in [10, 20, 4] {
//!     number.write(digit, 31, &mut bits);
//! }
//! assert_eq!((number.value(), number.bit_len()), (10234, 15));
//! number.close(&mut bits);
//!
//! let mut digits = [31; 3];
//! radix::read_digits(&mut BitReader::new(&bits.into_bytes()), &mut digits);
//! assert_eq!(digits, [10, 20, 4]);
//! ```

use crate::{BitReader, BitWriter};

/// A positional number that is still taking digits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Number {
    value: u64,
    /// The product of the bases, less one, so that a product of 2⁶⁴ fits.
    largest: u64,
}

/// The largest value of a number after one more digit of `base`, if the word holds it.
#[inline]
fn grown(largest: u64, base: u64) -> Option<u64> {
    largest.checked_mul(base)?.checked_add(base - 1)
}

impl Number {
    /// A number without digits.
    pub const fn new() -> Self {
        Self { value: 0, largest: 0 }
    }

    /// This number with one more digit, or `None` if that would outgrow the word.
    /// A digit that is too large for its base counts as the largest.
    #[inline]
    pub fn with_digit(self, digit: u64, base: u64) -> Option<Self> {
        let base = base.max(1);
        let largest = grown(self.largest, base)?;
        Some(Self { value: self.value * base + digit.min(base - 1), largest })
    }

    /// Adds a digit, first closing this number into `bits` if the digit would outgrow the word.
    #[inline]
    pub fn write(&mut self, digit: u64, base: u64, bits: &mut BitWriter) {
        *self = self.with_digit(digit, base).unwrap_or_else(|| {
            bits.write(self.value, self.bit_len());
            Self { value: digit.min(base - 1), largest: base - 1 }
        });
    }

    /// Writes the number to `bits` and begins the next.
    #[inline]
    pub fn close(&mut self, bits: &mut BitWriter) {
        bits.write(self.value, self.bit_len());
        *self = Self::new();
    }

    /// The value of the digits so far.
    #[inline]
    pub const fn value(self) -> u64 {
        self.value
    }

    /// The bits that the number takes.
    #[inline]
    pub const fn bit_len(self) -> u32 {
        u64::BITS - self.largest.leading_zeros()
    }
}

/// The bits that digits of these bases take, without coding them.
pub fn bit_len(bases: impl IntoIterator<Item = u64>) -> usize {
    let mut closed = 0;
    let mut open = Number::new();
    for base in bases {
        open = open.with_digit(0, base).unwrap_or_else(|| {
            closed += open.bit_len() as usize;
            Number { value: 0, largest: base - 1 }
        });
    }
    closed + open.bit_len() as usize
}

/// Reads numbers from `bits`, and replaces each base in `digits` with its digit.
///
/// A number that is out of range gives zeros. Returns how many were.
pub fn read_digits(bits: &mut BitReader<'_>, mut digits: &mut [u64]) -> usize {
    let mut spoiled = 0;
    while !digits.is_empty() {
        let (mut largest, mut len) = (0, 0);
        while let Some(next) = digits.get(len).and_then(|&base| grown(largest, base.max(1))) {
            (largest, len) = (next, len + 1);
        }
        let mut fraction = Fraction::read(bits, Number { value: 0, largest }).unwrap_or_else(|| {
            spoiled += 1;
            Fraction::default()
        });
        let (number, rest) = digits.split_at_mut(len);
        number.iter_mut().for_each(|slot| *slot = fraction.digit(*slot));
        digits = rest;
    }
    spoiled
}

/// A number over the product of its bases, in 64 binary places, which gives digits by multiplication.
///
/// Rounding it up adds under 2⁻⁶⁴. The product is at most 2⁶⁴, so that never reaches the last digit.
#[derive(Debug, Default)]
pub(crate) struct Fraction(u64);

impl Fraction {
    /// Reads a number with the bases of `shape`. `None` if it is out of range.
    #[inline]
    pub(crate) fn read(bits: &mut BitReader<'_>, shape: Number) -> Option<Self> {
        let (value, largest) = (u128::from(bits.read(shape.bit_len())), u128::from(shape.largest));
        (value <= largest).then(|| Self(((value << 64 | largest) / (largest + 1)) as u64))
    }

    /// The next digit, most significant first.
    #[inline]
    pub(crate) fn digit(&mut self, base: u64) -> u64 {
        let scaled = u128::from(self.0) * u128::from(base.max(1));
        self.0 = scaled as u64;
        (scaled >> 64) as u64
    }
}

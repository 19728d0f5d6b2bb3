//! Arrays with a base for each row and a number for each column.
//!
//! Most columns fit one word. Those of an array then have the same length, and are worked out side by side.

use crate::parts::bit_length;
use crate::radix::{self, Number};
use crate::{BitWriter, PartsReader};

/// The most rows of an array.
const ROWS: usize = 8;

/// The largest number of a column, if up to eight bases of at most 256 make it.
#[inline]
fn largest(bases: &[u64]) -> Option<u64> {
    let (product, widest) = bases
        .iter()
        .fold((1u64, 0), |(product, widest), &base| (product.wrapping_mul(base), widest | (base - 1)));
    (widest < 256).then(|| product.wrapping_sub(1))
}

/// The bits of one column.
#[inline]
pub(crate) fn bit_len(bases: &[u64]) -> usize {
    largest(bases)
        .map_or_else(|| radix::bit_len(bases.iter().copied()), |largest| bit_length(largest) as usize)
}

/// Writes the columns of `digits`, whose rows have `width` digits. The last row may be short.
#[inline(always)]
pub(crate) fn write(digits: &[u16], width: usize, bases: &[u64], bits: &mut BitWriter) {
    let Some(largest) = largest(bases).filter(|_| width <= ROWS && digits.len() == width * bases.len())
    else {
        return write_one_by_one(digits, width, bases, bits);
    };
    let numbers = &mut [0u64; ROWS][..width];
    for (row, &base) in digits.chunks_exact(width).zip(bases).filter(|(_, base)| **base > 1) {
        numbers.iter_mut().zip(row).for_each(|(number, &digit)| *number = *number * base + u64::from(digit));
    }
    numbers.iter().for_each(|&number| bits.write(number, bit_length(largest)));
}

fn write_one_by_one(digits: &[u16], width: usize, bases: &[u64], bits: &mut BitWriter) {
    for column in 0..width.min(digits.len()) {
        let mut number = Number::new();
        for (&digit, &base) in digits[column..].iter().step_by(width).zip(bases) {
            number.write(digit.into(), base, bits);
        }
        number.close(bits);
    }
}

/// Undoes [`write`].
#[inline(always)]
pub(crate) fn read(parts: &mut PartsReader<'_>, width: usize, bases: &[u64], digits: &mut [u16]) {
    let Some(largest) = largest(bases).filter(|_| width <= ROWS && digits.len() == width * bases.len())
    else {
        return read_one_by_one(parts, width, bases, digits);
    };
    let numbers = &mut [0u64; ROWS][..width];
    for number in numbers.iter_mut() {
        *number = parts.information.read(bit_length(largest));
        if *number > largest {
            *number = 0;
            parts.count_spoiled();
        }
    }
    // What is left for the first row in use is its digits, with no division.
    let first = bases.iter().position(|&base| base > 1).unwrap_or(0);
    for (index, (row, &base)) in digits.chunks_exact_mut(width).zip(bases).enumerate().rev() {
        if base == 1 {
            row.fill(0);
        } else if index == first {
            row.iter_mut().zip(&*numbers).for_each(|(digit, &number)| *digit = number as u16);
        } else {
            for (digit, number) in row.iter_mut().zip(numbers.iter_mut()) {
                (*number, *digit) = (*number / base, (*number % base) as u16);
            }
        }
    }
}

fn read_one_by_one(parts: &mut PartsReader<'_>, width: usize, bases: &[u64], digits: &mut [u16]) {
    for column in 0..width.min(digits.len()) {
        let slots = digits[column..].iter_mut().step_by(width);
        let number = &mut [0; ROWS][..slots.len()];
        number.copy_from_slice(&bases[..slots.len()]);
        parts.read_digits(number);
        slots.zip(number).for_each(|(slot, digit)| *slot = *digit as u16);
    }
}

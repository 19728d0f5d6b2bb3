//! The code of DC differences (Larin 2021, chapter 4): a size category, then that many extra bits,
//! as in JPEG. The published table stops at category 11; its pattern is continued to 16.

use crate::parts::bit_length;
use crate::{BitReader, BitWriter, CodeError};

const LAST_CATEGORY: u32 = 16;
const LARGEST: i32 = (1 << LAST_CATEGORY) - 1;

/// The code word of a category, and its length.
fn code_word(category: u32) -> (u64, u32) {
    match category {
        0..=2 => (u64::from(category) + 0b010, 3),
        3 => (0b00, 2),
        4 => (0b101, 3),
        _ => ((1 << (category - 2)) - 2, category - 2),
    }
}

fn category(difference: i32) -> u32 {
    bit_length(difference.unsigned_abs()).min(LAST_CATEGORY)
}

/// The bits that [`write()`] will add.
#[inline]
pub fn bit_len(difference: i32) -> usize {
    let category = category(difference);
    (code_word(category).1 + category) as usize
}

/// Writes a difference. One beyond ±65535 saturates.
#[inline]
pub fn write(difference: i32, bits: &mut BitWriter) {
    let difference = difference.clamp(-LARGEST, LARGEST);
    let category = category(difference);
    let (word, len) = code_word(category);
    bits.write(word, len);
    bits.write((difference - i32::from(difference < 0)) as u64, category);
}

/// Reads a difference.
pub fn read(bits: &mut BitReader<'_>) -> Result<i32, CodeError> {
    let category = match bits.read(2) {
        0b00 => 3,
        0b01 => bits.read(1) as u32,
        0b10 => 2 + 2 * bits.read(1) as u32,
        _ => (5..=LAST_CATEGORY).find(|_| !bits.read_bit()).ok_or(CodeError::Category)?,
    };
    let extra = bits.read(category) as i32;
    Ok(if extra < (1 << category) / 2 { extra + 1 - (1 << category) } else { extra })
}

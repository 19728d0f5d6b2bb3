//! The probabilities of one context.

use std::hint::black_box;

/// The symbols of every distribution. Those that a context does not use cost the others almost nothing.
pub const SYMBOLS: usize = 16;

pub(super) const PRECISION: u32 = 15;
const TOTAL: u32 = 1 << PRECISION;
/// What is left to share once each symbol has a width of 1.
const FREE: i16 = (TOTAL - SYMBOLS as u32) as i16;
const LAST: usize = SYMBOLS - 1;

/// Where each tail heads after a symbol.
static TARGETS: [[i16; SYMBOLS]; SYMBOLS] = {
    let mut targets = [[0; SYMBOLS]; SYMBOLS];
    let mut at = 0;
    while at < SYMBOLS * SYMBOLS {
        let (symbol, tail) = (at / SYMBOLS, at % SYMBOLS);
        targets[symbol][tail] = (LAST - tail) as i16 + if tail < symbol { FREE } else { 0 };
        at += 1;
    }
    targets
};

static TAILS_ONLY: [i16; SYMBOLS] = [-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0];

/// Adaptive probabilities of 16 symbols. Symbol 0 can become the cheapest, so give it to the usual case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(align(32))]
pub struct Distribution([i16; SYMBOLS]);

impl Distribution {
    /// All symbols equally likely, and quick to learn.
    pub const UNIFORM: Self = Self::from_counts([0; SYMBOLS], 4);

    /// Probabilities in proportion to `counts`, which move by `2^-rate` towards each symbol seen.
    /// The rate is kept within 1 to 15.
    pub const fn from_counts(counts: [u32; SYMBOLS], rate: u8) -> Self {
        let (mut total, mut symbol) = (0, 0);
        while symbol < SYMBOLS {
            total += counts[symbol] as u64;
            symbol += 1;
        }
        let mut lanes = [0; SYMBOLS];
        let (mut above, mut tail) = (0, LAST);
        while tail > 0 {
            above += counts[tail] as u64;
            let share = match (above * FREE as u64).checked_div(total) {
                Some(share) => share,
                None => (SYMBOLS - tail) as u64 * FREE as u64 / SYMBOLS as u64,
            };
            tail -= 1;
            lanes[tail] = share as i16 + (LAST - tail) as i16;
        }
        lanes[LAST] = match rate {
            0 => 1,
            1..16 => rate as i16,
            _ => 15,
        };
        Self(lanes)
    }

    /// What `symbol` costs now, in 256ths of a bit.
    #[inline(always)]
    pub const fn cost_q8(&self, symbol: usize) -> u32 {
        let (low, high) = self.interval(symbol);
        // A float's exponent and top bits give `log2_q8` without a bit scan, which is slow on some processors.
        let bits = ((high - low) as i32 as f32).to_bits() >> 15;
        (127 + PRECISION) * 256 - (bits & !255) - FRACTIONS[bits as usize & 255] as u32
    }

    /// Lane `i` holds the width of the symbols above `i`, so symbol 0 is at the top.
    /// The last lane, whose tail is always empty, holds the rate.
    #[inline]
    pub(super) const fn interval(&self, symbol: usize) -> (u32, u32) {
        let symbol = symbol % SYMBOLS;
        // Both lanes are read whatever the symbol, so that no branch depends on it.
        let (low, high) = (self.0[symbol] as u32, self.0[symbol.wrapping_sub(1) % SYMBOLS] as u32);
        (if symbol == LAST { 0 } else { low }, if symbol == 0 { TOTAL } else { high })
    }

    #[inline(always)]
    pub(super) fn symbol_at(&self, point: u32) -> usize {
        let point = point.min(TOTAL - 1) as i16;
        let (tails, mask) = black_box((&self.0, &TAILS_ONLY));
        let above =
            (0..SYMBOLS).fold(0, |count, lane| count - (-i16::from(tails[lane] > point) & mask[lane]));
        above as usize
    }

    #[inline(always)]
    pub(super) fn learn(&mut self, symbol: usize) {
        let rate = self.0[LAST] & 15;
        // A compiler that knows some of the lanes takes the vectors apart, at twice the cost.
        let (tails, mask) = black_box((&mut self.0, &TAILS_ONLY));
        let (old, targets) = (*tails, &TARGETS[symbol % SYMBOLS]);
        let mut new = old;
        for lane in 0..SYMBOLS {
            new[lane] += (targets[lane] - old[lane]) >> rate & mask[lane];
        }
        *tails = new;
    }

    /// Learns from a 0. Once nothing is left to learn, as in a long run, it costs one comparison.
    #[inline(always)]
    pub(super) fn learn_zero(&mut self) {
        if self.0[0] != TARGETS[0][0] {
            self.learn(0);
        }
    }
}

/// `log2(value)` in 256ths, to within two of them; 0 for 0. It is the same on every processor.
#[inline]
pub const fn log2_q8(value: u64) -> u32 {
    if value == 0 {
        return 0;
    }
    let zeros = value.leading_zeros();
    (63 - zeros) * 256 + FRACTIONS[(value << zeros >> 55) as usize & 255] as u32
}

/// `log2(1 + i / 256)` in 256ths, by repeated squaring.
const FRACTIONS: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        let (mut mantissa, mut bits, mut round) = ((256 + index as u64) << 22, 0u32, 0);
        while round < 9 {
            mantissa = (mantissa * mantissa) >> 30;
            let carry = mantissa >> 31;
            (mantissa, bits, round) = (mantissa >> carry, bits * 2 + carry as u32, round + 1);
        }
        table[index] = bits.div_ceil(2) as u8;
        index += 1;
    }
    table
};

//! The range coder itself.

use super::distribution::{Distribution, PRECISION};

/// The range is topped up a byte at a time whenever it falls below this.
const BOTTOM: u32 = 1 << 24;

/// A place in a [`ServiceEncoder`]'s output to go back to.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    low: u64,
    range: u32,
    /// The last byte out and the 0xFF bytes after it wait here, as a carry may yet change them.
    held: u8,
    held_len: usize,
    settled_len: usize,
}

const START: Mark = Mark { low: 0, range: u32::MAX, held: 0, held_len: 0, settled_len: 0 };

/// Turns symbols into bytes.
#[derive(Debug, Clone)]
pub struct ServiceEncoder {
    bytes: Vec<u8>,
    state: Mark,
}

impl Default for ServiceEncoder {
    fn default() -> Self {
        Self::new()
    }
}

impl ServiceEncoder {
    /// An empty encoder.
    pub fn new() -> Self {
        Self { bytes: Vec::new(), state: START }
    }

    /// Codes `symbol`, taken modulo 16, and lets `distribution` learn from it.
    #[inline(always)]
    pub fn write(&mut self, distribution: &mut Distribution, symbol: usize) {
        let (low, high) = distribution.interval(symbol);
        distribution.learn(symbol);
        self.narrow(self.state.range >> PRECISION, low, high - low);
    }

    /// Codes so many symbols of 0, faster than [`write`](Self::write) does.
    #[doc(hidden)]
    pub fn write_zeros(&mut self, distribution: &mut Distribution, count: usize) {
        let Mark { mut low, mut range, .. } = self.state;
        for _ in 0..count {
            let (unit, (start, end)) = (range >> PRECISION, distribution.interval(0));
            distribution.learn_zero();
            (low, range) = (low + u64::from(unit * start), unit * (end - start));
            if range < BOTTOM {
                self.state.low = low;
                self.narrow(range, 0, 1);
                Mark { low, range, .. } = self.state;
            }
        }
        (self.state.low, self.state.range) = (low, range);
    }

    /// Codes the low `len` bits of `value` at one bit each. A length over 16 counts as 16.
    #[inline]
    pub fn write_bits(&mut self, value: u32, len: u32) {
        let len = len.min(16);
        self.narrow(self.state.range >> len, value & ((1 << len) - 1), 1);
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u32, start: u32, width: u32) {
        self.state.low += u64::from(unit * start);
        self.state.range = unit * width;
        while self.state.range < BOTTOM {
            self.state.range <<= 8;
            self.shift();
        }
    }

    fn shift(&mut self) {
        let state = &mut self.state;
        let (carry, byte) = ((state.low >> 32) as u8, (state.low >> 24) as u8);
        if state.held_len == 0 {
            state.held = byte;
        } else if byte != 0xFF || carry != 0 {
            self.bytes.push(state.held.wrapping_add(carry));
            self.bytes.resize(self.bytes.len() + state.held_len - 1, 0xFFu8.wrapping_add(carry));
            (state.held, state.held_len) = (byte, 0);
        }
        state.held_len += 1;
        state.low = (state.low << 8) & u64::from(u32::MAX);
    }

    /// The fewest further bytes that decode rightly whatever follows them, and the value they start.
    #[inline]
    fn ending(&self) -> (usize, u64) {
        let Mark { low, range, .. } = self.state;
        let short = low.next_multiple_of(1 << 24);
        if short + (1 << 24) <= low + u64::from(range) {
            (1, short)
        } else {
            (2, low.next_multiple_of(1 << 16))
        }
    }

    /// The bytes that [`drain_into`](Self::drain_into) would give now.
    #[inline]
    pub fn byte_len(&self) -> usize {
        self.bytes.len() + self.state.held_len + self.ending().0
    }

    /// The present place, for [`rewind`](Self::rewind).
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { settled_len: self.bytes.len(), ..self.state }
    }

    /// Forgets what was written after `mark`. The distributions keep what they learnt.
    pub fn rewind(&mut self, mark: Mark) {
        self.bytes.truncate(mark.settled_len);
        self.state = mark;
    }

    /// Appends the coded bytes to `out`, and empties the encoder for reuse. Any bytes may follow them.
    pub fn drain_into(&mut self, out: &mut Vec<u8>) {
        let (len, value) = self.ending();
        self.state.low = value;
        // The extra shift, of a zero byte, settles those that were held.
        for _ in 0..=len {
            self.shift();
        }
        out.extend_from_slice(&self.bytes);
        self.rewind(START);
    }
}

/// Turns bytes back into symbols. Any bytes give some symbols; past the end it reads zeros.
#[derive(Debug, Clone)]
pub struct ServiceDecoder<'a> {
    bytes: &'a [u8],
    position: usize,
    code: u32,
    range: u32,
}

impl<'a> ServiceDecoder<'a> {
    /// A decoder at the start of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        let code = u32::from_be_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
        Self { bytes, position: 4, code, range: u32::MAX }
    }

    /// The next symbol, from 0 to 15. `distribution` learns from it.
    #[inline(always)]
    pub fn read(&mut self, distribution: &mut Distribution) -> usize {
        let unit = self.range >> PRECISION;
        // The usual symbol needs no division.
        let usual = self.code >= unit * distribution.interval(0).0;
        let symbol = if usual { 0 } else { distribution.symbol_at(self.code / unit) };
        let (low, high) = distribution.interval(symbol);
        distribution.learn(symbol);
        self.narrow(unit, low, high - low);
        symbol
    }

    /// Reads symbols for as long as they are 0, but no more than `most`. Gives how many.
    #[doc(hidden)]
    #[inline]
    pub fn read_zeros(&mut self, distribution: &mut Distribution, most: usize) -> usize {
        let mut decoder = self.clone();
        let mut count = 0;
        while count < most {
            let (unit, (start, end)) = (decoder.range >> PRECISION, distribution.interval(0));
            let Some(code) = decoder.code.checked_sub(unit * start) else { break };
            distribution.learn_zero();
            (decoder.code, decoder.range, count) = (code, unit * (end - start), count + 1);
            if decoder.range < BOTTOM {
                decoder.narrow(decoder.range, 0, 1);
            }
        }
        *self = decoder;
        count
    }

    /// The next `len` plain bits. A length over 16 counts as 16.
    #[inline]
    pub fn read_bits(&mut self, len: u32) -> u32 {
        let len = len.min(16);
        let unit = self.range >> len;
        let value = (self.code / unit).min((1 << len) - 1);
        self.narrow(unit, value, 1);
        value
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u32, start: u32, width: u32) {
        self.code -= unit * start;
        self.range = unit * width;
        // No step narrows by more than two bytes. Whether it needs any is too random for a branch.
        let next = match self.bytes.get(self.position..) {
            Some(&[first, second, ..]) => [first, second],
            Some(&[last]) => [last, 0],
            _ => [0; 2],
        };
        let bytes = u32::from(self.range < BOTTOM) + u32::from(self.range < BOTTOM >> 8);
        self.code =
            ((u64::from(self.code) << 16 | u64::from(u16::from_be_bytes(next))) >> (16 - 8 * bytes)) as u32;
        self.range <<= 8 * bytes;
        self.position += bytes as usize;
    }

    /// The whole bits that the symbols so far have taken.
    pub fn bit_position(&self) -> usize {
        (self.position - 4) * 8 + self.range.leading_zeros() as usize
    }
}

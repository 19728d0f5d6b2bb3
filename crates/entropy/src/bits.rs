//! Bits in and out, most significant first.

/// Collects fields of up to 64 bits into bytes.
#[derive(Debug, Clone, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// The bits that do not yet fill a word, at the low end.
    pending: u64,
    pending_len: u32,
}

impl BitWriter {
    /// An empty writer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends the low `len` bits of `value`. A length over 64 counts as 64.
    #[inline]
    pub fn write(&mut self, value: u64, len: u32) {
        let len = len.min(64);
        let value = value & u64::MAX.unbounded_shr(64 - len);
        let room = 64 - self.pending_len;
        if len < room {
            self.pending = self.pending << len | value;
            self.pending_len += len;
        } else {
            self.pending_len = len - room;
            let word = self.pending.unbounded_shl(room) | value >> self.pending_len;
            self.bytes.extend_from_slice(&word.to_be_bytes());
            self.pending = value & !(u64::MAX << self.pending_len);
        }
    }

    /// Appends the low `len` bits of `field(item)` for each item. A length over 16 counts as 16.
    #[inline]
    pub fn write_each<T: Copy>(&mut self, items: &[T], len: u32, field: impl Fn(T) -> u16) {
        let len = len.min(16);
        let join = |word: u64, &item: &T| word << len | u64::from(field(item)) & !(u64::MAX << len);
        let (fours, rest) = items.as_chunks::<4>();
        self.bytes.reserve(items.len() * len as usize / 8);
        fours.iter().for_each(|four| self.write(four.iter().fold(0, join), 4 * len));
        self.write(rest.iter().fold(0, join), rest.len() as u32 * len);
    }

    /// Appends one bit.
    #[inline]
    pub fn write_bit(&mut self, bit: bool) {
        self.write(bit.into(), 1);
    }

    /// The bits written so far.
    #[inline]
    pub fn bit_len(&self) -> usize {
        self.bytes.len() * 8 + self.pending_len as usize
    }

    /// Forgets everything after the first `bit_len` bits.
    pub fn truncate(&mut self, bit_len: usize) {
        if bit_len >= self.bit_len() {
            return;
        }
        let kept = bit_len / 64 * 8;
        if let Some(word) = self.bytes[kept..].first_chunk() {
            (self.pending, self.pending_len) = (u64::from_be_bytes(*word), 64);
            self.bytes.truncate(kept);
        }
        let rest = (bit_len % 64) as u32;
        self.pending = self.pending.unbounded_shr(self.pending_len - rest);
        self.pending_len = rest;
    }

    /// Appends the bits to `out`, with zeros up to a whole byte, and empties the writer for reuse.
    pub fn drain_into(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.bytes);
        let word = self.pending.unbounded_shl(64 - self.pending_len).to_be_bytes();
        out.extend_from_slice(&word[..self.pending_len.div_ceil(8) as usize]);
        self.truncate(0);
    }

    /// The bits, with zeros up to a whole byte.
    pub fn into_bytes(mut self) -> Vec<u8> {
        let mut out = Vec::new();
        self.drain_into(&mut out);
        out
    }
}

/// Reads fields of up to 64 bits. Past the end it reads zeros, and [`overran`](Self::overran) says so.
#[derive(Debug, Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// A reader at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next `len` bits. A length over 64 counts as 64.
    #[inline]
    pub fn read(&mut self, len: u32) -> u64 {
        let len = len.min(64);
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        if let Some(word) = rest.first_chunk().filter(|_| len <= 56) {
            let word = u64::from_be_bytes(*word) << (self.position % 8);
            self.position += len as usize;
            return word >> 1 >> (63 - len);
        }
        let window = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut window = [0; 16];
            window[..rest.len()].copy_from_slice(rest);
            window
        });
        let word = (u128::from_be_bytes(window) << (self.position % 8) >> 64) as u64;
        self.skip(len as usize);
        word.unbounded_shr(64 - len)
    }

    /// Fills `items`, each with `item(field)` of the next `len` bits. A length over 16 counts as 16.
    #[inline]
    pub fn read_each<T>(&mut self, items: &mut [T], len: u32, mut item: impl FnMut(u16) -> T) {
        let len = len.min(16);
        let (fours, rest) = items.as_chunks_mut::<4>();
        for four in fours {
            let word = self.read(4 * len);
            for (slot, place) in four.iter_mut().zip((0..4).rev()) {
                *slot = item((word >> (place * len) & !(u64::MAX << len)) as u16);
            }
        }
        rest.fill_with(|| item(self.read(len) as u16));
    }

    /// The next bit.
    #[inline]
    pub fn read_bit(&mut self) -> bool {
        self.read(1) == 1
    }

    /// Passes over `len` bits.
    #[inline]
    pub fn skip(&mut self, len: usize) {
        self.position = self.position.saturating_add(len);
    }

    /// The bits read or skipped so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The bits left before the end.
    pub fn remaining(&self) -> usize {
        (self.bytes.len() * 8).saturating_sub(self.position)
    }

    /// Whether a read went past the end.
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() * 8
    }
}

//! Masks within masks, for counting a group of values in layers.
//!
//! Of 16 values, some are at least 1; of those, some are at least 2; and so on. Each layer is a choice
//! of positions among the last layer's, so it is one [`counted`](crate::counted) digit. The counts then
//! describe the values' histogram, and the digits waste nothing, whatever its shape.
//!
//! ```
//! use polyadic_entropy::{counted, nested};
//!
//! // The magnitudes 3 0 1 0 0 2, first in the lowest bit: the first and third of those not zero pass 1.
//! let (at_least_1, at_least_2) = (0b10_0101, 0b10_0001);
//! assert_eq!(nested::gather(at_least_2, at_least_1), 0b101);
//! assert_eq!((counted::rank_positions(0b101), counted::positions_base(3, 2)), (1, 3));
//! assert_eq!(nested::scatter(counted::unrank_positions(1, 2), at_least_1), at_least_2);
//! ```

/// Indexed by a byte of the outer mask and a byte of bits. Each row builds on the one for half its mask.
type Table = [[u8; 256]; 256];

static GATHERED: Table = {
    let mut table = [[0; 256]; 256];
    let mut at = 256;
    while at < 1 << 16 {
        let (outer, bits) = (at >> 8, at & 255);
        table[outer][bits] = table[outer >> 1][bits >> 1] << (outer & 1) | (bits & outer & 1) as u8;
        at += 1;
    }
    table
};

static SCATTERED: Table = {
    let mut table = [[0; 256]; 256];
    let mut at = 256;
    while at < 1 << 16 {
        let (outer, bits) = (at >> 8, at & 255);
        table[outer][bits] = table[outer >> 1][bits >> (outer & 1)] << 1 | (bits & outer & 1) as u8;
        at += 1;
    }
    table
};

/// Plain x86-64 has no instruction that counts bits.
static COUNTS: [u8; 256] = {
    let mut counts = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        counts[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    counts
};

#[inline]
fn halves(mask: u16) -> [usize; 2] {
    mask.to_le_bytes().map(usize::from)
}

/// How many bits `mask` has set.
#[inline]
pub fn count(mask: u16) -> usize {
    let [low, high] = halves(mask);
    usize::from(COUNTS[low] + COUNTS[high])
}

/// The bits of `inner` at the places that `outer` has set, packed from the lowest bit up.
#[inline]
pub fn gather(inner: u16, outer: u16) -> u16 {
    let ([low, high], [outer_low, outer_high]) = (halves(inner), halves(outer));
    u16::from(GATHERED[outer_low][low]) | u16::from(GATHERED[outer_high][high]) << COUNTS[outer_low]
}

/// The reverse of [`gather`]: the low bits of `packed`, put at the places that `outer` has set.
#[inline]
pub fn scatter(packed: u16, outer: u16) -> u16 {
    let [outer_low, outer_high] = halves(outer);
    let (low, high) = (halves(packed)[0], halves(packed >> COUNTS[outer_low])[0]);
    u16::from_le_bytes([SCATTERED[outer_low][low], SCATTERED[outer_high][high]])
}

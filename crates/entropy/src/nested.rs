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

/// A byte and a part of it make 3⁸ pairs: each bit is in neither, in one or in both.
const PAIRS: usize = 3usize.pow(8);

/// Tables for a byte at a time, small enough to stay in the first-level cache.
struct Tables {
    /// Each byte's bits read as ternary digits. The sum for a pair is its place in `gathered`.
    ternary: [u16; 256],
    gathered: [u8; PAIRS.next_power_of_two()],
    /// Where each byte's parts start in `scattered`, which lists them in rising order.
    first_part: [u16; 256],
    scattered: [u8; PAIRS.next_power_of_two()],
}

static TABLES: Tables = {
    let mut tables = Tables { ternary: [0; 256], gathered: [0; _], first_part: [0; 256], scattered: [0; _] };
    let (mut outer, mut first) = (0, 0);
    while outer < 256 {
        tables.ternary[outer] = 3 * tables.ternary[outer / 2] + outer as u16 % 2;
        tables.first_part[outer] = first as u16;
        let (mut part, mut packed) = (0, 0);
        while packed < 1 << outer.count_ones() {
            tables.gathered[(tables.ternary[outer] + tables.ternary[part]) as usize] = packed as u8;
            tables.scattered[first + packed] = part as u8;
            (part, packed) = (part.wrapping_sub(outer) & outer, packed + 1);
        }
        (outer, first) = (outer + 1, first + packed);
    }
    tables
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
    let Tables { ternary, gathered, .. } = &TABLES;
    let byte =
        |inner: usize, outer: usize| gathered[usize::from(ternary[outer] + ternary[inner]) % gathered.len()];
    let ([low, high], [outer_low, outer_high]) = (halves(inner & outer), halves(outer));
    u16::from(byte(low, outer_low)) | u16::from(byte(high, outer_high)) << COUNTS[outer_low]
}

/// The reverse of [`gather`]: the low bits of `packed`, put at the places that `outer` has set.
#[inline]
pub fn scatter(packed: u16, outer: u16) -> u16 {
    let Tables { first_part, scattered, .. } = &TABLES;
    let byte = |packed: u16, outer: usize| {
        scattered[usize::from(first_part[outer] + (packed & !(u16::MAX << COUNTS[outer]))) % scattered.len()]
    };
    let [low, high] = halves(outer);
    u16::from_le_bytes([byte(packed, low), byte(packed >> COUNTS[low], high)])
}

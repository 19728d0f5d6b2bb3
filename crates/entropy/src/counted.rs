//! Counted positional numbers: digits with binomial weights.
//!
//! Sizing every digit for a block's maximum wastes bits, as most digits are far smaller. Here the
//! service part counts instead: `k` of a group's `n` values are not zero, and their magnitudes pass 1
//! by `x` in all. That leaves `C(n, k)` choices of positions and `C(x + k − 1, k − 1)` ways to share
//! out the excess. The rank of each choice is one digit for [`radix`](crate::radix).
//!
//! ```
//! use polyadic_entropy::counted;
//!
//! // The magnitudes 3 0 1 0 0 2: three of six positions, and an excess of 2 + 0 + 1.
//! let (mask, excess) = (0b10_0101, [2, 0, 1]);
//! assert_eq!((counted::rank_positions(mask), counted::positions_base(6, 3)), (11, 20));
//! assert_eq!((counted::rank_shares(&excess), counted::shares_base(3, 3)), (5, 10));
//!
//! let mut shares = [0; 3];
//! counted::unrank_shares(5, 3, &mut shares);
//! assert_eq!((counted::unrank_positions(11, 3), shares), (mask, excess));
//! ```
//!
//! Arguments past [`MAX_LEN`] or [`MAX_TOTAL`] give meaningless results, but no panic. Split a longer
//! group, and peel low bits off values whose total is larger.

/// The most values in a group.
pub const MAX_LEN: usize = 16;

/// The largest total to share out: with one more, `C(x + k − 1, k − 1)` could outgrow the word.
pub const MAX_TOTAL: u32 = 111;

const ROWS: usize = 128;

/// `BINOMIAL[k][n]` is `C(n, k)`, or the largest word where that does not fit.
static BINOMIAL: [[u64; ROWS]; MAX_LEN + 1] = binomials();

const fn binomials() -> [[u64; ROWS]; MAX_LEN + 1] {
    let mut table = [[0u64; ROWS]; MAX_LEN + 1];
    table[0] = [1; ROWS];
    let mut k = 1;
    while k <= MAX_LEN {
        let mut n = 1;
        while n < ROWS {
            table[k][n] = table[k][n - 1].saturating_add(table[k - 1][n - 1]);
            n += 1;
        }
        k += 1;
    }
    table
}

#[inline]
fn binomial(n: usize, k: usize) -> u64 {
    BINOMIAL[k.min(MAX_LEN)][n % ROWS]
}

/// Tables cover this many low bits of a mask. Those for all 16 would fall out of the first-level cache.
const LOW_BITS: usize = 12;

/// Where the masks of each count start in [`MASKS`].
const FIRST_MASK: [u16; 32] = {
    let table = binomials();
    let mut first = [0; 32];
    let mut k = 1;
    while k <= LOW_BITS {
        first[k] = first[k - 1] + table[k - 1][LOW_BITS] as u16;
        k += 1;
    }
    first
};

/// The short masks, by count and then by value. A mask's rank is the same for any group that holds it.
static MASKS: [u16; 1 << LOW_BITS] = {
    let mut masks = [0; 1 << LOW_BITS];
    let mut next = FIRST_MASK;
    let mut mask = 0;
    while mask < masks.len() {
        let count = mask.count_ones() as usize;
        masks[next[count] as usize] = mask as u16;
        next[count] += 1;
        mask += 1;
    }
    masks
};

/// `SMALL[n][k]` is `C(n, k)`, for the lengths of a group.
static SMALL: [[u16; 32]; 32] = {
    let table = binomials();
    let mut small = [[0; 32]; 32];
    let mut at = 0;
    while at < (MAX_LEN + 1) * (MAX_LEN + 1) {
        let (n, k) = (at / (MAX_LEN + 1), at % (MAX_LEN + 1));
        small[n][k] = table[k][n] as u16;
        at += 1;
    }
    small
};

/// What a byte adds to its mask's rank: row `k` for a high byte over `k` set bits, and row 9 for a low byte.
static BYTE_RANKS: [[u16; 256]; 10] = {
    let table = binomials();
    let mut ranks = [[0; 256]; 10];
    let mut at = 0;
    while at < 10 * 256 {
        let (row, byte): (usize, usize) = (at / 256, at % 256);
        if byte > 0 {
            let (below, first_place) = if row == 9 { (0, 0) } else { (row, 8) };
            let top = byte.ilog2() as usize;
            let weight = table[below + byte.count_ones() as usize][first_place + top];
            ranks[row][byte] = ranks[row][byte - (1 << top)] + weight as u16;
        }
        at += 1;
    }
    ranks
};

/// The ways to choose `count` of `len` positions.
#[inline]
pub fn positions_base(len: usize, count: usize) -> u64 {
    SMALL[len % 32][count % 32].into()
}

/// How many smaller masks have as many bits set as `mask`.
#[inline]
pub fn rank_positions(mask: u16) -> u64 {
    let [low, high] = mask.to_le_bytes();
    let below = crate::nested::count(low.into()).min(8);
    (BYTE_RANKS[9][usize::from(low)] + BYTE_RANKS[below][usize::from(high)]).into()
}

/// The mask with `count` bits set that has this rank.
#[inline]
pub fn unrank_positions(rank: u64, mut count: usize) -> u16 {
    let (mut rank, mut high) = (rank as u16, 0);
    let is_short = rank < SMALL[LOW_BITS][count % 32];
    for place in (LOW_BITS..MAX_LEN).rev().filter(|_| !is_short) {
        let (rest, clear) = rank.overflowing_sub(SMALL[place][count % 32]);
        rank = std::hint::select_unpredictable(clear, rank, rest);
        (high, count) = (2 * high + u16::from(!clear), count.wrapping_sub((!clear).into()));
    }
    high << LOW_BITS | MASKS[usize::from(FIRST_MASK[count % 32].wrapping_add(rank)) % MASKS.len()]
}

/// The ways to share `total` among `len` values.
#[inline]
pub fn shares_base(len: usize, total: u32) -> u64 {
    let dividers = len.saturating_sub(1);
    binomial(dividers.wrapping_add(total as usize), dividers)
}

/// The rank of `shares` among the lists with the same length and total.
///
/// Write each share as that many marks, with a divider after all but the last: this is the rank of
/// the dividers' positions.
#[inline]
pub fn rank_shares(shares: &[u16]) -> u64 {
    let (mut rank, mut marks) = (0u64, 0);
    for (divider, &share) in shares[..shares.len().saturating_sub(1)].iter().enumerate() {
        marks += usize::from(share);
        rank = rank.wrapping_add(binomial(marks + divider, divider + 1));
    }
    rank
}

/// Fills `shares` with the list that has this rank and total.
#[inline]
pub fn unrank_shares(mut rank: u64, total: u32, shares: &mut [u16]) {
    let mut marks = total.min(MAX_TOTAL) as usize;
    for divider in (1..shares.len()).rev() {
        let before = marks;
        while marks > 0 && binomial(marks + divider - 1, divider) > rank {
            marks -= 1;
        }
        rank = rank.wrapping_sub(binomial(marks + divider - 1, divider));
        shares[divider] = (before - marks) as u16;
    }
    if let Some(first) = shares.first_mut() {
        *first = marks as u16;
    }
}

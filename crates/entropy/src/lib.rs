//! Positional number codes, whose lengths are known before coding.
//!
//! Digits `a[i] < w[i]` form one number, first digit most significant. The bases `w` travel in a
//! *service part* and the numbers in an *information part*. The bases alone give the length of each
//! number, so there is no code table, and a flipped bit spoils one number without moving the others.

mod bits;
pub mod counted;
pub mod radix;
pub mod service;

pub use bits::{BitReader, BitWriter};

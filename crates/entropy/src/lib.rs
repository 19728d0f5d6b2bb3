//! Positional number codes, whose lengths are known before coding.
//!
//! Digits `a[i] < w[i]` form one number, first digit most significant. The bases `w` travel in a
//! *service part* and the numbers in an *information part*. The bases alone give the length of each
//! number, so there is no code table, and a flipped bit spoils one number without moving the others.

pub mod adaptive_base;
pub mod apertures;
mod bits;
pub mod block;
mod columns;
pub mod coordinates;
pub mod counted;
pub mod dc;
pub mod neighbours;
pub mod palette;
mod parts;
pub mod radix;
pub mod range;
pub mod runs;
pub mod service;
pub mod tuples;
pub mod two_component;

pub use bits::{BitReader, BitWriter};
pub use parts::{CodeError, CodeSize, PartsReader, PartsWriter};

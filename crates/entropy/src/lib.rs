#![doc = include_str!("../README.md")]

pub mod adaptive_base;
pub mod apertures;
mod bits;
pub mod block;
mod columns;
pub mod coordinates;
pub mod counted;
pub mod dc;
pub mod neighbours;
#[doc(hidden)]
pub mod nested;
pub mod palette;
mod parts;
pub mod radix;
pub mod range;
pub mod runs;
pub mod service;
pub mod tuples;
pub mod two_component;
#[doc(hidden)]
pub mod varint;

pub use bits::{BitReader, BitWriter};
pub use parts::{CodeError, CodeSize, PartsReader, PartsWriter};

//! What `cargo xtask train` needs to find starting probabilities. Not part of the stable interface.

use crate::methods::{self, Description};
use crate::{Decoder, Method, Packet};

/// A run of contexts with the same use.
#[derive(Debug, Clone, Copy)]
pub struct ContextFamily {
    /// What its symbols say.
    pub name: &'static str,
    /// How many contexts it has.
    pub contexts: usize,
    /// How many symbols each allows.
    pub alphabet: usize,
}

/// Declares the families in order, and for each a constant with the number of its first context.
macro_rules! families {
    ($($first:ident $name:literal: $contexts:expr, $alphabet:expr;)*) => {
        pub(crate) const FAMILIES: &[$crate::training::ContextFamily] =
            &[$($crate::training::ContextFamily { name: $name, contexts: $contexts, alphabet: $alphabet }),*];
        families!(@number 0; $($first $contexts;)*);
    };
    (@number $at:expr; $first:ident $contexts:expr; $($rest:tt)*) => {
        pub(super) const $first: usize = $at;
        families!(@number $first + $contexts; $($rest)*);
    };
    (@number $at:expr;) => {};
}
pub(crate) use families;

/// A method's contexts, in the order of their numbers. Empty if its service part is not adaptive.
pub fn contexts(method: Method) -> &'static [ContextFamily] {
    methods::contexts(method)
}

/// For each slice of a packet, every context and symbol of its service part.
pub fn symbols(decoder: &Decoder, packet: &Packet) -> Vec<Vec<(u16, u8)>> {
    decoder.describe(packet).into_iter().map(|slice: Description| slice.symbols).collect()
}

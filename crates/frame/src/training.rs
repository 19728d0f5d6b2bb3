//! What `cargo xtask train` needs to find starting probabilities. Not part of the stable interface.

pub use crate::methods::families::ContextFamily;
use crate::methods::{self, Description};
use crate::{Decoder, Method, Packet};

/// A method's contexts, in the order of their numbers. Empty if its service part is not adaptive.
pub fn contexts(method: Method) -> &'static [ContextFamily] {
    methods::contexts(method)
}

/// For each slice of a packet, every context and symbol of its service part.
pub fn symbols(decoder: &Decoder, packet: &Packet) -> Vec<Vec<(u16, u8)>> {
    decoder.describe(packet).into_iter().map(|slice: Description| slice.symbols).collect()
}

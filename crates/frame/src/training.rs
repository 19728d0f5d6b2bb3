//! What `cargo xtask train` needs to find starting probabilities. Not part of the stable interface.

use crate::methods;
pub use crate::methods::families::{ContextFamily, Table};
use crate::{Decoder, Packet};

/// A table's contexts, in the order of their numbers.
pub fn contexts(table: Table) -> Vec<ContextFamily> {
    methods::contexts(table)
}

/// For each slice of a packet that starts from `table`, every context and symbol of its service part.
pub fn symbols(decoder: &Decoder, packet: &Packet, table: Table) -> Vec<Vec<(u16, u8)>> {
    let slices =
        decoder.describe(packet).into_iter().filter(|slice| slice.table.is_none_or(|own| own == table));
    slices.map(|slice| slice.symbols).collect()
}

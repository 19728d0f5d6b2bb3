//! `polyadic send` and `polyadic receive`, and the key that they share.

mod archive;
pub(super) mod keygen;
mod output;
pub(super) mod receive;
pub(super) mod send;
mod socket;

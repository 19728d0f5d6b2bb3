//! `polyadic send` and `polyadic receive`: sockets and clocks around the transport's state machines.

mod archive;
mod output;
mod pump;
pub(super) mod receive;
pub(super) mod send;
mod socket;

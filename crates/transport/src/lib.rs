#![doc = include_str!("../README.md")]

mod error;
mod parity;
mod receiver;
mod sender;
mod wire;

pub use error::SendError;
pub use receiver::{Received, Receiver, ReceiverConfig, ReceiverStatistics};
pub use sender::{Repair, Sender, SenderConfig, SenderStatistics, live_encoder};
pub use wire::MAX_DATAGRAM_BYTES;

#![doc = include_str!("../README.md")]

mod error;
#[cfg(feature = "net")]
pub mod net;
mod parity;
mod privacy;
mod receiver;
mod sender;
mod wire;

pub use error::SendError;
pub use privacy::{Key, KeyError};
pub use receiver::{KeyMismatch, Received, Receiver, ReceiverConfig, ReceiverStatistics};
pub use sender::{Repair, Sender, SenderConfig, SenderStatistics, live_encoder, one_way_encoder};
pub use wire::MAX_DATAGRAM_BYTES;

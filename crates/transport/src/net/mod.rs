//! Both ends on UDP sockets, with the threads and the clock that they need.

mod address;
mod key_file;
mod listener;
mod receive;
mod send;

pub use address::resolve;
pub use key_file::{read_key, write_key};
pub use receive::ReceiveSocket;
pub use send::SendSocket;

/// No wait is longer, so that a thread soon notices that it is to end.
const LONGEST_WAIT: std::time::Duration = std::time::Duration::from_millis(100);

//! Datagrams that only the holders of a key can read or make. "Sealed datagrams" in docs/format/rtp.md defines them.

mod envelope;
mod gate;
mod key;
mod peers;
mod shield;
mod window;

pub(crate) use envelope::{MOST_OVERHEAD, SessionId, USUAL_OVERHEAD, session_of};
pub(crate) use gate::{Gate, Verdict};
pub use key::{Key, KeyError};
pub(crate) use shield::{Heard, Shield};

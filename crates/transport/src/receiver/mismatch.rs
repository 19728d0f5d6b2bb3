//! Tells a sender with the wrong key, or with none, from stray datagrams.

use crate::privacy::{SessionId, session_of};
use crate::wire::Datagram;

/// How a sender's key differs from the receiver's. Nothing of its stream is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyMismatch {
    /// Both have one, but not the same.
    #[error("the sender's key is not this receiver's; give both ends the same key file")]
    OtherKey,
    /// Only the sender has one.
    #[error("the stream is encrypted, and this receiver has no key; give it the sender's key file")]
    NoKeyHere,
    /// Only the receiver has one.
    #[error("the stream is not encrypted, and this receiver has a key; give the sender the same key file")]
    NoKeyThere,
}

#[derive(Debug, Default)]
pub(super) struct Mismatches {
    /// Noise may look sealed, but not twice by one session.
    last_sealer: Option<SessionId>,
    pub(super) found: Option<KeyMismatch>,
    noted: Vec<KeyMismatch>,
}

impl Mismatches {
    /// Looks at a datagram that was refused while no sender is being heard.
    pub(super) fn inspect(&mut self, datagram: &[u8], has_key: bool) {
        let mismatch = match session_of(datagram) {
            Some(session) if self.last_sealer.replace(session) != Some(session) => return,
            Some(_) if has_key => KeyMismatch::OtherKey,
            Some(_) => KeyMismatch::NoKeyHere,
            None if has_key && Datagram::parse(datagram).is_some() => KeyMismatch::NoKeyThere,
            None => return,
        };
        self.found = Some(mismatch);
        if !self.noted.contains(&mismatch) {
            self.noted.push(mismatch);
            tracing::warn!("{mismatch}");
        }
    }
}

//! The sender's side: it seals the stream, opens reports, and answers challenges.

use std::fmt;
use std::time::SystemTime;

use bytes::Bytes;

use super::envelope::{Envelope, Kind, Sealer};
use super::key::{Key, KeyError};
use super::peers::Peers;

pub(crate) struct Shield {
    sealer: Sealer,
    receivers: Peers<()>,
}

pub(crate) enum Heard {
    Report(Vec<u8>),
    /// A receiver wants proof that we are live, and this datagram gives it.
    Challenge(Bytes),
}

impl Shield {
    pub(crate) fn new(key: Key, start: Option<SystemTime>) -> Result<Self, KeyError> {
        Ok(Self { sealer: Sealer::new(&key, start)?, receivers: Peers::new(key) })
    }

    pub(crate) fn seal(&mut self, datagram: &[u8]) -> Option<Bytes> {
        self.sealer.seal(Kind::Stream, None, datagram)
    }

    /// `None` for anything but a new datagram that a holder of the key made for this session.
    pub(crate) fn open(&mut self, datagram: &[u8]) -> Option<Heard> {
        let envelope =
            Envelope::parse(datagram).filter(|found| matches!(found.kind, Kind::Report | Kind::Challenge))?;
        let plain = self.receivers.open(&envelope, Some(self.sealer.id), None).ok()?;
        match envelope.kind {
            Kind::Challenge => {
                self.sealer.seal(Kind::Answer, Some(envelope.from), &plain).map(Heard::Challenge)
            }
            _ => Some(Heard::Report(plain)),
        }
    }
}

impl fmt::Debug for Shield {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shield").finish_non_exhaustive()
    }
}

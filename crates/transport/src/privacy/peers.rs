//! The sessions that one end has heard from.

use chacha20poly1305::ChaCha20Poly1305;

use super::envelope::{Envelope, SessionId};
use super::key::Key;
use super::window::ReplayWindow;

/// Only a holder of the key can make a session, but anyone can replay many.
const MOST_PEERS: usize = 256;

struct Peer<T> {
    id: SessionId,
    cipher: ChaCha20Poly1305,
    window: ReplayWindow,
    notes: T,
}

pub(super) enum Refusal {
    /// It was altered, or made with another key or for another session.
    Unauthentic,
    Repeated,
}

/// `T` is what the owner notes about each.
pub(super) struct Peers<T> {
    key: Key,
    known: Vec<Peer<T>>,
}

impl<T: Default> Peers<T> {
    pub(super) fn new(key: Key) -> Self {
        Self { key, known: Vec::new() }
    }

    /// The plain bytes, if the datagram is authentic and new. Otherwise nothing changes.
    /// Where there is no room for a new session, the earliest but `spared` is forgotten.
    pub(super) fn open(
        &mut self,
        envelope: &Envelope<'_>,
        to: Option<SessionId>,
        spared: Option<SessionId>,
    ) -> Result<Vec<u8>, Refusal> {
        if let Some(peer) = self.known.iter_mut().find(|peer| peer.id == envelope.from) {
            let plain = envelope.open(&peer.cipher, to).ok_or(Refusal::Unauthentic)?;
            return peer.window.admit(envelope.counter).then_some(plain).ok_or(Refusal::Repeated);
        }
        let cipher = envelope.from.cipher(&self.key).ok_or(Refusal::Unauthentic)?;
        let plain = envelope.open(&cipher, to).ok_or(Refusal::Unauthentic)?;
        if self.known.len() == MOST_PEERS {
            let others = self.known.iter().map(|peer| peer.id).filter(|&id| Some(id) != spared);
            let earliest = others.min_by_key(|id| id.start());
            self.known.retain(|peer| Some(peer.id) != earliest);
        }
        let mut window = ReplayWindow::new();
        window.admit(envelope.counter);
        self.known.push(Peer { id: envelope.from, cipher, window, notes: T::default() });
        Ok(plain)
    }

    pub(super) fn notes(&mut self, id: SessionId) -> Option<&mut T> {
        self.known.iter_mut().find(|peer| peer.id == id).map(|peer| &mut peer.notes)
    }

    pub(super) fn notes_of_others(&mut self, id: SessionId) -> impl Iterator<Item = &mut T> {
        self.known.iter_mut().filter(move |peer| peer.id != id).map(|peer| &mut peer.notes)
    }
}

//! One sealed datagram: ChaCha20-Poly1305 (RFC 8439) under a session's own key, which HKDF (RFC 5869) derives.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use bytes::Bytes;
use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{ChaCha20Poly1305, KeyInit};
use hkdf::Hkdf;
use polyadic_entropy::varint;
use sha2::Sha256;

use super::key::{Key, KeyError, random};

const ID_BYTES: usize = 16;
const TIME_BYTES: usize = 6;
const TAG_BYTES: usize = 16;
/// Counters stay below this, and so take at most eight bytes.
const COUNTER_LIMIT: u64 = 1 << 56;
/// What sealing adds to a datagram: at most, and in a session's first two million.
pub(crate) const MOST_OVERHEAD: usize = 1 + ID_BYTES + 8 + TAG_BYTES;
pub(crate) const USUAL_OVERHEAD: usize = 1 + ID_BYTES + 3 + TAG_BYTES;

/// A sealed datagram's first byte, which no RTP, STUN or DTLS packet has (RFC 9443).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Stream = 0x08,
    Answer = 0x09,
    Report = 0x0A,
    Challenge = 0x0B,
}

/// Names one run of a sender or a receiver: its start in milliseconds since 1970, and 80 random bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SessionId([u8; ID_BYTES]);

impl SessionId {
    /// Without a stated start, each session of a process is later than the one before.
    fn new(start: Option<SystemTime>) -> Result<Self, KeyError> {
        static LAST: AtomicU64 = AtomicU64::new(0);
        let count = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as u64
        };
        let start = start.map_or_else(
            || {
                LAST.fetch_max(count(SystemTime::now()), Ordering::Relaxed);
                LAST.fetch_add(1, Ordering::Relaxed)
            },
            count,
        );
        let mut id = random::<ID_BYTES>()?;
        id[..TIME_BYTES].copy_from_slice(&start.to_be_bytes()[8 - TIME_BYTES..]);
        Ok(Self(id))
    }

    pub(super) fn start(self) -> u64 {
        self.0[..TIME_BYTES].iter().fold(0, |start, &byte| start << 8 | u64::from(byte))
    }

    pub(super) fn cipher(self, key: &Key) -> Option<ChaCha20Poly1305> {
        let mut derived = [0; 32];
        Hkdf::<Sha256>::new(Some(&self.0), &key.0).expand(b"polyadic link 1", &mut derived).ok()?;
        Some(ChaCha20Poly1305::new(&derived.into()))
    }
}

fn nonce(counter: u64) -> [u8; 12] {
    let mut nonce = [0; 12];
    nonce[4..].copy_from_slice(&counter.to_be_bytes());
    nonce
}

/// A datagram for one session opens for no other, though it does not carry that one's name.
fn associated(head: &[u8], to: Option<SessionId>) -> Vec<u8> {
    [head, to.as_ref().map_or(&[], |id| &id.0)].concat()
}

/// Seals one session's datagrams. It cannot be cloned, so no counter is used twice.
pub(super) struct Sealer {
    pub(super) id: SessionId,
    cipher: ChaCha20Poly1305,
    counter: u64,
}

impl Sealer {
    pub(super) fn new(key: &Key, start: Option<SystemTime>) -> Result<Self, KeyError> {
        let id = SessionId::new(start)?;
        Ok(Self { id, cipher: id.cipher(key).ok_or(KeyError::Malformed)?, counter: 0 })
    }

    pub(super) fn seal(&mut self, kind: Kind, to: Option<SessionId>, msg: &[u8]) -> Option<Bytes> {
        let counter = Some(self.counter).filter(|&counter| counter < COUNTER_LIMIT)?;
        self.counter += 1;
        let mut datagram = [&[kind as u8][..], &self.id.0].concat();
        varint::put(&mut datagram, counter);
        let aad = &associated(&datagram, to);
        datagram.extend(self.cipher.encrypt(&nonce(counter).into(), Payload { msg, aad }).ok()?);
        Some(datagram.into())
    }
}

/// A datagram that looks sealed. Nothing in it can be trusted until it has been opened.
pub(super) struct Envelope<'a> {
    pub(super) kind: Kind,
    pub(super) from: SessionId,
    pub(super) counter: u64,
    head: &'a [u8],
    body: &'a [u8],
}

impl<'a> Envelope<'a> {
    pub(super) fn parse(datagram: &'a [u8]) -> Option<Self> {
        let (&first, rest) =
            datagram.split_first().filter(|_| datagram.len() <= crate::MAX_DATAGRAM_BYTES)?;
        let kinds = [Kind::Stream, Kind::Answer, Kind::Report, Kind::Challenge];
        let kind = kinds.into_iter().find(|&kind| kind as u8 == first)?;
        let (&id, mut body) = rest.split_first_chunk()?;
        let counter = varint::take(&mut body).filter(|&counter| counter < COUNTER_LIMIT)?;
        let head = &datagram[..datagram.len() - body.len()];
        (body.len() >= TAG_BYTES).then_some(Self { kind, from: SessionId(id), counter, head, body })
    }

    pub(super) fn open(&self, cipher: &ChaCha20Poly1305, to: Option<SessionId>) -> Option<Vec<u8>> {
        let payload = Payload { msg: self.body, aad: &associated(self.head, to) };
        cipher.decrypt(&nonce(self.counter).into(), payload).ok()
    }
}

/// The session that a datagram claims to be sealed by, if it looks sealed.
pub(crate) fn session_of(datagram: &[u8]) -> Option<SessionId> {
    Envelope::parse(datagram).map(|envelope| envelope.from)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of the specification, which Python's `cryptography` gives too.
    #[test]
    fn the_bytes_are_the_specifications() {
        let (key, id) = (Key(std::array::from_fn(|at| at as u8)), SessionId([0x11; ID_BYTES]));
        let mut sealer = Sealer { id, cipher: id.cipher(&key).expect("a key of 32 bytes"), counter: 300 };
        let sealed = sealer.seal(Kind::Stream, None, b"one").expect("a small counter");
        let text: String = sealed.iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(text, "0811111111111111111111111111111111ac02d6b758a91355f2510ea8d24248dec0ec9effb5");
    }
}

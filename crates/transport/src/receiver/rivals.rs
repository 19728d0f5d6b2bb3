//! Other senders: one that has restarted, or one that has no business here.
//!
//! A restarted sender begins after the old one has stopped. Its packets are held until the old one's
//! silence proves that, so none of its frames is lost. A sender that overlaps ours is barred.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use crate::privacy::SessionId;
use crate::wire::Datagram;

/// The datagrams held for a successor.
const HELD: usize = 8192;
/// The barred senders that are remembered.
const BARRED: usize = 64;
/// The old sender's last packets may trail the new one's first by this much.
const OVERLAP: Duration = Duration::from_millis(250);

#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    pub(super) address: SocketAddr,
    pub(super) ssrc: u32,
    /// On a private link, who sealed it.
    pub(super) session: Option<SessionId>,
}

/// A stream is the same from any address, since a NAT may move it (RFC 3550, section 8.2).
impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        (self.ssrc, self.session) == (other.ssrc, other.session)
    }
}

#[derive(Debug)]
pub(super) struct Arrival {
    pub(super) datagram: Datagram,
    pub(super) bytes: usize,
    pub(super) time: Duration,
}

#[derive(Debug)]
pub(super) struct Successor {
    pub(super) source: Source,
    since: Duration,
    /// It need not wait for the present sender to fall silent.
    pub(super) outranks: bool,
    pub(super) held: VecDeque<Arrival>,
}

#[derive(Debug, Default)]
pub(super) struct Rivals {
    pub(super) successor: Option<Successor>,
    barred: VecDeque<Source>,
}

impl Rivals {
    pub(super) fn hold(&mut self, source: Source, arrival: Arrival, outranks: bool) {
        if outranks {
            self.successor.take_if(|waiting| waiting.source != source);
        } else if self.barred.contains(&source) {
            return;
        }
        let successor = self.successor.get_or_insert(Successor {
            source,
            since: arrival.time,
            outranks,
            held: VecDeque::new(),
        });
        if successor.source == source {
            successor.outranks |= outranks;
            successor.held.drain(..successor.held.len().saturating_sub(HELD - 1));
            successor.held.push_back(arrival);
        }
    }

    /// Notes that the present sender is still sending frames.
    pub(super) fn note_alive(&mut self, now: Duration) {
        if let Some(rival) =
            self.successor.take_if(|rival| !rival.outranks && now.saturating_sub(rival.since) > OVERLAP)
        {
            tracing::warn!(address = %rival.source.address, "ignoring a second sender");
            self.barred.truncate(BARRED - 1);
            self.barred.push_front(rival.source);
        }
    }
}

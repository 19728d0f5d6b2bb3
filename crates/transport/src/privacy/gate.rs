//! The receiver's side: which datagrams get in, and which sender may take another's place.
//!
//! A recording of an old stream is as authentic as the stream was. So a session gets in only if it started
//! later than all that were followed before, or has answered a challenge, as no recording can.

use std::fmt;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;

use super::envelope::{Envelope, Kind, Sealer, SessionId};
use super::key::Key;
use super::peers::{Peers, Refusal};

/// The time from one challenge to the next: at first, and at most, as for a sender on a one-way link.
const CHALLENGE_INTERVAL: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(2));
/// A later answer proves nothing.
const ANSWER_LIFE: Duration = Duration::from_secs(5);

/// While another live sender wants its place, the present one is challenged at this interval, and has so long to answer.
const CONTEST: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(3));

#[derive(Default)]
struct Liveness {
    is_proven: bool,
    /// Only a challenge from this time on counts.
    doubted_since: Duration,
    next_challenge: Duration,
    interval: Duration,
    is_noted: bool,
}

pub(crate) enum Verdict {
    /// A datagram of a stream. One that `outranks` the present sender's takes its place at once.
    Admitted {
        plain: Vec<u8>,
        session: SessionId,
        outranks: bool,
    },
    /// It was the answer to a challenge, and holds nothing else.
    Answer,
    Unauthentic,
    /// It has come before, or is of a stream that may be a recording.
    Replayed,
}

pub(crate) struct Gate {
    /// `None` on a system without random numbers, where nothing can safely be sent.
    sealer: Option<Sealer>,
    senders: Peers<Liveness>,
    followed: Option<SessionId>,
    /// The latest start of the sessions that have been followed.
    latest_start: Option<u64>,
    /// Since when a proven sender has wanted the place of one that has not answered again. Datagrams that never
    /// reached us are no repeats, so a recording of them could otherwise hold the place of a sender that is gone.
    contested_since: Option<Duration>,
    challenge: Option<(Bytes, SocketAddr)>,
}

impl Gate {
    pub(crate) fn new(key: Key) -> Self {
        let sealer =
            Sealer::new(&key, None).inspect_err(|error| tracing::warn!("no reports are sent: {error}"));
        Self {
            sealer: sealer.ok(),
            senders: Peers::new(key),
            followed: None,
            latest_start: None,
            contested_since: None,
            challenge: None,
        }
    }

    pub(crate) fn admit(&mut self, datagram: &[u8], from: SocketAddr, now: Duration) -> Verdict {
        let Some(envelope) = Envelope::parse(datagram) else { return Verdict::Unauthentic };
        let to = match (envelope.kind, &self.sealer) {
            (Kind::Stream, _) => None,
            (Kind::Answer, Some(sealer)) => Some(sealer.id),
            _ => return Verdict::Unauthentic,
        };
        let plain = match self.senders.open(&envelope, to, self.followed) {
            Ok(plain) => plain,
            Err(Refusal::Unauthentic) => return Verdict::Unauthentic,
            Err(Refusal::Repeated) => return Verdict::Replayed,
        };
        let (session, is_followed) = (envelope.from, self.followed == Some(envelope.from));
        let is_place_held =
            self.followed.and_then(|id| self.senders.notes(id)).is_some_and(|held| held.is_proven);
        let Some(liveness) = self.senders.notes(session) else { return Verdict::Unauthentic };
        if envelope.kind == Kind::Answer {
            let asked = plain.try_into().map(|time| Duration::from_micros(u64::from_be_bytes(time)));
            let asked = asked.ok().filter(|&asked| now.saturating_sub(asked) <= ANSWER_LIFE);
            liveness.is_proven |= asked >= Some(liveness.doubted_since);
            self.contested_since.take_if(|since| is_followed && asked >= Some(*since));
            return Verdict::Answer;
        }
        let is_contested = is_followed && self.contested_since.is_some();
        if (!liveness.is_proven || is_contested) && now >= liveness.next_challenge {
            liveness.interval = match is_contested {
                true => CONTEST.0,
                false => (liveness.interval * 2).clamp(CHALLENGE_INTERVAL.0, CHALLENGE_INTERVAL.1),
            };
            liveness.next_challenge = now.saturating_add(liveness.interval);
            let time = (now.as_micros() as u64).to_be_bytes();
            let sealed =
                self.sealer.as_mut().and_then(|sealer| sealer.seal(Kind::Challenge, Some(session), &time));
            self.challenge = sealed.map(|datagram| (datagram, from));
        }
        if is_followed || liveness.is_proven || Some(session.start()) > self.latest_start {
            let contests = !is_followed && liveness.is_proven;
            let has_won =
                contests && now.saturating_sub(*self.contested_since.get_or_insert(now)) > CONTEST.1;
            return Verdict::Admitted { plain, session, outranks: has_won || !is_followed && !is_place_held };
        }
        if liveness.interval == CHALLENGE_INTERVAL.1 && !std::mem::replace(&mut liveness.is_noted, true) {
            tracing::warn!(
                "ignoring a stream from {from} that began before the last one and answers no challenge: it is \
                 a replay, or from a one-way sender whose clock went back"
            );
        }
        Verdict::Replayed
    }

    /// Notes whose stream is being shown. All others must prove themselves anew, since they may have ended by now.
    pub(crate) fn follow(&mut self, session: SessionId, now: Duration) {
        self.followed = Some(session);
        for liveness in self.senders.notes_of_others(session) {
            *liveness = Liveness { doubted_since: now, ..Liveness::default() };
        }
        (self.latest_start, self.contested_since) = (self.latest_start.max(Some(session.start())), None);
    }

    pub(crate) fn seal_report(&mut self, report: &[u8]) -> Option<Bytes> {
        self.sealer.as_mut()?.seal(Kind::Report, self.followed, report)
    }

    pub(crate) fn has_challenge(&self) -> bool {
        self.challenge.is_some()
    }

    pub(crate) fn take_challenge(&mut self) -> Option<(Bytes, SocketAddr)> {
        self.challenge.take()
    }
}

impl fmt::Debug for Gate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gate").field("followed", &self.followed).finish_non_exhaustive()
    }
}

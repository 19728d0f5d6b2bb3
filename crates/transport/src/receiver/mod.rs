//! The receiving end.

mod arrivals;
mod assembly;
mod config;
mod mismatch;
mod reporter;
mod rhythm;
mod rivals;
mod session;
mod statistics;
mod timeline;
mod window;

use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
pub use config::ReceiverConfig;
use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{DecodeError, Integrity, Packet, Picture};
pub use statistics::ReceiverStatistics;

use self::mismatch::Mismatches;
use self::rivals::{Arrival, Rivals, Source, Successor};
use self::session::Session;
use self::timeline::Timeline;
use crate::privacy::{Gate, Verdict};
use crate::wire::Datagram;
pub use mismatch::KeyMismatch;

/// The silence after which another sender may take over: three frames, but within these limits.
const SILENCE: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3));

/// A frame as it came through the link. Its picture lives in the receiver until the next.
#[derive(Debug)]
#[non_exhaustive]
pub struct Received<'a> {
    /// What arrived of the frame, for recording.
    pub packet: Packet,
    /// The header of its stream.
    pub stream_header: StreamHeader,
    /// The picture, concealed where damaged.
    pub picture: &'a Picture,
    /// Whether the picture is the sender's.
    pub integrity: Integrity,
    /// Whether this is the first frame from its sender. The numbers, and the format too, may start anew here.
    pub first: bool,
    /// When it was taken, by the first sender's clock. It keeps rising through lost frames and restarts.
    pub time: Duration,
}

/// Turns one sender's datagrams into one picture for every frame number, and reports back.
///
/// After each [`handle`](Self::handle), and at each [`next_timeout`](Self::next_timeout), call
/// [`poll_frame`](Self::poll_frame) and then [`poll_transmit`](Self::poll_transmit), each until it has nothing more.
#[derive(Debug)]
pub struct Receiver {
    config: ReceiverConfig,
    current: Option<(Source, Session)>,
    rivals: Rivals,
    timeline: Timeline,
    /// `None` without a key.
    gate: Option<Gate>,
    mismatches: Mismatches,
    /// No more datagrams will come, so no frame waits.
    finished: bool,
    statistics: ReceiverStatistics,
}

impl Receiver {
    fn new(config: ReceiverConfig) -> Self {
        Self {
            config,
            current: None,
            rivals: Rivals::default(),
            timeline: Timeline::default(),
            gate: config.key.map(Gate::new),
            mismatches: Mismatches::default(),
            finished: false,
            statistics: ReceiverStatistics::default(),
        }
    }

    /// Takes a datagram that arrived at `now`. Whatever is of no use is counted and does no harm.
    pub fn handle(&mut self, bytes: &[u8], from: SocketAddr, now: Duration) {
        let (datagram, session, outranks) = match self.gate.as_mut().map(|gate| gate.admit(bytes, from, now))
        {
            None => (Datagram::parse(bytes), None, false),
            Some(Verdict::Admitted { plain, session, outranks }) => {
                (Datagram::parse(&plain), Some(session), outranks)
            }
            Some(Verdict::Answer) => return,
            Some(Verdict::Replayed) => return self.statistics.replayed += 1,
            Some(Verdict::Unauthentic) => {
                self.look_for_mismatch(bytes, now);
                return self.statistics.unauthentic += 1;
            }
        };
        let (ssrc, ended) = match &datagram {
            Some(Datagram::Media(media)) => (Some(media.ssrc), false),
            Some(Datagram::Announcement(announcement)) => (Some(announcement.ssrc), announcement.ended),
            _ => (None, false),
        };
        let (Some(datagram), Some(ssrc)) = (datagram, ssrc) else {
            self.look_for_mismatch(bytes, now);
            let ours = self.sender() == Some(from);
            return *(if ours { &mut self.statistics.corrupt } else { &mut self.statistics.foreign }) += 1;
        };
        let source = Source { address: from, ssrc, session };
        // An authentic leap ahead shows that what came before was a replay of this stream's past.
        self.current
            .take_if(|(old, past)| session.is_some() && *old == source && past.is_beyond(&datagram, now));
        if let Some((known, session)) = self.current.as_mut().filter(|current| current.0 == source) {
            if matches!(datagram, Datagram::Media(_)) {
                self.rivals.note_alive(now);
            }
            let newest = session.highest_sequence();
            session.handle(datagram, bytes.len(), &mut self.statistics, now);
            // Reports go to where the newest packet came from.
            if session.highest_sequence() != newest {
                known.address = from;
            }
            return;
        }
        // It counts as foreign until it is taken up. A stranger's farewell starts nothing.
        self.statistics.foreign += 1;
        if !ended || self.rivals.successor.as_ref().is_some_and(|waiting| waiting.source == source) {
            let outranks = outranks || session.is_some() && self.current.is_none();
            self.rivals.hold(source, Arrival { datagram, bytes: bytes.len(), time: now }, outranks);
        }
        if self.current.is_none() {
            self.take_up_successor();
        }
    }

    /// While a sender is heard, what is refused is more likely damaged or hostile than a mistake of the user's.
    fn look_for_mismatch(&mut self, bytes: &[u8], now: Duration) {
        if self.last_heard().is_none_or(|heard| now.saturating_sub(heard) > SILENCE.1) {
            self.mismatches.inspect(bytes, self.gate.is_some());
        }
    }

    /// When the present sender's place falls to the one that is waiting.
    fn succession(&self) -> Option<Duration> {
        let ((_, session), successor) = (self.current.as_ref()?, self.rivals.successor.as_ref()?);
        let silence = session.frame_time().saturating_mul(3).clamp(SILENCE.0, SILENCE.1);
        let certain = self.finished || session.ended || successor.outranks;
        Some(if certain { Duration::ZERO } else { session.last_heard.saturating_add(silence) })
    }

    fn take_up_successor(&mut self) {
        let Some(Successor { source, held, .. }) = self.rivals.successor.take() else { return };
        let (first_frame, time) = match held.front() {
            Some(Arrival { datagram: Datagram::Media(media), time, .. }) => {
                (media.shape.header.number(), *time)
            }
            Some(Arrival { datagram: Datagram::Announcement(heard), time, .. }) => (heard.next_frame, *time),
            _ => return,
        };
        tracing::info!(address = %source.address, first_frame, "following a sender");
        if let Some((gate, session)) = self.gate.as_mut().zip(source.session) {
            gate.follow(session, time);
        }
        self.statistics.senders += 1;
        self.timeline.restart();
        let mut session = Session::new(self.config, first_frame, time);
        self.statistics.foreign -= held.len() as u64;
        for Arrival { datagram, bytes, time } in held {
            session.handle(datagram, bytes, &mut self.statistics, time);
        }
        (self.current, self.mismatches.found) = (Some((source, session)), None);
    }

    fn frame_deadline(&self) -> Option<Duration> {
        self.current.as_ref()?.1.frame_deadline()
    }

    /// The next frame, if it is whole or has been waited for long enough.
    ///
    /// It fails if the stream passes the decoder's limits or needs a newer version.
    pub fn poll_frame(&mut self, now: Duration) -> Result<Option<Received<'_>>, DecodeError> {
        let replaced = self.succession().is_some_and(|time| time <= now);
        if replaced && self.frame_deadline().is_none() {
            self.take_up_successor();
        }
        let hurried = self.finished || self.succession().is_some_and(|time| time <= now);
        let due = self.frame_deadline().is_some_and(|deadline| hurried || deadline <= now);
        match &mut self.current {
            Some((_, session)) if due => session.next_frame(&mut self.timeline, &mut self.statistics, now),
            _ => Ok(None),
        }
    }

    /// A report and where to send it, if one is due. On a one-way link, drop it.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<(Bytes, SocketAddr)> {
        if let Some(challenge) = self.gate.as_mut().and_then(Gate::take_challenge) {
            return Some(challenge);
        }
        let (source, session) = self.current.as_mut()?;
        let report = (session.report_deadline()? <= now).then(|| session.report(source.ssrc, now))?;
        let sealed = self.gate.as_mut().map(|gate| gate.seal_report(&report));
        Some((sealed.unwrap_or(Some(report))?, source.address))
    }

    /// When a frame or a report is next due; [`Duration::MAX`] if only a datagram can bring one.
    pub fn next_timeout(&self) -> Duration {
        let report = self.current.as_ref().and_then(|current| current.1.report_deadline());
        let challenge = self.gate.as_ref().is_some_and(Gate::has_challenge).then_some(Duration::ZERO);
        [self.frame_deadline(), self.succession(), report, challenge]
            .into_iter()
            .flatten()
            .min()
            .unwrap_or(Duration::MAX)
    }

    /// Asks the sender for a key frame, so that a recording can start a new file. One that does not know this
    /// request is asked for a rolling refresh a little later.
    pub fn request_key_frame(&mut self) {
        self.current.iter_mut().for_each(|(_, session)| session.request_key_frame());
    }

    /// Stops waiting: [`poll_frame`](Self::poll_frame) now hands out every frame that has been heard of.
    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// The address of the sender being followed.
    pub fn sender(&self) -> Option<SocketAddr> {
        self.current.as_ref().map(|current| current.0.address)
    }

    /// When that sender, or one that may be its successor, was last heard.
    pub fn last_heard(&self) -> Option<Duration> {
        let successor = self.rivals.successor.as_ref().and_then(|successor| successor.held.back());
        self.current.as_ref().map(|current| current.1.last_heard).max(successor.map(|arrival| arrival.time))
    }

    /// Why a sender is not being followed, if that seems to be for its key.
    pub fn key_mismatch(&self) -> Option<KeyMismatch> {
        self.mismatches.found
    }

    /// The counts so far.
    pub fn statistics(&self) -> ReceiverStatistics {
        self.statistics
    }
}

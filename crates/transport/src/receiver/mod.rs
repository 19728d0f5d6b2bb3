//! The receiving end.

mod arrivals;
mod assembly;
mod config;
mod reporter;
mod rivals;
mod session;
mod statistics;
mod window;

use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
pub use config::ReceiverConfig;
use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{DecodeError, Integrity, Packet, Picture};
pub use statistics::ReceiverStatistics;

use self::rivals::{Arrival, Rivals, Source, Successor};
use self::session::Session;
use crate::wire::Datagram;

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
}

/// Turns one sender's datagrams into one picture for every frame number, and reports back.
///
/// After each [`handle`](Self::handle), and at each [`next_timeout`](Self::next_timeout), call
/// [`poll_frame`](Self::poll_frame) until it has nothing more, and then [`poll_transmit`](Self::poll_transmit).
#[derive(Debug)]
pub struct Receiver {
    config: ReceiverConfig,
    current: Option<(Source, Session)>,
    rivals: Rivals,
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
            finished: false,
            statistics: ReceiverStatistics::default(),
        }
    }

    /// Takes a datagram that arrived at `now`. Whatever is of no use is counted and does no harm.
    pub fn handle(&mut self, bytes: &[u8], from: SocketAddr, now: Duration) {
        let datagram = Datagram::parse(bytes);
        let (ssrc, ended) = match &datagram {
            Some(Datagram::Media(media)) => (Some(media.ssrc), false),
            Some(Datagram::Announcement(announcement)) => (Some(announcement.ssrc), announcement.ended),
            _ => (None, false),
        };
        let (Some(datagram), Some(ssrc)) = (datagram, ssrc) else {
            let ours = self.sender() == Some(from);
            return *(if ours { &mut self.statistics.corrupt } else { &mut self.statistics.foreign }) += 1;
        };
        let source = Source { address: from, ssrc };
        if let Some((_, session)) = self.current.as_mut().filter(|current| current.0 == source) {
            if matches!(datagram, Datagram::Media(_)) {
                self.rivals.note_alive(now);
            }
            return session.handle(datagram, bytes.len(), &mut self.statistics, now);
        }
        // It counts as foreign until it is taken up. A stranger's farewell starts nothing.
        self.statistics.foreign += 1;
        if !ended || self.rivals.successor.is_some() {
            self.rivals.hold(source, Arrival { datagram, bytes: bytes.len(), time: now });
        }
        if self.current.is_none() {
            self.take_up_successor();
        }
    }

    /// When the present sender's place falls to the one that is waiting.
    fn succession(&self) -> Option<Duration> {
        let ((source, session), successor) = (self.current.as_ref()?, self.rivals.successor.as_ref()?);
        let silence = session.frame_time().saturating_mul(3).clamp(SILENCE.0, SILENCE.1);
        let certain = self.finished || session.ended && source.ssrc != successor.source.ssrc;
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
        // The same stream from a new address has been through a router that changed its mind.
        let moved = self.current.take().filter(|old| old.0.ssrc == source.ssrc).map(|old| old.1);
        self.statistics.senders += u64::from(moved.is_none());
        let mut session = moved.unwrap_or_else(|| Session::new(self.config, first_frame, time));
        self.statistics.foreign -= held.len() as u64;
        for Arrival { datagram, bytes, time } in held {
            session.handle(datagram, bytes, &mut self.statistics, time);
        }
        self.current = Some((source, session));
    }

    fn frame_deadline(&self) -> Option<Duration> {
        self.current.as_ref()?.1.frame_deadline()
    }

    /// The next frame, if it is whole or has been waited for long enough.
    ///
    /// It fails if the stream passes the decoder's limits or needs a newer version.
    pub fn poll_frame(&mut self, now: Duration) -> Result<Option<Received<'_>>, DecodeError> {
        let replaced = self.succession().is_some_and(|time| time <= now);
        let moved = self.rivals.successor.as_ref().map(|next| next.source.ssrc)
            == self.current.as_ref().map(|old| old.0.ssrc);
        if replaced && (moved || self.frame_deadline().is_none()) {
            self.take_up_successor();
        }
        let hurried = self.finished || self.succession().is_some_and(|time| time <= now);
        let due = self.frame_deadline().is_some_and(|deadline| hurried || deadline <= now);
        match &mut self.current {
            Some((_, session)) if due => session.next_frame(&mut self.statistics),
            _ => Ok(None),
        }
    }

    /// A report and where to send it, if one is due. On a one-way link, drop it.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<(Bytes, SocketAddr)> {
        let (source, session) = self.current.as_mut()?;
        (session.report_deadline()? <= now).then(|| (session.report(source.ssrc, now), source.address))
    }

    /// When a frame or a report is next due; [`Duration::MAX`] if only a datagram can bring one.
    pub fn next_timeout(&self) -> Duration {
        let report = self.current.as_ref().and_then(|current| current.1.report_deadline());
        [self.frame_deadline(), self.succession(), report]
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

    /// The counts so far.
    pub fn statistics(&self) -> ReceiverStatistics {
        self.statistics
    }
}

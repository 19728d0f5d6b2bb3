//! One sender's stream, from its first packet heard to its last.

use std::time::Duration;

use bytes::Bytes;
use polyadic_frame::stream::{FrameKind, StreamHeader};
use polyadic_frame::{DecodeError, Decoder, Integrity};

use super::{
    Received, ReceiverConfig, ReceiverStatistics, arrivals::Arrivals, reporter::Reporter, rhythm::Rhythm,
    timeline::Timeline, window::Window,
};
use crate::wire::Datagram;
use crate::wire::control::Report;
use crate::wire::media::Media;

/// A stream that began this recently, while we listened, is handed out from its frame 0.
const YOUNG: Duration = Duration::from_secs(5);
/// The frames kept while the stream header is awaited.
const HEADLESS_FRAMES: u64 = 256;
/// A frame number may leap by this much, beyond twice what the time since the last packet explains.
const LEAP: u64 = 1024;
/// No stream is taken to have shorter frames.
const SHORTEST_FRAME: Duration = Duration::from_millis(1);
/// A picture that stays inexact for this many frames, with no new loss, needs a refresh.
const STUCK_FRAMES: u64 = 50;
/// Where packets are sent again, a frame is not given up until it is this late, and later by its own time up to
/// so much. Longer would spare more frames, and delay those behind them.
const GRACE: (Duration, Duration) = (Duration::from_millis(170), Duration::from_millis(100));
/// For this long after a loss, a silence may be a fade.
const LOSSY_FOR: Duration = Duration::from_secs(3);
/// A sender that has not sent the key frame that was asked for after this long is asked for a refresh.
const KEY_FRAME_WAIT: Duration = Duration::from_millis(1_500);

#[derive(Debug)]
pub(super) struct Session {
    config: ReceiverConfig,
    window: Window,
    arrivals: Arrivals,
    rhythm: Rhythm,
    reporter: Reporter,
    decoder: Option<Decoder>,
    /// Why the stream cannot be decoded, until the caller has been told.
    failure: Option<DecodeError>,
    /// How long the sender says to wait for a packet that is asked for again.
    resend_wait: Duration,
    first_heard: Duration,
    pub(super) last_heard: Duration,
    /// The sender said that it has finished.
    pub(super) ended: bool,
    /// A frame has been handed out.
    started: bool,
    /// The frames since the picture was last exact, or had a reason not to be.
    stuck: u64,
    /// Nothing that has arrived will make the picture exact.
    needs_opening: bool,
    /// The frame from which a key frame is wanted, and since when.
    key_request: Option<(u64, Duration)>,
}

impl Session {
    pub(super) fn new(config: ReceiverConfig, first_frame: u64, now: Duration) -> Self {
        Self {
            config,
            window: Window::new(first_frame),
            arrivals: Arrivals::default(),
            rhythm: Rhythm::default(),
            reporter: Reporter::default(),
            decoder: None,
            failure: None,
            resend_wait: Duration::ZERO,
            first_heard: now,
            last_heard: now,
            ended: false,
            started: false,
            stuck: 0,
            needs_opening: false,
            key_request: None,
        }
    }

    pub(super) fn frame_time(&self) -> Duration {
        let clip = self.decoder.as_ref().map(|decoder| decoder.stream_header().clip());
        clip.map_or(Duration::ZERO, |clip| clip.duration_of(1)).max(SHORTEST_FRAME)
    }

    pub(super) fn highest_sequence(&self) -> u32 {
        self.arrivals.highest.0
    }

    /// Whether the datagram is of a frame that the stream cannot have reached.
    pub(super) fn is_beyond(&self, datagram: &Datagram, now: Duration) -> bool {
        let explained = now.saturating_sub(self.last_heard).div_duration_f64(self.frame_time()) * 2.0;
        let horizon = self.window.end().saturating_add(LEAP).saturating_add(explained as u64);
        match datagram {
            Datagram::Media(media) => media.shape.header.number() > horizon,
            Datagram::Announcement(announcement) => announcement.next_frame > horizon,
            Datagram::Report(_) => false,
        }
    }

    pub(super) fn handle(
        &mut self,
        datagram: Datagram,
        bytes: usize,
        statistics: &mut ReceiverStatistics,
        now: Duration,
    ) {
        match datagram {
            _ if self.is_beyond(&datagram, now) => return statistics.corrupt += 1,
            Datagram::Media(media) => {
                if self.arrivals.note(&media, bytes, statistics, now) {
                    self.take_media(media, statistics, now);
                }
            }
            Datagram::Announcement(announcement) => {
                self.introduce(&announcement.stream_header);
                self.window.note_sent(announcement.next_frame, now);
                self.reporter.note_announcement(announcement.clock, now);
                self.ended |= announcement.ended;
            }
            _ => return statistics.corrupt += 1,
        }
        self.last_heard = now;
        if self.decoder.is_none() {
            self.window.start_at(self.window.next().max(self.window.end().saturating_sub(HEADLESS_FRAMES)));
        }
    }

    fn take_media(&mut self, media: Media, statistics: &mut ReceiverStatistics, now: Duration) {
        let (number, due) = (media.shape.header.number(), self.rhythm.note(media.timestamp, now));
        self.resend_wait = media.resend_wait;
        if !self.started && (1..HEADLESS_FRAMES).contains(&self.window.next().saturating_sub(number)) {
            self.window.start_at(number);
        }
        if let Some(stream_header) = &media.stream_header {
            self.introduce(stream_header);
        }
        if number < self.window.next() {
            // Repair that a whole frame did not need is not late.
            let needed = self.reporter.lately_lacked(number) || self.window.next() - number > 2;
            statistics.late += u64::from(needed);
        } else if !self.window.insert(media, due, now) {
            statistics.corrupt += 1;
        }
    }

    fn introduce(&mut self, stream_header: &[u8]) {
        if self.decoder.is_some() {
            return;
        }
        match StreamHeader::from_bytes(stream_header).and_then(|header| self.config.decoder.build(&header)) {
            Ok(decoder) => self.decoder = Some(decoder),
            Err(DecodeError::Malformed(_)) => return,
            Err(error) => return self.failure = Some(error),
        }
        let age = self.frame_time().as_secs_f64() * self.window.next() as f64;
        if age <= self.first_heard.min(YOUNG).as_secs_f64() {
            self.window.start_at(0);
        }
        // From frame 0 on, every loss is reported, and the sender heals it unasked.
        self.needs_opening = self.window.next() > 0;
    }

    /// When the next frame is to be handed out.
    pub(super) fn frame_deadline(&self) -> Option<Duration> {
        if self.decoder.is_none() {
            return self.failure.as_ref().map(|_| Duration::ZERO);
        }
        let patience = self.arrivals.patience().max(self.reordering().saturating_add(self.resend_wait));
        let awaited = self.window.awaited_since(self.frame_time()).filter(|_| !self.resend_wait.is_zero());
        let grace = GRACE.0 + self.frame_time().min(GRACE.1);
        Some(
            self.window
                .deadline(patience)?
                .max(awaited.map_or(Duration::ZERO, |due| due.saturating_add(grace))),
        )
    }

    /// Hands out the next frame, whatever has come of it.
    pub(super) fn next_frame(
        &mut self,
        timeline: &mut Timeline,
        statistics: &mut ReceiverStatistics,
        now: Duration,
    ) -> Result<Option<Received<'_>>, DecodeError> {
        let Some(decoder) = &mut self.decoder else { return self.failure.take().map_or(Ok(None), Err) };
        let settled = self.window.settle();
        let first = !std::mem::replace(&mut self.started, true);
        let (opens, header) =
            (settled.packet.header().kind() != FrameKind::Predicted, *decoder.stream_header());
        let packet = if opens || first { settled.packet.with_stream_header(header) } else { settled.packet };
        let decoded = decoder.decode(&packet)?;

        self.stuck = if opens || decoded.integrity != Integrity::Inherited { 0 } else { self.stuck + 1 };
        self.needs_opening = !opens && (self.needs_opening || self.stuck > STUCK_FRAMES);
        let last_heard = self.last_heard;
        self.key_request.take_if(|(_, since)| packet.is_key() || opens && is_overdue(*since, last_heard));
        settled.gaps.into_iter().for_each(|gap| self.reporter.note_gap(gap));
        self.arrivals.relax();
        statistics.frames += 1;
        statistics.inexact_frames += u64::from(decoded.integrity != Integrity::Exact);
        statistics.restored += settled.restored as u64;
        Ok(Some(Received {
            time: timeline.next(&packet, header.clip(), now),
            packet,
            stream_header: header,
            picture: decoded.picture,
            integrity: decoded.integrity,
            first,
        }))
    }

    pub(super) fn request_key_frame(&mut self) {
        self.key_request.get_or_insert((self.window.next(), self.last_heard));
    }

    pub(super) fn report_deadline(&self) -> Option<Duration> {
        let skip = self.recent_skip();
        let losses = self
            .wanting()
            .map(|(_, time)| time)
            .chain(skip.map(|time| time.saturating_add(self.reordering())));
        let untold = losses.filter(|&time| !self.reporter.has_reported_since(time));
        let silence =
            skip.and_then(|_| self.reporter.silence_deadline(&self.arrivals, self.rhythm.spacing()));
        untold.chain(silence).chain(self.reporter.deadline(&self.arrivals)).min().filter(|_| !self.ended)
    }

    /// When packets last went missing, if that was lately and the sender would send them again.
    fn recent_skip(&self) -> Option<Duration> {
        let is_recent = |&skip: &Duration| self.arrivals.highest.1.saturating_sub(skip) < LOSSY_FOR;
        self.arrivals.last_skip.filter(is_recent).filter(|_| !self.resend_wait.is_zero())
    }

    fn reordering(&self) -> Duration {
        self.arrivals.reordering().max(self.config.reorder)
    }

    /// The frames whose packets are to be asked for, and from when.
    fn wanting(&self) -> impl Iterator<Item = (u64, Duration)> {
        let wanting = self.window.wanting().take_while(|_| !self.resend_wait.is_zero());
        wanting.map(|(frame, overtaken)| (frame, overtaken.saturating_add(self.reordering())))
    }

    pub(super) fn report(&mut self, sender_ssrc: u32, now: Duration) -> Bytes {
        let is_overdue = self.key_request.is_some_and(|(_, since)| is_overdue(since, self.last_heard));
        let key_from = self.key_request.map(|(frame, _)| frame);
        let refresh_from = match self.decoder {
            Some(_) => (self.needs_opening || is_overdue).then_some(self.window.next()),
            // The frames just after the first carry the header too.
            None => Some(self.window.end()).filter(|&end| end > 4),
        };
        let requests = self
            .wanting()
            .filter(|&(_, time)| time <= now)
            .flat_map(|(frame, _)| self.window.requests(frame))
            .collect();
        let (silence, missing) = self.recent_skip().map_or_else(Default::default, |_| {
            (now.saturating_sub(self.arrivals.highest.1), self.arrivals.missing(self.reordering(), now))
        });
        let known = Report {
            ssrc: self.config.ssrc,
            sender_ssrc,
            refresh_from,
            requests,
            key_from,
            silence,
            missing,
            ..Report::default()
        };
        self.reporter.report(known, &self.arrivals, now)
    }
}

fn is_overdue(key_request: Duration, now: Duration) -> bool {
    now.saturating_sub(key_request) >= KEY_FRAME_WAIT
}

//! The sending end.

mod archive;
mod breaker;
mod budget;
mod config;
mod congestion;
mod healing;
mod loss;
mod outbox;
mod pacer;
mod path;
mod protection;
mod statistics;

use std::time::Duration;

use bytes::Bytes;
pub use config::{Repair, SenderConfig, live_encoder, one_way_encoder};
use polyadic_frame::{Bitrate, Encoder, Packet};
pub use statistics::SenderStatistics;

use self::archive::News;
use self::breaker::Breaker;
use self::congestion::{Congestion, Route};
use self::{
    budget::Budget, healing::Healing, loss::LossModel, outbox::Outbox, path::Path, protection::Protection,
};
use crate::privacy::{Heard, Shield};
use crate::wire::Datagram;
use crate::wire::control::{Report, ntp};
use crate::{MAX_DATAGRAM_BYTES, SendError};

/// Another receiver is heeded once the present one has been silent for this long.
const RECEIVER_SILENCE: Duration = Duration::from_millis(300);
/// After this long without a report, requests for packets are taken not to get through.
const NO_WAY_BACK: Duration = Duration::from_millis(1_500);
/// Without a ceiling, what is queued is spread over this share of a frame's time, but over no more seconds
/// than at 25 frames a second, since a slow camera's frames would only be delayed.
const SPREAD: (f64, f64) = (0.75, 0.03);

#[derive(Debug, Clone, Copy)]
struct Peer {
    ssrc: u32,
    serial: u64,
    heard: Duration,
}

/// Turns an encoder's packets into paced datagrams, and a receiver's reports into orders for the encoder.
///
/// For each picture call [`steer`](Self::steer), encode it, and [`push`](Self::push) the packet. The encoder
/// stays the caller's, so another thread can keep datagrams flowing while it works.
#[derive(Debug)]
pub struct Sender {
    feedback: bool,
    resends: bool,
    frame_time: Duration,
    outbox: Outbox,
    budget: Budget,
    protection: Protection,
    /// The bytes planned for a packet's body.
    body: usize,
    /// `None` without a ceiling.
    congestion: Option<Congestion>,
    /// The pace without a ceiling, in bytes a second.
    free_rate: f64,
    breaker: Breaker,
    /// The rate to keep to while reports are overdue.
    backed_off: Option<f64>,
    /// The lowest rate at which frames get through.
    floor: f64,
    path: Path,
    loss: LossModel,
    healing: Healing,
    peer: Option<Peer>,
    statistics: SenderStatistics,
}

impl Sender {
    fn new(config: SenderConfig, encoder: &Encoder) -> Result<Self, SendError> {
        let (limits, clip) = (encoder.limits(), encoder.stream_header().clip());
        let frame_time = clip.duration_of(1).max(Duration::from_nanos(1));
        let budget = Budget::new(limits, frame_time);
        let shield = config.key.map(|key| Shield::new(key, config.start)).transpose()?;
        let mut outbox = Outbox::new(encoder.stream_header(), config.seed, shield);
        let floor = budget.lowest_rate(config.repair, outbox.header_bytes());
        let congestion = limits.bitrate.map(|ceiling| congestion(floor, ceiling)).transpose()?;
        let resends = config.feedback && config.resend && config.repair == Repair::Adaptive;
        if resends {
            // The key frame is the worst to lose, and leaves before any round trip is known.
            outbox.resend_wait = archive::LONGEST_WAIT;
        }
        Ok(Self {
            feedback: config.feedback,
            resends,
            frame_time,
            budget,
            protection: Protection::new(config.repair, outbox.body_room(), outbox.header_bytes()),
            body: outbox.body_room(),
            outbox,
            congestion,
            free_rate: floor,
            breaker: Breaker::default(),
            backed_off: None,
            floor,
            path: Path::default(),
            loss: LossModel::default(),
            healing: Healing::default(),
            peer: None,
            statistics: SenderStatistics::default(),
        })
    }

    /// Prepares the encoder for its next frame: what to recode, its rate, its cap and its slices' size.
    pub fn steer(&mut self, encoder: &mut Encoder, now: Duration) -> Result<(), SendError> {
        if self.feedback {
            self.healing.apply(encoder, &mut self.statistics, now);
        }
        if now.saturating_sub(self.peer.map_or(Duration::ZERO, |peer| peer.heard)) > NO_WAY_BACK {
            self.outbox.resend_wait = Duration::ZERO;
        }
        let usual = self.congestion.as_ref().map_or(self.budget.usual_rate(), Congestion::rate);
        let limit = self.breaker.limit(usual, now).map(|limit| limit.max(self.floor));
        let was_backed_off = std::mem::replace(&mut self.backed_off, limit).is_some();
        let rate = self.rate();
        let plan = self.protection.plan(
            self.budget.frame_bytes(rate),
            &self.loss,
            !self.outbox.resend_wait.is_zero(),
        );
        self.body = plan.body;
        encoder.set_max_slice_bytes(self.budget.slice_bytes(plan.body));
        let steered = match rate {
            Some(rate) => self.budget.apply(encoder, rate, self.outbox.pacer.backlog(rate, now), plan),
            None if was_backed_off => self.budget.release(encoder),
            None => Ok(()),
        };
        // A method that takes no rate backs off by the packets that wait too long for their turn.
        steered.or_else(|error| if self.congestion.is_some() { Err(error) } else { Ok(()) })
    }

    /// The bytes a second that are allowed on the wire, if there is a limit.
    fn rate(&self) -> Option<f64> {
        self.backed_off.or(self.congestion.as_ref().map(Congestion::rate))
    }

    /// Queues a frame's packets and their repair.
    pub fn push(&mut self, packet: &Packet, now: Duration) -> Result<(), SendError> {
        self.statistics.dropped +=
            self.outbox.pacer.drop_stale(self.budget.buffer().max(self.frame_time), now);
        let (wire_bytes, places) =
            self.outbox.push(packet, self.body, &mut self.protection, &mut self.statistics, now)?;
        self.budget.note_frame(packet.to_record().len(), wire_bytes);
        self.budget.note_time(self.outbox.time_of(packet), now, self.rate().unwrap_or(0.0));
        if self.feedback {
            self.healing.note_frame(packet, places);
        }
        let backlog = self.outbox.pacer.backlog(0.0, now).max(MAX_DATAGRAM_BYTES as f64);
        self.free_rate = backlog / (self.frame_time.as_secs_f64() * SPREAD.0).min(SPREAD.1);
        Ok(())
    }

    /// Changes the ceiling on the wire, which was the encoder's bit rate at first.
    pub fn set_ceiling(&mut self, encoder: &mut Encoder, ceiling: Bitrate) -> Result<(), SendError> {
        let new = congestion(self.floor, ceiling)?;
        encoder.set_bitrate(Some(ceiling))?;
        self.congestion = Some(self.congestion.take().into_iter().fold(new, Congestion::after));
        Ok(())
    }

    /// Ends the stream. Keep transmitting until [`is_idle`](Self::is_idle), so that the receiver hears of it.
    pub fn finish(&mut self) {
        self.outbox.finish();
    }

    /// Whether all that was pushed, and the end of a finished stream, has been sent.
    pub fn is_idle(&self) -> bool {
        self.outbox.is_idle()
    }

    /// When [`poll_transmit`](Self::poll_transmit) next has a datagram; [`Duration::MAX`] if none is in sight.
    pub fn next_timeout(&self) -> Duration {
        self.outbox.next_timeout()
    }

    /// The next datagram, if its time has come.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<Bytes> {
        let departure = self.outbox.pop(&self.statistics, self.pace(), now)?;
        let bytes = departure.datagram.len();
        self.outbox.pacer.occupy(bytes, self.pace(), now);
        self.statistics.bytes += bytes as u64;
        match departure.sequence {
            Some(sequence) => {
                self.statistics.packets += 1;
                self.path.note_sent(sequence, bytes, now);
                if self.feedback {
                    self.breaker.note_sent(now);
                }
            }
            None => self.budget.note_extra(bytes),
        }
        Some(departure.datagram)
    }

    /// Takes a datagram from the network. Anything but a fresh report on this stream is counted and ignored.
    pub fn handle(&mut self, datagram: &[u8], now: Duration) {
        let parsed =
            match self.outbox.shield.as_mut().filter(|_| self.feedback).map(|shield| shield.open(datagram)) {
                Some(Some(Heard::Challenge(answer))) => return self.outbox.answer = Some(answer),
                Some(Some(Heard::Report(plain))) => Datagram::parse(&plain),
                Some(None) => None,
                None => Datagram::parse(datagram),
            };
        match parsed {
            Some(Datagram::Report(report)) if self.heeds(&report, now) => self.learn(&report, now),
            _ => self.statistics.ignored += 1,
        }
    }

    fn heeds(&self, report: &Report, now: Duration) -> bool {
        let follows = |peer: Peer| match peer.ssrc == report.ssrc {
            true => report.serial > peer.serial,
            false => now.saturating_sub(peer.heard) >= RECEIVER_SILENCE,
        };
        self.feedback && report.sender_ssrc == self.outbox.ssrc && self.peer.is_none_or(follows)
    }

    fn learn(&mut self, report: &Report, now: Duration) {
        let peer = Peer { ssrc: report.ssrc, serial: report.serial, heard: now };
        if self.peer.replace(peer).is_some_and(|last| last.ssrc != peer.ssrc) {
            self.path.restart();
            self.healing.restart();
        }
        self.statistics.reports += 1;
        self.breaker.note_report();
        self.healing.note_report(report, now);
        // RFC 3550, section 6.4.1, in units of 2⁻¹⁶ s.
        let round_trip =
            ((ntp(now) >> 16) as u32).wrapping_sub(report.echo.0).wrapping_sub(report.echo.1) as i32;
        if report.echo.0 != 0 {
            self.statistics.round_trip = Some(Duration::from_secs(round_trip.max(0) as u64) / 65_536);
        } else if self.statistics.round_trip.is_none() {
            // The first report leaves as its packet arrives.
            self.statistics.round_trip = self.path.newest(report).map(|(sent, _)| now.saturating_sub(sent));
        }
        self.resend(report, now);
        let Some(seen) = self.path.observe(report) else { return };
        self.statistics.lost = self.statistics.lost.saturating_add_signed(seen.counts.lost as i64);
        if self.congestion.as_mut().is_some_and(|congestion| congestion.update(&seen, now) == Route::Longer) {
            self.path.rebase();
        }
        // More repair is no cure for a full queue.
        if !self.congestion.as_ref().is_some_and(Congestion::is_congested) {
            self.loss.update(seen.counts);
        }
        tracing::trace!(?seen, rate = ?self.statistics().rate, loss = self.loss.rate(), "report");
    }

    fn resend(&mut self, report: &Report, now: Duration) {
        let congested = self.congestion.as_ref().is_some_and(Congestion::is_congested);
        let packet_time = Duration::from_secs_f64(self.body as f64 / self.pace());
        let round_trip = self.statistics.round_trip.filter(|_| self.resends && !congested);
        self.outbox.resend_wait =
            round_trip.map_or(Duration::ZERO, |time| archive::resend_wait(time, packet_time));
        let Some(round_trip) = round_trip.filter(|_| !self.outbox.resend_wait.is_zero()) else { return };
        let news = News {
            report,
            overdue_before: self.overdue_before(report).unwrap_or_default(),
            crossing_after: now.saturating_sub((round_trip + archive::MARGIN).saturating_add(packet_time)),
        };
        self.budget.note_extra(self.outbox.resend(&news, &mut self.statistics, now));
    }

    /// Packets arrive about as far apart as they left, so a silence tells which of them a fade has taken.
    /// Without a ceiling nothing watches the link's queue, and the silence may as well be that.
    fn overdue_before(&self, report: &Report) -> Option<Duration> {
        let congestion = self.congestion.as_ref().filter(|_| self.loss.is_bursty())?;
        let (newest, _) = self.path.newest(report)?;
        newest.saturating_add(report.silence).checked_sub(congestion.delay_swing())
    }

    /// The bytes a second at which datagrams leave.
    fn pace(&self) -> f64 {
        self.rate().unwrap_or(self.free_rate)
    }

    /// The counts so far.
    pub fn statistics(&self) -> SenderStatistics {
        let rate = self.rate().map(|rate| Bitrate::new((rate * 8.0) as u64));
        SenderStatistics { rate, ..self.statistics }
    }
}

fn congestion(floor: f64, ceiling: Bitrate) -> Result<Congestion, SendError> {
    let (rate, lowest) = (ceiling.bits_per_second(), (floor * 8.0).ceil() as u64);
    if rate < lowest {
        return Err(SendError::RateTooLow { rate, lowest });
    }
    Ok(Congestion::new(floor, rate as f64 / 8.0))
}

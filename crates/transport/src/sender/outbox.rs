//! Frames become RTP packets here, and leave in turn with the announcements.

use std::ops::Range;
use std::time::Duration;

use bytes::Bytes;
use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{ClipInfo, Packet};
use rtp_types::RtpPacket;

use super::SenderStatistics;
use super::archive::{Archive, Flight, News};
use super::pacer::{Pacer, Queued};
use super::protection::Protection;
use crate::privacy::{MOST_OVERHEAD, Shield, USUAL_OVERHEAD};
use crate::wire::control::{Announcement, ntp};
use crate::wire::media::{self, MAX_PACKETS, Media, Shape};
use crate::wire::{pieces, rtp_ticks};
use crate::{SendError, parity};

const ANNOUNCEMENT_INTERVAL: Duration = Duration::from_secs(1);
/// The last announcement tells of frames that no later packet will, so it is repeated at this interval.
const FAREWELL_INTERVAL: Duration = Duration::from_millis(20);
const FAREWELLS: u8 = 6;
/// The first frames all carry the stream header, so that losing the first costs no more than any other.
const INTRODUCTION_FRAMES: u64 = 4;

#[derive(Debug)]
pub(super) struct Outbox {
    pub(super) pacer: Pacer,
    /// What packets tell the receiver about asking for them again.
    pub(super) resend_wait: Duration,
    /// `None` without a key.
    pub(super) shield: Option<Shield>,
    /// The sealed answer to a receiver's challenge, which leaves next.
    pub(super) answer: Option<Bytes>,
    archive: Archive,
    pub(super) ssrc: u32,
    sequence: u16,
    first_timestamp: u32,
    clip: ClipInfo,
    stream_header: Bytes,
    /// The last frame's number and timestamp, and when it was pushed.
    last_frame: Option<(u64, u32, Duration)>,
    /// The frame and index of the newest packet sent. Any before it is leaving for the second time.
    furthest: Option<(u64, usize)>,
    payload_bytes: u32,
    announce_at: Duration,
    /// Once the stream has ended, the announcements left to send.
    farewells: Option<u8>,
}

/// A datagram that leaves now.
pub(super) struct Departure {
    pub(super) datagram: Bytes,
    /// `None` for an announcement.
    pub(super) sequence: Option<u16>,
}

impl Outbox {
    pub(super) fn new(header: &StreamHeader, seed: u64, shield: Option<Shield>) -> Self {
        Self {
            pacer: Pacer::default(),
            shield,
            answer: None,
            resend_wait: Duration::ZERO,
            archive: Archive::default(),
            ssrc: seed as u32,
            sequence: (seed >> 32) as u16,
            first_timestamp: (seed >> 32) as u32,
            clip: *header.clip(),
            stream_header: header.to_bytes().into(),
            last_frame: None,
            furthest: None,
            payload_bytes: 0,
            announce_at: ANNOUNCEMENT_INTERVAL / 4,
            farewells: None,
        }
    }

    pub(super) fn body_room(&self) -> usize {
        media::body_room(self.stream_header.len() + self.shield.as_ref().map_or(0, |_| MOST_OVERHEAD))
    }

    /// What a packet usually takes beside its body.
    pub(super) fn header_bytes(&self) -> usize {
        media::USUAL_HEADER_BYTES + self.sealing_bytes()
    }

    pub(super) fn sealing_bytes(&self) -> usize {
        self.shield.as_ref().map_or(0, |_| USUAL_OVERHEAD)
    }

    pub(super) fn time_of(&self, packet: &Packet) -> Duration {
        self.clip.time_of(packet.header().timestamp(&self.clip))
    }

    /// Queues a frame in bodies of about `body` bytes. Returns its bytes on the wire and each slice's packets.
    pub(super) fn push(
        &mut self,
        packet: &Packet,
        body: usize,
        protection: &mut Protection,
        statistics: &mut SenderStatistics,
        now: Duration,
    ) -> Result<(usize, Vec<Range<usize>>), SendError> {
        let header = *packet.header();
        let packed = pieces::pack(packet.slices(), body, self.body_room());
        if packed.bodies.len() > MAX_PACKETS {
            return Err(SendError::FrameTooLarge {
                number: header.number(),
                packets: packed.bodies.len(),
                limit: MAX_PACKETS,
            });
        }
        let repair = parity::protect(&packed.bodies, protection.repair_count(&packed.bodies));
        let shape = Shape { header, data: packed.bodies.len(), repair: repair.len() };
        let timestamp = self.first_timestamp.wrapping_add(rtp_ticks(self.time_of(packet)));
        let opens = packet.stream_header().is_some();
        let introduces = statistics.frames < INTRODUCTION_FRAMES;
        let mut wire_bytes = 0;
        for (index, body) in packed.bodies.into_iter().chain(repair).enumerate() {
            let stream_header = (opens || introduces && index == 0).then(|| self.stream_header.clone());
            let (ssrc, resend_wait, body) = (self.ssrc, self.resend_wait, body.into());
            let queued = Queued::new(
                Media { ssrc, sequence: 0, timestamp, shape, index, resend_wait, stream_header, body },
                self.sealing_bytes(),
                now,
            );
            wire_bytes += queued.bytes;
            self.pacer.push(queued);
        }
        statistics.frames += 1;
        statistics.repair_packets += shape.repair as u64;
        self.last_frame = Some((header.number(), timestamp, now));
        Ok((wire_bytes, packed.places))
    }

    /// Queues again the packets that a report shows to be lost, and returns their bytes.
    pub(super) fn resend(
        &mut self,
        news: &News<'_>,
        statistics: &mut SenderStatistics,
        now: Duration,
    ) -> usize {
        let mut bytes = 0;
        for media in self.archive.take(news, now) {
            let queued = Queued::new(media, self.sealing_bytes(), now);
            bytes += queued.bytes;
            statistics.resent += 1;
            self.pacer.push(queued);
        }
        bytes
    }

    pub(super) fn finish(&mut self) {
        if self.farewells.is_none() && self.last_frame.is_some() {
            (self.farewells, self.announce_at) = (Some(FAREWELLS), Duration::ZERO);
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.pacer.front().is_none() && self.farewells.unwrap_or(0) == 0
    }

    /// When the next datagram may leave.
    pub(super) fn next_timeout(&self) -> Duration {
        match self.pacer.front() {
            Some(_) => self.pacer.free_at(),
            None if self.answer.is_some() => self.pacer.free_at(),
            None if self.last_frame.is_none() || self.farewells == Some(0) => Duration::MAX,
            None => self.pacer.free_at().max(self.announce_at),
        }
    }

    fn release(&mut self, media: Media, pace: f64, now: Duration) -> Departure {
        let (sequence, place) = (self.sequence, (media.shape.header.number(), media.index));
        let media = Media { sequence, resend_wait: self.resend_wait, ..media };
        let datagram = media.to_bytes();
        self.sequence = sequence.wrapping_add(1);
        self.payload_bytes =
            self.payload_bytes.wrapping_add((datagram.len() - RtpPacket::MIN_RTP_PACKET_LEN) as u32);
        let carried = now.saturating_add(Duration::from_secs_f64(datagram.len() as f64 / pace));
        let flight = Flight { sequence, left: now, carried };
        if self.furthest < Some(place) {
            self.furthest = Some(place);
            if media.index < media.shape.data {
                self.archive.keep(media, flight);
            }
        } else {
            self.archive.note_resent(place, flight);
        }
        Departure { datagram, sequence: Some(sequence) }
    }

    /// `pace` is the bytes a second at which datagrams leave.
    pub(super) fn pop(
        &mut self,
        statistics: &SenderStatistics,
        pace: f64,
        now: Duration,
    ) -> Option<Departure> {
        if let Some(datagram) = self.answer.take_if(|_| now >= self.pacer.free_at()) {
            return Some(Departure { datagram, sequence: None });
        }
        let departure = self.pop_plain(statistics, pace, now)?;
        let Some(shield) = &mut self.shield else { return Some(departure) };
        Some(Departure { datagram: shield.seal(&departure.datagram)?, ..departure })
    }

    fn pop_plain(&mut self, statistics: &SenderStatistics, pace: f64, now: Duration) -> Option<Departure> {
        let (last, timestamp, pushed) = self.last_frame.filter(|_| now >= self.next_timeout())?;
        let waiting = self.pacer.front().map(|packet| packet.media.shape.header.number());
        if waiting.is_some() && (now < self.announce_at || self.farewells.is_some()) {
            return self.pacer.pop().map(|packet| self.release(packet.media, pace, now));
        }
        self.farewells = self.farewells.map(|left| left.saturating_sub(1));
        let ended = self.farewells.is_some();
        self.announce_at = now.saturating_add(if ended { FAREWELL_INTERVAL } else { ANNOUNCEMENT_INTERVAL });
        let announcement = Announcement {
            ssrc: self.ssrc,
            clock: ntp(now),
            timestamp: timestamp.wrapping_add(rtp_ticks(now.saturating_sub(pushed))),
            packets: statistics.packets as u32,
            payload_bytes: self.payload_bytes,
            next_frame: waiting.unwrap_or(last.saturating_add(1)),
            ended,
            stream_header: self.stream_header.clone(),
        };
        Some(Departure { datagram: announcement.to_bytes(), sequence: None })
    }
}

//! Received frames on their way into an archive.

use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;
use polyadic_frame::Packet;
use polyadic_media::{ArchiveWriter, Arrivals};
use polyadic_transport::Received;

/// After this long without a frame, those that wait for their times are written, and old segments are looked for.
const IDLE: Duration = Duration::from_secs(1);

pub(super) struct Archiving {
    writer: ArchiveWriter,
    origin: Instant,
    arrivals: Option<Arrivals>,
    last_work: Duration,
    /// A segment is due, and only the sender can start it.
    pub(super) wants_key_frame: bool,
}

impl Archiving {
    pub(super) fn new(writer: ArchiveWriter, origin: Instant) -> Self {
        Self { writer, origin, arrivals: None, last_work: Duration::ZERO, wants_key_frame: false }
    }

    pub(super) fn write(&mut self, frame: &Received<'_>, now: Duration) -> Result<()> {
        if frame.first {
            self.end_stream()?;
        }
        let arrivals =
            self.arrivals.get_or_insert_with(|| Arrivals::new(*frame.stream_header.clip(), self.origin));
        arrivals.push(frame.packet.clone(), now);
        self.last_work = now;
        self.drain(Arrivals::pop)
    }

    pub(super) fn idle(&mut self, now: Duration) -> Result<()> {
        if now.saturating_sub(self.last_work) >= IDLE {
            self.last_work = now;
            self.drain(Arrivals::flush)?;
            self.writer.expire(SystemTime::now());
        }
        Ok(())
    }

    pub(super) fn end_stream(&mut self) -> Result<()> {
        self.drain(Arrivals::flush)?;
        (self.arrivals, self.wants_key_frame) = (None, false);
        Ok(self.writer.end_stream()?)
    }

    fn drain(&mut self, next: fn(&mut Arrivals) -> Option<(Packet, SystemTime)>) -> Result<()> {
        while let Some((packet, time)) = self.arrivals.as_mut().and_then(next) {
            self.wants_key_frame = (self.writer.announce(time) || self.wants_key_frame) && !packet.is_key();
            self.writer.write(&packet, time)?;
        }
        Ok(())
    }
}

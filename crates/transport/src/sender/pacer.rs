//! The queue that lets datagrams out at a steady rate.

use std::collections::VecDeque;
use std::time::Duration;

use crate::wire::media::Media;

/// A caller that wakes this late may still catch up, so that coarse timers cost no rate.
const SLACK: Duration = Duration::from_millis(4);
/// A packet that has waited this much longer than the buffer allows is of no use to a live viewer.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct Queued {
    /// It gets its sequence number as it leaves.
    pub(super) media: Media,
    pub(super) bytes: usize,
    pub(super) since: Duration,
}

impl Queued {
    pub(super) fn new(media: Media, sealing_bytes: usize, since: Duration) -> Self {
        Self { bytes: media.to_bytes().len() + sealing_bytes, media, since }
    }
}

#[derive(Debug, Default)]
pub(super) struct Pacer {
    queue: VecDeque<Queued>,
    queued_bytes: usize,
    /// When the link has carried all that was let out.
    free_at: Duration,
}

impl Pacer {
    /// Queues a packet behind those of its own and earlier frames, so one that is sent again goes first.
    pub(super) fn push(&mut self, packet: Queued) {
        if self.queue.is_empty() {
            // Idle time earns no burst.
            self.free_at = self.free_at.max(packet.since);
        }
        self.queued_bytes += packet.bytes;
        let frame = packet.media.shape.header.number();
        self.queue
            .insert(self.queue.partition_point(|queued| queued.media.shape.header.number() <= frame), packet);
    }

    pub(super) fn front(&self) -> Option<&Queued> {
        self.queue.front()
    }

    pub(super) fn pop(&mut self) -> Option<Queued> {
        self.queue.pop_front().inspect(|packet| self.queued_bytes -= packet.bytes)
    }

    /// Drops the packets that have waited too long, and counts them.
    pub(super) fn drop_stale(&mut self, buffer: Duration, now: Duration) -> u64 {
        let oldest = now.saturating_sub(PATIENCE.saturating_add(buffer));
        let stale = self.queue.iter().take_while(|packet| packet.since < oldest).count();
        (0..stale).filter_map(|_| self.pop()).count() as u64
    }

    pub(super) fn free_at(&self) -> Duration {
        self.free_at
    }

    /// Books the link for a datagram that leaves now. Rates are in bytes a second.
    pub(super) fn occupy(&mut self, bytes: usize, rate: f64, now: Duration) {
        let start = self.free_at.max(now.saturating_sub(SLACK));
        self.free_at = start.saturating_add(Duration::from_nanos((bytes as f64 * 1e9 / rate).ceil() as u64));
    }

    /// The bytes that the link has yet to carry.
    pub(super) fn backlog(&self, rate: f64, now: Duration) -> f64 {
        self.queued_bytes as f64 + self.free_at.saturating_sub(now).as_secs_f64() * rate
    }
}

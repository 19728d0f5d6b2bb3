//! The frames under way, and when to stop waiting for each.

use std::collections::BTreeMap;
use std::time::Duration;

use super::assembly::{Assembly, Settled};
use crate::wire::media::{MAX_PACKETS, Media};

/// The frames and the packets that may be under way. Beyond that the oldest frame is lost.
const CAPACITY: (usize, usize) = (512, 2 * MAX_PACKETS);
/// A frame of which nothing more comes for this long is given up, though no later one has shown.
const STALL: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Window {
    /// The next frame to hand out.
    next: u64,
    frames: BTreeMap<u64, Assembly>,
    /// The sender has sent every frame before this one, as learnt at this time.
    sent: (u64, Duration),
}

impl Window {
    pub(super) fn new(next: u64) -> Self {
        Self { next, frames: BTreeMap::new(), sent: (next, Duration::ZERO) }
    }

    pub(super) fn next(&self) -> u64 {
        self.next
    }

    /// The number after the newest frame heard of.
    pub(super) fn end(&self) -> u64 {
        self.frames.last_key_value().map_or(0, |(number, _)| number + 1).max(self.sent.0).max(self.next)
    }

    /// Moves the start, which must not have been handed out yet.
    pub(super) fn start_at(&mut self, next: u64) {
        self.next = next;
        self.frames = self.frames.split_off(&next);
    }

    pub(super) fn note_sent(&mut self, end: u64, now: Duration) {
        if end > self.sent.0 {
            self.sent = (end, now);
        }
    }

    /// Takes a packet of frame [`next`](Self::next) or later. Returns `false` if it contradicts the frame's others.
    pub(super) fn insert(&mut self, media: Media, now: Duration) -> bool {
        let frame =
            self.frames.entry(media.shape.header.number()).or_insert_with(|| Assembly::new(media.shape, now));
        let consistent = frame.insert(media, now);
        while self.frames.len() > CAPACITY.0
            || self.frames.values().map(Assembly::packets).sum::<usize>() > CAPACITY.1
        {
            self.frames.pop_first();
        }
        consistent
    }

    /// When the next frame is to be handed out, if a packet may come `patience` after a later one.
    pub(super) fn deadline(&self, patience: Duration) -> Option<Duration> {
        let frame = self.frames.get(&self.next);
        if frame.is_some_and(Assembly::is_complete) {
            return Some(Duration::ZERO);
        }
        let later = self
            .frames
            .iter()
            .filter(|(number, _)| **number > self.next)
            .map(|(_, later)| later.first_arrival);
        let announced = (self.sent.0 > self.next).then_some(self.sent.1);
        let overtaken = later.chain(announced).chain(frame.and_then(|frame| frame.end_arrival)).min();
        match overtaken {
            Some(time) => Some(time.saturating_add(patience)),
            None => frame.map(|frame| frame.last_arrival.saturating_add(STALL.max(patience))),
        }
    }

    /// Gives up waiting for the next frame.
    pub(super) fn settle(&mut self) -> Settled {
        let number = self.next;
        self.next = number.saturating_add(1);
        self.frames.remove(&number).map_or_else(|| Settled::lost(number), Assembly::settle)
    }
}

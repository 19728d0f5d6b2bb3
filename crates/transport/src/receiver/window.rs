//! The frames under way, and when to stop waiting for each.

use std::collections::BTreeMap;
use std::time::Duration;

use super::assembly::{Assembly, Settled};
use crate::wire::control::Gap;
use crate::wire::media::{MAX_PACKETS, Media};

/// The frames and the packets that may be under way. Beyond that the oldest frame is lost.
const CAPACITY: (usize, usize) = (512, 2 * MAX_PACKETS);
/// A frame of which nothing more comes for this long is given up, though no later one has shown.
const STALL: Duration = Duration::from_secs(1);
/// The frames, from the next on, whose packets may be asked for.
const ASKED_FRAMES: u64 = 6;

#[derive(Debug)]
pub(super) struct Window {
    /// The next frame to hand out.
    next: u64,
    frames: BTreeMap<u64, Assembly>,
    /// The sender has sent every frame before this one, as learnt at this time.
    sent: (u64, Duration),
    /// When a packet of the next frame last came. After a fade the packets that were asked for come in turn,
    /// so the frames behind them wait from then on.
    progress: Duration,
}

impl Window {
    pub(super) fn new(next: u64) -> Self {
        Self { next, frames: BTreeMap::new(), sent: (next, Duration::ZERO), progress: Duration::ZERO }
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
    pub(super) fn insert(&mut self, media: Media, due: Duration, now: Duration) -> bool {
        if media.shape.header.number() == self.next && !media.resend_wait.is_zero() {
            self.progress = now;
        }
        let frame = self
            .frames
            .entry(media.shape.header.number())
            .or_insert_with(|| Assembly::new(media.shape, due, now));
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
        match self.overtaken(self.next) {
            Some(time) => Some(time.max(self.progress).saturating_add(patience)),
            None => frame.map(|frame| frame.last_arrival.saturating_add(STALL.max(patience))),
        }
    }

    /// When the next frame was due, if it is not complete. One of which nothing has come goes by the first that follows.
    pub(super) fn awaited_since(&self, frame_time: Duration) -> Option<Duration> {
        let (&number, frame) = self.frames.first_key_value()?;
        let between = u32::try_from(number - self.next).ok()?;
        (between > 0 || !frame.is_complete())
            .then(|| frame.due.saturating_sub(frame_time.saturating_mul(between)))
    }

    /// When it showed that all of a frame's packets had been sent.
    fn overtaken(&self, number: u64) -> Option<Duration> {
        let later = self.frames.range(number.saturating_add(1)..).map(|(_, later)| later.first_arrival);
        let announced = (self.sent.0 > number).then_some(self.sent.1);
        later.chain(announced).chain(self.frames.get(&number).and_then(|frame| frame.end_arrival)).min()
    }

    /// The first frames that lack packets which should have come, each with the time when that showed.
    pub(super) fn wanting(&self) -> impl Iterator<Item = (u64, Duration)> {
        let numbers = self.next..self.next.saturating_add(ASKED_FRAMES);
        let incomplete = numbers.filter(|number| !self.frames.get(number).is_some_and(Assembly::is_complete));
        incomplete.filter_map(|number| Some((number, self.overtaken(number)?)))
    }

    /// The packets that would complete a frame.
    pub(super) fn requests(&self, number: u64) -> Vec<Gap> {
        self.frames.get(&number).map_or_else(|| vec![Gap::whole(number)], Assembly::requests)
    }

    /// Gives up waiting for the next frame.
    pub(super) fn settle(&mut self) -> Settled {
        let number = self.next;
        self.next = number.saturating_add(1);
        self.frames.remove(&number).map_or_else(|| Settled::lost(number), Assembly::settle)
    }
}

//! True times for frames that come coded, as they do over a live link.

use std::collections::VecDeque;
use std::time::{Duration, Instant, SystemTime};

use polyadic_frame::stream::Completeness;
use polyadic_frame::{ClipInfo, Packet};

use super::feed::{Moment, Timing, time_of_day};
use super::timeline::{Timeline, Urgency};

/// The most packets that wait for later ones to show their times.
const MOST_HELD: usize = 128;

/// Finds when one stream's frames were taken, by this machine's clock, from their timestamps and their arrival.
///
/// The first frames, and late ones, wait for about half a second.
#[derive(Debug)]
pub struct Arrivals {
    clip: ClipInfo,
    origin: Instant,
    timeline: Timeline,
    held: VecDeque<Packet>,
    /// The last frame's own time, in seconds.
    stated: Option<f64>,
}

impl Arrivals {
    /// For a stream of this clip. Times of arrival count from `origin`.
    pub fn new(clip: ClipInfo, origin: Instant) -> Self {
        let timeline = Timeline::new(Timing::Camera, clip.frame_rate.inverse().to_f64());
        Self { clip, origin, timeline, held: VecDeque::new(), stated: None }
    }

    /// Takes the next frame.
    pub fn push(&mut self, packet: Packet, came: Duration) {
        let is_lost = packet.completeness() == Completeness::Partial && packet.slices().is_empty();
        let stated = match self.stated {
            Some(last) if is_lost => last + self.clip.frame_rate.inverse().to_f64(),
            _ => self.clip.time_of(packet.header().timestamp(&self.clip)).as_secs_f64(),
        };
        self.timeline.push(*self.stated.insert(stated), came.as_secs_f64(), 0.0);
        self.held.push_back(packet);
    }

    /// The oldest frame and its time of day, once that is known.
    pub fn pop(&mut self) -> Option<(Packet, SystemTime)> {
        self.take(if self.held.len() < MOST_HELD { Urgency::CanWait } else { Urgency::Now })
    }

    /// The same without waiting, for the end of the stream.
    pub fn flush(&mut self) -> Option<(Packet, SystemTime)> {
        self.take(Urgency::Now)
    }

    fn take(&mut self, urgency: Urgency) -> Option<(Packet, SystemTime)> {
        let (seconds, now) = (self.timeline.pop(urgency)?, Moment::now(self.origin));
        let time = now.epoch().and_then(|epoch| time_of_day(epoch, seconds));
        Some((self.held.pop_front()?, time.unwrap_or(now.system)))
    }
}

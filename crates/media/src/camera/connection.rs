//! One connection to a camera: its frames with their true times, and why it ended.

use std::collections::VecDeque;
use std::time::Duration;

use polyadic_frame::ClipInfo;

use super::feed::{Arrival, Description, Event, Feed, Timing, capacity};
use super::timeline::{Timeline, Urgency};
use crate::{Damage, Error};

/// How long a stalled input can keep a stop waiting.
pub(super) const POLL: Duration = Duration::from_millis(50);
/// When ffmpeg gives up on a silent camera it lets go of the frame that it held. This is the time for that.
const GRACE: Duration = Duration::from_millis(500);
/// A stream that goes on for this long past twice the length that it stated is no file.
const OVERRUN: Duration = Duration::from_secs(2);

/// Why a connection ended.
#[derive(Debug)]
pub(super) enum Ending {
    /// The other side ended it, and ffmpeg had these complaints.
    Closed(Vec<Damage>),
    /// No frame came for this long.
    Silent(Duration),
    Failed(Error),
    Stopped,
}

pub(super) struct Connection {
    description: Description,
    /// `None` while the stated times stand as they are.
    timeline: Option<Timeline>,
    /// What is added to stated times that stand, to put them on the monotonic clock.
    offset: Option<f64>,
    held: VecDeque<Arrival>,
    /// When the last frame came, and how long it had been held up.
    last_came: Option<(Duration, Duration)>,
    /// How long a silence may last, or `None` for ever, and when it started.
    patience: Option<Duration>,
    timeout: Duration,
    heard: Duration,
    /// When the queue was first found empty.
    idle_since: Option<Duration>,
    /// The last frame came only as the silence ran out.
    is_flushed: bool,
    /// Why we ended it, until the frames that had come are out.
    closing: Option<Ending>,
    pub(super) ending: Option<Ending>,
}

impl Connection {
    /// `patience` is the time for the first frame, and `timeout` for each of the others.
    pub(super) fn new(now: Duration, patience: Option<Duration>, timeout: Duration) -> Self {
        Self {
            description: Description { timing: Timing::Camera, lags_a_frame: false },
            timeline: None,
            offset: None,
            held: VecDeque::new(),
            last_came: None,
            patience,
            timeout,
            heard: now,
            idle_since: None,
            is_flushed: false,
            closing: None,
            ending: None,
        }
    }

    pub(super) fn timing(&self) -> Timing {
        self.description.timing
    }

    pub(super) fn is_live(&self) -> bool {
        !matches!(self.timing(), Timing::Stored(_) | Timing::Generated)
    }

    /// The clip that the oldest frame states.
    pub(super) fn clip(&self) -> Option<ClipInfo> {
        self.held.front().map(|frame| frame.clip)
    }

    fn urgency(&self, wanted: Urgency) -> Urgency {
        let is_full = self.clip().is_some_and(|clip| self.held.len() >= capacity(&clip));
        if is_full || self.ending.is_some() { Urgency::Now } else { wanted }
    }

    /// The time from frame to frame, once the first frames have shown it.
    pub(super) fn interval(&mut self) -> Option<f64> {
        let (urgency, stated) = (self.urgency(Urgency::CanWait), self.clip()?.frame_rate.inverse().to_f64());
        self.timeline.as_mut().map_or(Some(stated), |timeline| timeline.open(urgency))
    }

    /// The oldest frame, and when it was taken in seconds of the monotonic clock.
    pub(super) fn pop(&mut self, wanted: Urgency) -> Option<(Arrival, f64)> {
        let (urgency, oldest) = (self.urgency(wanted), self.held.front()?);
        let time = match &mut self.timeline {
            Some(timeline) => timeline.pop(urgency)?,
            None => stated(oldest) + *self.offset.get_or_insert(oldest.came.as_secs_f64() - stated(oldest)),
        };
        Some((self.held.pop_front()?, time))
    }

    pub(super) fn close(&mut self, feed: &mut dyn Feed, why: Ending) {
        if self.ending.is_none() && self.closing.is_none() {
            self.closing = Some(why);
            feed.close();
        }
    }

    /// Waits a moment for the next event.
    pub(super) fn poll(&mut self, feed: &mut dyn Feed) {
        let (event, now) = (feed.next(POLL), feed.now().steady);
        let silence = now.saturating_sub(self.heard);
        let Some(event) = event else {
            // If we held the input up, the silence so far was our own.
            let has_waited = now.saturating_sub(*self.idle_since.get_or_insert(now)) >= GRACE;
            if let Some(patience) =
                self.patience.filter(|&most| has_waited && silence.saturating_sub(GRACE) >= most)
            {
                self.close(feed, Ending::Silent(patience));
            }
            return;
        };
        let has_timed_out =
            self.idle_since.take().is_some() && self.last_came.is_some() && self.is_long(silence);
        match event {
            Event::Opened(description) => self.description = description,
            Event::Frame(frame) => self.take(frame),
            Event::Ended(result) => {
                let own = self.closing.take().or(has_timed_out.then_some(Ending::Silent(self.timeout)));
                self.ending = Some(own.unwrap_or_else(|| result.map_or_else(Ending::Failed, Ending::Closed)));
            }
        }
    }

    /// Whether ffmpeg, which times the same silence a little differently, may have given up.
    fn is_long(&self, silence: Duration) -> bool {
        self.patience.is_some_and(|patience| silence >= patience - patience / 20)
    }

    fn take(&mut self, frame: Arrival) {
        let before = self.last_came.replace((frame.came, frame.held_up));
        let silence =
            before.map(|(before, _)| frame.came.saturating_sub(before).saturating_sub(frame.held_up));
        self.is_flushed = self.description.lags_a_frame
            && !self.is_flushed
            && silence.is_some_and(|time| self.is_long(time));
        if !self.is_flushed {
            self.heard = frame.came;
        }
        self.patience = Some(self.timeout.max(frame.clip.duration_of(3)));

        // A live MP4 states the length of its first fragments.
        if let Timing::Stored(length) = self.timing()
            && stated(&frame) > 2.0 * length.as_secs_f64() + OVERRUN.as_secs_f64()
        {
            self.description.timing = Timing::Stream;
        }
        if self.is_live() {
            let (timing, interval) = (self.timing(), frame.clip.frame_rate.inverse().to_f64());
            let before = before.filter(|_| self.description.lags_a_frame && frame.dropped == 0);
            let (came, held_up) = before.unwrap_or((frame.came, frame.held_up));
            let timeline = self.timeline.get_or_insert_with(|| Timeline::new(timing, interval));
            timeline.push(stated(&frame), came.as_secs_f64(), held_up.as_secs_f64());
        }
        self.held.push_back(frame);
    }
}

fn stated(frame: &Arrival) -> f64 {
    frame.ticks as f64 * frame.clip.time_base.to_f64()
}

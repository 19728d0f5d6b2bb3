//! When each frame was taken, from the time that its camera states and the time that it came.
//!
//! A camera's clock spaces frames well, but drifts, steps and stops. Arrival is true, but late by a varying
//! amount. So the camera's spacing is kept, and its offset follows the frames that were delayed least.
//! Times are seconds of the monotonic clock.

use std::collections::VecDeque;

use super::feed::Timing;

/// The offset is corrected once frames come earlier than it says by this much, or stay later by that much.
/// Between the two, jitter leaves the camera's spacing alone.
const EARLY: f64 = 0.05;
const LATE: f64 = 0.12;
/// Frames that are late for this long, and gain no ground, were taken late and not merely delayed.
const SETTLE: f64 = 0.5;
/// A stream that may outrun the clock is corrected only if it stays equally early for this long.
const STEADY: f64 = 10.0;
/// A leap forward of more is a step of the clock, even among frames that come in a burst.
const LEAP: f64 = 10.0;
/// A smaller step is not worth a note, and nor is one so soon after the last.
const NOTED_STEP: f64 = 0.25;
const NOTE_INTERVAL: f64 = 60.0;
/// The opening watches frames come at their own pace for this long, to find the offset and the rate.
const OPENING: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
struct Sample {
    /// The camera's clock, without its steps.
    stated: f64,
    came: f64,
}

impl Sample {
    fn delay(self) -> f64 {
        self.came - self.stated
    }
}

/// Whether a frame's time may wait for later frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    CanWait,
    Now,
}

#[derive(Debug)]
pub(super) struct Timeline {
    timing: Timing,
    /// The usual time from one frame to the next.
    interval: f64,
    /// The newest frame, and the time that it stated.
    newest: Option<(Sample, f64)>,
    held: VecDeque<Sample>,
    /// Unknown until the opening is over.
    offset: Option<f64>,
    /// The lateness that is our own doing, since we held the input up.
    excused: f64,
    late_since: Option<Sample>,
    early_since: Option<Sample>,
    /// The last frame handed out, and its time.
    last: Option<(Sample, f64)>,
    last_note: f64,
}

impl Timeline {
    pub(super) fn new(timing: Timing, interval: f64) -> Self {
        Self {
            timing,
            interval,
            newest: None,
            held: VecDeque::new(),
            offset: None,
            excused: 0.0,
            late_since: None,
            early_since: None,
            last: None,
            last_note: f64::NEG_INFINITY,
        }
    }

    /// Takes a frame. `held_up` is how long we kept the input waiting since the one before.
    pub(super) fn push(&mut self, stated: f64, came: f64, held_up: f64) {
        let steady = match self.newest {
            _ if self.timing == Timing::Arrival => came,
            Some((newest, before)) => newest.stated + self.advance(newest, stated - before, came),
            None => came,
        };
        if let (Some((newest, _)), Some(_)) = (self.newest, self.offset) {
            self.interval += ((steady - newest.stated).min(4.0 * self.interval) - self.interval) / 8.0;
        }
        let sample = Sample { stated: steady, came };
        let lateness = self.offset.map_or(0.0, |offset| sample.delay() - offset);
        self.excused = (self.excused + held_up).min(lateness.max(0.0));
        self.newest = Some((sample, stated));
        self.held.push_back(sample);
    }

    /// The time from `newest` to the next frame, which says that it is `claimed`.
    fn advance(&mut self, newest: Sample, claimed: f64, came: f64) -> f64 {
        let passed = came - newest.came;
        let leaps = match self.offset {
            Some(offset) if self.timing == Timing::Camera => {
                claimed > 2.0 * self.interval && newest.stated + claimed + offset > came + NOTED_STEP
            }
            _ => claimed > passed + LEAP,
        };
        if claimed > 0.0 && !leaps {
            return claimed;
        }
        let advance = passed.max(self.interval);
        let step = claimed - advance;
        if claimed != 0.0 && step.abs() > NOTED_STEP && came - self.last_note > NOTE_INTERVAL {
            // RTP's clock wraps, so the step's size and sign may not be the camera's.
            tracing::warn!("the source's clock has stepped; its frames keep their true times");
            self.last_note = came;
        }
        advance
    }

    /// How many of the first frames came at once, out of a buffer.
    fn burst(&self) -> usize {
        let (first, second) = (self.held.iter(), self.held.iter().skip(1));
        let is_hasty = |(first, second): &(&Sample, &Sample)| match self.timing {
            Timing::Arrival => second.came - first.came < self.interval / 16.0,
            _ => second.came - first.came < (second.stated - first.stated) / 2.0,
        };
        first.zip(second).take_while(is_hasty).count()
    }

    /// Ends the opening, if it has seen enough or must end. It returns the time from frame to frame.
    pub(super) fn open(&mut self, urgency: Urgency) -> Option<f64> {
        if self.offset.is_some() {
            return Some(self.interval);
        }
        let burst = self.burst();
        let (watched, steps) = (self.held.back()?.came - self.held[burst].came, self.held.len() - burst - 1);
        if urgency == Urgency::CanWait && watched < if steps < 2 { 2.0 * OPENING } else { OPENING } {
            return None;
        }
        if self.timing == Timing::Counted {
            self.timing = if watched >= OPENING { Timing::Arrival } else { Timing::Stream };
        }
        let is_by_arrival = self.timing == Timing::Arrival;
        let times = self.held.iter().skip(if is_by_arrival { burst } else { 0 });
        let times: Vec<_> = times.map(|held| if is_by_arrival { held.came } else { held.stated }).collect();
        self.interval = usual_step(&times).unwrap_or(self.interval);
        if is_by_arrival {
            // The frames of the burst were taken at the same pace as the rest.
            let end = self.held[burst].came;
            for (index, held) in self.held.iter_mut().enumerate() {
                held.came =
                    if index < burst { end - (burst - index) as f64 * self.interval } else { held.came };
                held.stated = held.came;
            }
            self.newest = self.held.back().map(|&newest| (newest, 0.0));
        }
        self.offset = Some(self.least_delay());
        Some(self.interval)
    }

    fn least_delay(&self) -> f64 {
        self.held.iter().map(|held| held.delay()).fold(f64::INFINITY, f64::min)
    }

    /// The time of the oldest frame, unless later frames must first show why it is late. Times never fall.
    pub(super) fn pop(&mut self, urgency: Urgency) -> Option<f64> {
        self.open(urgency)?;
        let (oldest, newest, least) = (*self.held.front()?, *self.held.back()?, self.least_delay());
        let mut offset = self.offset?;
        if least - self.excused - offset <= LATE {
            self.late_since = None;
        } else if self.stays_late(oldest, newest) {
            offset = least - self.excused;
        } else if urgency == Urgency::CanWait {
            return None;
        }
        if least >= offset - EARLY {
            self.early_since = None;
        } else if self.timing != Timing::Stream || self.stays_early(newest) {
            offset = least;
        }
        self.held.pop_front();
        let time = (oldest.stated + offset).max(self.earliest(oldest));
        (self.offset, self.last) = (Some(offset), Some((oldest, time)));
        Some(time)
    }

    fn stays_late(&mut self, oldest: Sample, newest: Sample) -> bool {
        let since = *self.late_since.get_or_insert(oldest);
        if newest.came - since.came < SETTLE {
            return false;
        }
        self.late_since = (newest.delay() < since.delay() - LATE).then_some(newest);
        self.late_since.is_none()
    }

    fn stays_early(&mut self, newest: Sample) -> bool {
        self.early_since.take_if(|since| (newest.delay() - since.delay()).abs() > LATE);
        newest.came - self.early_since.get_or_insert(newest).came >= STEADY
    }

    /// Frames keep a little apart, since each needs room in a bit rate's buffer.
    fn earliest(&self, frame: Sample) -> f64 {
        let Some((last, time)) = self.last else { return f64::NEG_INFINITY };
        let apart = time + self.interval / 4.0;
        match self.timing {
            Timing::Arrival => apart.min(frame.came + LATE).max(time),
            Timing::Camera => apart.min(time + frame.stated - last.stated).min(frame.came + LATE).max(time),
            _ => apart.min(time + frame.stated - last.stated),
        }
    }
}

/// The median step of rising times; the mean, where they come in bunches.
fn usual_step(times: &[f64]) -> Option<f64> {
    let mut steps: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);
    let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
    let mean = steps.iter().sum::<f64>() / steps.len() as f64;
    let is_bunched = steps.iter().filter(|&&step| step > 2.0 * median).count() > 1;
    Some(if is_bunched { mean } else { median }).filter(|&step| step > 0.0)
}

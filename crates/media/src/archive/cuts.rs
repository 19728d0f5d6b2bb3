//! Where one segment ends and the next starts, by the frames' times of day.

use std::time::{Duration, SystemTime};

use super::name::after;

/// A pause of this long, and of three of the frames before it, ends a segment. So segments have no gaps inside.
const GAP: Duration = Duration::from_secs(1);
/// A clock that goes back by less is only caught up with.
pub(super) const STEP_BACK: Duration = Duration::from_millis(200);

#[derive(Debug)]
pub(super) struct Cuts {
    length: Duration,
    /// The last frame's time, and the time from the one before it.
    last: Option<(SystemTime, Option<Duration>)>,
}

impl Cuts {
    pub(super) fn new(length: Duration) -> Self {
        Self { length, last: None }
    }

    /// Takes each frame's time in turn, and says whether a segment should start with it.
    pub(super) fn step(&mut self, time: SystemTime) -> bool {
        let slot = |time| after(time, SystemTime::UNIX_EPOCH).as_nanos() / self.length.as_nanos().max(1);
        let is_due = self.last.is_some_and(|(last, interval)| {
            let is_gap =
                interval.is_some_and(|interval| after(time, last) > GAP.max(interval.saturating_mul(3)));
            slot(time) > slot(last) || is_gap || after(last, time) > STEP_BACK
        });
        self.last = Some((time, self.last.map(|(last, _)| after(time, last))));
        is_due
    }

    /// Forgets the frames so far.
    pub(super) fn restart(&mut self) {
        self.last = None;
    }
}

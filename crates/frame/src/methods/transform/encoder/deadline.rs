//! A frame's time budget.

use std::time::Instant;

/// In tenths of the budget: when to fall back to the fastest preset, when to stop coding, and beyond
/// which a finished frame counts as a near miss.
const HURRY: u32 = 5;
const STOP: u32 = 9;
const NEAR_MISS: u32 = 7;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    InTime,
    Hurry,
    Stop,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Deadline {
    start: Instant,
    end: Instant,
}

impl Deadline {
    pub(super) fn new(start: Instant, end: Instant) -> Self {
        Self { start, end }
    }

    fn passed(self, tenths: u32, now: Instant) -> bool {
        now > self.start + self.end.saturating_duration_since(self.start) / 10 * tenths
    }

    pub(super) fn urgency(self, now: Instant) -> Urgency {
        match [STOP, HURRY].map(|tenths| self.passed(tenths, now)) {
            [true, _] => Urgency::Stop,
            [_, true] => Urgency::Hurry,
            _ => Urgency::InTime,
        }
    }

    pub(super) fn is_near(self, now: Instant) -> bool {
        self.passed(NEAR_MISS, now)
    }

    pub(super) fn is_over(self, now: Instant) -> bool {
        now > self.end
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn urgency_rises_as_the_budget_runs_out() {
        let start = Instant::now();
        let deadline = Deadline::new(start, start + Duration::from_millis(100));
        let at = |milliseconds| start + Duration::from_millis(milliseconds);
        let urgencies = [49, 51, 89, 91].map(|spent| deadline.urgency(at(spent)));
        assert_eq!(urgencies, [Urgency::InTime, Urgency::Hurry, Urgency::Hurry, Urgency::Stop]);
        assert!(!deadline.is_over(at(99)) && deadline.is_over(at(101)));
    }
}

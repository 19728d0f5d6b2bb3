//! Keeps coding up with a camera: it searches less before any frame is dropped, and says so.

use std::time::Duration;

use polyadic_frame::Speed;

/// An encoder that looks ahead works in bursts, so the queue is judged by its lowest level over this many frames.
const WINDOW: u32 = 16;
/// Levels of the queue: above the first it is behind, and above the second it is about to drop frames.
const BEHIND: f32 = 0.25;
const URGENT: f32 = 0.7;
/// The first wait before searching more again. Each time that fails, the wait doubles up to the second.
const CALM: (Duration, Duration) = (Duration::from_secs(30), Duration::from_secs(3600));

#[derive(Debug)]
pub(super) struct Governor {
    asked: Speed,
    speed: Speed,
    /// The frames of this window, and the queue's lowest level in it.
    window: (u32, f32),
    /// For how long coding has kept up, and must before it searches more.
    calm: Duration,
    patience: Duration,
    has_risen: bool,
    /// The frames dropped in this spell, and the time since the last.
    spell: Option<(u64, Duration)>,
}

impl Governor {
    pub(super) fn new(asked: Speed) -> Self {
        let (window, calm) = ((0, 1.0), Duration::ZERO);
        Self { asked, speed: asked, window, calm, patience: CALM.0, has_risen: false, spell: None }
    }

    pub(super) fn speed(&self) -> Speed {
        self.speed
    }

    /// Takes the queue's level before a frame, from 0 to 1, and returns the speed for it if that changes.
    pub(super) fn steer(&mut self, backlog: f32, frame_time: Duration) -> Option<Speed> {
        self.window = (self.window.0 + 1, self.window.1.min(backlog));
        self.calm = self.calm.saturating_add(frame_time);
        let lowest = (self.window.0 == WINDOW).then(|| std::mem::replace(&mut self.window, (0, 1.0)).1);
        let is_behind = backlog > URGENT || lowest.is_some_and(|lowest| lowest > BEHIND);
        let speed = match self.speed {
            Speed::Slow if is_behind && backlog <= URGENT => Speed::Medium,
            _ if is_behind => Speed::Fast,
            speed if self.calm < self.patience => speed,
            Speed::Fast if self.asked != Speed::Fast => Speed::Medium,
            _ => self.asked,
        };
        let changes = std::mem::replace(&mut self.speed, speed) != speed;
        if changes && is_behind {
            tracing::warn!("coding falls behind the camera, so it searches less: the speed is now {speed}");
            if std::mem::take(&mut self.has_risen) {
                self.patience = if self.calm < CALM.1 { (self.patience * 2).min(CALM.1) } else { CALM.0 };
            }
        } else if changes {
            tracing::warn!("coding has caught up: the speed is now {speed}");
            self.has_risen = true;
        }
        if changes || is_behind {
            self.calm = Duration::ZERO;
        }
        changes.then_some(speed)
    }

    /// Takes the frames that were dropped before this one, and speaks at the start and the end of a spell of that.
    pub(super) fn note_dropped(&mut self, frames: u64, frame_time: Duration) {
        if frames > 0 && self.spell.is_none() {
            tracing::warn!("coding cannot keep up with the camera, so frames are dropped");
        }
        self.spell = match self.spell {
            spell if frames > 0 => Some((spell.map_or(0, |(dropped, _)| dropped) + frames, Duration::ZERO)),
            spell => spell.map(|(dropped, since)| (dropped, since.saturating_add(frame_time))),
        };
        if let Some((dropped, _)) = self.spell.take_if(|(_, since)| *since >= CALM.0) {
            tracing::warn!("coding keeps up again, after dropping {dropped} frames");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Duration = Duration::from_millis(40);

    /// The changes of speed, with their frames, for an encoder that takes `cost` frame times at each speed.
    fn changes(frames: u32, cost: impl Fn(u32, Speed) -> f32) -> (Vec<(u32, Speed)>, f32) {
        let (mut governor, mut waiting, mut most) = (Governor::new(Speed::Slow), 0.0f32, 0.0f32);
        let step = |frame| {
            let change = governor.steer(waiting / 128.0, FRAME);
            waiting = (waiting + cost(frame, governor.speed()) - 1.0).max(0.0);
            most = most.max(waiting / 128.0);
            Some((frame, change?))
        };
        ((0..frames).filter_map(step).collect(), most)
    }

    #[test]
    fn bursts_of_work_change_nothing() {
        assert_eq!(changes(10_000, |frame, _| if frame % 64 == 0 { 50.0 } else { 0.1 }).0, []);
    }

    #[test]
    fn it_searches_less_before_the_queue_fills_and_more_once_the_load_has_passed() {
        let cost = |frame, speed| match speed {
            _ if frame > 500 => 0.5,
            Speed::Slow => 6.0,
            Speed::Medium => 1.5,
            _ => 0.7,
        };
        let (changes, fullest) = changes(5000, cost);
        assert!(fullest < 1.0);
        assert!(changes.iter().map(|change| change.1).rev().take(3).eq([
            Speed::Slow,
            Speed::Medium,
            Speed::Fast
        ]));
    }

    #[test]
    fn a_machine_that_stays_too_slow_is_tried_ever_more_rarely() {
        let day = 25 * 86_400;
        let (changes, fullest) = changes(day, |_, speed| if speed == Speed::Fast { 0.7 } else { 1.5 });
        assert!(fullest < 1.0 && changes.len() < 70, "{}", changes.len());
    }
}

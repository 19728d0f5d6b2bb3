//! The time without a camera: when to try again, and what to say.

use std::time::Duration;

/// The wait before the first try, which doubles up to the longest.
const WAITS: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(10));

#[derive(Debug)]
pub(super) struct Outage {
    /// In seconds of the monotonic clock.
    since: f64,
    /// Whether the camera has been there before.
    is_loss: bool,
    wait: Option<Duration>,
    has_named_refusal: bool,
}

impl Outage {
    /// The wait for a camera that has not been there yet.
    pub(super) fn at_start(now: f64) -> Self {
        Self { since: now, is_loss: false, wait: None, has_named_refusal: false }
    }

    /// The time after a camera's last frame.
    pub(super) fn after(last_frame: f64) -> Self {
        Self { is_loss: true, ..Self::at_start(last_frame) }
    }

    /// Notes why there is no connection, and returns the wait before the next try.
    pub(super) fn fail(&mut self, reason: &str) -> Duration {
        // Waiting does not mend a wrong password, so that is said even if the outage began otherwise.
        let is_refusal = ["401 Unauthorized", "403 Forbidden"].iter().any(|status| reason.contains(status));
        match self.wait {
            None if self.is_loss => tracing::warn!("lost the camera: {reason}; trying again"),
            None => tracing::warn!("waiting for the camera: {reason}"),
            Some(_) if is_refusal && !self.has_named_refusal => {
                tracing::warn!("the camera refuses the user or the password: {reason}; still trying")
            }
            Some(_) => tracing::debug!("still no camera: {reason}"),
        }
        self.has_named_refusal |= is_refusal;
        *self.wait.insert(self.wait.map_or(WAITS.0, |last| (last * 2).min(WAITS.1)))
    }

    pub(super) fn end(self, first_frame: f64) {
        let seconds = (first_frame - self.since).max(0.0);
        match self.wait {
            Some(_) if self.is_loss => tracing::warn!("the camera is back after an outage of {seconds:.1} s"),
            Some(_) => tracing::warn!("the camera has answered after {seconds:.1} s"),
            None => {}
        }
    }
}

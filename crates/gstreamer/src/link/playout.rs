//! From the sender's times to the pipeline's.

use std::time::Duration;

/// Each frame takes this share of its lateness into the times, so that they follow a slower route or clock.
const FOLLOWING: u32 = 64;
/// A frame that is this late comes after a pause, and times start anew from it.
const PAUSE: Duration = Duration::from_secs(1);
/// Frames that come in one burst stand this far apart.
const LEAST_STEP: Duration = Duration::from_millis(1);

/// Spaces frames as the sender took them, at about the times at which the fastest of them arrive.
#[derive(Debug, Default)]
pub(super) struct Playout {
    /// The last frame's time by the sender, and in the pipeline.
    last: Option<(Duration, Duration)>,
}

impl Playout {
    pub(super) fn running_time(&mut self, taken: Duration, arrived: Duration) -> Duration {
        let time = self.last.map_or(arrived, |(last_taken, last)| {
            let expected = last.saturating_add(taken.saturating_sub(last_taken));
            let time = match arrived.checked_sub(expected) {
                Some(lateness) if lateness < PAUSE => expected + lateness / FOLLOWING,
                _ => arrived,
            };
            time.max(last + LEAST_STEP)
        });
        self.last = Some((taken, time));
        time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(delays_ms: impl IntoIterator<Item = u64>) -> Vec<u128> {
        let (mut playout, ms) = (Playout::default(), Duration::from_millis);
        let frames = (0..).step_by(40).zip(delays_ms);
        frames.map(|(taken, delay)| playout.running_time(ms(taken), ms(taken + delay)).as_millis()).collect()
    }

    #[test]
    fn frames_that_a_fade_held_up_keep_their_spacing() {
        assert_eq!(times([20, 20, 140, 100, 60, 20]), [20, 60, 101, 143, 183, 220]);
    }

    #[test]
    fn times_follow_a_slower_route_and_start_anew_after_a_pause() {
        let slower = times([20].into_iter().chain([320; 250]));
        assert!((10_310..=10_320).contains(&slower[250]), "{}", slower[250]);
        assert_eq!(times([20, 5020, 5020]), [20, 5060, 5100]);
    }
}

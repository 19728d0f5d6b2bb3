//! When packets are due, which tells how late a frame is and when a silence is a fade.

use std::time::Duration;

use crate::wire::{rtp_ticks, rtp_time};

/// The least transit rises by one part in so many of the time, so that it follows a longer route or a slow clock.
const CREEP: u32 = 100;
/// The usual spacing is a fading mean over so many packets.
const MEMORY: u32 = 16;

#[derive(Debug, Default)]
pub(super) struct Rhythm {
    /// The timestamp and the arrival of a packet that came as soon after its frame's time as any.
    promptest: Option<(u32, Duration)>,
    last_arrival: Option<Duration>,
    spacing: Duration,
}

impl Rhythm {
    /// Notes a packet, and returns the earliest time at which one of its frame could have come.
    pub(super) fn note(&mut self, timestamp: u32, now: Duration) -> Duration {
        let interval = self.last_arrival.replace(now).map_or(Duration::ZERO, |last| now.saturating_sub(last));
        self.spacing = self.spacing - self.spacing / MEMORY + interval / MEMORY;
        let lateness = self.promptest.map_or(0, |(then, came)| {
            let elapsed = now.saturating_sub(came);
            rtp_ticks(elapsed - elapsed / CREEP).wrapping_sub(timestamp.wrapping_sub(then)) as i32
        });
        if lateness <= 0 {
            self.promptest = Some((timestamp, now));
        }
        now.saturating_sub(rtp_time(lateness.max(0) as u32))
    }

    /// The usual time from one packet to the next.
    pub(super) fn spacing(&self) -> Duration {
        self.spacing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_due_by_the_promptest_packet_and_in_the_end_by_a_longer_route() {
        let (mut rhythm, ms) = (Rhythm::default(), Duration::from_millis);
        let mut due = |taken: u64, transit: u64| {
            let timestamp = rtp_ticks(ms(taken)).wrapping_sub(5_000);
            (rhythm.note(timestamp, ms(taken + transit)) - ms(taken)).as_millis()
        };
        assert_eq!([due(0, 50), due(40, 20), due(80, 200), due(120, 21)], [50, 20, 22, 20]);
        assert_eq!([due(5_000, 120), due(11_000, 120)], [70, 120]);
    }
}

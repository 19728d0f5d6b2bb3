//! The latest data packets, for a receiver that asks for some again.

use std::collections::VecDeque;
use std::time::Duration;

use crate::wire::control::Gap;
use crate::wire::media::Media;

/// No receiver is still waiting for a packet this old.
const LIFETIME: Duration = Duration::from_millis(400);
/// On a longer round trip, a frame had better be shown damaged than waited for.
const LONGEST_ROUND_TRIP: Duration = Duration::from_millis(100);
/// Time for a request that has to be repeated.
const MARGIN: Duration = Duration::from_millis(20);
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(160);

/// How long a receiver should wait for a packet that it asks for; zero if it should not ask.
pub(super) fn resend_wait(round_trip: Duration, packet_time: Duration) -> Duration {
    match round_trip <= LONGEST_ROUND_TRIP {
        true => (round_trip + MARGIN).saturating_add(packet_time.saturating_mul(2)).min(LONGEST_WAIT),
        false => Duration::ZERO,
    }
}

#[derive(Debug, Default)]
pub(super) struct Archive(VecDeque<(Duration, Media)>);

impl Archive {
    pub(super) fn keep(&mut self, media: Media, now: Duration) {
        self.forget_old(now);
        self.0.push_back((now, media));
    }

    /// The packets asked for. Each is handed out once, so a repeated request costs nothing.
    pub(super) fn take(&mut self, requests: &[Gap], now: Duration) -> Vec<Media> {
        self.forget_old(now);
        let is_wanted = |(_, media): &(Duration, Media)| {
            requests
                .iter()
                .any(|gap| gap.frame == media.shape.header.number() && gap.packets.contains(&media.index))
        };
        let (wanted, kept): (VecDeque<_>, _) = self.0.drain(..).partition(is_wanted);
        self.0 = kept;
        wanted.into_iter().map(|(_, media)| media).collect()
    }

    fn forget_old(&mut self, now: Duration) {
        self.0.drain(..self.0.partition_point(|(sent, _)| now.saturating_sub(*sent) > LIFETIME));
    }
}

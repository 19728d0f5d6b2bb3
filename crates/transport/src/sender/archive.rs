//! The latest data packets, for a receiver that asks for some again.

use std::collections::VecDeque;
use std::time::Duration;

use crate::wire::control::Gap;
use crate::wire::media::Media;

/// No receiver is still waiting for a packet this old.
const LIFETIME: Duration = Duration::from_millis(400);
/// On a longer round trip, a frame had better be shown damaged than waited for.
const LONGEST_ROUND_TRIP: Duration = Duration::from_millis(100);
/// What a round trip may take beyond the last one measured.
const MARGIN: Duration = Duration::from_millis(10);
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(160);

/// How long a receiver should wait for a packet that it asks for; zero if it should not ask.
pub(super) fn resend_wait(round_trip: Duration, packet_time: Duration) -> Duration {
    match round_trip <= LONGEST_ROUND_TRIP {
        true => (round_trip + MARGIN).saturating_add(packet_time.saturating_mul(2)).min(LONGEST_WAIT),
        false => Duration::ZERO,
    }
}

#[derive(Debug)]
struct Kept {
    media: Media,
    /// When it first left.
    sent: Duration,
    /// Until then a request for it may have crossed with the copy that was sent again.
    crosses_until: Duration,
}

#[derive(Debug, Default)]
pub(super) struct Archive(VecDeque<Kept>);

impl Archive {
    pub(super) fn keep(&mut self, media: Media, now: Duration) {
        self.forget_old(now);
        self.0.push_back(Kept { media, sent: now, crosses_until: Duration::ZERO });
    }

    /// Notes that a packet has left once more, and could show in a report after `round_trip`.
    pub(super) fn note_resent(&mut self, frame: u64, index: usize, round_trip: Duration, now: Duration) {
        let is_it = |kept: &&mut Kept| (kept.media.shape.header.number(), kept.media.index) == (frame, index);
        if let Some(kept) = self.0.iter_mut().find(is_it) {
            kept.crosses_until = now.saturating_add(round_trip).saturating_add(MARGIN);
        }
    }

    /// The packets asked for, but for those whose last copy may still be on its way.
    pub(super) fn take(&mut self, requests: &[Gap], now: Duration) -> Vec<Media> {
        self.forget_old(now);
        let is_wanted = |kept: &&mut Kept| {
            let (frame, index) = (kept.media.shape.header.number(), kept.media.index);
            kept.crosses_until <= now
                && requests.iter().any(|gap| gap.frame == frame && gap.packets.contains(&index))
        };
        let hand_out = |kept: &mut Kept| {
            kept.crosses_until = Duration::MAX;
            kept.media.clone()
        };
        self.0.iter_mut().filter(is_wanted).map(hand_out).collect()
    }

    fn forget_old(&mut self, now: Duration) {
        self.0.drain(..self.0.partition_point(|kept| now.saturating_sub(kept.sent) > LIFETIME));
    }
}

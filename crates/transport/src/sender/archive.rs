//! The latest data packets, and which of them a report shows to be lost.

use std::collections::VecDeque;
use std::time::Duration;

use crate::wire::control::Report;
use crate::wire::media::Media;

/// No receiver is still waiting for a packet this old.
const LIFETIME: Duration = Duration::from_millis(400);
/// On a longer round trip, a frame had better be shown damaged than waited for.
const LONGEST_ROUND_TRIP: Duration = Duration::from_millis(100);
/// What a round trip may take beyond the last one measured.
pub(super) const MARGIN: Duration = Duration::from_millis(10);
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(160);

/// How long a receiver should wait for a packet that it asks for; zero if it should not ask.
pub(super) fn resend_wait(round_trip: Duration, packet_time: Duration) -> Duration {
    match round_trip <= LONGEST_ROUND_TRIP {
        true => (round_trip + MARGIN).saturating_add(packet_time.saturating_mul(2)).min(LONGEST_WAIT),
        false => Duration::ZERO,
    }
}

/// One sending of a packet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flight {
    pub(super) sequence: u16,
    pub(super) left: Duration,
    /// When a link at the sender's pace had carried it.
    pub(super) carried: Duration,
}

/// What a report tells of the packets' fates.
#[derive(Debug)]
pub(super) struct News<'a> {
    pub(super) report: &'a Report,
    /// A packet after the highest that has arrived is lost if it was carried before this time.
    pub(super) overdue_before: Duration,
    /// If it left after this time, a request for it may have crossed with it.
    pub(super) crossing_after: Duration,
}

#[derive(Debug)]
struct Kept {
    media: Media,
    /// When it first left.
    sent: Duration,
    /// Its last sending; `None` while it is queued for another.
    flight: Option<Flight>,
}

impl Kept {
    fn place(&self) -> (u64, usize) {
        (self.media.shape.header.number(), self.media.index)
    }

    fn is_lost(&self, news: &News<'_>) -> bool {
        let (Some(flight), (frame, index)) = (self.flight, self.place()) else { return false };
        let is_requested =
            news.report.requests.iter().any(|gap| gap.frame == frame && gap.packets.contains(&index));
        let behind = (news.report.highest_sequence as u16).wrapping_sub(flight.sequence);
        // Repair may make up for a lost packet, and then only the receiver knows whether it is needed.
        let is_needed = self.media.shape.repair == 0;
        match behind as i16 {
            1.. => is_requested || is_needed && news.report.missing.iter().any(|run| run.contains(&behind)),
            0 => false,
            ..0 => {
                is_needed && flight.carried < news.overdue_before
                    || is_requested && flight.left <= news.crossing_after
            }
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Archive(VecDeque<Kept>);

impl Archive {
    pub(super) fn keep(&mut self, media: Media, flight: Flight) {
        self.forget_old(flight.left);
        self.0.push_back(Kept { media, sent: flight.left, flight: Some(flight) });
    }

    pub(super) fn note_resent(&mut self, place: (u64, usize), flight: Flight) {
        if let Ok(at) = self.0.binary_search_by_key(&place, Kept::place) {
            self.0[at].flight = Some(flight);
        }
    }

    /// The packets whose last copy is lost.
    pub(super) fn take(&mut self, news: &News<'_>, now: Duration) -> Vec<Media> {
        self.forget_old(now);
        // The receiver has handed out the frames up to its last gap.
        let settled = news.report.gaps.last().map(|gap| gap.frame);
        self.0.drain(..self.0.partition_point(|kept| Some(kept.place().0) <= settled));
        let hand_out = |kept: &mut Kept| {
            kept.flight = None;
            kept.media.clone()
        };
        self.0.iter_mut().filter(|kept| kept.is_lost(news)).map(hand_out).collect()
    }

    fn forget_old(&mut self, now: Duration) {
        self.0.drain(..self.0.partition_point(|kept| now.saturating_sub(kept.sent) > LIFETIME));
    }
}

//! Times that keep rising. A restarted sender's clock starts anew, and a lost frame has no time.

use std::time::Duration;

use polyadic_frame::stream::Completeness;
use polyadic_frame::{ClipInfo, Packet};

#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// The time of this sender's first frame here, and by its own clock. `None` before that frame.
    shift: Option<(Duration, Duration)>,
    /// The last frame's time here, and when it came.
    last: Option<(Duration, Duration)>,
}

impl Timeline {
    /// Notes that the next frame is another sender's.
    pub(super) fn restart(&mut self) {
        self.shift = None;
    }

    pub(super) fn next(&mut self, packet: &Packet, clip: &ClipInfo, now: Duration) -> Duration {
        let own = clip.time_of(packet.header().timestamp(clip));
        let is_lost = packet.completeness() == Completeness::Partial && packet.slices().is_empty();
        let time = match (self.last, self.shift) {
            (Some((last, _)), Some(_)) if is_lost => last.saturating_add(clip.duration_of(1)),
            (Some((last, _)), Some((here, there))) => {
                own.saturating_add(here).saturating_sub(there).max(last.saturating_add(clip.time_of(1)))
            }
            (Some((last, came)), None) => {
                last.saturating_add(now.saturating_sub(came).max(clip.duration_of(1)))
            }
            (None, _) => own,
        };
        (self.shift, self.last) = (self.shift.or(Some((time, own))), Some((time, now)));
        time
    }
}

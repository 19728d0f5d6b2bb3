//! From the gaps that a receiver reports to what the encoder must recode.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use polyadic_frame::stream::{FrameKind, Slice};
use polyadic_frame::{Encoder, Packet};

use super::SenderStatistics;
use crate::wire::control::{Gap, Report};

/// The frames and the packets that are remembered. An older gap is healed by a refresh.
const HISTORY: (usize, usize) = (256, 65_536);
/// Without reports for this long, the way back may be down, so refreshes take over at this interval.
const SILENCE: Duration = Duration::from_secs(2);
/// At low frame rates, they also leave this many frames between them.
const SILENT_FRAMES: u64 = 25;

#[derive(Debug)]
struct SentFrame {
    number: u64,
    /// Each slice, and the packets that held it.
    slices: Vec<(Slice, Range<usize>)>,
}

#[derive(Debug, Default)]
pub(super) struct Healing {
    history: VecDeque<SentFrame>,
    /// The number of the last key frame or start of a refresh.
    last_opening: u64,
    last_key: u64,
    /// The last report, or the last refresh for want of one.
    last_news: Duration,
    /// How many of the receiver's gaps are known.
    known_gaps: u64,
    pending: Vec<Gap>,
    wants_refresh: bool,
    wants_key_frame: bool,
}

impl Healing {
    pub(super) fn note_frame(&mut self, packet: &Packet, places: Vec<Range<usize>>) {
        let number = packet.header().number();
        if packet.header().kind() != FrameKind::Predicted {
            self.last_opening = number;
        }
        if packet.is_key() {
            (self.last_key, self.wants_key_frame) = (number, false);
        }
        self.history
            .push_back(SentFrame { number, slices: packet.slices().iter().cloned().zip(places).collect() });
        let packets = |frame: &SentFrame| frame.slices.last().map_or(0, |slice| slice.1.end);
        while self.history.len() > HISTORY.0 || self.history.iter().map(packets).sum::<usize>() > HISTORY.1 {
            self.history.pop_front();
        }
    }

    /// Starts on a new receiver's count of gaps.
    pub(super) fn restart(&mut self) {
        self.known_gaps = 0;
    }

    pub(super) fn note_report(&mut self, report: &Report, now: Duration) {
        let new = report.gap_count.saturating_sub(self.known_gaps);
        let listed = new.min(report.gaps.len() as u64) as usize;
        let has_room = self.pending.len() < HISTORY.0;
        if has_room {
            self.pending.extend_from_slice(&report.gaps[report.gaps.len() - listed..]);
        }
        // A request names a frame, so the copies of it that cross with the refresh start no second one.
        let asked = report.refresh_from.is_some_and(|frame| self.last_opening < frame);
        self.wants_refresh |= asked || new > listed as u64 || !has_room;
        self.wants_key_frame |= report.key_from.is_some_and(|frame| self.last_key < frame);
        (self.known_gaps, self.last_news) = (self.known_gaps.max(report.gap_count), now);
    }

    /// Passes on what has been learnt since the last frame.
    pub(super) fn apply(&mut self, encoder: &mut Encoder, statistics: &mut SenderStatistics, now: Duration) {
        for gap in self.pending.drain(..) {
            statistics.gaps += 1;
            let Some(frame) = self.history.iter().find(|frame| frame.number == gap.frame) else {
                self.wants_refresh = true;
                continue;
            };
            let spared =
                |place: &Range<usize>| place.end <= gap.packets.start || gap.packets.end <= place.start;
            let arrived: Vec<_> =
                frame.slices.iter().filter(|slice| spared(&slice.1)).map(|slice| slice.0.clone()).collect();
            tracing::debug!(frame = gap.frame, packets = ?gap.packets, "healing a gap");
            encoder.report_loss(gap.frame, &arrived);
        }
        let since_opening =
            self.history.back().map_or(0, |frame| frame.number.saturating_sub(self.last_opening));
        if now.saturating_sub(self.last_news) >= SILENCE && since_opening >= SILENT_FRAMES {
            (self.wants_refresh, self.last_news) = (true, now);
        }
        if std::mem::take(&mut self.wants_key_frame) {
            encoder.request_key_frame();
        }
        if std::mem::take(&mut self.wants_refresh) {
            tracing::debug!("starting a refresh");
            statistics.refreshes += 1;
            encoder.request_refresh();
        }
    }
}

//! What to tell the sender, and when.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;

use super::arrivals::Arrivals;
use crate::wire::control::{Gap, Report, ntp};

/// The time between reports: the least, the usual, and the most while packets arrive.
const INTERVAL: [Duration; 3] =
    [Duration::from_millis(15), Duration::from_millis(50), Duration::from_millis(200)];
/// The usual interval waits for this many bytes, which keeps reports to a tenth of a slow stream.
const BYTES_PER_REPORT: u64 = 800;
/// A longer silence is an outage, which sending again cannot bridge.
const LONGEST_FADE: Duration = Duration::from_millis(300);
/// A gap is listed in this many reports.
const REPEATS: u8 = 12;
/// The first of them follow each other at the least interval.
const URGENT_REPEATS: u8 = 2;
/// With the requests, so many fit a datagram whatever their numbers.
const MAX_GAPS: usize = 24;

#[derive(Debug, Default)]
pub(super) struct Reporter {
    /// Recent gaps, and how often each has been listed.
    gaps: VecDeque<(Gap, u8)>,
    gap_count: u64,
    /// The last announcement's clock, and when it came.
    echo: Option<(u64, Duration)>,
    /// The last report made a request. A fade may take it or its answer, so the next follows soon.
    repeats_request: bool,
    last: Report,
    last_lost: u64,
    last_time: Option<Duration>,
}

impl Reporter {
    pub(super) fn note_gap(&mut self, gap: Gap) {
        if self.gaps.len() == MAX_GAPS {
            self.gaps.pop_front();
        }
        self.gaps.push_back((gap, 0));
        self.gap_count += 1;
    }

    pub(super) fn lately_lacked(&self, frame: u64) -> bool {
        self.gaps.iter().any(|(gap, _)| gap.frame == frame)
    }

    pub(super) fn has_reported_since(&self, time: Duration) -> bool {
        self.last_time >= Some(time)
    }

    pub(super) fn note_announcement(&mut self, clock: u64, now: Duration) {
        self.echo = Some((clock, now));
    }

    /// When the next report is due. A silent sender gets none, but for the gaps that it has left.
    pub(super) fn deadline(&self, arrivals: &Arrivals) -> Option<Duration> {
        let interval = match (self.gaps.back(), arrivals.bytes - self.last.bytes) {
            (Some(&(_, ..URGENT_REPEATS)), _) => INTERVAL[0],
            _ if self.repeats_request => INTERVAL[0],
            (_, 0) => return None,
            (Some(_), _) | (None, BYTES_PER_REPORT..) => INTERVAL[1],
            (None, _) => INTERVAL[2],
        };
        Some(self.last_time.map_or(Duration::ZERO, |last| last.saturating_add(interval)))
    }

    /// When to report a silence, so that the sender learns of a fade before its end. Packets usually come `spacing` apart.
    pub(super) fn silence_deadline(&self, arrivals: &Arrivals, spacing: Duration) -> Option<Duration> {
        let (newest, spacing) = (arrivals.highest.1, spacing.max(INTERVAL[0]));
        let next = newest.saturating_add(spacing / 2).max(self.last_time?).saturating_add(spacing);
        (next - newest <= LONGEST_FADE).then_some(next)
    }

    /// Completes `known`, which names the two ends and any wish for a refresh or for packets.
    pub(super) fn report(&mut self, known: Report, arrivals: &Arrivals, now: Duration) -> Bytes {
        let expected = u64::from(arrivals.highest.0.wrapping_sub(self.last.highest_sequence)).max(1);
        self.repeats_request = !known.requests.is_empty();
        let middle = |clock: u64| (clock >> 16) as u32;
        self.last = Report {
            fraction_lost: (arrivals.lost.saturating_sub(self.last_lost) * 256 / expected).min(255) as u8,
            lost: arrivals.lost as u32,
            highest_sequence: arrivals.highest.0,
            jitter: arrivals.jitter_ticks(),
            echo: self
                .echo
                .map_or((0, 0), |(clock, came)| (middle(clock), middle(ntp(now.saturating_sub(came))))),
            serial: self.last.serial + 1,
            arrival: arrivals.highest.1,
            bytes: arrivals.bytes,
            bursts: arrivals.bursts,
            gap_count: self.gap_count,
            gaps: self.gaps.iter().map(|(gap, _)| gap.clone()).collect(),
            ..known
        };
        (self.last_lost, self.last_time) = (arrivals.lost, Some(now));
        self.gaps.retain_mut(|(_, listed)| {
            *listed += 1;
            *listed < REPEATS
        });
        self.last.to_bytes()
    }
}

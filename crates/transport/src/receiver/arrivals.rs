//! Sequence numbers: loss, duplicates, reordering and jitter.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use super::ReceiverStatistics;
use crate::wire::media::Media;
use crate::wire::rtp_ticks;

/// The sequence numbers that are remembered.
const MEMORY: usize = 4096;
/// The runs of missing packets that a report lists.
const MAX_RUNS: usize = 4;
/// How long an overtaken packet is waited for until the link has shown its habits, and at most.
const PATIENCE: (Duration, Duration) = (Duration::from_millis(60), Duration::from_millis(250));

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Slot {
    Arrived,
    /// A later packet came at this time.
    MissingSince(Duration),
}

#[derive(Debug, Default)]
pub(super) struct Arrivals {
    /// The last is that of `highest`.
    slots: VecDeque<Slot>,
    /// The highest sequence number, extended by its wraps, and when it came.
    pub(super) highest: (u32, Duration),
    /// The highest frame number.
    newest_frame: u64,
    pub(super) lost: u64,
    pub(super) bursts: u64,
    pub(super) bytes: u64,
    /// RFC 3550's estimate, in sixteenths of a tick.
    jitter: u64,
    last_transit: Option<u32>,
    /// How far behind a later one packets have lately come; `None` if none ever has.
    lateness: Option<Duration>,
    /// What has faded of the first patience.
    trust: Duration,
    /// When a packet last came ahead of its turn.
    pub(super) last_skip: Option<Duration>,
}

impl Arrivals {
    /// Counts a packet of `bytes`. Returns `false` for a duplicate.
    pub(super) fn note(
        &mut self,
        media: &Media,
        bytes: usize,
        statistics: &mut ReceiverStatistics,
        now: Duration,
    ) -> bool {
        if self.slots.is_empty() {
            self.highest = (u32::from(media.sequence).wrapping_sub(1), now);
        }
        let ahead = media.sequence.wrapping_sub(self.highest.0 as u16);
        let behind = usize::from(ahead.wrapping_neg());
        // After an outage the sequence numbers may have come round (RFC 3550, A.1), but frame numbers never do.
        let (number, slot) = (media.shape.header.number(), self.slots.iter().nth_back(behind));
        let is_awaited =
            matches!(slot, Some(&Slot::MissingSince(since)) if now.saturating_sub(since) <= PATIENCE.1);
        let wrapped = number > self.newest_frame && !is_awaited;
        self.newest_frame = self.newest_frame.max(number);
        if ahead as i16 > 0 || wrapped {
            self.advance(ahead, statistics, now);
        } else if !self.fill(behind, statistics, now) {
            statistics.duplicate += 1;
            return false;
        }
        self.bytes += bytes as u64;
        statistics.packets += 1;
        statistics.bytes += bytes as u64;
        let transit = rtp_ticks(now).wrapping_sub(media.timestamp);
        let change = transit.wrapping_sub(self.last_transit.replace(transit).unwrap_or(transit)) as i32;
        self.jitter = self.jitter + u64::from(change.unsigned_abs()) - (self.jitter + 8) / 16;
        true
    }

    fn advance(&mut self, ahead: u16, statistics: &mut ReceiverStatistics, now: Duration) {
        let missing = ahead.wrapping_sub(1);
        self.lost += u64::from(missing);
        self.last_skip = (missing > 0).then_some(now).or(self.last_skip);
        statistics.lost += u64::from(missing);
        self.bursts += u64::from(missing > 0);
        self.slots.extend(std::iter::repeat_n(Slot::MissingSince(now), MEMORY.min(missing.into())));
        self.slots.push_back(Slot::Arrived);
        self.slots.drain(..self.slots.len().saturating_sub(MEMORY));
        self.highest = (self.highest.0.wrapping_add(u32::from(missing) + 1), now);
    }

    /// Takes a packet that is `behind` the highest. Returns `false` if it had come before.
    fn fill(&mut self, behind: usize, statistics: &mut ReceiverStatistics, now: Duration) -> bool {
        if let Some(index) = self.slots.len().checked_sub(behind + 1) {
            let Slot::MissingSince(since) = std::mem::replace(&mut self.slots[index], Slot::Arrived) else {
                return false;
            };
            self.lateness = self.lateness.max(Some(now.saturating_sub(since).min(PATIENCE.1)));
            self.lost -= 1;
            statistics.lost -= 1;
            // The packet ends a burst of one, shortens a longer one, or splits it.
            let missing = |index| self.slots.get(index).is_some_and(|&slot| slot != Slot::Arrived);
            let neighbours = u64::from(missing(index.wrapping_sub(1))) + u64::from(missing(index + 1));
            self.bursts = (self.bursts + neighbours).saturating_sub(1);
        }
        statistics.reordered += 1;
        true
    }

    /// The latest runs of packets that have been missing for `wait`, by their distances behind the highest.
    pub(super) fn missing(&self, wait: Duration, now: Duration) -> Vec<Range<u16>> {
        let mut runs: Vec<Range<u16>> = Vec::new();
        let ages = (0..).zip(self.slots.iter().rev()).filter_map(|(behind, slot)| match *slot {
            Slot::Arrived => None,
            Slot::MissingSince(since) => Some((behind, now.saturating_sub(since))),
        });
        for (behind, _) in ages.take_while(|&(_, age)| age <= PATIENCE.1).filter(|&(_, age)| age >= wait) {
            match runs.last_mut() {
                Some(run) if run.end == behind => run.end += 1,
                _ => runs.push(behind..behind + 1),
            }
        }
        runs.truncate(MAX_RUNS);
        runs
    }

    pub(super) fn jitter_ticks(&self) -> u32 {
        (self.jitter / 16) as u32
    }

    /// How long to wait for a packet that a later one has overtaken.
    pub(super) fn patience(&self) -> Duration {
        self.reordering().max(PATIENCE.0 - self.trust)
    }

    /// The part of that which the link has been seen to need.
    pub(super) fn reordering(&self) -> Duration {
        (self.lateness.unwrap_or_default() * 3 / 2).min(PATIENCE.1)
    }

    /// Lets the patience fade, once a frame.
    pub(super) fn relax(&mut self) {
        self.trust += (PATIENCE.0 - self.trust) / 32;
        self.lateness = self.lateness.map(|lateness| lateness - lateness / 512);
    }
}

//! One direction of a link in virtual time: a queue, a bandwidth, a delay, and loss.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use crate::random::Random;

/// What IPv4 and UDP add to each datagram.
pub(super) const UDP_HEADER_BYTES: usize = 28;
/// The mean length of a burst of loss.
pub(super) const BURST: Duration = Duration::from_millis(40);

/// The share of packets lost, and how.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Loss {
    /// Each packet on its own.
    Random(f64),
    /// All packets during fades. Fades are spans of time, so they favour no packet size.
    Bursty(f64),
}

#[derive(Debug, Clone)]
pub(super) struct Conditions {
    /// Bits a second, with IP and UDP headers.
    pub(super) bandwidth: f64,
    /// When the link has half of it.
    pub(super) halved: Range<Duration>,
    /// The queue takes a packet while it holds fewer bytes and fewer packets than these.
    pub(super) queue_bytes: usize,
    pub(super) queue_packets: usize,
    pub(super) delay: Duration,
    pub(super) loss: Loss,
    pub(super) loss_ends: Duration,
    pub(super) seed: u64,
}

pub(super) struct Channel {
    conditions: Conditions,
    random: Random,
    /// The next or the present fade, in seconds.
    fade: Range<f64>,
    /// When each queued packet will have left, and its size.
    queue: VecDeque<(Duration, usize)>,
    /// When each packet entered the queue, and how long it waited there.
    pub(super) waits: Vec<(Duration, Duration)>,
}

impl Channel {
    pub(super) fn new(conditions: Conditions) -> Self {
        Self {
            random: Random::of_case(conditions.seed, "loss", 0),
            conditions,
            fade: 0.0..0.0,
            queue: VecDeque::new(),
            waits: Vec::new(),
        }
    }

    /// When a datagram sent at `now` arrives, if it does. Calls must be in the order of time.
    pub(super) fn carry(&mut self, payload_bytes: usize, now: Duration) -> Option<Duration> {
        let Conditions { bandwidth, ref halved, queue_bytes, queue_packets, delay, .. } = self.conditions;
        self.queue.retain(|&(gone, _)| gone > now);
        if self.queue.len() >= queue_packets
            || self.queue.iter().map(|packet| packet.1).sum::<usize>() >= queue_bytes
        {
            return None;
        }
        let start = self.queue.back().map_or(now, |last| last.0);
        let bandwidth = if halved.contains(&start) { bandwidth / 2.0 } else { bandwidth };
        let bytes = payload_bytes + UDP_HEADER_BYTES;
        let gone = start + Duration::from_secs_f64(8.0 * bytes as f64 / bandwidth);
        self.queue.push_back((gone, bytes));
        self.waits.push((now, start - now));
        (!self.loses(gone)).then_some(gone + delay)
    }

    fn loses(&mut self, time: Duration) -> bool {
        match self.conditions.loss {
            _ if time >= self.conditions.loss_ends => false,
            Loss::Random(share) => self.random.unit() <= share,
            Loss::Bursty(share) => {
                let (time, burst) = (time.as_secs_f64(), BURST.as_secs_f64());
                while self.fade.end <= time {
                    let start = self.fade.end + self.random.exponential(burst * (1.0 - share) / share);
                    self.fade = start..start + self.random.exponential(burst);
                }
                self.fade.contains(&time)
            }
        }
    }
}

impl Conditions {
    /// A link that never loses, with an endless queue.
    pub(super) fn ideal(bandwidth: f64) -> Self {
        Self {
            bandwidth,
            halved: Duration::ZERO..Duration::ZERO,
            queue_bytes: usize::MAX,
            queue_packets: usize::MAX,
            delay: Duration::ZERO,
            loss: Loss::Random(0.0),
            loss_ends: Duration::MAX,
            seed: 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn packets_queue_up_and_the_excess_is_dropped() {
        let mut channel =
            Channel::new(Conditions { queue_bytes: 2_000, delay: 20 * MS, ..Conditions::ideal(64_000.0) });
        let arrivals = [0, 0, 0, 200].map(|time| channel.carry(1_000 - UDP_HEADER_BYTES, time * MS));
        assert_eq!(arrivals, [Some(145 * MS), Some(270 * MS), None, Some(395 * MS)]);
    }

    #[test]
    fn both_kinds_of_loss_take_their_share_and_one_comes_in_runs() {
        for (loss, mean_run) in [(Loss::Random(0.1), 1.0..1.2), (Loss::Bursty(0.1), 4.0..5.5)] {
            let mut channel = Channel::new(Conditions { loss, ..Conditions::ideal(1e9) });
            let lost: Vec<_> =
                (0..100_000).map(|packet| channel.carry(100, packet * 10 * MS).is_none()).collect();
            let count = lost.iter().filter(|&&lost| lost).count();
            let runs = lost.windows(2).filter(|pair| pair == &[false, true]).count();
            assert!((9_000..11_000).contains(&count), "{loss:?}: {count}");
            assert!(mean_run.contains(&(count as f64 / runs as f64)), "{loss:?}: {runs}");
        }
    }
}

//! What reports reveal about the path: its queue, and the rate that gets through.

use std::collections::VecDeque;
use std::time::Duration;

use super::loss::Counts;
use crate::wire::control::Report;

/// The packets whose sending is remembered: under half of the sequence numbers.
const LOG_PACKETS: usize = 30_000;
/// The seconds over which the rate that gets through is measured.
const RATE_WINDOW: f64 = 0.2;
/// The seconds after which a least delay is forgotten, so that clocks may drift.
const BASE_WINDOW: f64 = 30.0;

/// One report's news. Times are in seconds, and rates in bytes a second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Observation {
    /// How much longer the newest packet took than the fastest.
    pub(super) delay: f64,
    /// That packet's size, which explains a part of its delay.
    pub(super) packet_bytes: f64,
    /// How much the delay has grown over the window.
    pub(super) growth: f64,
    /// The rate that arrived over the window.
    pub(super) delivered: f64,
    pub(super) counts: Counts,
}

#[derive(Debug, Clone, Copy)]
struct Sample {
    arrival: f64,
    /// The one-way delay, plus the unknown offset between the clocks.
    transit: f64,
    bytes: u64,
    sequence: u32,
    lost: u32,
    bursts: u64,
}

#[derive(Debug, Default)]
pub(super) struct Path {
    /// Each packet's sequence number, time and size.
    log: VecDeque<(u16, Duration, usize)>,
    samples: VecDeque<Sample>,
    /// Arrivals and transits that no later transit undercuts; the first is the least of the window.
    least: VecDeque<(f64, f64)>,
}

impl Path {
    pub(super) fn note_sent(&mut self, sequence: u16, bytes: usize, now: Duration) {
        if self.log.len() == LOG_PACKETS {
            self.log.pop_front();
        }
        self.log.push_back((sequence, now, bytes));
    }

    /// Forgets the receiver's clock and counts.
    pub(super) fn restart(&mut self) {
        self.samples.clear();
        self.least.clear();
    }

    /// Takes the present delay for that of an empty queue.
    pub(super) fn rebase(&mut self) {
        self.least.clear();
    }

    /// The time and size of the newest packet that a report tells of.
    pub(super) fn newest(&self, report: &Report) -> Option<(Duration, usize)> {
        let packet = self.log.iter().rev().find(|packet| packet.0 == report.highest_sequence as u16)?;
        Some((packet.1, packet.2))
    }

    /// `None` if the report is the first, or tells of no new packet.
    pub(super) fn observe(&mut self, report: &Report) -> Option<Observation> {
        let (sent, packet_bytes) = self.newest(report)?;
        let arrival = report.arrival.as_secs_f64();
        let Report { bytes, highest_sequence: sequence, lost, bursts, .. } = *report;
        let new = Sample { arrival, transit: arrival - sent.as_secs_f64(), bytes, sequence, lost, bursts };
        let last = self.samples.back().copied();
        if last.is_some_and(|last| last.sequence == sequence || last.arrival >= arrival) {
            return None;
        }
        self.samples.push_back(new);
        while self.samples.len() > 256
            || self.samples.get(1).is_some_and(|next| arrival - next.arrival >= RATE_WINDOW)
        {
            self.samples.pop_front();
        }
        self.least.retain(|&(time, transit)| transit < new.transit && arrival - time < BASE_WINDOW);
        self.least.truncate(1024);
        self.least.push_back((arrival, new.transit));

        let (last, first) = (last?, self.samples.front()?);
        let packets = f64::from(sequence.wrapping_sub(last.sequence));
        // The count of losses has 24 bits, and falls when a late packet turns up.
        let lost = f64::from((lost.wrapping_sub(last.lost) << 8) as i32 >> 8).min(packets);
        Some(Observation {
            delay: new.transit - self.least.front()?.1,
            packet_bytes: packet_bytes as f64,
            growth: new.transit - first.transit,
            delivered: bytes.saturating_sub(first.bytes) as f64 / (arrival - first.arrival),
            counts: Counts { packets, lost, bursts: bursts as f64 - last.bursts as f64 },
        })
    }
}

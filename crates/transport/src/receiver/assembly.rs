//! One frame's packets, as they arrive.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use polyadic_frame::Packet;
use polyadic_frame::stream::Completeness;

use crate::parity;
use crate::wire::control::Gap;
use crate::wire::media::{Media, Shape};
use crate::wire::pieces;

/// A frame with more gaps than this reports the later ones as one.
const MAX_GAPS: usize = 6;

#[derive(Debug)]
pub(super) struct Assembly {
    shape: Shape,
    bodies: BTreeMap<usize, Bytes>,
    /// The earliest time at which one of its packets could have come.
    pub(super) due: Duration,
    pub(super) first_arrival: Duration,
    pub(super) last_arrival: Duration,
    /// When the packet that was sent last arrived.
    pub(super) end_arrival: Option<Duration>,
}

/// All that will be known of a frame.
#[derive(Debug)]
pub(super) struct Settled {
    pub(super) packet: Packet,
    pub(super) gaps: Vec<Gap>,
    /// The data packets that repair restored.
    pub(super) restored: usize,
}

impl Settled {
    pub(super) fn lost(number: u64) -> Self {
        Self { packet: Packet::lost(number), gaps: vec![Gap::whole(number)], restored: 0 }
    }
}

impl Assembly {
    pub(super) fn new(shape: Shape, due: Duration, now: Duration) -> Self {
        Self { shape, bodies: BTreeMap::new(), due, first_arrival: now, last_arrival: now, end_arrival: None }
    }

    /// Returns `false` if the packet contradicts the frame's others.
    pub(super) fn insert(&mut self, media: Media, now: Duration) -> bool {
        if media.shape != self.shape {
            return false;
        }
        self.last_arrival = now;
        if media.is_last() {
            self.end_arrival.get_or_insert(now);
        }
        self.bodies.entry(media.index).or_insert(media.body);
        true
    }

    pub(super) fn packets(&self) -> usize {
        self.bodies.len()
    }

    /// Any `data` of a frame's packets give all of its data.
    pub(super) fn is_complete(&self) -> bool {
        self.bodies.len() >= self.shape.data
    }

    pub(super) fn settle(mut self) -> Settled {
        let Shape { header, data, repair } = self.shape;
        let can_restore = self.is_complete() && self.bodies.range(..data).count() < data;
        let restored =
            can_restore.then(|| parity::restore(&self.bodies, data, repair)).flatten().unwrap_or_default();
        let restored_count = restored.len();
        self.bodies.extend(restored.into_iter().map(|(index, body)| (index, body.into())));

        let unpacked = pieces::unpack(self.bodies.range(..data));
        let gaps = if unpacked.faulty { vec![Gap::whole(header.number())] } else { self.gaps() };
        let completeness = if gaps.is_empty() { Completeness::Whole } else { Completeness::Partial };
        Settled { packet: Packet::new(header, unpacked.slices, completeness), gaps, restored: restored_count }
    }

    /// As few of the missing packets as would complete the frame.
    pub(super) fn requests(&self) -> Vec<Gap> {
        let mut needed = self.shape.data.saturating_sub(self.bodies.len());
        let trim = |Gap { frame, packets }| {
            let len = packets.len().min(needed);
            needed -= len;
            (len > 0).then(|| Gap { frame, packets: packets.start..packets.start + len })
        };
        self.gaps().into_iter().map_while(trim).collect()
    }

    fn gaps(&self) -> Vec<Gap> {
        let (mut gaps, mut start) = (Vec::<Gap>::new(), 0);
        for end in self.bodies.range(..self.shape.data).map(|(&index, _)| index).chain([self.shape.data]) {
            match gaps.get_mut(MAX_GAPS - 1) {
                _ if start == end => {}
                Some(last) => last.packets.end = end,
                None => gaps.push(Gap { frame: self.shape.header.number(), packets: start..end }),
            }
            start = end + 1;
        }
        gaps
    }
}

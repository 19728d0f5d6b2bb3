//! The cap and the bucket: what each frame may spend.

use std::time::Duration;

use polyadic_ratecontrol::LeakyBucket;

use super::Bitrate;
use super::packer::Arrival;
use crate::methods::{Allowance, Vbv};
use crate::stream::{FrameHeader, empty_record_len, payload_room};
use crate::{ConfigError, EncoderConfig, WallClock};

/// A record without slices, at any frame number and time that a recording reaches.
const EMPTY_RECORD: usize = 20;
/// What a wall-clock time adds to it.
const WALL_CLOCK: usize = 9;
/// A slice with one macroblock, coded as coarsely as can be.
const SMALLEST_SLICE: usize = 40;
/// The usual framing of a record.
const FRAMING: usize = 9;

/// What an encoder holds its frames' sizes to, and how far that can be tightened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The bit rate, if there is one.
    pub bitrate: Option<Bitrate>,
    /// How long the rate takes to send a full buffer.
    pub buffer: Duration,
    /// The cap on a frame's record, if there is one.
    pub max_frame_bytes: Option<usize>,
    /// The limit on a slice, if there is one.
    pub max_slice_bytes: Option<usize>,
    /// The lowest bit rate that the encoder would take.
    pub lowest_bitrate: Bitrate,
    /// The smallest cap that it would take.
    pub smallest_cap: usize,
}

#[derive(Debug)]
pub(super) struct Budget {
    /// The smallest record that can open a stream.
    smallest: usize,
    frame_time: Duration,
    buffer: Duration,
    cap: Option<usize>,
    bucket: Option<LeakyBucket>,
    last_time: Option<Duration>,
    frames: u64,
}

impl Budget {
    pub(super) fn new(config: &EncoderConfig, header_len: usize) -> Result<Self, ConfigError> {
        let wall_clock = if config.wall_clock == WallClock::Off { 0 } else { WALL_CLOCK };
        let mut budget = Self {
            smallest: header_len + EMPTY_RECORD + wall_clock + SMALLEST_SLICE,
            frame_time: config.clip.duration_of(1),
            buffer: config.buffer,
            cap: None,
            bucket: None,
            last_time: None,
            frames: 0,
        };
        budget.set_cap(config.max_frame_bytes)?;
        budget.set_rate(config.bitrate)?;
        Ok(budget)
    }

    pub(super) fn set_cap(&mut self, cap: Option<usize>) -> Result<(), ConfigError> {
        if let Some(cap) = cap.filter(|&cap| cap < self.smallest) {
            return Err(ConfigError::CapTooSmall { cap, smallest: self.smallest });
        }
        self.cap = cap;
        Ok(())
    }

    pub(super) fn set_rate(&mut self, rate: Option<Bitrate>) -> Result<(), ConfigError> {
        let Some(rate) = rate.map(Bitrate::bits_per_second) else {
            self.bucket = None;
            return Ok(());
        };
        let lowest = self.lowest_rate();
        if rate < lowest {
            return Err(ConfigError::RateTooLow { rate, lowest });
        }
        self.bucket.get_or_insert(LeakyBucket::new(rate, self.buffer)).set_rate(rate);
        Ok(())
    }

    fn lowest_rate(&self) -> u64 {
        let to_carry =
            |bytes: usize, time: Duration| (bytes as u128 * 8_000_000_000).div_ceil(time.as_nanos().max(1));
        to_carry(self.smallest, self.buffer).max(to_carry(EMPTY_RECORD, self.frame_time)) as u64
    }

    pub(super) fn limits(&self, max_slice_bytes: Option<usize>) -> Limits {
        Limits {
            bitrate: self.bucket.map(|bucket| Bitrate::new(bucket.bits_in(Duration::from_secs(1)))),
            buffer: self.buffer,
            max_frame_bytes: self.cap,
            max_slice_bytes,
            lowest_bitrate: Bitrate::new(self.lowest_rate()),
            smallest_cap: self.smallest,
        }
    }

    /// The bucket as a frame at `time` finds it.
    fn bucket_at(&self, time: Duration) -> Option<LeakyBucket> {
        let mut bucket = self.bucket?;
        bucket.drain(self.last_time.map_or(Duration::ZERO, |last| time.saturating_sub(last)));
        Some(bucket)
    }

    /// The room that a frame at `time` must leave, so that the empty record of each `later` frame fits.
    pub(super) fn reserve(&self, time: Duration, later: &[Arrival]) -> usize {
        let Some(bucket) = self.bucket else { return 0 };
        later.iter().enumerate().rfold(0, |needed, (at, arrival)| {
            let before = at.checked_sub(1).map_or(time, |before| later[before].time);
            let drained = bucket.bits_in(arrival.time.saturating_sub(before)) / 8;
            (needed + empty_record_len(&arrival.plain))
                .saturating_sub(drained.try_into().unwrap_or(usize::MAX))
        })
    }

    /// Whether the empty records of all these frames would fit the bucket.
    pub(super) fn admits(&self, frames: &[Arrival]) -> bool {
        let Some((first, later)) = frames.split_first() else { return true };
        self.allowance(&first.plain, first.time, self.reserve(first.time, later)).is_some()
    }

    /// What a frame's slices may take, after `header_len` bytes of stream header or of reserve. `None` if no record fits.
    pub(super) fn allowance(
        &self,
        frame: &FrameHeader,
        time: Duration,
        header_len: usize,
    ) -> Option<Allowance> {
        let bucket = self.bucket_at(time);
        let bytes = |bits: u64| usize::try_from(bits / 8).unwrap_or(usize::MAX);
        // Frames that come early find the bucket less drained, so some room is kept to skip one.
        let reserve = if frame.lateness == 0 { 0 } else { EMPTY_RECORD };
        let room = bucket.map(|bucket| bytes(bucket.room_bits()));
        let limit = match room.into_iter().chain(self.cap).min() {
            Some(limit) => Some(payload_room(frame, limit.checked_sub(header_len)?)?.saturating_sub(reserve)),
            None => None,
        };
        let vbv = bucket.map(|bucket| Vbv {
            per_frame: bytes(bucket.bits_in(self.frame_time)).saturating_sub(FRAMING),
            capacity: bytes(bucket.capacity_bits()),
            fullness: bytes(bucket.level_bits()),
            credit: (bytes(bucket.idle_bits()) as i64).saturating_sub(bytes(bucket.level_bits()) as i64),
            frames: self.frames,
        });
        Some(Allowance { limit, vbv })
    }

    pub(super) fn spend(&mut self, time: Duration, bytes: usize) {
        self.bucket = self.bucket_at(time);
        if let Some(bucket) = &mut self.bucket {
            bucket.fill(bytes as u64 * 8);
        }
        self.last_time = Some(time);
        self.frames += 1;
    }
}

//! What both kinds of encoder do around a method: when a key frame is due, what a frame may spend, and its packet.

use std::time::{Duration, SystemTime};

use super::budget::Budget;
use crate::methods::{Allowance, Coded, Job, Opening};
use crate::stream::{Completeness, FrameHeader, FrameKind, StreamHeader};
use crate::{ConfigError, EncodeError, EncoderConfig, Packet, Statistics, WallClock};

/// How long a refresh that was asked for takes, unless the settings say.
const REQUESTED_REFRESH_FRAMES: u32 = 10;
/// A key frame that may wait comes once the frames since the last have taken so many times its bytes.
/// Key frames are then at most a third of a stream, and a seek decodes about three key frames' worth.
const KEY_FRAME_PAYBACK: u64 = 2;

/// A frame's number and times, as they were when its picture was handed in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub(super) plain: FrameHeader,
    pub(super) time: Duration,
    wall_clock_us: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Packer {
    pub(super) config: EncoderConfig,
    pub(super) header: StreamHeader,
    header_len: usize,
    floor_mse: Option<f64>,
    pub(super) budget: Budget,
    /// That of the next packet.
    pub(super) number: u64,
    pub(super) last_key: u64,
    /// The last key frame or start of a refresh.
    last_opening: u64,
    /// The bytes of the last key frame, and of the frames since.
    key_bytes: u64,
    bytes_since_key: u64,
    pub(super) key_requested: bool,
    pub(super) refresh_requested: bool,
    /// When the next picture was taken, if the caller has said.
    pub(super) time_of_day: Option<SystemTime>,
    pub(super) statistics: Statistics,
}

impl Packer {
    pub(super) fn new(config: EncoderConfig, header: StreamHeader) -> Result<Self, ConfigError> {
        let mut record = Vec::new();
        header.write_record(&mut record);
        Ok(Self {
            header,
            header_len: record.len(),
            floor_mse: config.min_psnr.map(|floor| floor.mean_squared_error(header.clip.format.depth())),
            budget: Budget::new(&config, record.len())?,
            number: config.first_number,
            last_key: config.first_number,
            last_opening: config.first_number,
            key_bytes: 0,
            bytes_since_key: 0,
            key_requested: true,
            refresh_requested: false,
            time_of_day: None,
            statistics: Statistics::default(),
            config,
        })
    }

    /// Changes the settings, unless the new ones would be refused.
    pub(super) fn reconfigure(
        &mut self,
        change: impl FnOnce(EncoderConfig) -> EncoderConfig,
    ) -> Result<(), ConfigError> {
        let config = change(self.config.clone().method(self.header.method));
        config.stream_header()?;
        self.config = config;
        Ok(())
    }

    pub(super) fn arrival(&mut self, number: u64, timestamp: u64) -> Arrival {
        let time = self.header.clip.time_of(timestamp);
        let lateness = timestamp.wrapping_sub(self.header.clip.steady_timestamp(number)) as i64;
        let clock = match (self.config.wall_clock, self.time_of_day.take()) {
            (WallClock::Off, _) => None,
            (_, Some(stated)) => Some(stated),
            (WallClock::Now, None) => Some(SystemTime::now()),
            (WallClock::From(start), None) => start.checked_add(time),
        };
        let since_epoch = clock.and_then(|clock| clock.duration_since(SystemTime::UNIX_EPOCH).ok());
        let wall_clock_us = since_epoch.and_then(|time| time.as_micros().try_into().ok());
        Arrival { plain: FrameHeader { lateness, ..FrameHeader::new(number) }, time, wall_clock_us }
    }

    /// In how many frames a periodic key frame is due, by what the frames since the last have cost so far.
    pub(super) fn frames_to_key(&self) -> Option<u64> {
        // Without a refresh of its own, the stream's refreshes stand in for key frames.
        let last_key = if self.config.refresh.is_some() { self.last_key } else { self.last_opening };
        let paid_back = self.bytes_since_key >= KEY_FRAME_PAYBACK * self.key_bytes;
        let interval = self.config.keyint_min.filter(|_| paid_back).or(self.config.keyint)?;
        Some(u64::from(interval.get()).saturating_sub(self.number.wrapping_sub(last_key)))
    }

    /// Why the next frame should be a place to start decoding, unless a key frame has been asked for.
    pub(super) fn due(&self) -> Option<Opening> {
        let refresh = self.config.refresh.map(u32::from);
        let has_run_out = |frames: u32| self.number.wrapping_sub(self.last_opening) >= frames.into();
        if self.refresh_requested || refresh.is_some_and(has_run_out) {
            return Some(Opening::Refresh { frames: refresh.unwrap_or(REQUESTED_REFRESH_FRAMES) });
        }
        (self.frames_to_key() == Some(0)).then_some(Opening::Periodic)
    }

    /// Settles a frame's kind, and what it may spend. `open` answers an opening that is due.
    /// The bucket keeps room for the `waiting` frames' empty records.
    pub(super) fn plan(
        &self,
        arrival: &Arrival,
        open: Option<impl FnOnce(Allowance) -> FrameKind>,
        owes_check: bool,
        waiting: &[Arrival],
    ) -> Result<(FrameHeader, Job), EncodeError> {
        let Arrival { plain, time, wall_clock_us } = *arrival;
        let reserve = self.budget.reserve(time, waiting);
        let fitting = |frame: FrameHeader, header_len| {
            Some((frame, self.budget.allowance(&frame, time, header_len + reserve)?))
        };
        let mut planned = None;
        if self.key_requested || open.is_some() {
            let check = (!self.key_requested).then_some(0);
            // A full bucket puts the opening off until the stream header fits.
            planned = fitting(FrameHeader { wall_clock_us, check, ..plain }, self.header_len).map(
                |(frame, allowance)| {
                    let kind =
                        open.filter(|_| !self.key_requested).map_or(FrameKind::Key, |open| open(allowance));
                    (FrameHeader { kind, ..frame }, allowance)
                },
            );
        }
        let (frame, allowance) = planned
            .filter(|(frame, _)| frame.kind != FrameKind::Predicted)
            .or_else(|| fitting(FrameHeader { check: owes_check.then_some(0), ..plain }, 0))
            .or_else(|| fitting(plain, 0))
            .ok_or(EncodeError::TooSoon { number: plain.number })?;
        let (slice_limit, floor_mse) = (self.config.max_slice_bytes, self.floor_mse);
        Ok((
            frame,
            Job { number: frame.number, kind: frame.kind, allowance, slice_limit, floor_mse, deadline: None },
        ))
    }

    /// Makes a frame's packet, and counts it.
    pub(super) fn pack(&mut self, arrival: &Arrival, mut frame: FrameHeader, coded: Coded) -> Packet {
        let mut statistics =
            Statistics::of_frame(self.header.clip.format, coded.squared_error.unwrap_or_default());
        frame.missed_floor =
            self.floor_mse.is_some_and(|floor| statistics.worst_mean_squared_error() > floor);
        frame.skipped = coded.starved && coded.slices.is_empty();
        let mut packet = Packet::new(frame, coded.slices, Completeness::Whole);
        if frame.kind != FrameKind::Predicted {
            packet = packet.with_stream_header(self.header);
            (self.last_opening, self.refresh_requested, self.bytes_since_key) = (frame.number, false, 0);
        }
        let bytes = packet.stream_header().map_or(0, |_| self.header_len) + packet.frame_record_len();
        debug_assert_eq!(bytes, packet.to_record().len());
        if frame.kind == FrameKind::Key {
            (self.last_key, self.key_requested, self.key_bytes) = (frame.number, false, bytes as u64);
        } else {
            self.bytes_since_key += bytes as u64;
        }
        self.budget.spend(arrival.time, bytes);
        (statistics.bytes, statistics.trials) = (bytes as u64, coded.trials.into());
        (statistics.skipped, statistics.missed_floors) = (frame.skipped.into(), frame.missed_floor.into());
        (self.statistics, self.number) = (statistics, frame.number.wrapping_add(1));
        tracing::debug!(number = frame.number, kind = ?frame.kind, bytes, "coded a frame");
        packet
    }
}

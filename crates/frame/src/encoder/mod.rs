//! Pictures in, packets out.

mod budget;
mod config;
mod intake;
mod settings;
mod statistics;
mod validate;

use std::fmt;
use std::time::{Duration, Instant, SystemTime};

pub use budget::Limits;
pub use config::EncoderConfig;
use polyadic_core_math::Picture;
use polyadic_core_math::metrics::Distortion;
pub use settings::{Bitrate, Psnr, Quality, RateSearch, Speed, WallClock};
pub use statistics::Statistics;

use self::{budget::Budget, intake::Intake};
use crate::grid::Grid;
use crate::methods::{self, Allowance, Job, MethodEncoder, Opening};
use crate::stream::{Completeness, FrameHeader, FrameKind, Slice, StreamHeader};
use crate::{ConfigError, EncodeError, Packet};

/// How long a refresh that was asked for takes, unless the settings say.
const REQUESTED_REFRESH_FRAMES: u32 = 10;

/// Turns each picture into one [`Packet`], at once. [`EncoderConfig`] builds it.
pub struct Encoder {
    config: EncoderConfig,
    header: StreamHeader,
    header_len: usize,
    floor_mse: Option<f64>,
    intake: Intake,
    method: Box<dyn MethodEncoder>,
    budget: Budget,
    number: u64,
    last_key: u64,
    /// The last key frame or start of a refresh.
    last_opening: u64,
    key_requested: bool,
    refresh_requested: bool,
    statistics: Statistics,
    record: Vec<u8>,
}

impl Encoder {
    fn new(config: EncoderConfig) -> Result<Self, ConfigError> {
        let header = config.stream_header()?;
        let mut record = Vec::new();
        header.write_record(&mut record);
        Ok(Self {
            header,
            header_len: record.len(),
            floor_mse: config.min_psnr.map(|floor| floor.mean_squared_error(header.clip.format.depth())),
            budget: Budget::new(&config, record.len())?,
            intake: Intake::new(&config.clip, &header)?,
            method: methods::encoder(&header, &config)?,
            number: config.first_number,
            last_key: config.first_number,
            last_opening: config.first_number,
            key_requested: true,
            refresh_requested: false,
            statistics: Statistics::default(),
            record,
            config,
        })
    }

    /// The header of the stream being written, with the method that was chosen.
    pub fn stream_header(&self) -> &StreamHeader {
        &self.header
    }

    /// Codes the next picture of a clip with a steady frame rate.
    pub fn encode(&mut self, picture: &Picture) -> Result<Packet, EncodeError> {
        self.encode_at(picture, self.header.clip.steady_timestamp(self.number))
    }

    /// Codes the next picture, taken at `timestamp` ticks of the clip's time base.
    pub fn encode_at(&mut self, picture: &Picture, timestamp: u64) -> Result<Packet, EncodeError> {
        let deadline = self.config.time_budget.and_then(|budget| Instant::now().checked_add(budget));
        self.intake.check(picture)?;
        let (number, time) = (self.number, self.header.clip.time_of(timestamp));
        let lateness = timestamp.wrapping_sub(self.header.clip.steady_timestamp(number)) as i64;
        let (mut frame, allowance) = self.plan(FrameHeader { lateness, ..FrameHeader::new(number) }, time)?;

        let (slice_limit, floor_mse) = (self.config.max_slice_bytes, self.floor_mse);
        let source = self.intake.convert(picture);
        let coded = self
            .method
            .encode(source, &Job { number, kind: frame.kind, allowance, slice_limit, floor_mse, deadline });
        let squared_error = coded.squared_error.unwrap_or_else(|| {
            let errors = Distortion::between(self.config.simd, source, self.method.reconstruction())
                .unwrap_or_default();
            std::array::from_fn(|plane| errors.plane(plane).squared() as u64)
        });

        let mut statistics = Statistics::of_frame(source.format(), squared_error);
        frame.missed_floor = floor_mse.is_some_and(|floor| statistics.worst_mean_squared_error() > floor);
        frame.check = frame.check.and_then(|_| self.method.take_check());
        frame.skipped = coded.starved && coded.slices.is_empty();
        let mut packet = Packet::new(frame, coded.slices, Completeness::Whole);
        if frame.kind != FrameKind::Predicted {
            packet = packet.with_stream_header(self.header);
            (self.last_opening, self.refresh_requested) = (number, false);
        }
        if frame.kind == FrameKind::Key {
            (self.last_key, self.key_requested) = (number, false);
        }
        self.record.clear();
        packet.write_record(&mut self.record);
        self.budget.spend(time, self.record.len());
        (statistics.bytes, statistics.trials) = (self.record.len() as u64, coded.trials.into());
        (statistics.skipped, statistics.missed_floors) = (frame.skipped.into(), frame.missed_floor.into());
        self.statistics = statistics;
        self.number = number.wrapping_add(1);
        tracing::debug!(number, kind = ?frame.kind, bytes = self.record.len(), "coded a frame");
        Ok(packet)
    }

    /// Settles the frame's kind, and what it may spend.
    fn plan(&mut self, plain: FrameHeader, time: Duration) -> Result<(FrameHeader, Allowance), EncodeError> {
        let opening = self.due();
        if self.key_requested || opening.is_some() {
            let check = (!self.key_requested).then_some(0);
            let frame = FrameHeader { wall_clock_us: self.wall_clock_us(time), check, ..plain };
            // A full bucket puts the opening off until the stream header fits.
            if let Some(allowance) = self.budget.allowance(&frame, time, self.header_len) {
                let kind = match opening {
                    Some(opening) if !self.key_requested => self.method.open(opening, allowance),
                    _ => FrameKind::Key,
                };
                if kind != FrameKind::Predicted {
                    return Ok((FrameHeader { kind, ..frame }, allowance));
                }
            }
        }
        let checked = FrameHeader { check: self.method.owes_check().then_some(0), ..plain };
        let fitting = |frame| Some((frame, self.budget.allowance(&frame, time, 0)?));
        fitting(checked).or_else(|| fitting(plain)).ok_or(EncodeError::TooSoon { number: plain.number })
    }

    fn due(&self) -> Option<Opening> {
        let run_out = |since: u64, frames: u32| self.number.wrapping_sub(since) >= frames.into();
        let refresh = self.config.refresh.map(u32::from);
        // Without a refresh of its own, the stream's refreshes stand in for key frames.
        let last_key = if refresh.is_some() { self.last_key } else { self.last_opening };
        if self.refresh_requested || refresh.is_some_and(|frames| run_out(self.last_opening, frames)) {
            return Some(Opening::Refresh { frames: refresh.unwrap_or(REQUESTED_REFRESH_FRAMES) });
        }
        self.config.keyint.is_some_and(|frames| run_out(last_key, frames.get())).then_some(Opening::Periodic)
    }

    fn wall_clock_us(&self, time: Duration) -> Option<u64> {
        let clock = match self.config.wall_clock {
            WallClock::Off => None,
            WallClock::Now => Some(SystemTime::now()),
            WallClock::From(start) => start.checked_add(time),
        };
        clock?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_micros().try_into().ok()
    }

    /// What a decoder shows after the last packet.
    pub fn reconstruction(&self) -> &Picture {
        self.method.reconstruction()
    }

    /// The figures of the last frame.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Changes the bit rate from the next frame on. `None` goes back to a steady quality.
    pub fn set_bitrate(&mut self, bitrate: Option<Bitrate>) -> Result<(), ConfigError> {
        self.needs_rate_control(bitrate.is_some(), "a bit rate")?;
        self.budget.set_rate(bitrate)
    }

    /// Changes the cap from the next frame on.
    pub fn set_max_frame_bytes(&mut self, cap: Option<usize>) -> Result<(), ConfigError> {
        self.needs_rate_control(cap.is_some(), "a cap on a frame's bytes")?;
        self.budget.set_cap(cap)
    }

    /// Changes the slice limit from the next frame on. It is at least 32 bytes.
    pub fn set_max_slice_bytes(&mut self, limit: usize) {
        self.config.max_slice_bytes = Some(limit.max(validate::SMALLEST_SLICE_LIMIT));
    }

    /// The limits on the frames' sizes that are in force.
    pub fn limits(&self) -> Limits {
        self.budget.limits(self.config.max_slice_bytes)
    }

    fn needs_rate_control(&self, needs: bool, setting: &'static str) -> Result<(), ConfigError> {
        match self.header.method {
            method if needs && !validate::has_rate_control(method) => {
                Err(ConfigError::NotForMethod { method, setting })
            }
            _ => Ok(()),
        }
    }

    /// Makes the next frame a key frame. Under a bit rate, that waits until the stream header fits.
    pub fn request_key_frame(&mut self) {
        self.key_requested = true;
    }

    /// Starts a rolling refresh, for a receiver that has nothing to predict from.
    ///
    /// `classic` sweeps only where a whole key frame would not fit its cap or buffer. Otherwise it sends
    /// a key frame, as all the other methods but `transform` do.
    pub fn request_refresh(&mut self) {
        self.refresh_requested = true;
    }

    /// Tells the encoder that only these slices of frame `number` arrived; none, if it was lost whole.
    ///
    /// `transform` works out what that has spoiled since, and recodes it from what is sound. It
    /// remembers the last 64 frames if a slice limit is set, and beyond that recodes everything.
    /// Other methods send a key frame.
    pub fn report_loss(&mut self, number: u64, arrived: &[Slice]) {
        if !(self.last_key..self.number).contains(&number) {
            return;
        }
        let grid = Grid::new(self.header.clip.format);
        let mut covered: Vec<_> =
            arrived.iter().filter_map(|slice| Some(slice.open(grid)?.macroblocks)).collect();
        covered.sort_by_key(|run| run.start);
        let mut start = 0;
        // Even if nothing is missing, the decoder has doubts and is owed a check.
        self.method.repair(number, 0..0);
        for run in covered.into_iter().chain(std::iter::once(grid.macroblocks()..grid.macroblocks())) {
            if start < run.start && !self.method.repair(number, start..run.start) {
                self.key_requested = true;
            }
            start = start.max(run.end);
        }
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("config", &self.config)
            .field("number", &self.number)
            .finish_non_exhaustive()
    }
}

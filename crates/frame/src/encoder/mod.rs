//! Pictures in, packets out.

mod budget;
mod config;
mod intake;
mod lookahead;
mod packer;
mod region;
mod settings;
mod statistics;
mod validate;

use std::fmt;
use std::time::{Instant, SystemTime};

pub use budget::Limits;
pub use config::EncoderConfig;
pub use lookahead::LookaheadEncoder;
use polyadic_core_math::Picture;
pub use region::Region;
pub use settings::{Bitrate, Psnr, Quality, RateSearch, Speed, WallClock};
pub use statistics::Statistics;

use self::{intake::Intake, packer::Packer};
use crate::grid::Grid;
use crate::methods::{self, Job, MethodEncoder};
use crate::stream::{FrameKind, Slice, StreamHeader};
use crate::{ConfigError, EncodeError, Packet};

/// Turns each picture into one [`Packet`], at once. [`EncoderConfig`] builds it.
pub struct Encoder {
    intake: Intake,
    method: Box<dyn MethodEncoder>,
    packer: Packer,
}

impl Encoder {
    fn new(config: EncoderConfig) -> Result<Self, ConfigError> {
        let header = config.stream_header()?;
        let packer = Packer::new(config, header)?;
        Ok(Self {
            intake: Intake::new(&packer.config.clip, &header)?,
            method: methods::encoder(&header, &packer.config)?,
            packer,
        })
    }

    /// The header of the stream being written, with the method that was chosen.
    pub fn stream_header(&self) -> &StreamHeader {
        &self.packer.header
    }

    /// Codes the next picture of a clip with a steady frame rate.
    pub fn encode(&mut self, picture: &Picture) -> Result<Packet, EncodeError> {
        self.encode_at(picture, self.packer.header.clip.steady_timestamp(self.packer.number))
    }

    /// Codes the next picture, taken at `timestamp` ticks of the clip's time base.
    pub fn encode_at(&mut self, picture: &Picture, timestamp: u64) -> Result<Packet, EncodeError> {
        let deadline = self.packer.config.time_budget.and_then(|budget| Instant::now().checked_add(budget));
        self.intake.check(picture)?;
        let arrival = self.packer.arrival(self.packer.number, timestamp);
        let (opening, owes_check) = (self.packer.due(), self.method.owes_check());
        let open = |allowance| opening.map_or(FrameKind::Key, |opening| self.method.open(opening, allowance));
        let (mut frame, job) = self.packer.plan(&arrival, opening.map(|_| open), owes_check, &[])?;

        let source = self.intake.convert(picture);
        let mut coded = self.method.encode(source, &Job { deadline, ..job });
        coded.squared_error.get_or_insert_with(|| {
            methods::plane_errors(self.packer.config.simd, source, self.method.reconstruction())
        });
        frame.check = frame.check.and_then(|_| self.method.take_check());
        Ok(self.packer.pack(&arrival, frame, coded))
    }

    /// What a decoder shows after the last packet.
    pub fn reconstruction(&self) -> &Picture {
        self.method.reconstruction()
    }

    /// The figures of the last frame.
    pub fn statistics(&self) -> Statistics {
        self.packer.statistics
    }

    /// Changes the quality of `transform` from the next frame on. With a bit rate, it is the best that will be spent on.
    pub fn set_quality(&mut self, quality: Quality) -> Result<(), ConfigError> {
        self.packer.reconfigure(|config| config.quality(quality))?;
        self.method.set_qualities(&self.packer.config);
        Ok(())
    }

    /// Replaces the regions from the next frame on. A detector may call it for every frame.
    pub fn set_regions(&mut self, regions: &[Region]) -> Result<(), ConfigError> {
        self.packer.reconfigure(|config| config.regions(regions))?;
        self.method.set_qualities(&self.packer.config);
        Ok(())
    }

    /// Changes the bit rate from the next frame on. `None` goes back to a steady quality.
    pub fn set_bitrate(&mut self, bitrate: Option<Bitrate>) -> Result<(), ConfigError> {
        self.needs_rate_control(bitrate.is_some(), "a bit rate")?;
        self.packer.budget.set_rate(bitrate)
    }

    /// Changes the cap from the next frame on.
    pub fn set_max_frame_bytes(&mut self, cap: Option<usize>) -> Result<(), ConfigError> {
        self.needs_rate_control(cap.is_some(), "a cap on a frame's bytes")?;
        self.packer.budget.set_cap(cap)
    }

    /// Changes the slice limit from the next frame on. It is at least 32 bytes.
    pub fn set_max_slice_bytes(&mut self, limit: usize) {
        self.packer.config.max_slice_bytes = Some(limit.max(validate::SMALLEST_SLICE_LIMIT));
    }

    /// States when the next picture was taken, in place of what [`EncoderConfig::wall_clock`] gives it.
    /// A stream without a wall clock stays without.
    pub fn set_time_of_day(&mut self, time: SystemTime) {
        self.packer.time_of_day = Some(time);
    }

    /// The limits on the frames' sizes that are in force.
    pub fn limits(&self) -> Limits {
        self.packer.budget.limits(self.packer.config.max_slice_bytes)
    }

    fn needs_rate_control(&self, needs: bool, setting: &'static str) -> Result<(), ConfigError> {
        match self.packer.header.method {
            method if needs && !validate::has_rate_control(method) => {
                Err(ConfigError::NotForMethod { method, setting })
            }
            _ => Ok(()),
        }
    }

    /// Makes the next frame a key frame. Under a bit rate, that waits until the stream header fits.
    #[doc(alias = "IDR")]
    pub fn request_key_frame(&mut self) {
        self.packer.key_requested = true;
    }

    /// Starts a rolling refresh, for a receiver that has nothing to predict from.
    ///
    /// `classic` sweeps only where a whole key frame would not fit its cap or buffer. Otherwise it sends
    /// a key frame, as all the other methods but `transform` do.
    pub fn request_refresh(&mut self) {
        self.packer.refresh_requested = true;
    }

    /// Tells the encoder that only these slices of frame `number` arrived; none, if it was lost whole.
    ///
    /// `transform` works out what that has spoiled since, and recodes it from what is sound. It
    /// remembers the last 64 frames if a slice limit is set, and beyond that recodes everything.
    /// Other methods send a key frame.
    #[doc(alias = "NACK")]
    pub fn report_loss(&mut self, number: u64, arrived: &[Slice]) {
        if !(self.packer.last_key..self.packer.number).contains(&number) {
            return;
        }
        let grid = Grid::new(self.packer.header.clip.format);
        let mut covered: Vec<_> =
            arrived.iter().filter_map(|slice| Some(slice.open(grid)?.macroblocks)).collect();
        covered.sort_by_key(|run| run.start);
        let mut start = 0;
        // Even if nothing is missing, the decoder has doubts and is owed a check.
        self.method.repair(number, 0..0);
        for run in covered.into_iter().chain(std::iter::once(grid.macroblocks()..grid.macroblocks())) {
            if start < run.start && !self.method.repair(number, start..run.start) {
                self.packer.key_requested = true;
            }
            start = start.max(run.end);
        }
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("config", &self.packer.config)
            .field("number", &self.packer.number)
            .finish_non_exhaustive()
    }
}

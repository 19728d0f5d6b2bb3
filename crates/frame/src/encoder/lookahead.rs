//! The encoder that may hold frames back.

use std::fmt;
use std::time::SystemTime;

use polyadic_core_math::Picture;

use super::intake::Intake;
use super::packer::{Arrival, Packer};
use crate::methods::transform::{self, Foresight, ReorderingEncoder};
use crate::stream::{Features, FrameKind, StreamHeader};
use crate::{
    Bitrate, ConfigError, EncodeError, Encoder, EncoderConfig, Packet, Quality, Region, Speed, Statistics,
};

/// Turns each picture into one [`Packet`], some frames later. Seeing those frames first, `transform`
/// takes about a third fewer bytes. [`EncoderConfig::build_lookahead`] builds it.
///
/// Packets come in the order of their pictures, and a [`Decoder`](crate::Decoder) takes them like any others.
///
/// ```
/// use polyadic_frame::{BitDepth, ClipInfo, EncoderConfig, Layout, Picture, PictureFormat};
///
/// let format = PictureFormat::new(64, 48, Layout::Yuv420, BitDepth::EIGHT)?;
/// let mut encoder = EncoderConfig::new(ClipInfo::new(format)).build_lookahead(8)?;
/// let mut packets = Vec::new();
/// for frame in 0..20 {
///     packets.extend(encoder.push(&Picture::from_fn(format, |_, x, y| (x + y + frame) as u16))?);
/// }
/// assert_eq!(packets.len(), 12);
/// while let Some(packet) = encoder.flush() {
///     packets.push(packet);
/// }
/// assert_eq!(packets.len(), 20);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias("B-frames", "mbtree"))]
pub struct LookaheadEncoder(Inner);

enum Inner {
    ZeroDelay(Box<Encoder>),
    Holding(Box<Holding>),
}

struct Holding {
    frames: usize,
    intake: Intake,
    method: ReorderingEncoder,
    packer: Packer,
    /// The frames that are held, the oldest first.
    waiting: Vec<Arrival>,
    /// The numbers of those, or of the next to come, that were asked to be key frames.
    keys: Vec<u64>,
}

impl LookaheadEncoder {
    /// The look-ahead that suits most recordings: about a second.
    pub const DEFAULT_FRAMES: u32 = 32;
    /// The longest look-ahead.
    pub const MAX_FRAMES: u32 = 250;

    pub(super) fn new(config: EncoderConfig, frames: u32) -> Result<Self, ConfigError> {
        if frames == 0 {
            return Ok(Self(Inner::ZeroDelay(Box::new(config.build()?))));
        }
        let mut header = config.stream_header()?;
        config.check_lookahead(frames)?;
        transform::check(header.clip.format)?;
        header.features = header.features | Features::REORDERING;
        let packer = Packer::new(config, header)?;
        let (intake, method) = (
            Intake::new(&packer.config.clip, &header)?,
            ReorderingEncoder::new(header.clip.format, &packer.config),
        );
        let (waiting, keys) = (Vec::new(), Vec::new());
        Ok(Self(Inner::Holding(Box::new(Holding {
            frames: frames as usize,
            intake,
            method,
            packer,
            waiting,
            keys,
        }))))
    }

    fn packer(&self) -> &Packer {
        match &self.0 {
            Inner::ZeroDelay(encoder) => &encoder.packer,
            Inner::Holding(holding) => &holding.packer,
        }
    }

    /// The number of the next picture to be pushed.
    fn next_number(&self) -> u64 {
        self.packer().number.wrapping_add(self.held() as u64)
    }

    /// The header of the stream being written, with the method that was chosen.
    pub fn stream_header(&self) -> &StreamHeader {
        &self.packer().header
    }

    /// How many pictures have been pushed whose packets are still to come.
    pub fn held(&self) -> usize {
        match &self.0 {
            Inner::ZeroDelay(_) => 0,
            Inner::Holding(holding) => holding.waiting.len(),
        }
    }

    /// Takes the next picture of a clip with a steady frame rate. Once the look-ahead is full, it gives the oldest one's packet.
    pub fn push(&mut self, picture: &Picture) -> Result<Option<Packet>, EncodeError> {
        self.push_at(picture, self.stream_header().clip.steady_timestamp(self.next_number()))
    }

    /// The same for a picture that was taken at `timestamp` ticks of the clip's time base.
    pub fn push_at(&mut self, picture: &Picture, timestamp: u64) -> Result<Option<Packet>, EncodeError> {
        let number = self.next_number();
        let holding = match &mut self.0 {
            Inner::ZeroDelay(encoder) => return encoder.encode_at(picture, timestamp).map(Some),
            Inner::Holding(holding) => holding,
        };
        holding.intake.check(picture)?;
        holding.waiting.push(holding.packer.arrival(number, timestamp));
        if !holding.packer.budget.admits(&holding.waiting) {
            holding.waiting.pop();
            return Err(EncodeError::TooSoon { number });
        }
        holding.method.push(holding.intake.convert(picture));
        Ok(if holding.waiting.len() > holding.frames { holding.next_packet(u64::MAX) } else { None })
    }

    /// Gives the oldest held picture's packet without waiting for more. At the end of a clip, call it until
    /// it gives `None`. Pictures may be pushed again after it.
    pub fn flush(&mut self) -> Option<Packet> {
        match &mut self.0 {
            Inner::ZeroDelay(_) => None,
            Inner::Holding(holding) => holding.next_packet(holding.waiting.len() as u64),
        }
    }

    /// Makes the next picture to be pushed a key frame. Under a bit rate, that waits until the stream header fits.
    pub fn request_key_frame(&mut self) {
        let number = self.next_number();
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.request_key_frame(),
            Inner::Holding(holding) if holding.keys.last() != Some(&number) => holding.keys.push(number),
            Inner::Holding(_) => {}
        }
    }

    /// Changes how hard `transform` searches, from the next packet on, or when looking ahead from the next
    /// run of up to 32. The other methods keep their speed.
    pub fn set_speed(&mut self, speed: Speed) {
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.method.set_speed(speed),
            Inner::Holding(holding) => holding.method.set_speed(speed),
        }
    }

    /// As [`Encoder::set_time_of_day`], for the next picture to be pushed.
    pub fn set_time_of_day(&mut self, time: SystemTime) {
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.set_time_of_day(time),
            Inner::Holding(holding) => holding.packer.time_of_day = Some(time),
        }
    }

    /// Changes the quality of `transform`, from the next picture to be pushed.
    pub fn set_quality(&mut self, quality: Quality) -> Result<(), ConfigError> {
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.set_quality(quality),
            Inner::Holding(holding) => holding.set_qualities(|config| config.quality(quality)),
        }
    }

    /// As [`Encoder::set_bitrate`]. It is refused while looking ahead, where held frames count on the old rate.
    pub fn set_bitrate(&mut self, bitrate: Option<Bitrate>) -> Result<(), ConfigError> {
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.set_bitrate(bitrate),
            Inner::Holding(_) => Err(ConfigError::Conflict("look-ahead", "a change of bit rate")),
        }
    }

    /// Replaces the regions, from the next picture to be pushed.
    pub fn set_regions(&mut self, regions: &[Region]) -> Result<(), ConfigError> {
        match &mut self.0 {
            Inner::ZeroDelay(encoder) => encoder.set_regions(regions),
            Inner::Holding(holding) => holding.set_qualities(|config| config.regions(regions)),
        }
    }

    /// What a decoder shows after the last packet.
    pub fn reconstruction(&self) -> &Picture {
        match &self.0 {
            Inner::ZeroDelay(encoder) => encoder.reconstruction(),
            Inner::Holding(holding) => holding.method.reconstruction(),
        }
    }

    /// The figures of the last packet: its bytes, hidden pictures included, and the error of the frame that it shows.
    pub fn statistics(&self) -> Statistics {
        self.packer().statistics
    }
}

impl Holding {
    fn set_qualities(
        &mut self,
        change: impl FnOnce(EncoderConfig) -> EncoderConfig,
    ) -> Result<(), ConfigError> {
        self.packer.reconfigure(change)?;
        self.method.set_qualities(&self.packer.config);
        Ok(())
    }

    /// Codes the oldest frame's record. The stream is taken to have `left` more frames, that one included.
    fn next_packet(&mut self, left: u64) -> Option<Packet> {
        let (&arrival, later) = self.waiting.split_first()?;
        let number = arrival.plain.number;
        // A run is planned to end before each key frame that is known. One that falls due within a run waits for its end.
        let may_open = self.method.is_between_runs();
        if may_open && self.keys.first() == Some(&number) {
            self.keys.remove(0);
            self.packer.key_requested = true;
        }
        let open = self.packer.due().filter(|_| may_open).map(|_| |_| FrameKind::Key);
        // Room for this record was made sure of when its picture was pushed.
        let (frame, job) = self.packer.plan(&arrival, open, false, later).ok()?;
        let periodic = match frame.kind {
            FrameKind::Key => self.packer.config.keyint.map(|frames| frames.get().into()),
            _ if self.packer.key_requested => Some(1),
            _ => self.packer.frames_to_key(),
        };
        let requested = self.keys.first().map(|key| key.wrapping_sub(number));
        let until_key = periodic.into_iter().chain(requested).fold(u32::MAX.into(), u64::min).max(1);
        let foresight =
            Foresight { in_group: until_key.min(left).max(1) as u32, until_key: until_key as u32 };
        let coded = self.method.encode(&job, foresight);
        self.waiting.remove(0);
        Some(self.packer.pack(&arrival, crate::stream::FrameHeader { check: None, ..frame }, coded))
    }
}

impl fmt::Debug for LookaheadEncoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LookaheadEncoder")
            .field("config", &self.packer().config)
            .field("held", &self.held())
            .finish_non_exhaustive()
    }
}

//! Decodes a file from any frame on.

use std::collections::VecDeque;
use std::path::Path;
use std::time::Duration;

use polyadic_frame::stream::{FrameKind, StreamHeader};
use polyadic_frame::{Block, ClipInfo, Decoder, DecoderConfig, Integrity, Packet, Picture, SimdLevel};

use super::{PavReader, StoredFrame};
use crate::{Damage, DamageCause, Error, Limit, Metadata, Result};

/// Our encoder hides no picture for more packets than this.
const CARRIERS: usize = 32;

/// A decoded frame, which lives in the [`Playback`] until the next.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct PlayedFrame<'a> {
    /// The frame as the file holds it.
    pub stored: &'a StoredFrame,
    /// Its samples.
    pub picture: &'a Picture,
    /// Whether they are the encoder's.
    pub integrity: Integrity,
}

impl PlayedFrame<'_> {
    /// Its playing time in ticks of `clip`'s time base, which never steps back where files were joined.
    pub fn timestamp(&self, clip: &ClipInfo) -> u64 {
        clip.timestamp_at(self.stored.elapsed)
    }
}

/// The pictures of a `.pav` file.
///
/// ```no_run
/// let mut playback = polyadic_media::Playback::open("door.pav")?;
/// playback.seek(1000)?;
/// while let Some(frame) = playback.read()? {
///     println!("{}: {:?}", frame.stored.index, frame.picture.sample(0, 0, 0));
/// }
/// # Ok::<(), polyadic_media::Error>(())
/// ```
#[derive(Debug)]
pub struct Playback {
    reader: PavReader,
    config: DecoderConfig,
    decoder: Option<Decoder>,
    last: Option<(StoredFrame, Integrity)>,
    /// The latest packets that may carry hidden pictures.
    carriers: VecDeque<Packet>,
    /// Whether a seek has decoded `last`, and it is still to be handed out.
    is_held: bool,
    /// Whether a refresh that opened a recording is still sweeping.
    is_warming_up: bool,
    has_noted_refresh: bool,
}

impl Playback {
    /// Opens a file, or standard input for `-`, under the default limits.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(PavReader::open(path)?, SimdLevel::best())
    }

    /// Decodes from where `reader` stands, under its limits.
    pub fn new(reader: PavReader, simd: SimdLevel) -> Result<Self> {
        reader.limits.check_stream(reader.header.clip())?;
        let config = DecoderConfig::new().simd(simd).max_pixels(reader.limits.get(Limit::Pixels));
        Ok(Self {
            reader,
            config,
            decoder: None,
            last: None,
            carriers: VecDeque::new(),
            is_held: false,
            is_warming_up: false,
            has_noted_refresh: false,
        })
    }

    /// The header of the stream being decoded.
    pub fn stream_header(&self) -> &StreamHeader {
        self.reader.stream_header()
    }

    /// The metadata for a clip that starts with the next frame. On a pipe it waits for that frame.
    pub fn metadata(&mut self) -> Result<Metadata> {
        self.peek()?;
        self.reader.metadata()
    }

    /// Decodes and holds the next frame.
    pub(crate) fn peek(&mut self) -> Result<Option<PlayedFrame<'_>>> {
        if !self.is_held {
            self.advance()?;
            self.is_held = self.last.is_some();
        }
        Ok(self.frame())
    }

    /// Turns to the next segment, whose frames may predict from this one's.
    pub(crate) fn go_on_with(&mut self, reader: PavReader) {
        (self.reader, self.is_held) = (reader, false);
    }

    /// What was damaged or missing, and the frames that it spoiled, since the start or the last seek.
    pub fn damage(&self) -> &[Damage] {
        self.reader.damage()
    }

    /// Decodes the next frame, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<PlayedFrame<'_>>> {
        if !std::mem::take(&mut self.is_held) {
            self.advance()?;
        }
        if self.is_warming_up && !std::mem::replace(&mut self.has_noted_refresh, true) {
            tracing::warn!("the recording starts with a rolling refresh, so its first frames are incomplete");
        }
        Ok(self.frame())
    }

    fn frame(&self) -> Option<PlayedFrame<'_>> {
        let ((stored, integrity), decoder) = self.last.as_ref().zip(self.decoder.as_ref())?;
        Some(PlayedFrame { stored, picture: decoder.picture(), integrity: *integrity })
    }

    /// How each block of the last frame was coded.
    pub(super) fn blocks(&self) -> Option<Vec<Block>> {
        let (decoder, packet) = (self.decoder.as_ref()?, &self.last.as_ref()?.0.packet);
        let mut hidden = self.carriers.iter().flat_map(|carrier| decoder.hidden_blocks(carrier));
        Some(
            hidden
                .find(|frame| frame.0 == packet.header().number())
                .map_or_else(|| decoder.blocks(packet), |frame| frame.1),
        )
    }

    /// Makes `frame` the next one read, with the samples that decoding the whole file gives it.
    ///
    /// It returns the frame that decoding had to start from, or `None` if the file ends before `frame`.
    /// A pipe can only go forward.
    pub fn seek(&mut self, frame: u64) -> Result<Option<u64>> {
        if !self.reader.can_seek() {
            let next = self.position();
            if frame < next {
                return Err(Error::Unsupported("a pipe cannot go back; save it to a file first".into()));
            }
            self.decode_up_to(frame)?;
            return Ok(self.last.as_ref().map(|_| next));
        }
        let mut start = self.reader.seek(frame)?;
        loop {
            (self.decoder, self.last) = (None, None);
            // A refresh that has not swept yet, or a damaged key frame, needs what came before it.
            if self.decode_up_to(frame)? || start == 0 {
                return Ok(self.last.as_ref().map(|_| start));
            }
            start = self.reader.seek(start.saturating_sub((frame - start).max(1)))?;
        }
    }

    /// Goes to the place from which reading on reaches `frame` soonest, and leaves that reading to the caller.
    ///
    /// It stays where it is if `frame` lies ahead in the same group, so rising frames decode each group once.
    pub fn approach(&mut self, frame: u64) -> Result<()> {
        let (next, unread) =
            (self.position(), frame.saturating_add(1).saturating_sub(self.reader.tally.frames));
        if !self.reader.can_seek() {
            return if frame < next { self.seek(frame).map(drop) } else { Ok(()) };
        }
        if frame == next || (frame > next && self.reader.has_plain_run(unread)?) {
            return Ok(());
        }
        let start = self.reader.seek(frame)?;
        self.seek(start).map(drop)
    }

    /// As [`seek`](Self::seek), to the first frame at or after this playing time.
    pub fn seek_time(&mut self, time: Duration) -> Result<Option<u64>> {
        let mut frame = if self.reader.can_seek() { self.reader.frame_at(time)? } else { self.position() };
        loop {
            let start = self.seek(frame)?;
            if !self.last.as_ref().is_some_and(|(stored, _)| stored.is_before(time)) {
                return Ok(start);
            }
            frame += 1;
        }
    }

    /// The index of the frame that is read next.
    pub fn position(&self) -> u64 {
        self.reader.tally.frames - u64::from(self.is_held)
    }

    /// Gives back the reader, to copy packets from the frame that [`seek`](Self::seek) returned.
    pub fn into_reader(self) -> PavReader {
        self.reader
    }

    /// Decodes and holds `frame`. It says whether any frame on the way was exact, or the file ended first.
    pub(crate) fn decode_up_to(&mut self, frame: u64) -> Result<bool> {
        let mut is_settled = false;
        while self.reader.tally.frames <= frame {
            self.advance()?;
            let Some((_, integrity)) = &self.last else { break };
            is_settled |= *integrity == Integrity::Exact;
        }
        self.is_held = self.last.is_some();
        if frame > 0 && self.last.is_some() {
            self.reader.log.forget_before(frame);
        }
        Ok(is_settled || self.last.is_none())
    }

    fn advance(&mut self) -> Result<()> {
        let before = self.last.take().map(|(stored, _)| stored.packet.header().number());
        let Some(stored) = self.reader.read()? else { return Ok(()) };
        let decoder = match &mut self.decoder {
            Some(decoder) if *decoder.stream_header() == stored.stream => decoder,
            slot => {
                *slot = None;
                self.reader.limits.check_stream(stored.stream.clip())?;
                slot.insert(self.config.build(&stored.stream)?)
            }
        };
        let (integrity, header) = (decoder.decode(&stored.packet)?.integrity, stored.packet.header());
        let opens = header.kind() == FrameKind::Refresh && before != Some(header.number().wrapping_sub(1));
        self.is_warming_up = (self.is_warming_up || opens) && integrity == Integrity::Inherited;
        if integrity != Integrity::Exact && !self.is_warming_up {
            let StoredFrame { index, offset, .. } = stored;
            self.reader.log.spoil(index, DamageCause::Undecodable, || {
                format!("frame {index} at byte {offset} is damaged, or lacks the frames before it")
            });
        }
        if stored.packet.is_key() {
            self.carriers.clear();
        } else if stored.stream.reorders() && !stored.packet.slices().is_empty() {
            self.carriers.truncate(CARRIERS - 1);
            self.carriers.push_front(stored.packet.clone());
        }
        self.last = Some((stored, integrity));
        Ok(())
    }
}

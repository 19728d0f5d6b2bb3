//! One recording: an encoder, the frames that it holds, and the bytes of its file.

use std::collections::VecDeque;
use std::error::Error;

use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{ClipInfo, EncodeError, EncoderConfig, LookaheadEncoder, Packet, Picture};
use polyadic_media::PavWriter;

use crate::coding::{Change, Coding, Delivery};

/// The base class's number for a frame.
pub(super) type FrameId = u32;

/// The next bytes of the file.
pub(super) enum Coded {
    Frame {
        id: FrameId,
        records: Vec<u8>,
        is_sync_point: bool,
    },
    /// The bit rate left no room for this frame, even to skip it.
    Dropped(FrameId),
    Index(Vec<u8>),
}

pub(super) struct Recording {
    encoder: LookaheadEncoder,
    lookahead: u32,
    writer: PavWriter<Vec<u8>>,
    held: VecDeque<FrameId>,
    is_empty: bool,
}

impl Recording {
    /// Without a `lookahead`, frames are held back where the command would hold them.
    pub(super) fn new(
        clip: ClipInfo,
        coding: &Coding,
        lookahead: Option<u32>,
        delivery: Delivery,
    ) -> Result<Self, Box<dyn Error>> {
        let config = coding.apply(EncoderConfig::new(clip), delivery)?;
        let lookahead =
            lookahead.unwrap_or(if delivery == Delivery::Stored { config.suggested_lookahead() } else { 0 });
        let encoder = config.build_lookahead(lookahead)?;
        let writer = PavWriter::new(Vec::new(), encoder.stream_header())?;
        Ok(Self { encoder, lookahead, writer, held: VecDeque::new(), is_empty: true })
    }

    pub(super) fn stream_header(&self) -> &StreamHeader {
        self.encoder.stream_header()
    }

    pub(super) fn lookahead(&self) -> u32 {
        self.lookahead
    }

    /// Says whether the encoder has taken the change up.
    pub(super) fn change(&mut self, change: Change) -> bool {
        let changed = match change {
            Change::Quality(quality) => self.encoder.set_quality(quality),
            Change::Regions(regions) => self.encoder.set_regions(&regions),
            Change::Bitrate(bitrate) => self.encoder.set_bitrate(Some(bitrate)),
        };
        changed.is_ok()
    }

    pub(super) fn request_key_frame(&mut self) {
        self.encoder.request_key_frame();
    }

    pub(super) fn push(
        &mut self,
        id: FrameId,
        picture: &Picture,
        timestamp: u64,
    ) -> Result<Option<Coded>, Box<dyn Error>> {
        let packet = match self.encoder.push_at(picture, timestamp) {
            Err(EncodeError::TooSoon { .. }) => return Ok(Some(Coded::Dropped(id))),
            pushed => pushed?,
        };
        self.held.push_back(id);
        self.is_empty = false;
        packet.map(|packet| self.write(&packet)).transpose()
    }

    /// The frames that are still held, and the index.
    pub(super) fn finish(mut self) -> Result<Vec<Coded>, Box<dyn Error>> {
        let mut rest = Vec::new();
        while let Some(packet) = self.encoder.flush() {
            rest.push(self.write(&packet)?);
        }
        if !self.is_empty {
            rest.push(Coded::Index(self.writer.finish()?));
        }
        Ok(rest)
    }

    fn write(&mut self, packet: &Packet) -> Result<Coded, Box<dyn Error>> {
        let id = self.held.pop_front().ok_or("the encoder gave more packets than it took pictures")?;
        self.writer.write(packet)?;
        let records = std::mem::take(self.writer.get_mut());
        Ok(Coded::Frame { id, records, is_sync_point: packet.stream_header().is_some() })
    }
}

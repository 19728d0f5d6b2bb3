//! Packets in, pictures out.

mod config;

use std::fmt::{self, Write};

pub use config::DecoderConfig;
use polyadic_core_math::Picture;

use crate::grid::Grid;
use crate::methods::{self, Description, Input, MethodDecoder};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, Slice, StreamHeader};
use crate::{Block, DecodeError, Packet};

/// How far a decoded picture can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Integrity {
    /// Every sample is the encoder's.
    Exact,
    /// This frame is sound, but it draws on one that was damaged or missed.
    Inherited,
    /// Part of this frame was lost or damaged, and has been concealed.
    Concealed,
}

/// A decoded frame, which lives in the decoder until the next.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Decoded<'a> {
    /// The samples.
    pub picture: &'a Picture,
    /// Whether they are the encoder's.
    pub integrity: Integrity,
}

/// Turns each [`Packet`] into one picture. Damage is concealed and reported, and never stops it.
pub struct Decoder {
    header: StreamHeader,
    config: DecoderConfig,
    method: Box<dyn MethodDecoder>,
    /// The number that the next frame has if none is missed.
    expected: Option<u64>,
    sound_since_key: bool,
}

impl Decoder {
    /// A decoder with the default limits.
    pub fn new(header: &StreamHeader) -> Result<Self, DecodeError> {
        DecoderConfig::new().build(header)
    }

    fn with_config(header: &StreamHeader, config: DecoderConfig) -> Result<Self, DecodeError> {
        config.admit(&header.clip)?;
        let method = methods::decoder(header, config.simd)?;
        Ok(Self { header: *header, config, method, expected: None, sound_since_key: false })
    }

    /// The header of the stream being decoded.
    pub fn stream_header(&self) -> &StreamHeader {
        &self.header
    }

    /// Decodes the next frame. A gap in the frame numbers counts as loss.
    ///
    /// It fails only if the packet brings a new stream header that cannot be followed.
    pub fn decode(&mut self, packet: &Packet) -> Result<Decoded<'_>, DecodeError> {
        if let Some(header) = packet.stream_header().filter(|&header| *header != self.header) {
            *self = Self::with_config(header, self.config)?;
        }
        let frame = packet.header();
        match self.expected {
            Some(expected) if expected == frame.number => {}
            Some(expected) if expected < frame.number => {
                self.method.miss();
                self.sound_since_key = false;
            }
            _ => self.reset(),
        }
        self.expected = frame.number.checked_add(1);

        let slices = self.place(packet);
        let all_placed = slices.len() == packet.slices().len();
        let completeness = if all_placed { packet.completeness() } else { Completeness::Partial };
        let parsed = self.method.decode(&Input {
            number: frame.number,
            kind: frame.kind,
            slices: &slices,
            completeness,
        });
        let sound = parsed.is_ok() && completeness == Completeness::Whole;
        let healed = || frame.check.is_some() && frame.check == self.method.check();
        self.sound_since_key = sound && (self.sound_since_key || packet.is_key() || healed());
        let integrity = match (sound, self.method.exact().unwrap_or(self.sound_since_key)) {
            (false, _) => Integrity::Concealed,
            (true, false) => Integrity::Inherited,
            (true, true) => Integrity::Exact,
        };
        Ok(Decoded { picture: self.method.picture(), integrity })
    }

    /// The last picture decoded; mid-grey before the first.
    pub fn picture(&self) -> &Picture {
        self.method.picture()
    }

    /// Notes that the next packet does not follow the last, as after a seek.
    pub fn reset(&mut self) {
        self.method.forget();
        self.sound_since_key = false;
    }

    /// The packet's syntax as stable text, for snapshot tests. It decodes nothing.
    pub fn dump(&self, packet: &Packet) -> String {
        let frame = packet.header();
        let mut text = format!(
            "frame {} {} time {} slices {}\n",
            frame.number,
            format!("{:?}", frame.kind).to_lowercase(),
            frame.timestamp(&self.header.clip),
            packet.slices().len()
        );
        let mut named = None;
        for (slice, description) in self.place(packet).iter().zip(self.describe(packet)) {
            let SliceData { picture, band, macroblocks, data } = slice;
            if self.header.reorders() && named.replace(*picture) != Some(*picture) {
                let number = frame.number.wrapping_add(picture.ahead.into());
                let _ = writeln!(text, "  picture {number} slot {} slices {}", picture.slot, picture.slices);
            }
            let _ =
                writeln!(text, "  slice band {band} macroblocks {macroblocks:?} data {} bytes", data.len());
            description.text.lines().for_each(|line| text.extend(["    ", line, "\n"]));
        }
        text
    }

    /// How each block of the packet's frame was coded. It decodes nothing.
    ///
    /// A frame that was [coded early](StreamHeader::reorders) has none: see [`hidden_blocks`](Self::hidden_blocks).
    pub fn blocks(&self, packet: &Packet) -> Vec<Block> {
        self.blocks_ahead(packet).filter(|&(ahead, _)| ahead == 0).flat_map(|(_, blocks)| blocks).collect()
    }

    /// The same for each later frame that the packet carries, with its number.
    pub fn hidden_blocks(&self, packet: &Packet) -> Vec<(u64, Vec<Block>)> {
        let mut frames: Vec<(u64, Vec<Block>)> = Vec::new();
        for (ahead, blocks) in self.blocks_ahead(packet).filter(|&(ahead, _)| ahead > 0) {
            let number = packet.header().number.wrapping_add(ahead.into());
            match frames.last_mut().filter(|frame| frame.0 == number) {
                Some(frame) => frame.1.extend(blocks),
                None => frames.push((number, blocks)),
            }
        }
        frames
    }

    fn blocks_ahead(&self, packet: &Packet) -> impl Iterator<Item = (u8, Vec<Block>)> {
        let slices = self.place(packet).into_iter().zip(self.describe(packet));
        slices.map(|(slice, description)| (slice.picture.ahead, description.blocks))
    }

    pub(crate) fn describe(&self, packet: &Packet) -> Vec<Description> {
        let describe = |slice| {
            let mut description = Description::default();
            if self.method.describe(packet.header().kind, slice, &mut description).is_err() {
                description.text.push_str("malformed\n");
            }
            description
        };
        self.place(packet).iter().map(describe).collect()
    }

    /// The slices in order, less those outside the picture, on top of another, or at odds with their picture's first.
    fn place<'a>(&self, packet: &'a Packet) -> Vec<SliceData<'a>> {
        let grid = Grid::new(self.header.clip.format);
        let open = if self.header.reorders() { Slice::open_tagged } else { Slice::open };
        let mut slices: Vec<_> = packet.slices().iter().filter_map(|slice| open(slice, grid)).collect();
        slices.sort_by_key(|slice| (slice.picture.slot, slice.macroblocks.start, slice.macroblocks.end));
        slices.dedup_by(|next, kept| {
            next.picture.slot == kept.picture.slot
                && (next.picture != kept.picture || next.macroblocks.start < kept.macroblocks.end)
        });
        slices
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("header", &self.header).finish_non_exhaustive()
    }
}

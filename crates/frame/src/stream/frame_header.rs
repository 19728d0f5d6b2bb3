//! A frame's number, time and kind.

use std::time::{Duration, SystemTime};

use polyadic_entropy::varint;

use super::wire::{Counter, Cursor};
use crate::{ClipInfo, DecodeError};

/// What a frame needs of those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FrameKind {
    /// It is predicted from earlier frames.
    #[doc(alias = "inter")]
    Predicted,
    /// It needs no earlier frame.
    #[doc(alias = "IDR")]
    Key,
    /// It starts a rolling refresh: decoding from here gives exact pictures once that has swept the picture.
    Refresh,
}

// Bits of a frame record's kind byte.
const KEY: u8 = 0x20;
const HAS_TIME: u8 = 0x08;
const HAS_NOTES: u8 = 0x04;

// Bits of the notes byte. The others are for later versions, and add no field.
const REFRESH: u8 = 0x01;
const SKIPPED: u8 = 0x02;
const MISSED_FLOOR: u8 = 0x04;
const HAS_WALL_CLOCK: u8 = 0x08;
const INCOMPLETE: u8 = 0x10;
const HAS_CHECK: u8 = 0x20;

/// What a frame says about itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FrameHeader {
    pub(crate) number: u64,
    pub(crate) kind: FrameKind,
    /// Ticks after the time that a steady frame rate gives this number, wrapping.
    pub(crate) lateness: i64,
    pub(crate) wall_clock_us: Option<u64>,
    /// A checksum of the references after this frame, by which a decoder learns that it has healed.
    pub(crate) check: Option<u32>,
    pub(crate) skipped: bool,
    pub(crate) missed_floor: bool,
    /// Slices were lost, so what the others do not cover needs concealing.
    pub(crate) incomplete: bool,
}

impl FrameHeader {
    /// The header of a predicted frame at a steady frame rate: the best guess for one that was lost.
    pub fn new(number: u64) -> Self {
        let kind = FrameKind::Predicted;
        Self {
            number,
            kind,
            lateness: 0,
            wall_clock_us: None,
            check: None,
            skipped: false,
            missed_floor: false,
            incomplete: false,
        }
    }

    /// The frame's number, which counts up by one within a recording.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// What the frame needs of those before it.
    pub fn kind(&self) -> FrameKind {
        self.kind
    }

    /// The frame's time, in ticks of the clip's time base.
    pub fn timestamp(&self, clip: &ClipInfo) -> u64 {
        clip.steady_timestamp(self.number).wrapping_add_signed(self.lateness)
    }

    /// When the picture was taken, if the stream says.
    pub fn wall_clock(&self) -> Option<SystemTime> {
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(self.wall_clock_us?))
    }

    /// The same header at another time. The frame's samples do not depend on it.
    #[must_use]
    pub fn with_timestamp(self, clip: &ClipInfo, timestamp: u64) -> Self {
        Self { lateness: timestamp.wrapping_sub(clip.steady_timestamp(self.number)) as i64, ..self }
    }

    /// The same header with this time of day, or with none if that is before 1970.
    #[must_use]
    pub fn with_wall_clock(self, time: SystemTime) -> Self {
        let since_epoch = time.duration_since(SystemTime::UNIX_EPOCH).ok();
        Self { wall_clock_us: since_epoch.and_then(|time| time.as_micros().try_into().ok()), ..self }
    }

    /// Whether the picture changed, but the encoder had no bytes or no time to send any of it.
    pub fn skipped(&self) -> bool {
        self.skipped
    }

    /// Whether the frame fell short of the PSNR floor that was asked for.
    pub fn missed_floor(&self) -> bool {
        self.missed_floor
    }

    /// Appends the header without a record's framing or a checksum.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.flags());
        self.write_fields(out);
    }

    /// Reads what [`write`](Self::write) gave, and moves `bytes` past it.
    pub fn read(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        let mut cursor = Cursor(bytes);
        let header = Self::read_fields(cursor.byte()?, &mut cursor)?;
        *bytes = cursor.0;
        Ok(header)
    }

    pub(super) fn flags(&self) -> u8 {
        bits([
            (self.kind == FrameKind::Key, KEY),
            (self.lateness != 0, HAS_TIME),
            (self.notes() != 0, HAS_NOTES),
        ])
    }

    fn notes(&self) -> u8 {
        bits([
            (self.kind == FrameKind::Refresh, REFRESH),
            (self.skipped, SKIPPED),
            (self.missed_floor, MISSED_FLOOR),
            (self.wall_clock_us.is_some(), HAS_WALL_CLOCK),
            (self.incomplete, INCOMPLETE),
            (self.check.is_some(), HAS_CHECK),
        ])
    }

    pub(super) fn fields_len(&self) -> usize {
        let mut counter = Counter::default();
        self.write_fields(&mut counter);
        counter.0
    }

    pub(super) fn write_fields(&self, out: &mut impl Extend<u8>) {
        varint::put(out, self.number);
        if self.lateness != 0 {
            varint::put(out, (self.lateness << 1 ^ self.lateness >> 63) as u64);
        }
        out.extend(Some(self.notes()).filter(|&notes| notes != 0));
        if let Some(wall_clock) = self.wall_clock_us {
            varint::put(out, wall_clock);
        }
        out.extend(self.check.into_iter().flat_map(u32::to_le_bytes));
    }

    pub(super) fn read_fields(flags: u8, cursor: &mut Cursor<'_>) -> Result<Self, DecodeError> {
        let number = cursor.varint()?;
        let folded = if flags & HAS_TIME != 0 { cursor.varint()? } else { 0 };
        let notes = if flags & HAS_NOTES != 0 { cursor.byte()? } else { 0 };
        Ok(Self {
            number,
            kind: match (flags & KEY, notes & REFRESH) {
                (0, 0) => FrameKind::Predicted,
                (0, _) => FrameKind::Refresh,
                _ => FrameKind::Key,
            },
            lateness: (folded >> 1) as i64 ^ -((folded & 1) as i64),
            wall_clock_us: if notes & HAS_WALL_CLOCK != 0 { Some(cursor.varint()?) } else { None },
            check: match notes & HAS_CHECK {
                0 => None,
                _ => cursor.take(4)?.first_chunk().copied().map(u32::from_le_bytes),
            },
            skipped: notes & SKIPPED != 0,
            missed_floor: notes & MISSED_FLOOR != 0,
            incomplete: notes & INCOMPLETE != 0,
        })
    }
}

fn bits<const N: usize>(flags: [(bool, u8); N]) -> u8 {
    flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum()
}

//! Records: the framing of a file.

use bytes::Bytes;
use polyadic_entropy::varint;

use super::stuffing::{self, SYNC};
use super::wire::{self, Cursor};
use super::{FrameHeader, StreamHeader};
use crate::{DecodeError, Packet};

// The kind byte. A frame's has flags below its top bit.
pub(super) const HEADER_KIND: u8 = b'V';
const INDEX_KIND: u8 = b'X';
const METADATA_KIND: u8 = b'T';
pub(super) const FRAME_KIND: u8 = 0x80;
pub(super) const ONE_SLICE: u8 = 0x10;
const STUFFED: u8 = 0x01;

const HEAD_CHECK: usize = 2;

/// What a record holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordKind {
    /// A stream header.
    StreamHeader,
    /// A frame.
    Frame(FrameHeader),
    /// The places to seek to.
    Index,
    /// Something from a later version, to be passed over.
    Unknown,
    /// What the source said of itself.
    Metadata,
}

/// A record's content.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// A stream header.
    StreamHeader(StreamHeader),
    /// A frame with those of its slices that are sound.
    Frame(Packet),
    /// What was given to [`write_index_record`].
    Index(Bytes),
    /// What was given to [`write_metadata_record`].
    Metadata(Bytes),
    /// Something from a later version, to be passed over.
    Unknown,
}

/// The start of a record, which has its own checksum and says how long the rest is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordHead {
    kind_byte: u8,
    kind: RecordKind,
    head_len: usize,
    payload_len: u64,
}

impl RecordHead {
    /// No head is longer than this.
    pub const MAX_LEN: usize = 50;

    /// Reads the head at the start of `bytes`. [`DecodeError::Incomplete`] asks for more of them.
    pub fn parse(bytes: &[u8]) -> Result<Self, DecodeError> {
        const MALFORMED: DecodeError = DecodeError::Malformed("a record's head");
        let mut cursor = Cursor(bytes);
        for expected in SYNC {
            if cursor.byte()? != expected {
                return Err(MALFORMED);
            }
        }
        let (kind_byte, payload_len) = (cursor.byte()?, cursor.varint()?);
        let kind = match kind_byte & !STUFFED {
            HEADER_KIND => RecordKind::StreamHeader,
            INDEX_KIND => RecordKind::Index,
            METADATA_KIND => RecordKind::Metadata,
            FRAME_KIND.. => RecordKind::Frame(FrameHeader::read_fields(kind_byte, &mut cursor)?),
            _ => RecordKind::Unknown,
        };
        cursor.take(HEAD_CHECK)?;
        let head_len = bytes.len() - cursor.0.len();
        wire::unseal(&bytes[..head_len]).ok_or(MALFORMED)?;
        Ok(Self { kind_byte, kind, head_len, payload_len })
    }

    /// What the record holds.
    pub fn kind(&self) -> RecordKind {
        self.kind
    }

    /// The bytes of the whole record, head included.
    pub fn record_len(&self) -> u64 {
        self.payload_len.saturating_add(self.head_len as u64)
    }

    /// Reads the record from `bytes`, which start with this head.
    pub fn read(&self, bytes: Bytes) -> Result<Record, DecodeError> {
        if (bytes.len() as u64) < self.record_len() {
            return Err(DecodeError::Incomplete);
        }
        let mut payload = bytes.slice(self.head_len..self.record_len() as usize);
        let mut sound = true;
        if self.kind_byte & STUFFED != 0 {
            let unstuffed;
            (unstuffed, sound) = stuffing::unstuff(&payload);
            payload = unstuffed.into();
        }
        let data = || wire::unseal(&payload).filter(|_| sound).ok_or(DecodeError::Malformed("a record"));
        match self.kind {
            RecordKind::Frame(mut header) => {
                header.incomplete |= !sound;
                Ok(Record::Frame(Packet::from_payload(self.kind_byte, header, payload)))
            }
            RecordKind::StreamHeader if !sound => Err(DecodeError::Malformed("the stream header")),
            RecordKind::StreamHeader => StreamHeader::from_bytes(&payload).map(Record::StreamHeader),
            RecordKind::Index => Ok(Record::Index(payload.slice_ref(data()?))),
            RecordKind::Metadata => Ok(Record::Metadata(payload.slice_ref(data()?))),
            RecordKind::Unknown => data().map(|_| Record::Unknown),
        }
    }
}

/// The first place in `bytes` where a record starts, or where one may once more bytes follow.
///
/// No payload holds the bytes that start a record, so this is safe to use after damage.
pub fn find_record(bytes: &[u8]) -> Option<usize> {
    let mut start = 0;
    while let Some(at) = stuffing::find_sync(&bytes[start..]).map(|at| start + at) {
        if matches!(RecordHead::parse(&bytes[at..]), Ok(_) | Err(DecodeError::Incomplete)) {
            return Some(at);
        }
        start = at + 1;
    }
    (bytes.last() == SYNC.first()).then(|| bytes.len() - 1)
}

/// The last place in `bytes` where a sound head stands.
pub fn rfind_record(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len()).rfind(|&at| bytes[at..].starts_with(&SYNC) && RecordHead::parse(&bytes[at..]).is_ok())
}

/// Appends a record that holds a file's index.
pub fn write_index_record(index: &[u8], out: &mut Vec<u8>) {
    write_sealed(INDEX_KIND, index, out);
}

/// Appends a record that holds a recording's metadata, which decoding does not need.
pub fn write_metadata_record(metadata: &[u8], out: &mut Vec<u8>) {
    write_sealed(METADATA_KIND, metadata, out);
}

fn write_sealed(kind: u8, data: &[u8], out: &mut Vec<u8>) {
    write(kind, None, out, |out| {
        let start = out.len();
        out.extend_from_slice(data);
        wire::seal(out, start);
    });
}

/// Appends a record whose payload `payload` appends.
pub(super) fn write(
    mut kind: u8,
    frame: Option<&FrameHeader>,
    out: &mut Vec<u8>,
    payload: impl FnOnce(&mut Vec<u8>),
) {
    let start = out.len();
    payload(out);
    if stuffing::find_sync(&out[start..]).is_some() {
        kind |= STUFFED;
        let plain = out.split_off(start);
        stuffing::stuff(&plain, out);
    }
    // The head depends on the payload, so it is written behind it and then moved in front.
    let end = out.len();
    out.extend(SYNC);
    out.push(kind);
    varint::put(out, (end - start) as u64);
    if let Some(frame) = frame {
        frame.write_fields(out);
    }
    wire::seal(out, end);
    let head_len = out.len() - end;
    out[start..].rotate_right(head_len);
}

/// The bytes of a frame record whose payload is stored in so many.
pub(super) fn frame_len(header: &FrameHeader, payload_len: usize) -> usize {
    SYNC.len() + 1 + varint::len(payload_len as u64) + header.fields_len() + HEAD_CHECK + payload_len
}

/// The total [`cost`](super::Slice::cost) of slices that is sure to fit in a frame record of `limit` bytes,
/// whatever notes the header gains. `None` if not even an empty record is.
pub(crate) fn payload_room(header: &FrameHeader, limit: usize) -> Option<usize> {
    let stored = limit.checked_sub(empty_record_len(header) - 1 + varint::len(limit as u64))?;
    Some(stored.saturating_sub(stuffing::overhead(stored)))
}

/// The bytes of a frame record with no slices, whatever notes the header gains.
pub(crate) fn empty_record_len(header: &FrameHeader) -> usize {
    frame_len(&FrameHeader { skipped: true, ..*header }, 0)
}

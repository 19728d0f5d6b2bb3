//! One coded frame.

use bytes::Bytes;
use polyadic_entropy::varint;

use super::record::{self, FRAME_KIND, ONE_SLICE};
use super::stuffing;
use super::wire::Cursor;
use super::{FrameHeader, FrameKind, Record, RecordHead, Slice, StreamHeader};
use crate::DecodeError;

/// Whether all of a frame's slices are at hand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completeness {
    /// None is missing.
    Whole,
    /// Some may be lost, so the decoder conceals what the others do not cover.
    Partial,
}

/// One coded frame, and the stream header where decoding can start with it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(alias = "access_unit")]
pub struct Packet {
    stream_header: Option<StreamHeader>,
    header: FrameHeader,
    slices: Vec<Slice>,
}

impl Packet {
    /// Puts a packet together from parts that travelled apart. The slices may be in any order.
    pub fn new(mut header: FrameHeader, slices: Vec<Slice>, completeness: Completeness) -> Self {
        header.incomplete |= completeness == Completeness::Partial;
        Self { stream_header: None, header, slices }
    }

    /// Stands in for a frame of which nothing arrived.
    pub fn lost(number: u64) -> Self {
        Self::new(FrameHeader::new(number), Vec::new(), Completeness::Partial)
    }

    /// The same packet with the stream header before it.
    #[must_use]
    pub fn with_stream_header(self, stream_header: StreamHeader) -> Self {
        Self { stream_header: Some(stream_header), ..self }
    }

    /// The same slices under a header that was changed.
    #[must_use]
    pub fn with_header(self, header: FrameHeader) -> Self {
        Self { header, ..self }
    }

    /// The stream header, which key frames and the starts of rolling refreshes carry.
    pub fn stream_header(&self) -> Option<&StreamHeader> {
        self.stream_header.as_ref()
    }

    /// The frame's number, time and kind.
    pub fn header(&self) -> &FrameHeader {
        &self.header
    }

    /// Whether the frame needs no earlier one.
    pub fn is_key(&self) -> bool {
        self.header.kind == FrameKind::Key
    }

    /// The slices. A frame in which nothing changed has none.
    pub fn slices(&self) -> &[Slice] {
        &self.slices
    }

    /// Whether any slice is missing.
    pub fn completeness(&self) -> Completeness {
        if self.header.incomplete { Completeness::Partial } else { Completeness::Whole }
    }

    /// Appends the frame as a file stores it, after any stream header. A cap and a bit rate count these bytes.
    pub fn write_record(&self, out: &mut Vec<u8>) {
        if let Some(stream_header) = &self.stream_header {
            stream_header.write_record(out);
        }
        let one = self.slices.len() == 1;
        let kind = FRAME_KIND | self.header.flags() | if one { ONE_SLICE } else { 0 };
        record::write(kind, Some(&self.header), out, |out| {
            for slice in &self.slices {
                if !one {
                    varint::put(out, slice.bytes().len() as u64);
                }
                out.extend_from_slice(slice.bytes());
            }
        });
    }

    /// How many bytes [`write_record`](Self::write_record) appends after any stream header.
    pub(crate) fn frame_record_len(&self) -> usize {
        let mut payload = stuffing::Sizer::default();
        for slice in &self.slices {
            if self.slices.len() != 1 {
                varint::put(&mut payload, slice.bytes().len() as u64);
            }
            payload.add(slice.bytes());
        }
        record::frame_len(&self.header, payload.stored_len())
    }

    /// The bytes that [`write_record`](Self::write_record) appends.
    pub fn to_record(&self) -> Vec<u8> {
        let mut record = Vec::new();
        self.write_record(&mut record);
        record
    }

    /// Reads what [`to_record`](Self::to_record) gave. The slices share `bytes`, and damaged ones are left out.
    ///
    /// Records that hold no frame may stand before it, as at the start of a file, but nothing may follow it.
    pub fn from_record(bytes: impl Into<Bytes>) -> Result<Self, DecodeError> {
        let (mut bytes, mut stream_header) = (bytes.into(), None);
        loop {
            let head = RecordHead::parse(&bytes)?;
            let record = head.read(bytes.clone())?;
            bytes = bytes.slice(head.record_len() as usize..);
            match record {
                Record::StreamHeader(header) => stream_header = Some(header),
                Record::Frame(packet) if bytes.is_empty() => return Ok(Self { stream_header, ..packet }),
                Record::Frame(_) => return Err(DecodeError::Malformed("the end of the packet")),
                _ => {}
            }
        }
    }

    /// Keeps the sound slices of a record's payload.
    pub(super) fn from_payload(kind: u8, header: FrameHeader, mut payload: Bytes) -> Self {
        let mut packet = Self::new(header, Vec::new(), Completeness::Whole);
        while !payload.is_empty() {
            let mut cursor = Cursor(&payload);
            let len = if kind & ONE_SLICE != 0 { Ok(payload.len()) } else { cursor.small() };
            let Ok(bytes) = len.and_then(|len| cursor.take(len)) else {
                packet.header.incomplete = true;
                break;
            };
            match Slice::from_bytes(payload.slice_ref(bytes)) {
                Ok(slice) => packet.slices.push(slice),
                Err(_) => packet.header.incomplete = true,
            }
            payload = payload.slice_ref(cursor.0);
        }
        packet
    }
}

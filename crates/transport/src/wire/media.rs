//! RTP packets: a frame's data and its repair.

use std::time::Duration;

use bytes::Bytes;
use polyadic_entropy::varint;
use polyadic_frame::stream::FrameHeader;
use rtp_types::{RtpPacket, RtpPacketBuilder};

use super::{CHECK_BYTES, MAX_DATAGRAM_BYTES, is_sealed, put_counted, seal, take_counted};

const PAYLOAD_TYPE: u8 = 96;
const MS: Duration = Duration::from_millis(1);

/// The most data packets of one frame, and the most repair packets.
pub(crate) const MAX_PACKETS: usize = 32_768;
/// What a packet usually takes beside its body.
pub(crate) const USUAL_HEADER_BYTES: usize = RtpPacket::MIN_RTP_PACKET_LEN + 7 + CHECK_BYTES;

/// The most body that fits beside any frame header and these further bytes. It is even.
pub(crate) fn body_room(further_bytes: usize) -> usize {
    const COUNTS: usize = 10;
    const FRAME_HEADER: usize = 36;
    let headers = RtpPacket::MIN_RTP_PACKET_LEN + COUNTS + FRAME_HEADER + 1 + further_bytes;
    (MAX_DATAGRAM_BYTES - headers - CHECK_BYTES) & !1
}

/// The most repair packets that `data` packets may have. It bounds a receiver's work by what has arrived.
pub(crate) fn max_repair(data: usize) -> usize {
    (data + 2).min(MAX_PACKETS)
}

/// What every packet of a frame says about the frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) header: FrameHeader,
    pub(crate) data: usize,
    pub(crate) repair: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Media {
    pub(crate) ssrc: u32,
    pub(crate) sequence: u16,
    pub(crate) timestamp: u32,
    pub(crate) shape: Shape,
    /// The packet's place in its frame: data first, then repair.
    pub(crate) index: usize,
    /// How long to wait for a packet that is asked for again; zero if none will be sent.
    pub(crate) resend_wait: Duration,
    pub(crate) stream_header: Option<Bytes>,
    pub(crate) body: Bytes,
}

impl Media {
    pub(crate) fn is_last(&self) -> bool {
        self.index + 1 == self.shape.data + self.shape.repair
    }

    pub(crate) fn to_bytes(&self) -> Bytes {
        let mut datagram = Vec::with_capacity(MAX_DATAGRAM_BYTES);
        RtpPacketBuilder::<&[u8], &[u8]>::new()
            .payload_type(PAYLOAD_TYPE)
            .marker_bit(self.is_last())
            .sequence_number(self.sequence)
            .timestamp(self.timestamp)
            .ssrc(self.ssrc)
            .write_into_vec_unchecked(&mut datagram);
        let repair_and_flag = self.shape.repair << 1 | usize::from(self.stream_header.is_some());
        for count in [self.index, self.shape.data, repair_and_flag] {
            varint::put(&mut datagram, count as u64);
        }
        datagram.push(self.resend_wait.as_millis().min(255) as u8);
        self.shape.header.write(&mut datagram);
        if let Some(stream_header) = &self.stream_header {
            put_counted(&mut datagram, stream_header);
        }
        datagram.extend_from_slice(&self.body);
        datagram.extend([0; CHECK_BYTES]);
        seal(&mut datagram);
        datagram.into()
    }

    pub(super) fn parse(datagram: &[u8]) -> Option<Self> {
        let covered =
            datagram.get(..datagram.len().checked_sub(CHECK_BYTES)?).filter(|_| is_sealed(datagram))?;
        let rtp = RtpPacket::parse(covered)
            .ok()
            .filter(|rtp| rtp.payload_type() == PAYLOAD_TYPE && !rtp.padding_bit())?;
        let mut rest = rtp.payload();
        let index: usize = varint::take(&mut rest)?;
        let data = varint::take(&mut rest).filter(|data| (1..=MAX_PACKETS).contains(data))?;
        let repair_and_flag: usize = varint::take(&mut rest)?;
        let repair = Some(repair_and_flag >> 1)
            .filter(|&repair| repair <= max_repair(data) && index < data + repair)?;
        let resend_wait = MS * u32::from(*rest.split_off_first()?);
        let header = FrameHeader::read(&mut rest).ok().filter(|header| header.number() < u64::MAX)?;
        let stream_header = if repair_and_flag & 1 == 1 { Some(take_counted(&mut rest)?) } else { None };
        Some(Self {
            ssrc: rtp.ssrc(),
            sequence: rtp.sequence_number(),
            timestamp: rtp.timestamp(),
            shape: Shape { header, data, repair },
            index,
            resend_wait,
            stream_header: stream_header.map(Bytes::copy_from_slice),
            body: Bytes::copy_from_slice(rest),
        })
    }
}

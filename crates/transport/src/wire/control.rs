//! RTCP: the sender's announcements and the receiver's reports.

use std::ops::Range;
use std::time::Duration;

use bytes::Bytes;
use polyadic_entropy::varint;
use rtcp_types::prelude::*;
use rtcp_types::{
    App, Bye, Compound, Packet, ReceiverReport, ReportBlock, Sdes, SdesChunk, SdesItem, SenderReport,
};

use super::media::MAX_PACKETS;
use super::{CHECK_BYTES, Datagram, is_sealed, put_counted, seal, take_counted};

const APP_NAME: &str = "PAV1";
const BYE_BYTES: usize = 8;

/// What a sender says about its stream, about once a second.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Announcement {
    pub(crate) ssrc: u32,
    /// The sender's clock in NTP's 32.32 format.
    pub(crate) clock: u64,
    pub(crate) timestamp: u32,
    pub(crate) packets: u32,
    pub(crate) payload_bytes: u32,
    /// Every frame before this one has been sent.
    pub(crate) next_frame: u64,
    pub(crate) ended: bool,
    pub(crate) stream_header: Bytes,
}

/// Data packets of one frame that neither arrived nor could be restored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Gap {
    pub(crate) frame: u64,
    pub(crate) packets: Range<usize>,
}

impl Gap {
    pub(crate) fn whole(frame: u64) -> Self {
        Self { frame, packets: 0..MAX_PACKETS }
    }

    fn put_list(out: &mut Vec<u8>, gaps: &[Self]) {
        varint::put(out, gaps.len() as u64);
        let fields =
            gaps.iter().flat_map(|gap| [gap.frame, gap.packets.start as u64, gap.packets.len() as u64]);
        fields.for_each(|field| varint::put(out, field));
    }

    fn take_list(bytes: &mut &[u8]) -> Option<Vec<Self>> {
        let mut next = || varint::take::<u64>(bytes);
        let (count, mut gaps) = (next()?, Vec::new());
        for _ in 0..count {
            let frame = next()?;
            let [start, len] = [next()?, next()?].map(|count| count.min(MAX_PACKETS as u64) as usize);
            gaps.push(Self { frame, packets: start..start + len });
        }
        Some(gaps)
    }
}

/// A receiver's state. Counts run from its start and gaps are repeated, so any report replaces lost ones.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Report {
    pub(crate) ssrc: u32,
    pub(crate) sender_ssrc: u32,
    pub(crate) fraction_lost: u8,
    /// It wraps at 24 bits.
    pub(crate) lost: u32,
    pub(crate) highest_sequence: u32,
    pub(crate) jitter: u32,
    /// The middle 32 bits of the last announcement's clock, and the time since in the same unit.
    pub(crate) echo: (u32, u32),
    pub(crate) serial: u64,
    /// When the packet with the highest sequence number arrived, by the receiver's clock.
    pub(crate) arrival: Duration,
    pub(crate) bytes: u64,
    /// The runs of consecutive lost packets.
    pub(crate) bursts: u64,
    /// The receiver needs a key frame or a refresh that starts at this frame or later.
    pub(crate) refresh_from: Option<u64>,
    pub(crate) gap_count: u64,
    /// The last of the `gap_count` gaps, oldest first.
    pub(crate) gaps: Vec<Gap>,
    /// Packets of frames that are still waiting, which are worth sending again.
    pub(crate) requests: Vec<Gap>,
    /// The receiver wants a key frame at this frame or later, which no refresh can stand in for.
    pub(crate) key_from: Option<u64>,
    /// How long no packet with a higher sequence number has come since `arrival`; zero if that is not stated.
    pub(crate) silence: Duration,
    /// The latest runs of lost packets, by how far their sequence numbers are behind the highest.
    pub(crate) missing: Vec<Range<u16>>,
}

/// A time in NTP's 32.32 format.
pub(crate) fn ntp(time: Duration) -> u64 {
    time.as_secs() << 32 | ((u64::from(time.subsec_nanos()) << 32) / 1_000_000_000)
}

impl Announcement {
    pub(crate) fn to_bytes(&self) -> Bytes {
        let head = SenderReport::builder(self.ssrc)
            .ntp_timestamp(self.clock)
            .rtp_timestamp(self.timestamp)
            .packet_count(self.packets)
            .octet_count(self.payload_bytes);
        let mut fields = vec![self.ended.into()];
        varint::put(&mut fields, self.next_frame);
        put_counted(&mut fields, &self.stream_header);
        let mut datagram = compound(&head, self.ssrc, fields);
        if self.ended {
            append(&mut datagram, &Bye::builder().add_source(self.ssrc));
        }
        datagram.into()
    }

    fn read(head: &SenderReport<'_>, mut fields: &[u8]) -> Option<Self> {
        Some(Self {
            ssrc: head.ssrc(),
            clock: head.ntp_timestamp(),
            timestamp: head.rtp_timestamp(),
            packets: head.packet_count(),
            payload_bytes: head.octet_count(),
            ended: fields.split_off_first()? & 1 == 1,
            next_frame: varint::take(&mut fields)?,
            stream_header: Bytes::copy_from_slice(take_counted(&mut fields)?),
        })
    }
}

impl Report {
    pub(crate) fn to_bytes(&self) -> Bytes {
        let block = ReportBlock::builder(self.sender_ssrc)
            .fraction_lost(self.fraction_lost)
            .cumulative_lost(self.lost & 0xFF_FFFF)
            .extended_sequence_number(self.highest_sequence)
            .interarrival_jitter(self.jitter)
            .last_sender_report_timestamp(self.echo.0)
            .delay_since_last_sender_report_timestamp(self.echo.1);
        let refresh = self.refresh_from.map_or(0, |frame| frame.saturating_add(1));
        let arrival_us = self.arrival.as_micros() as u64;
        let mut fields = Vec::new();
        for count in [self.serial, arrival_us, self.bytes, self.bursts, refresh, self.gap_count] {
            varint::put(&mut fields, count);
        }
        Gap::put_list(&mut fields, &self.gaps);
        Gap::put_list(&mut fields, &self.requests);
        let mut later = vec![
            self.key_from.map_or(0, |frame| frame.saturating_add(1)),
            self.silence.as_millis() as u64,
            self.missing.len() as u64,
        ];
        later.extend(self.missing.iter().flat_map(|run| [run.start.into(), run.len() as u64]));
        // A reader takes the later fields that are absent for 0.
        let stated = later.iter().rposition(|&field| field != 0).map_or(0, |last| last + 1);
        later[..stated].iter().for_each(|&field| varint::put(&mut fields, field));
        compound(&ReceiverReport::builder(self.ssrc).add_report_block(block), self.ssrc, fields).into()
    }

    fn read(head: &ReceiverReport<'_>, mut fields: &[u8]) -> Option<Self> {
        let block = head.report_blocks().next()?;
        let mut next = || varint::take::<u64>(&mut fields);
        Some(Self {
            ssrc: head.ssrc(),
            sender_ssrc: block.ssrc(),
            fraction_lost: block.fraction_lost(),
            lost: block.cumulative_lost(),
            highest_sequence: block.extended_sequence_number(),
            jitter: block.interarrival_jitter(),
            echo: (block.last_sender_report_timestamp(), block.delay_since_last_sender_report_timestamp()),
            serial: next()?,
            arrival: Duration::from_micros(next()?),
            bytes: next()?,
            bursts: next()?,
            refresh_from: next()?.checked_sub(1),
            gap_count: next()?,
            gaps: Gap::take_list(&mut fields)?,
            requests: Gap::take_list(&mut fields)?,
            key_from: varint::take::<u64>(&mut fields).and_then(|frame| frame.checked_sub(1)),
            silence: Duration::from_millis(varint::take(&mut fields).unwrap_or(0)),
            missing: take_runs(&mut fields)?,
        })
    }
}

fn take_runs(fields: &mut &[u8]) -> Option<Vec<Range<u16>>> {
    let count: u16 = varint::take(fields).unwrap_or(0);
    let mut next = || varint::take::<u16>(fields);
    (0..count).map(|_| next().zip(next()).map(|(start, len)| start..start.saturating_add(len))).collect()
}

/// A report, a source description, and an APP packet of `fields` that ends in the checksum.
fn compound(head: &impl RtcpPacketWriter, ssrc: u32, mut fields: Vec<u8>) -> Vec<u8> {
    // A random name gives nothing away about the host (RFC 7022).
    let name = format!("{ssrc:08x}");
    let description = SdesChunk::builder(ssrc).add_item(SdesItem::builder(SdesItem::CNAME, &name));
    fields.resize(fields.len().next_multiple_of(4) + CHECK_BYTES, 0);
    let mut datagram = Vec::new();
    append(&mut datagram, head);
    append(&mut datagram, &Sdes::builder().add_chunk(description));
    append(&mut datagram, &App::builder(ssrc, APP_NAME).data(&fields));
    seal(&mut datagram);
    datagram
}

fn append(datagram: &mut Vec<u8>, packet: &impl RtcpPacketWriter) {
    let start = datagram.len();
    if let Ok(len) = packet.calculate_size() {
        datagram.resize(start + len, 0);
        packet.write_into_unchecked(&mut datagram[start..]);
    }
}

pub(super) fn parse(datagram: &[u8]) -> Option<Datagram> {
    let before_bye = &datagram[..datagram.len().saturating_sub(BYE_BYTES)];
    let sealed = [datagram, before_bye].into_iter().find(|bytes| is_sealed(bytes))?;
    let mut packets = Compound::parse(sealed).ok()?.map_while(Result::ok);
    let head = packets.next()?;
    let app = packets.find_map(|packet| match packet {
        Packet::App(app) if app.name() == APP_NAME.as_bytes() && app.padding().is_none() => Some(app),
        _ => None,
    })?;
    let (fields, _) = app.data().split_last_chunk::<CHECK_BYTES>()?;
    match head {
        Packet::Sr(head) => Announcement::read(&head, fields).map(Datagram::Announcement),
        Packet::Rr(head) => Report::read(&head, fields).map(Datagram::Report),
        _ => None,
    }
}

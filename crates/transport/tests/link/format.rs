//! The bytes on the wire, which other programs rely on.

use polyadic_frame::Packet;
use polyadic_frame::stream::{Completeness, FrameHeader, Slice};
use polyadic_transport::{Repair, SenderConfig};

use crate::bench::*;

/// A slice is opaque to the link, so any bytes under their checksum will do.
fn slice(data: &[u8]) -> Slice {
    let check = crc32fast::hash(data).to_le_bytes();
    Slice::from_bytes([data, &check[..2]].concat().into()).expect("a sound checksum")
}

#[test]
fn each_kind_of_datagram_keeps_its_bytes() {
    let mut bench = Bench::new(live(), SenderConfig::new().repair(Repair::Percent(100)));
    let packet =
        Packet::new(FrameHeader::new(1), vec![slice(b"\0one"), slice(b"\0another")], Completeness::Whole);
    bench.sender.push(&packet, bench.now).unwrap();
    bench.wait(200 * MS);
    bench.finish();
    let (wire, report) = (|index: usize| &bench.wire[index].1, bench.reports.last().unwrap());
    let named = [("data", wire(0)), ("repair", wire(1)), ("farewell", wire(2)), ("report", report)];
    let hex = |row: &[u8]| row.iter().map(|byte| format!(" {byte:02x}")).collect::<String>() + "\n";
    let text: String = named
        .map(|(name, bytes)| format!("{name}\n{}", bytes.chunks(16).map(hex).collect::<String>()))
        .concat();
    insta::assert_snapshot!(text);
}

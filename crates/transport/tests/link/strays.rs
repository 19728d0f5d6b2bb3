//! Duplicate, reordered, late, corrupt and foreign packets.

use std::net::SocketAddr;

use bytes::Bytes;
use polyadic_frame::{DecodeError, DecoderConfig, Integrity};
use polyadic_transport::{ReceiverConfig, SenderConfig};

use crate::bench::*;

fn unharmed(there: Path) -> Bench {
    let mut bench = Bench::standard();
    bench.there = there;
    bench.run(40);
    bench.finish();
    assert_eq!((bench.shown.len(), bench.inexact(), bench.receiver.statistics().lost), (40, vec![], 0));
    bench
}

#[test]
fn duplicates_are_counted() {
    let bench = unharmed(Box::new(|datagram, _| vec![(DELAY, datagram.clone()), (10 * DELAY, datagram)]));
    assert_eq!(bench.receiver.statistics().duplicate, bench.sender.statistics().packets);
}

#[test]
fn reordered_packets_are_waited_for() {
    let mut count = 0;
    let bench = unharmed(Box::new(move |datagram, _| {
        count += 1;
        vec![(if count % 4 == 1 { DELAY + 45 * MS } else { DELAY }, datagram)]
    }));
    assert!(bench.receiver.statistics().reordered > 10);
}

#[test]
fn a_damaged_copy_of_each_packet_is_counted() {
    let mut count = 0;
    let bench = unharmed(Box::new(move |datagram, _| {
        count += 1;
        let mut damaged = datagram.to_vec();
        // The last eight bytes may be a BYE, which is there for other programs.
        damaged[scramble(count) as usize % (datagram.len() - 8)] ^= 1 << (count % 8);
        vec![(DELAY, damaged.into()), (DELAY, datagram.slice(..datagram.len() / 2)), (DELAY, datagram)]
    }));
    let heard = bench.receiver.statistics();
    assert_eq!((heard.corrupt + heard.foreign, heard.foreign), (2 * bench.wire.len() as u64, 2));
}

#[test]
fn a_packet_that_comes_too_late_is_counted_and_its_frame_healed() {
    let mut bench = Bench::new(live(), SenderConfig::new().resend(false));
    let mut count = 0;
    bench.there = Box::new(move |datagram, _| {
        count += u32::from(!is_rtcp(&datagram));
        vec![(if count == 20 { 500 * MS } else { DELAY }, datagram)]
    });
    bench.run(40);
    bench.finish();
    assert_eq!((bench.shown.len(), bench.receiver.statistics().late), (40, 1));
    assert!(bench.inexact().last().is_some_and(|&last| last < 25));
}

#[test]
fn a_second_sender_is_ignored_even_after_the_first_has_ended() {
    let mut other = Bench::standard();
    other.restart_sender();
    other.run(60);
    let stranger: SocketAddr = "192.0.2.9:5004".parse().unwrap();
    let mut strays = other.wire.iter().map(|(_, datagram)| datagram.clone()).chain([Bytes::new()]);

    let mut bench = Bench::standard();
    for _ in 0..30 {
        bench.run(1);
        strays.by_ref().take(2).for_each(|stray| bench.receiver.handle(&stray, stranger, bench.now));
    }
    bench.finish();
    strays.for_each(|stray| bench.receiver.handle(&stray, stranger, bench.now));
    bench.wait(3_000 * MS);
    assert_eq!((bench.shown.len(), bench.inexact(), bench.receiver.sender()), (30, vec![], Some(ADDRESS)));
    assert_eq!(bench.receiver.statistics().foreign, other.wire.len() as u64 + 1);
}

#[test]
fn a_stream_goes_on_from_a_new_address_though_both_carry_it_for_a_while() {
    let mut bench = Bench::standard();
    bench.run(60);
    let (moved, mut receiver, mut exact) =
        ("192.0.2.1:6000".parse().unwrap(), ReceiverConfig::new().build(), 0);
    for (count, (time, datagram)) in (0..).zip(&bench.wire) {
        let has_moved = *time > (500 + count % 2 * 400) * MS;
        receiver.handle(datagram, if has_moved { moved } else { ADDRESS }, *time);
        while let Some(frame) = receiver.poll_frame(*time).unwrap() {
            exact += usize::from(frame.integrity == Integrity::Exact);
        }
    }
    assert!(exact >= 58, "{exact}");
    assert_eq!((receiver.sender(), receiver.statistics().senders), (Some(moved), 1));
}

#[test]
fn a_sender_heeds_only_fresh_reports_on_its_own_stream() {
    let mut bench = Bench::standard();
    bench.back = Box::new(|report, _| vec![(DELAY, report.clone()), (5 * DELAY, report)]);
    bench.run(20);
    bench.finish();
    let counts = bench.sender.statistics();
    assert_eq!((counts.reports, counts.ignored), (bench.reports.len() as u64, bench.reports.len() as u64));
    let mut other = SenderConfig::new().seed(5).build(&bench.encoder).unwrap();
    other.handle(&bench.reports[0], MS);
    assert_eq!((other.statistics().reports, other.statistics().ignored), (0, 1));
}

#[test]
fn a_stream_beyond_the_decoders_limit_is_an_error() {
    let mut bench = Bench::standard();
    bench.run(1);
    let mut receiver = ReceiverConfig::new().decoder(DecoderConfig::new().max_pixels(100)).build();
    receiver.handle(&bench.wire[0].1, ADDRESS, MS);
    assert!(matches!(receiver.poll_frame(MS), Err(DecodeError::Limit { .. })));
}

#[test]
fn packets_that_are_never_collected_are_not_kept_for_ever() {
    let mut bench = Bench::standard();
    bench.run(1);
    for _ in 0..100 {
        bench.sender.push(&bench.sent[0].0, bench.now).unwrap();
        bench.now += FRAME;
    }
    assert!(bench.sender.statistics().dropped > 40);
}

#[test]
fn no_packet_is_lost_after_an_outage_that_brings_the_sequence_numbers_round() {
    let mut bench = Bench::standard();
    bench.run(40);
    for outage in [30_000u32, 61_000, 65_500, 65_535, 65_536] {
        let (mut receiver, mut packets) = (ReceiverConfig::new().build(), 0);
        for (time, datagram) in bench.wire.iter().filter(|(_, datagram)| !is_rtcp(datagram)) {
            // Frame 30 and those after it are numbered as if the outage's packets had left before them.
            let skipped = if datagram[17] >= 30 { outage as u16 } else { 0 };
            let mut bytes = datagram[..datagram.len() - 4].to_vec();
            let sequence = u16::from_be_bytes([bytes[2], bytes[3]]).wrapping_add(skipped);
            bytes[2..4].copy_from_slice(&sequence.to_be_bytes());
            let mut check = crc32fast::Hasher::new_with_initial(u32::from_be_bytes(*b"PAV1"));
            check.update(&bytes);
            receiver.handle(&[&bytes[..], &check.finalize().to_be_bytes()].concat(), ADDRESS, *time);
            packets += 1;
        }
        let heard = receiver.statistics();
        assert_eq!((heard.packets, heard.duplicate, heard.lost), (packets, 0, u64::from(outage % 65_536)));
    }
}

//! A link without faults.

use polyadic_frame::{Bitrate, Method};
use polyadic_transport::{MAX_DATAGRAM_BYTES, Repair, SendError, SenderConfig, live_encoder};

use crate::bench::*;

#[test]
fn every_packet_arrives_as_it_was_sent_and_soon() {
    let mut bench = Bench::standard();
    bench.run(75);
    bench.finish();
    assert_eq!((bench.shown.len(), bench.inexact(), bench.key_frames()), (75, vec![], 1));
    for (index, (shown, (packet, _))) in (0..).zip(bench.shown.iter().zip(&bench.sent)) {
        assert_eq!(shown.packet, *packet);
        assert!(shown.time <= index * FRAME + 2 * FRAME + DELAY, "frame {index} came at {:?}", shown.time);
    }
    let sent = bench.sender.statistics();
    assert_eq!((sent.repair_packets, sent.refreshes, sent.rate), (0, 0, Some(Bitrate::new(RATE))));
    assert!(sent.round_trip.is_some_and(|time| time.abs_diff(2 * DELAY) < 3 * MS));
}

#[test]
fn the_rate_is_a_ceiling_over_every_span_and_is_used() {
    for repair in [Repair::Adaptive, Repair::Percent(30), Repair::Percent(100)] {
        let mut bench = Bench::new(live(), SenderConfig::new().repair(repair));
        bench.run(60);
        let (mut level, mut last) = (0.0f64, std::time::Duration::ZERO);
        for (time, datagram) in &bench.wire {
            assert!(datagram.len() <= MAX_DATAGRAM_BYTES);
            level = (level - (*time - last).as_secs_f64() * RATE as f64).max(0.0);
            assert!(level <= 0.002 * RATE as f64, "{repair:?}: a burst at {time:?}");
            (level, last) = (level + 8.0 * datagram.len() as f64, *time);
        }
        assert!(bench.recent_rate(50 * FRAME) > 0.9 * RATE as f64, "{repair:?}");
    }
}

#[test]
fn a_fixed_share_of_repair_is_kept() {
    let mut bench = Bench::new(live(), SenderConfig::new().repair(Repair::Percent(25)));
    bench.run(40);
    bench.finish();
    let sent = bench.sender.statistics();
    assert_eq!(sent.repair_packets, (sent.packets - sent.repair_packets).div_ceil(4));
    assert_eq!(bench.receiver.statistics().late, 0);
}

#[test]
fn slices_that_fit_no_packet_travel_in_fragments() {
    let mut bench = Bench::new(live_encoder(clip()).method(Method::Bounded), SenderConfig::new());
    let picture = scene(0);
    bench.encoder.set_max_slice_bytes(usize::MAX);
    let packet = bench.encoder.encode(&picture).unwrap();
    assert!(packet.slices()[0].bytes().len() > 2 * MAX_DATAGRAM_BYTES);
    bench.sender.push(&packet, bench.now).unwrap();
    bench.finish();
    assert!(bench.shown[0].picture == picture);
    assert!(bench.wire.iter().all(|(_, datagram)| datagram.len() <= MAX_DATAGRAM_BYTES));
}

#[test]
fn a_stream_without_a_rate_is_spread_over_each_frame() {
    let mut bench = Bench::new(live_encoder(clip()).method(Method::Bounded), SenderConfig::new());
    bench.run(10);
    assert!(bench.wire.windows(2).all(|pair| pair[0].0 < pair[1].0 || is_rtcp(&pair[0].1)));
    bench.finish();
    assert_eq!((bench.shown.len(), bench.inexact()), (10, vec![]));
}

#[test]
fn a_rate_too_low_for_packets_is_refused_with_one_that_works() {
    let build = |rate| SenderConfig::new().build(&live().bitrate(Bitrate::new(rate)).build().unwrap());
    let Err(SendError::RateTooLow { lowest, .. }) = build(10_000) else { panic!("10 kbit/s was taken") };
    let mut bench = Bench::new(live().bitrate(Bitrate::new(lowest)), SenderConfig::new());
    bench.run(100);
    bench.finish();
    assert_eq!((bench.shown.len(), bench.inexact(), bench.sender.statistics().dropped), (100, vec![], 0));
    let too_much = SenderConfig::new().repair(Repair::Percent(101)).build(&bench.encoder);
    assert_eq!(too_much.err(), Some(SendError::RepairShare(101)));
}

#[test]
fn a_burst_of_frames_leaves_no_standing_queue() {
    let delay = |burst| {
        let mut bench = Bench::standard();
        bench.run_apart(burst, MS);
        bench.run(50 - burst);
        let taken = bench.now - FRAME;
        bench.finish();
        bench.shown[49].time - taken
    };
    assert!(delay(10) <= delay(0) + 10 * MS, "{:?} and {:?}", delay(10), delay(0));
}

#[test]
fn a_key_frame_comes_once_when_it_is_asked_for_and_a_refresh_if_it_does_not() {
    let mut bench = Bench::standard();
    bench.run(10);
    bench.receiver.request_key_frame();
    bench.run(60);
    assert_eq!((bench.key_frames(), bench.sender.statistics().refreshes), (2, 0));

    // The orders go to another encoder, so no key frame comes, as none does from the first release.
    bench.receiver.request_key_frame();
    let mut deaf = live().build().unwrap();
    let refreshes = [30, 15].map(|frames| {
        for _ in 0..frames {
            bench.sender.steer(&mut deaf, bench.now).unwrap();
            bench.sender.push(&bench.encoder.encode(&scene(0)).unwrap(), bench.now).unwrap();
            bench.wait(FRAME);
        }
        bench.sender.statistics().refreshes
    });
    assert!(refreshes[0] == 0 && refreshes[1] > 0, "{refreshes:?}");
}

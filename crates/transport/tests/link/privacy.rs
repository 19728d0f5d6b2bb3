//! A link under a key: what it hides, and what it refuses.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use polyadic_transport::{
    Key, KeyMismatch, MAX_DATAGRAM_BYTES, ReceiverConfig, ReceiverStatistics, SenderConfig,
};

use crate::bench::*;

fn key() -> Key {
    Key::generate().expect("random numbers")
}

/// A sender that started at this hour.
fn sender(key: Key, hour: u64) -> SenderConfig {
    SenderConfig::new().key(key).start(SystemTime::UNIX_EPOCH + Duration::from_secs(hour * 3600))
}

fn private(key: Key, sender: SenderConfig) -> Bench {
    let mut bench = Bench::new(live().refresh(10), sender);
    bench.restart_receiver_as(ReceiverConfig::new().key(key));
    bench
}

fn recording(key: Key, hour: u64) -> Vec<Bytes> {
    let mut bench = private(key, sender(key, hour));
    bench.run(40);
    bench.finish();
    bench.wire.into_iter().map(|(_, datagram)| datagram).collect()
}

fn replay(bench: &mut Bench, datagrams: &[Bytes]) {
    for datagram in datagrams {
        bench.receiver.handle(datagram, ADDRESS, bench.now);
        bench.wait(15 * MS);
    }
}

#[test]
fn nothing_of_the_stream_shows_and_the_limits_hold() {
    let key = key();
    let mut bench = private(key, sender(key, 1));
    (bench.there, bench.back) = (lossy(5, 1), lossy(5, 2));
    bench.run(60);
    assert!(bench.recent_rate(60 * FRAME) <= 1.01 * RATE as f64);
    bench.there = clean();
    bench.run(20);
    bench.finish();
    assert!(bench.shown.len() == 80 && bench.inexact().last() < Some(&75));
    assert!(bench.sender.statistics().resent > 0);
    let all = || bench.wire.iter().map(|(_, datagram)| datagram).chain(&bench.reports);
    let seen: BTreeSet<_> = all().flat_map(|datagram| datagram.windows(8)).collect();
    let mut slices = bench.sent.iter().flat_map(|(packet, _)| packet.slices());
    assert!(slices.all(|slice| slice.bytes().windows(8).all(|run| !seen.contains(run))));
    assert!(all().all(
        |datagram| datagram.len() <= MAX_DATAGRAM_BYTES && !datagram.windows(4).any(|run| run == b"PAV1")
    ));
}

#[test]
fn no_session_and_counter_come_twice_though_the_seed_and_the_clock_are_the_same() {
    let key = key();
    let all = [recording(key, 1), recording(key, 1)].concat();
    assert_eq!(all.iter().map(|datagram| &datagram[1..19]).collect::<BTreeSet<_>>().len(), all.len());
}

#[test]
fn altered_repeated_and_reflected_datagrams_are_counted_and_change_nothing() {
    let key = key();
    let run = |is_hostile: bool| {
        let mut bench = private(key, sender(key, 1));
        let path = move || -> Path {
            let mut count = 0;
            Box::new(move |datagram, _| {
                count += 1;
                let mut altered = datagram.to_vec();
                altered[count % datagram.len()] ^= 1 << (count % 8);
                let copies = [altered.into(), datagram.clone(), datagram];
                copies[if is_hostile { 0..3 } else { 1..2 }]
                    .iter()
                    .map(|copy| (DELAY, copy.clone()))
                    .collect()
            })
        };
        (bench.there, bench.back) = (path(), path());
        bench.run(40);
        bench.finish();
        bench
    };
    let (calm, mut hostile) = (run(false), run(true));
    let (mut heard, datagrams) = (hostile.receiver.statistics(), hostile.wire.len() as u64);
    assert_eq!([&mut heard.unauthentic, &mut heard.replayed].map(std::mem::take), [datagrams; 2]);
    assert_eq!((heard, &hostile.sent, hostile.inexact()), (calm.receiver.statistics(), &calm.sent, vec![]));
    assert_eq!(hostile.sender.statistics().ignored, 2 * hostile.reports.len() as u64);

    hostile.receiver.handle(&hostile.reports[1], ADDRESS, hostile.now);
    assert_eq!(hostile.receiver.statistics().unauthentic, datagrams + 1);
    let mut later = private(key, sender(key, 1));
    hostile.reports.iter().for_each(|report| later.sender.handle(report, MS));
    assert_eq!(later.sender.statistics().reports, 0);
}

#[test]
fn a_wrong_or_a_missing_key_is_named_and_nothing_is_taken() {
    let (plain, keyed) = (ReceiverConfig::new(), ReceiverConfig::new().key(key()));
    for (sender, receiver, mismatch) in [
        (sender(key(), 1), keyed, KeyMismatch::OtherKey),
        (sender(key(), 1), plain, KeyMismatch::NoKeyHere),
        (SenderConfig::new(), keyed, KeyMismatch::NoKeyThere),
    ] {
        let mut bench = Bench::new(live(), sender);
        bench.restart_receiver_as(receiver);
        bench.run(5);
        let ReceiverStatistics { frames, packets, .. } = bench.receiver.statistics();
        assert_eq!(
            (bench.receiver.key_mismatch(), frames, packets, bench.reports.len()),
            (Some(mismatch), 0, 0, 0)
        );
    }
}

#[test]
fn a_receiver_joins_a_one_way_link_late() {
    let key = key();
    let mut bench = private(key, sender(key, 1).feedback(false));
    bench.run(25);
    bench.restart_receiver_as(ReceiverConfig::new().key(key));
    bench.run(25);
    bench.finish();
    assert!(bench.shown.len() >= 25 && bench.inexact().last() < Some(&45));
}

#[test]
fn a_replay_does_not_displace_a_live_sender_even_while_that_is_silent_or_after_its_end() {
    let key = key();
    let old = recording(key, 1);
    for feedback in [true, false] {
        let mut bench = private(key, sender(key, 2).feedback(feedback));
        bench.run(20);
        bench.wait(100 * MS);
        bench.there = dropping(|_, _| true);
        bench.wait(5_000 * MS);
        replay(&mut bench, &old[..old.len() / 2]);
        bench.there = clean();
        bench.run(20);
        bench.finish();
        let own: Vec<_> = bench.wire.iter().map(|(_, datagram)| datagram.clone()).collect();
        replay(&mut bench, &[&old[..], &own].concat());
        assert_eq!(
            (bench.shown.len(), bench.inexact(), bench.receiver.statistics().senders),
            (40, vec![], 1)
        );
    }
}

#[test]
fn a_live_sender_takes_the_place_of_a_replay_that_came_first() {
    let key = key();
    // The second replay claims a later start, so only the answer to a challenge tells them apart.
    for (hour, feedback) in [(1, false), (3, true)] {
        let (old, mut bench) = (recording(key, hour), private(key, sender(key, 2).feedback(feedback)));
        replay(&mut bench, &old[..10]);
        for datagram in &old[10..50] {
            bench.receiver.handle(datagram, ADDRESS, bench.now);
            bench.run(1);
        }
        bench.finish();
        assert_eq!(bench.receiver.statistics().senders, 2);
        assert!(bench.shown.last().map(|shown| &shown.picture) == bench.sent.last().map(|sent| &sent.1));
    }
}

#[test]
fn a_restarted_sender_loses_no_frame_and_gets_in_even_if_its_clock_went_back() {
    let key = key();
    for (hour, feedback) in [(3, true), (3, false), (1, true)] {
        let mut bench = private(key, sender(key, 2).feedback(feedback));
        bench.run(20);
        bench.wait(100 * MS);
        bench.restart_sender_as(sender(key, hour).feedback(feedback));
        bench.run(60);
        bench.finish();
        assert_eq!(bench.receiver.statistics().senders, 2);
        assert!(bench.shown.last().map(|shown| &shown.picture) == bench.sent.last().map(|sent| &sent.1));
        assert!(hour == 1 || bench.shown.len() == 80 && bench.inexact().is_empty());
    }
}

#[test]
fn datagrams_that_a_late_joiner_never_saw_do_not_keep_a_restarted_sender_out() {
    let key = key();
    let mut bench = private(key, sender(key, 1));
    bench.run(75);
    let unseen: Vec<_> = bench.wire.iter().map(|(_, datagram)| datagram.clone()).collect();
    bench.restart_receiver_as(ReceiverConfig::new().key(key));
    let joined = bench.now;
    bench.run(20);
    bench.restart_sender_as(sender(key, 2));
    for datagram in &unseen[..50] {
        bench.receiver.handle(datagram, ADDRESS, bench.now - joined);
        bench.run(3);
    }
    assert_eq!(bench.receiver.statistics().senders, 2);
    bench.finish();
    assert!(bench.shown.last().map(|shown| &shown.picture) == bench.sent.last().map(|sent| &sent.1));
}

/// Runs `second` beside the bench's own sender, to the same receiver.
fn overlap(bench: &mut Bench, second: &mut Bench, frames: usize) {
    for _ in 0..frames {
        let heard = bench.reports.len();
        second.run(1);
        second.wire.drain(..).for_each(|(_, datagram)| bench.receiver.handle(&datagram, ADDRESS, bench.now));
        bench.run(1);
        bench.reports[heard..].iter().for_each(|report| second.sender.handle(report, second.now));
    }
}

#[test]
fn a_live_sender_keeps_its_place_against_a_second_that_has_the_key() {
    let key = key();
    let (mut bench, mut second) = (private(key, sender(key, 1)), private(key, sender(key, 2)));
    bench.run(10);
    overlap(&mut bench, &mut second, 125);
    let heard = bench.receiver.statistics();
    assert!(heard.senders == 1 && heard.foreign > 100 && heard.frames > 130, "{heard:?}");
}

#[test]
fn a_recording_of_a_second_sender_that_once_answered_does_not_displace_a_later_one() {
    let key = key();
    let (mut bench, mut second) = (private(key, sender(key, 1)), private(key, sender(key, 2)));
    bench.run(10);
    overlap(&mut bench, &mut second, 15);
    second.run(10);
    let unseen: Vec<_> = second.wire.iter().map(|(_, datagram)| datagram.clone()).collect();
    bench.restart_sender_as(sender(key, 3).feedback(false));
    bench.run(40);
    replay(&mut bench, &unseen);
    let heard = bench.receiver.statistics();
    assert_eq!((heard.senders, heard.replayed), (2, unseen.len() as u64));
}

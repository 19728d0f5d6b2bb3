//! The rate under its ceiling.

use std::time::Duration;

use polyadic_frame::{Bitrate, Integrity};
use polyadic_transport::{SenderConfig, live_encoder};

use crate::bench::*;

/// A link of `rate` bits a second that drops what would wait longer than `queue`.
fn bottleneck(rate: f64, queue: Duration) -> Path {
    let mut free_at = Duration::ZERO;
    Box::new(move |datagram, now| {
        if free_at > now + queue {
            return Vec::new();
        }
        free_at = free_at.max(now) + Duration::from_secs_f64(8.0 * datagram.len() as f64 / rate);
        vec![(free_at - now + DELAY, datagram)]
    })
}

fn allowed(bench: &Bench) -> f64 {
    bench.sender.statistics().rate.map_or(0.0, |rate| rate.bits_per_second() as f64 / RATE as f64)
}

#[test]
fn when_the_link_halves_the_queue_drains_and_afterwards_the_rate_returns() {
    let mut bench = Bench::standard();
    bench.run(25);
    bench.there = bottleneck(RATE as f64 / 2.0, 1_000 * MS);
    bench.run(125);
    for (index, shown) in (0..).zip(&bench.shown).skip(50) {
        assert!(shown.time - index * FRAME < 220 * MS, "frame {index} came at {:?}", shown.time);
    }
    assert!(bench.recent_rate(100 * FRAME) > 0.4 * RATE as f64);
    bench.there = clean();
    bench.run(100);
    assert_eq!(allowed(&bench), 1.0);
}

#[test]
fn a_link_that_drops_its_excess_without_a_queue_is_heeded() {
    let mut bench = Bench::standard();
    let (mut tokens, mut last) = (0.0f64, Duration::ZERO);
    bench.there = dropping(move |datagram, now| {
        (tokens, last) = ((tokens + (now - last).as_secs_f64() * RATE as f64 / 16.0).min(3_000.0), now);
        let lost = tokens < datagram.len() as f64;
        tokens -= if lost { 0.0 } else { datagram.len() as f64 };
        lost
    });
    bench.run(200);
    assert!(bench.recent_rate(125 * FRAME) < 0.7 * RATE as f64, "{}", bench.recent_rate(125 * FRAME));
}

#[test]
fn noise_and_jitter_are_not_taken_for_congestion() {
    let mut draws = 0..;
    let jittery: Path = Box::new(move |datagram, _| {
        vec![(DELAY + MS * (scramble(draws.next().unwrap()) % 40) as u32, datagram)]
    });
    for (name, path) in [("10% loss", lossy(10, 3)), ("30% loss", lossy(30, 4)), ("jitter", jittery)] {
        let mut bench = Bench::standard();
        bench.there = path;
        bench.run(200);
        assert!(
            bench.recent_rate(150 * FRAME) > 0.8 * RATE as f64,
            "{name}: {}",
            bench.recent_rate(150 * FRAME)
        );
    }
}

#[test]
fn a_longer_route_costs_the_rate_only_for_a_while() {
    let mut bench = Bench::standard();
    bench.run(25);
    bench.there = Box::new(|datagram, _| vec![(150 * MS, datagram)]);
    bench.run(175);
    assert_eq!(allowed(&bench), 1.0);
}

#[test]
fn when_reports_stop_the_rate_falls_and_it_returns_with_them() {
    let steady = || live_encoder(clip());
    for encoder in [live(), steady(), steady().max_error(0)] {
        let mut bench = Bench::new(encoder, SenderConfig::new());
        bench.run(50);
        let usual = bench.recent_rate(25 * FRAME);
        bench.back = dropping(|_, _| true);
        bench.run(200);
        assert!(bench.recent_rate(25 * FRAME) < 0.15 * usual);
        bench.back = clean();
        bench.run(75);
        assert!(bench.recent_rate(25 * FRAME) > 0.8 * usual);
        assert_eq!(bench.shown.last().map(|shown| shown.integrity), Some(Integrity::Exact));
    }
}

#[test]
fn a_pause_of_the_camera_or_a_one_way_link_is_no_reason_to_back_off() {
    let mut paused = Bench::standard();
    paused.run(10);
    paused.wait(20_000 * MS);
    paused.run(1);
    let mut one_way = Bench::new(live(), SenderConfig::new().feedback(false));
    one_way.run_apart(20, 1_000 * MS);
    assert_eq!([allowed(&paused), allowed(&one_way)], [1.0, 1.0]);
}

#[test]
fn the_ceiling_can_be_moved_both_ways_but_not_under_the_lowest_rate() {
    let mut bench = Bench::standard();
    for ceiling in [RATE, RATE / 4, RATE * 3 / 2] {
        bench.sender.set_ceiling(&mut bench.encoder, Bitrate::new(ceiling)).unwrap();
        assert!(bench.sender.set_ceiling(&mut bench.encoder, Bitrate::new(100)).is_err());
        bench.run(75);
        let share = bench.recent_rate(50 * FRAME) / ceiling as f64;
        assert!((0.85..1.03).contains(&share), "{ceiling}: {share}");
    }
    bench.finish();
    assert_eq!((bench.inexact(), bench.key_frames()), (vec![], 1));
}

//! Loss in runs, which sending again makes good.

use std::ops::Range;
use std::time::Duration;

use crate::bench::*;

fn during(fade: Range<u128>) -> Path {
    dropping(move |_, now| fade.contains(&now.as_millis()))
}

/// A link that has had a fade of 100 ms in each of four seconds, so that the sender expects more.
fn seasoned() -> Bench {
    let mut bench = Bench::standard();
    bench.there = dropping(|_, now| (400..500).contains(&(now.as_millis() % 1_000)));
    bench.run(100);
    bench
}

fn longest_delay(bench: &Bench, from: usize) -> Duration {
    (0..)
        .zip(&bench.shown)
        .skip(from)
        .map(|(index, shown)| shown.time - index * FRAME)
        .max()
        .unwrap_or_default()
}

#[test]
fn fades_of_several_frames_are_made_good_by_sending_again_and_get_no_repair() {
    let mut bench = Bench::standard();
    let is_faded = |_: &_, now: std::time::Duration| now.as_millis() % 1_000 >= 850;
    (bench.there, bench.back) = (dropping(is_faded), dropping(is_faded));
    bench.run(110);
    bench.finish();
    assert_eq!((bench.inexact(), bench.sender.statistics().repair_packets), (vec![], 0));
}

#[test]
fn what_a_fade_takes_is_sent_again_before_it_ends_and_nothing_else_is() {
    let mut bench = seasoned();
    let before = bench.sender.statistics().resent;
    bench.there = during(4_000..4_160);
    bench.run(4);
    assert!(bench.sender.statistics().resent > before);
    bench.run(20);
    bench.finish();
    assert_eq!(
        (bench.inexact(), bench.sender.statistics().resent),
        (vec![], bench.receiver.statistics().lost)
    );
}

#[test]
fn a_second_fade_may_take_what_was_sent_again() {
    let mut bench = seasoned();
    bench.there = dropping(|_, now| matches!(now.as_millis(), 4_000..4_030 | 4_060..4_150));
    bench.run(25);
    bench.finish();
    assert_eq!(bench.inexact(), []);
}

#[test]
fn without_a_way_back_a_frame_waits_only_so_long() {
    let mut bench = seasoned();
    (bench.there, bench.back) = (during(4_000..4_050), during(4_000..4_600));
    bench.run(40);
    bench.finish();
    assert!(bench.inexact().last().is_some_and(|&last| last < 125), "{:?}", bench.inexact());
    assert!(longest_delay(&bench, 100) < 300 * MS, "{:?}", longest_delay(&bench, 100));
}

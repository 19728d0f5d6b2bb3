//! Either end may start late, or again.

use polyadic_transport::SenderConfig;

use crate::bench::*;

#[test]
fn a_restarted_receiver_gets_a_refresh_and_no_key_frame() {
    let mut bench = Bench::standard();
    bench.run(30);
    bench.restart_receiver();
    bench.run(40);
    bench.finish();
    assert!(bench.shown.len() >= 40 && bench.shown[0].packet.stream_header().is_some());
    assert!(bench.inexact().last().is_some_and(|&last| last < 55), "{:?}", bench.inexact());
    assert_eq!((bench.key_frames(), bench.sender.statistics().refreshes), (1, 1));
}

#[test]
fn a_late_joiner_on_a_one_way_link_is_exact_within_two_sweeps() {
    for joins in [21, 25, 29] {
        let mut bench = Bench::new(live().refresh(10), SenderConfig::new().feedback(false));
        bench.run(joins);
        bench.restart_receiver();
        bench.run(25);
        bench.finish();
        assert!(bench.inexact().last().is_some_and(|&last| last < joins + 20), "{:?}", bench.inexact());
    }
}

#[test]
fn no_frame_of_a_restarted_sender_is_lost() {
    for says_farewell in [true, false] {
        let mut bench = Bench::standard();
        bench.run(20);
        if says_farewell {
            bench.sender.finish();
        }
        bench.wait(100 * MS);
        bench.restart_sender();
        bench.run(40);
        bench.finish();
        assert_eq!((bench.shown.len(), bench.inexact()), (60, vec![]));
        let firsts: Vec<_> = (0..60).filter(|&index| bench.shown[index].first).collect();
        assert_eq!(firsts, [0, 20]);
        assert!(bench.shown.is_sorted_by(|a, b| a.taken + FRAME <= b.taken));
        assert_eq!((bench.receiver.statistics().senders, bench.receiver.statistics().foreign), (2, 0));
    }
}

//! Repair, feedback and refresh.

use polyadic_frame::Integrity;
use polyadic_transport::{Repair, SenderConfig};

use crate::bench::*;

fn without_repair() -> Bench {
    Bench::new(live(), SenderConfig::new().repair(Repair::Percent(0)))
}

/// Loses the next RTP packet.
fn one_loss() -> Path {
    let mut pending = true;
    dropping(move |datagram, _| !is_rtcp(datagram) && std::mem::take(&mut pending))
}

#[test]
fn repair_restores_packets_within_their_frame() {
    let mut bench = Bench::new(live(), SenderConfig::new().repair(Repair::Percent(50)).feedback(false));
    let mut count = 0;
    bench.there = dropping(move |_, _| {
        count += 1;
        count % 9 == 1
    });
    bench.run(40);
    bench.finish();
    assert_eq!((bench.shown.len(), bench.inexact()), (40, vec![]));
    assert!(bench.receiver.statistics().restored > 5);
}

#[test]
fn a_packet_is_sent_again_only_where_that_is_allowed_and_quick() {
    for (allowed, way_back, resent) in [(true, DELAY, 1), (false, DELAY, 0), (true, 5 * DELAY, 0)] {
        let mut bench = Bench::new(live(), SenderConfig::new().resend(allowed));
        bench.back = Box::new(move |report, _| vec![(way_back, report)]);
        bench.run(20);
        bench.there = one_loss();
        bench.run(20);
        bench.finish();
        assert_eq!((bench.sender.statistics().resent, bench.inexact().is_empty()), (resent, resent == 1));
        assert!((0..).zip(&bench.shown).all(|(index, shown)| shown.time < index * FRAME + 200 * MS));
    }
}

#[test]
fn a_reported_loss_heals_without_a_key_frame_or_a_refresh() {
    let mut bench = without_repair();
    bench.run(20);
    bench.there = one_loss();
    bench.run(30);
    bench.finish();
    let inexact = bench.inexact();
    assert!((1..=8).contains(&inexact.len()) && inexact[0] >= 19, "{inexact:?}");
    assert_eq!((bench.key_frames(), bench.sender.statistics().refreshes), (1, 0));
}

#[test]
fn a_loss_heals_though_the_first_reports_of_it_are_lost() {
    let mut bench = without_repair();
    bench.run(20);
    (bench.there, bench.back) = (one_loss(), lossy(100, 0));
    bench.run(8);
    bench.back = clean();
    bench.run(22);
    bench.finish();
    assert!(bench.inexact().last().is_some_and(|&last| last < 40), "{:?}", bench.inexact());
    assert_eq!((bench.sender.statistics().gaps, bench.sender.statistics().refreshes), (1, 0));
}

#[test]
fn a_loss_heals_though_every_report_of_it_is_lost() {
    for way_back_returns in [true, false] {
        let mut bench = without_repair();
        bench.run(10);
        (bench.there, bench.back) = (one_loss(), lossy(100, 0));
        bench.run(30);
        if way_back_returns {
            bench.back = clean();
        }
        bench.run(45);
        bench.finish();
        assert!(bench.inexact().last().is_some_and(|&last| last < 80), "{:?}", bench.inexact());
        assert_eq!(bench.key_frames(), 1);
    }
}

#[test]
fn repair_follows_the_loss_up_and_down() {
    let mut bench = Bench::new(live(), SenderConfig::new().resend(false));
    (bench.there, bench.back) = (lossy(8, 1), lossy(8, 2));
    bench.run(150);
    let lossy = bench.sender.statistics();
    assert!(
        lossy.repair_packets * 10 > lossy.packets && lossy.repair_packets * 2 < lossy.packets,
        "{lossy:?}"
    );
    (bench.there, bench.back) = (clean(), clean());
    bench.run(400);
    let before = bench.sender.statistics().repair_packets;
    bench.run(25);
    assert_eq!(bench.sender.statistics().repair_packets, before);
    bench.finish();
    assert!(bench.inexact().iter().all(|&frame| frame < 162), "{:?}", bench.inexact());
}

#[test]
fn a_one_way_link_delivers_every_frame_and_heals_within_two_sweeps() {
    for seed in 0..4 {
        let mut bench = Bench::new(live().refresh(10), SenderConfig::new().feedback(false));
        let lossy_frames = 30 + 3 * seed as usize;
        bench.there = lossy(20, seed);
        bench.run(lossy_frames);
        bench.there = clean();
        bench.run(25);
        bench.finish();
        assert_eq!((bench.shown.len(), bench.key_frames()), (bench.sent.len(), 1));
        let last_loss =
            bench.shown.iter().rposition(|shown| shown.integrity == Integrity::Concealed).unwrap();
        assert!(bench.inexact().last().is_some_and(|&last| last < last_loss + 20), "{:?}", bench.inexact());
    }
}

#[test]
fn frames_lost_whole_at_the_start_the_middle_and_the_end_are_handed_out() {
    let mut bench = Bench::standard();
    // The first outlasts the time for which packets are kept to be sent again.
    let outages = [std::time::Duration::ZERO..450 * MS, 1_200 * MS..4_200 * MS, 5_800 * MS..6_100 * MS];
    bench.there = dropping(move |_, now| outages.iter().any(|outage| outage.contains(&now)));
    // Reports would have the last frames sent again until they got through.
    bench.back = dropping(|_, now| now >= 5_800 * MS);
    bench.run(150);
    bench.finish();
    assert_eq!(bench.shown.len(), 150);
    let inexact = bench.inexact();
    assert!([0, 60, 149].iter().all(|frame| inexact.contains(frame)), "{inexact:?}");
    assert!([28, 135].iter().all(|frame| !inexact.contains(frame)), "{inexact:?}");
}

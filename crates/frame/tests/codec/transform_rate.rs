//! `transform` under a cap, a bit rate, a floor and a time budget.

use std::time::Duration;

use polyadic_frame::stream::FrameKind;
use polyadic_frame::{Bitrate, Integrity, Layout, Psnr};
use proptest::prelude::*;

use crate::support::{
    Scene, assert_same_everywhere, config, decoder, encode, format, formats, luma_psnr, round_trip, seeded,
    sizes,
};
use crate::transform::{SPEEDS, at_quality};

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_cap_holds_through_cuts_noise_and_flashes(
        (format, scenes) in (formats(80, 12), prop::collection::vec(Scene::any(), 8)),
        cap in prop_oneof![Just(128), 128..3000usize],
        (quality, speed, limit) in (1..=100u32, 0..3usize, 32..2000usize),
    ) {
        let clip: Vec<_> = scenes.iter().enumerate().map(|(frame, scene)| scene.picture(format, frame)).collect();
        let config = at_quality(format, quality).speed(SPEEDS[speed]).max_frame_bytes(cap).keyint(3).max_slice_bytes(limit);
        let packets = round_trip(&config, &clip).packets;
        prop_assert!(sizes(&packets).all(|size| size <= cap));
        prop_assert!(packets.iter().all(|packet| !packet.header().skipped()));
    }

    #[test]
    fn the_bucket_never_overflows(
        (format, scenes) in (formats(80, 12), prop::collection::vec(Scene::any(), 10)),
        (per_frame, buffer_frames, refresh) in (130..2000usize, 1..8usize, 0..4u32),
    ) {
        let clip: Vec<_> = scenes.iter().enumerate().map(|(frame, scene)| scene.picture(format, frame)).collect();
        let buffer = Duration::from_millis(40 * buffer_frames as u64);
        let config = config(format).bitrate(Bitrate::new(per_frame as u64 * 200)).buffer(buffer).keyint(4).refresh(refresh);
        let mut level = 0usize;
        for size in sizes(&round_trip(&config, &clip).packets) {
            level = level.saturating_sub(per_frame) + size;
            prop_assert!(level <= per_frame * buffer_frames);
        }
    }

    #[test]
    fn the_floor_holds_on_every_frame(
        (format, scenes) in (formats(50, 12), prop::collection::vec(Scene::any(), 3)),
        (floor, speed) in (15.0..47.0, 0..3usize),
    ) {
        let clip: Vec<_> = (0..6).map(|frame| scenes[frame / 2].picture(format, frame)).collect();
        let trip = round_trip(&config(format).speed(SPEEDS[speed]).min_psnr(Psnr::new(floor).unwrap()), &clip);
        prop_assert!(trip.packets.iter().all(|packet| !packet.header().missed_floor()));
        prop_assert!(clip.iter().zip(&trip.decoded).all(|(a, b)| luma_psnr(a, b) >= floor));
    }
}

#[test]
fn a_floor_is_held_closely_and_a_cap_wins_over_it() {
    let format = format(96, 64, Layout::Grey, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 30);
    let floored = |decibels| config(format).min_psnr(Psnr::new(decibels).unwrap());
    for floor in [30.0, 36.0, 44.0] {
        let trip = round_trip(&floored(floor), &clip);
        let mean = clip.iter().zip(&trip.decoded).map(|(a, b)| luma_psnr(a, b)).sum::<f64>() / 30.0;
        assert!((floor..floor + 1.0).contains(&mean), "{mean} dB for {floor}");
    }
    let packets = round_trip(&floored(48.0).max_frame_bytes(300), &clip).packets;
    assert!(sizes(&packets).all(|size| size <= 300));
    assert!(packets.iter().all(|packet| packet.header().missed_floor()));
}

#[test]
fn the_mean_rate_is_within_two_percent() {
    let format = format(128, 96, Layout::Yuv420, 8);
    let clip: Vec<_> = Scene::View { noise: 4 }.clip(format, 50).into_iter().cycle().take(250).collect();
    for buffer in [200, 1000] {
        let config = config(format).bitrate(Bitrate::new(100_000)).buffer(Duration::from_millis(buffer));
        let bytes: usize = sizes(&encode(&config, &clip)).sum();
        assert!(bytes.abs_diff(125_000) <= 2500, "{bytes} with {buffer} ms");
    }
}

#[test]
fn key_frames_that_are_asked_for_often_find_room_in_the_bucket() {
    let clip = Scene::View { noise: 4 }.clip(format(128, 96, Layout::Yuv420, 8), 20);
    let mut encoder = config(clip[0].format()).bitrate(Bitrate::new(100_000)).build().unwrap();
    let mut last_key = 0;
    for _ in 0..5 {
        encoder.request_key_frame();
        last_key =
            clip.iter().map(|picture| encoder.encode(picture).unwrap().to_record().len()).collect::<Vec<_>>()
                [0];
    }
    assert!(last_key > 6 * 500, "{last_key}");
}

#[test]
fn a_scene_that_needs_few_bits_gets_no_filler() {
    let clip = Scene::Still.clip(format(64, 48, Layout::Yuv420, 8), 150);
    let packets = encode(&config(clip[0].format()).bitrate(Bitrate::new(2_000_000)), &clip);
    assert!(sizes(&packets[100..]).all(|size| size <= 16));
}

#[test]
fn a_still_view_sharpens_at_128_bytes_and_a_refresh_stands_in_for_its_key_frame() {
    let clip = Scene::Still.clip(format(96, 64, Layout::Yuv420, 8), 200);
    let trip = round_trip(&config(clip[0].format()).max_frame_bytes(128).keyint(100), &clip);
    let psnr: Vec<_> = trip.decoded.iter().map(|picture| luma_psnr(picture, &clip[0])).collect();
    assert!(psnr[99] > 38.0 && psnr[100..].iter().all(|&psnr| psnr > 30.0), "{psnr:?}");
    assert_eq!(trip.packets[100].header().kind(), FrameKind::Refresh);

    let mut joiner = decoder(&trip.packets[100..]);
    let integrity: Vec<_> =
        trip.packets[100..].iter().map(|packet| joiner.decode(packet).unwrap().integrity).collect();
    assert_eq!((integrity[0], integrity[99]), (Integrity::Inherited, Integrity::Exact));
    assert!(*joiner.picture() == trip.decoded[199]);
}

#[test]
fn no_area_starves_while_another_churns() {
    let format = format(528, 512, Layout::Grey, 8);
    let churn = |frame: usize| {
        let noise = Scene::Noise.picture(crate::support::format(528, 48, Layout::Grey, 8), frame);
        polyadic_frame::Picture::from_fn(format, |_, x, y| noise.sample(0, x, y).unwrap_or(220))
    };
    let mut encoder = config(format).max_frame_bytes(128).build().unwrap();
    let pictures = [churn(0), churn(1)];
    for frame in 0..60 {
        assert!(encoder.encode(&pictures[frame % 2]).unwrap().to_record().len() <= 128);
    }
    let shown = encoder.reconstruction();
    assert!((4..32).all(|row| {
        (0..33).all(|column| shown.sample(0, column * 16 + 8, row * 16 + 8).unwrap().abs_diff(220) < 40)
    }));
}

#[test]
fn a_rate_gives_the_same_bytes_everywhere() {
    let format = format(528, 512, Layout::Grey, 8);
    let config =
        config(format).speed(SPEEDS[0]).bitrate(Bitrate::new(400_000)).buffer(Duration::from_millis(200));
    assert_same_everywhere(&config, &Scene::View { noise: 2 }.clip(format, 3));
}

#[test]
fn a_frame_that_has_no_time_sends_what_it_has() {
    let clip = Scene::Still.clip(format(64, 48, Layout::Yuv420, 8), 30);
    let trip = round_trip(&config(clip[0].format()).time_budget(Duration::ZERO), &clip);
    assert!(luma_psnr(&clip[0], &trip.decoded[0]) < 25.0 && luma_psnr(&clip[0], &trip.decoded[29]) > 30.0);
}

#[test]
fn a_budget_that_is_never_neared_changes_no_byte() {
    let clip = Scene::View { noise: 2 }.clip(format(96, 64, Layout::Yuv420, 8), 12);
    let plain = config(clip[0].format());
    assert!(encode(&plain.clone().time_budget(Duration::from_secs(3600)), &clip) == encode(&plain, &clip));
}

/// Where the time runs out depends on the machine, and none of this may.
#[test]
fn wherever_the_time_runs_out_every_frame_makes_progress_and_decodes_exactly() {
    let clip = Scene::Still.clip(format(96, 64, Layout::Yuv420, 8), 40);
    for microseconds in [20, 100, 500, 2500] {
        let config =
            config(clip[0].format()).speed(SPEEDS[2]).time_budget(Duration::from_micros(microseconds));
        let trip = round_trip(&config, &clip);
        assert!(trip.packets.iter().all(|packet| !packet.header().skipped()));
        assert!(luma_psnr(&clip[0], &trip.decoded[39]) > 30.0, "{microseconds} µs");
    }
}

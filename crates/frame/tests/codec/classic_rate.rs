//! `classic` under a cap, a bit rate, a floor and a time budget.

use std::time::Duration;

use polyadic_core_math::metrics::Distortion;
use polyadic_frame::stream::FrameKind;
use polyadic_frame::{Bitrate, Integrity, Layout, Psnr, RateSearch, SimdLevel};
use proptest::prelude::*;

use crate::classic::{classic, factor};
use crate::support::{Scene, decoder, encode, format, formats, luma_psnr, round_trip, seeded, sizes};

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_cap_holds_through_cuts_noise_and_flashes(
        (format, scenes) in (formats(60, 16), prop::collection::vec(Scene::any(), 6)),
        cap in prop_oneof![Just(128), 128..3000usize],
        (contours, limit) in (any::<bool>(), 32..2000usize),
    ) {
        let clip: Vec<_> = scenes.iter().enumerate().map(|(frame, scene)| scene.picture(format, frame)).collect();
        let config = classic(format).max_frame_bytes(cap).keyint(3).contours(contours).max_slice_bytes(limit);
        let packets = round_trip(&config, &clip).packets;
        prop_assert!(sizes(&packets).all(|size| size <= cap));
        prop_assert!(packets.iter().all(|packet| !packet.header().skipped()));
    }

    #[test]
    fn the_bucket_never_overflows(
        (format, scenes) in (formats(60, 16), prop::collection::vec(Scene::any(), 8)),
        (per_frame, buffer_frames, quadratic) in (130..2000usize, 1..6usize, any::<bool>()),
    ) {
        let clip: Vec<_> = scenes.iter().enumerate().map(|(frame, scene)| scene.picture(format, frame)).collect();
        let config = classic(format)
            .bitrate(Bitrate::new(per_frame as u64 * 8 * 25))
            .buffer(Duration::from_millis(40 * buffer_frames as u64))
            .rate_search(if quadratic { RateSearch::Quadratic } else { RateSearch::Bisection })
            .keyint(4);
        let mut level = 0usize;
        for size in sizes(&round_trip(&config, &clip).packets) {
            level = level.saturating_sub(per_frame) + size;
            prop_assert!(level <= per_frame * buffer_frames);
        }
    }

    #[test]
    fn the_floor_holds_on_every_frame(format in formats(50, 16), scene in Scene::any(), floor in 20.0..48.0) {
        let clip = scene.clip(format, 3);
        let trip = round_trip(&classic(format).min_psnr(Psnr::new(floor).unwrap()), &clip);
        prop_assert!(trip.packets.iter().all(|packet| !packet.header().missed_floor()));
        prop_assert!(clip.iter().zip(&trip.decoded).all(|(a, b)| luma_psnr(a, b) >= floor));
    }
}

#[test]
fn a_lower_floor_takes_fewer_bytes_and_a_cap_wins_over_it() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 3);
    let floored = |decibels| classic(format).min_psnr(Psnr::new(decibels).unwrap());
    let bytes = [28.0, 33.0, 38.0].map(|floor| round_trip(&floored(floor), &clip).bytes());
    assert!(bytes.is_sorted_by(|a, b| a < b), "{bytes:?}");
    let packets = round_trip(&floored(45.0).max_frame_bytes(800), &clip).packets;
    assert!(sizes(&packets).all(|size| size <= 800));
    assert!(packets.iter().all(|packet| packet.header().missed_floor()));
}

#[test]
fn a_cap_that_is_never_reached_changes_nothing() {
    let format = format(70, 50, Layout::Yuv422, 8);
    let (config, clip) = (classic(format).keyint(2), Scene::View { noise: 2 }.clip(format, 3));
    assert_eq!(encode(&config.clone().max_frame_bytes(100_000), &clip), encode(&config, &clip));
}

#[test]
fn the_mean_rate_is_within_two_percent() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 100);
    for buffer in [200, 1000] {
        let config = classic(format).bitrate(Bitrate::new(100_000)).buffer(Duration::from_millis(buffer));
        let bytes: usize = sizes(&encode(&config, &clip)).sum();
        assert!(bytes.abs_diff(50_000) <= 1000, "{bytes} with {buffer} ms");
    }
}

#[test]
fn a_still_view_sharpens_at_128_bytes_and_a_refresh_stands_in_for_its_key_frame() {
    let format = format(64, 48, Layout::Yuv420, 8);
    let clip = vec![Scene::Still.picture(format, 0); 100];
    let trip = round_trip(&classic(format).max_frame_bytes(128).quality_factor(factor(1)).keyint(60), &clip);
    let psnr: Vec<_> = trip.decoded.iter().map(|picture| luma_psnr(picture, &clip[0])).collect();
    assert!(psnr[59] > 35.0 && psnr[60..].iter().all(|&psnr| psnr > 30.0), "{psnr:?}");
    assert_eq!(trip.packets[60].header().kind(), FrameKind::Refresh);

    let mut joiner = decoder(&trip.packets[60..]);
    let integrity: Vec<_> =
        trip.packets[60..].iter().map(|packet| joiner.decode(packet).unwrap().integrity).collect();
    assert_eq!((integrity[0], integrity[39]), (Integrity::Inherited, Integrity::Exact));
    assert!(*joiner.picture() == trip.decoded[99]);
}

#[test]
fn no_area_starves_behind_noise() {
    let format = format(64, 48, Layout::Rgb, 8);
    let packets = encode(&classic(format).max_frame_bytes(128), &Scene::Extremes.clip(format, 36));
    for turn in packets.chunks(12) {
        let origins =
            turn.iter().flat_map(|packet| decoder(&packets).blocks(packet)).map(|block| block.origin);
        assert_eq!(origins.collect::<std::collections::HashSet<_>>().len(), 12);
    }
}

#[test]
fn the_ladder_subsamples_chroma_last_and_the_decoded_layout_stays() {
    let format = format(48, 32, Layout::Yuv444, 8);
    let clip = Scene::View { noise: 0 }.clip(format, 1);
    let coarsest = round_trip(&classic(format).quality_factor(factor(25)), &clip);
    let trip = round_trip(&classic(format).max_frame_bytes(coarsest.bytes() - 20), &clip);
    assert!(trip.dump().contains("qf 25 chroma qf 25 steps linear chroma blocks 2"), "{}", trip.dump());
    let chroma_error = Distortion::between(SimdLevel::best(), &clip[0], &trip.decoded[0]).unwrap().plane(1);
    assert!(trip.decoded[0].format() == format && chroma_error.psnr() > 22.0);
    insta::assert_snapshot!(trip.fingerprint());
}

#[test]
fn frames_are_skipped_only_when_their_time_has_run_out() {
    let format = format(64, 48, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 2 }.clip(format, 3);
    let hurried = round_trip(&classic(format).time_budget(Duration::ZERO), &clip).packets;
    assert!(hurried[1..].iter().all(|packet| packet.header().skipped()));
    assert_eq!(
        encode(&classic(format).time_budget(Duration::from_secs(3600)), &clip),
        encode(&classic(format), &clip)
    );
}

//! `eigen-palette`: its errors, its choice of divisor and its syntax.

use polyadic_core_math::Alpha;
use polyadic_core_math::metrics::Distortion;
use polyadic_frame::{ConfigError, EncoderConfig, Layout, Method, Picture, PictureFormat, Psnr, SimdLevel};
use proptest::prelude::*;

use crate::support::{Scene, Trip, all_formats, config, format, round_trip, seeded};

fn palette(format: PictureFormat) -> EncoderConfig {
    config(format).method(Method::EigenPalette)
}

fn lowest_psnr(source: &Picture, decoded: &Picture) -> f64 {
    let (format, errors) =
        (source.format(), Distortion::between(SimdLevel::best(), source, decoded).unwrap());
    let worst = errors.planes().iter().map(|plane| plane.squared()).max().unwrap() as f64;
    10.0 * (f64::from(format.depth().max_sample()).powi(2) * (format.width() * format.height()) as f64
        / worst)
        .log10()
}

fn divisor(trip: &Trip) -> u16 {
    trip.dump().lines().find_map(|line| line.trim().strip_prefix("divisor ")?.parse().ok()).unwrap()
}

#[test]
fn grey_pictures_are_exact_and_need_no_indices() {
    for layout in [Layout::Grey, Layout::Rgb] {
        let format = format(40, 30, layout, 10);
        let clip = [Picture::from_fn(format, |_, x, y| (x * y) as u16)];
        let trip = round_trip(&palette(format), &clip);
        assert_eq!(trip.decoded, clip);
        assert!(trip.bytes() < 40 * 30 * 10 / 8 + 60, "{} bytes", trip.bytes());
    }
}

#[test]
fn a_floor_gets_the_largest_divisor_that_meets_it_in_every_channel() {
    for (bits, decibels) in [(8, 42.0), (10, 36.0), (10, 53.1), (16, 50.0), (16, 80.0)] {
        let format = format(48, 32, Layout::Rgb, bits);
        let clip = Scene::View { noise: 3 }.clip(format, 2);
        let trip = round_trip(&palette(format).min_psnr(Psnr::new(decibels).unwrap()), &clip);
        assert!(
            clip.iter().zip(&trip.decoded).all(|(source, decoded)| lowest_psnr(source, decoded) >= decibels)
        );
        let coarser = round_trip(&palette(format).chroma_divisor(divisor(&trip) + 1), &clip[..1]);
        assert!(lowest_psnr(&clip[0], &coarser.decoded[0]) < decibels, "{bits} bits, {decibels} dB");
    }
}

#[test]
fn a_divisor_beside_a_floor_is_the_largest_allowed() {
    let format = format(32, 32, Layout::Yuv444, 10);
    let config = palette(format).min_psnr(Psnr::new(20.0).unwrap()).chroma_divisor(7);
    assert_eq!(divisor(&round_trip(&config, &Scene::Still.clip(format, 1))), 7);
}

#[test]
fn a_floor_out_of_reach_is_reported() {
    let format = format(32, 32, Layout::Rgb, 8);
    let mut encoder = palette(format).min_psnr(Psnr::new(70.0).unwrap()).build().unwrap();
    encoder.encode(&Scene::Noise.picture(format, 0)).unwrap();
    assert_eq!(encoder.statistics().missed_floors(), 1);
}

#[test]
fn a_divisor_under_two_is_refused() {
    let error = palette(format(8, 8, Layout::Rgb, 8)).chroma_divisor(1).build().unwrap_err();
    assert!(matches!(error, ConfigError::Invalid { setting: "the chroma divisor", .. }));
}

#[test]
fn snapshots() {
    let still = format(21, 18, Layout::Rgb, 10).with_alpha(Alpha::Present);
    insta::assert_snapshot!("still", round_trip(&palette(still), &Scene::Still.clip(still, 1)).dump());
    let video = format(50, 36, Layout::Yuv420, 8);
    let trip = round_trip(&palette(video).chroma_divisor(3), &Scene::View { noise: 0 }.clip(video, 2));
    insta::assert_snapshot!("video", trip.dump());
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn errors_stay_within_the_divisor_and_alpha_is_exact(
        format in all_formats(50),
        scene in Scene::any(),
        divisor in prop_oneof![2..25u16, 2..=u16::MAX],
    ) {
        let clip = scene.clip(format, 3);
        let trip = round_trip(&palette(format).chroma_divisor(divisor), &clip);
        prop_assert!(trip.largest_error(&clip) <= divisor.saturating_add(2));
        let errors = Distortion::between(SimdLevel::best(), &clip[2], &trip.decoded[2]).unwrap();
        prop_assert_eq!(errors.plane(format.layout().colour_planes()).squared(), 0);
    }
}

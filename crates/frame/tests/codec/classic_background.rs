//! `classic-background`: its bound, and its syntax.

use polyadic_frame::{BlockKind, EncoderConfig, Layout, Method, Picture, PictureFormat};
use proptest::prelude::*;

use crate::support::{LAYOUTS, Scene, all_formats, config, decoder, encode, format, round_trip, seeded};

fn background(format: PictureFormat, threshold: u16) -> EncoderConfig {
    config(format).method(Method::ClassicBackground).filter_threshold(threshold)
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn the_threshold_bounds_every_sample_of_every_frame(
        (format, scene) in (all_formats(70), Scene::any()),
        threshold in prop_oneof![Just(0), 0..12u16, any::<u16>()],
        limit in prop_oneof![Just(usize::MAX), 32..2000usize],
    ) {
        let clip = scene.clip(format, 4);
        let trip = round_trip(&background(format, threshold).keyint(3).max_slice_bytes(limit), &clip);
        prop_assert!(trip.largest_error(&clip) <= threshold);
    }
}

#[test]
fn the_syntax_and_bytes_are_stable() {
    let small = format(40, 24, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 2 }.clip(small, 3);
    insta::assert_snapshot!("dump", round_trip(&background(small, 3), &clip).dump());
    let fingerprint = |layout| {
        let format = format(37, 35, layout, 16);
        let trip = round_trip(&background(format, 1), &Scene::View { noise: 2 }.clip(format, 3));
        format!("{layout}: {}\n", trip.fingerprint())
    };
    insta::assert_snapshot!("layouts", LAYOUTS.map(fingerprint).concat());
}

#[test]
fn the_published_mask_is_coded_in_29_bits_after_its_two_maxima() {
    let format = format(6, 6, Layout::Grey, 8);
    let dynamic = |at| at == 19 || (24..29).contains(&at) || (30..33).contains(&at);
    let moved = Picture::from_fn(format, |_, x, y| if dynamic(6 * y + x) { 140 } else { 128 });
    let dump = round_trip(&background(format, 0), &[Picture::new(format), moved]).dump();
    assert!(dump.contains(&format!("dynamic 9 of 36 mask bits {}", 2 * 6 + 29)), "{dump}");
}

#[test]
fn slices_keep_the_limit_and_fill_most_of_it() {
    let format = format(160, 96, Layout::Yuv420, 8);
    for packet in
        encode(&background(format, 1).max_slice_bytes(1200), &Scene::View { noise: 3 }.clip(format, 2))
    {
        let lengths: Vec<_> = packet.slices().iter().map(|slice| slice.bytes().len()).collect();
        assert!(lengths.iter().all(|&len| len <= 1200), "{lengths:?}");
        assert!(lengths.iter().sum::<usize>() > 800 * lengths.len(), "{lengths:?}");
    }
}

#[test]
fn the_block_map_shows_where_the_object_moved() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let packets = encode(&background(format, 0), &Scene::View { noise: 0 }.clip(format, 2));
    let blocks = decoder(&packets).blocks(&packets[1]);
    let moved = blocks.iter().filter(|block| block.kind == BlockKind::Last).map(|block| block.origin);
    assert_eq!(moved.collect::<Vec<_>>(), [(0, 0), (16, 0), (0, 16), (16, 16)]);
}

#[test]
fn a_key_frame_keeps_mid_grey_at_any_threshold() {
    let clip = [Picture::new(format(8, 8, Layout::Yuv420, 8))];
    assert!(
        (0..40).all(|threshold| round_trip(&background(clip[0].format(), threshold), &clip).decoded == clip)
    );
}

//! `aperture`: its bound and its syntax.

use polyadic_core_math::Alpha;
use polyadic_frame::{EncoderConfig, Layout, Method, Picture, PictureFormat};
use proptest::prelude::*;

use crate::support::{Scene, all_formats, config, format, round_trip, samples, seeded};

fn aperture(format: PictureFormat) -> EncoderConfig {
    config(format).method(Method::Aperture)
}

#[test]
fn an_aperture_runs_on_across_rows() {
    let format = format(4, 2, Layout::Grey, 8);
    let picture = Picture::from_fn(format, |_, x, y| [[10, 12, 11, 20], [21, 22, 22, 5]][y][x]);
    let trip = round_trip(&aperture(format).max_error(1), &[picture]);
    assert_eq!(samples(&trip.decoded[0]).collect::<Vec<_>>(), [11, 11, 11, 21, 21, 21, 21, 5]);
    // The worked example of docs/format/aperture.md, after the slice's place.
    assert_eq!(
        trip.packets[0].slices()[0].bytes()[1..10],
        [0x05, 0x0B, 0x08, 0x14, 0x54, 0xC0, 0x37, 0x85, 0x80]
    );
}

#[test]
fn a_wider_bound_takes_fewer_bytes() {
    let format = format(64, 48, Layout::Rgb, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 1);
    let bytes = [0, 4, 16].map(|bound| round_trip(&aperture(format).max_error(bound), &clip).bytes());
    assert!(bytes[0] > 2 * bytes[1] && bytes[1] > 2 * bytes[2], "{bytes:?}");
}

#[test]
fn snapshots() {
    let video = format(50, 36, Layout::Yuv420, 8);
    let trip = round_trip(&aperture(video).max_error(2), &Scene::View { noise: 0 }.clip(video, 2));
    insta::assert_snapshot!("video", trip.dump());
    let still = format(21, 18, Layout::Rgb, 16).with_alpha(Alpha::Present);
    insta::assert_snapshot!("deep_still", round_trip(&aperture(still), &Scene::Still.clip(still, 1)).dump());
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_bound_holds(
        format in all_formats(50),
        scene in Scene::any(),
        bound in prop_oneof![Just(0), 0..12u16, any::<u16>()],
        slice_limit in prop_oneof![Just(usize::MAX), 32..2000usize],
    ) {
        let clip = scene.clip(format, 3);
        let trip = round_trip(&aperture(format).max_error(bound).max_slice_bytes(slice_limit), &clip);
        prop_assert!(trip.largest_error(&clip) <= bound);
    }
}

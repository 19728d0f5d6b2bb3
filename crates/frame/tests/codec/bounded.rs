//! The bound, the sizes and the syntax of `bounded`.

use polyadic_core_math::Alpha;
use polyadic_frame::stream::Completeness;
use polyadic_frame::{BitDepth, BlockKind, Integrity, Layout, Method, Packet, Picture, PictureFormat, Speed};
use proptest::prelude::*;

use crate::support::*;

fn bytes(clip: &[Picture], bound: u16) -> usize {
    let trip = round_trip(&config(clip[0].format()).max_error(bound), clip);
    assert!(trip.largest_error(clip) <= bound);
    trip.bytes()
}

/// A clip of 16 bits whose samples `widen` makes from another's.
fn widened(clip: &[Picture], widen: impl Fn(u16) -> u16) -> Vec<Picture> {
    let format = clip[0].format().with_depth(BitDepth::SIXTEEN);
    let wide = |picture: &Picture| {
        Picture::from_fn(format, |plane, x, y| widen(picture.sample(plane, x, y).unwrap()))
    };
    clip.iter().map(wide).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_sample_keeps_the_bound(
        format in all_formats(40),
        scenes in [Scene::any(), Scene::any()],
        bound in prop_oneof![Just(0), 1..4u16, 4..300u16, any::<u16>()],
        speed in prop::sample::select(&[Speed::Fast, Speed::Medium, Speed::Slow][..]),
        slice_limit in prop_oneof![Just(usize::MAX), 32..900usize],
    ) {
        let clip = scenes.map(|scene| scene.clip(format, 3)).concat();
        let config = config(format).max_error(bound).speed(speed).keyint(5).max_slice_bytes(slice_limit);
        prop_assert!(round_trip(&config, &clip).largest_error(&clip) <= bound);
    }

    #[test]
    fn noise_grows_by_at_most_two_percent(format in all_formats(50), bound in 0..3u16) {
        assert_noise_fits(format, bound);
    }
}

fn assert_noise_fits(format: PictureFormat, bound: u16) {
    let plain = (format.sample_count() * format.depth().bits() as usize).div_ceil(8);
    for packet in encode(&config(format).max_error(bound), &Scene::Noise.clip(format, 4)) {
        let len =
            Packet::new(*packet.header(), packet.slices().to_vec(), Completeness::Whole).to_record().len();
        assert!(len <= plain + plain / 50 + 24, "{format}: {len} bytes for {plain}");
    }
}

#[test]
fn noise_fits_in_tiny_thin_and_large_pictures() {
    for (width, height) in [(1, 1), (2, 2), (3, 5), (1, 900), (900, 1), (2, 900), (17, 17), (176, 144)] {
        for (layout, bits) in
            [(Layout::Grey, 8), (Layout::Yuv420, 8), (Layout::Yuv411, 10), (Layout::Rgb, 16)]
        {
            for alpha in [Alpha::Absent, Alpha::Present] {
                assert_noise_fits(format(width, height, layout, bits).with_alpha(alpha), 0);
            }
        }
    }
}

#[test]
fn a_creeping_ramp_never_drifts_past_the_bound() {
    for (bits, bound) in [(8, 1), (8, 5), (12, 2), (16, 3)] {
        let format = format(21, 18, Layout::Yuv420, bits);
        let clip = Scene::Ramp.clip(format, 300);
        assert_eq!(round_trip(&config(format).max_error(bound).keyint(0), &clip).largest_error(&clip), bound);
    }
}

#[test]
fn twelve_bits_in_sixteen_cost_what_twelve_do() {
    let format = format(96, 64, Layout::Grey, 12);
    let widenings: [fn(u16) -> u16; 3] = [|low| low, |high| high << 4, |full| full << 4 | full >> 8];
    for scene in [Scene::View { noise: 3 }, Scene::View { noise: 90 }, Scene::Noise] {
        let clip = scene.clip(format, 8);
        let twelve = bytes(&clip, 0);
        for (index, widen) in widenings.into_iter().enumerate() {
            let wide = widened(&clip, widen);
            let sixteen = bytes(&wide, 0);
            assert!(sixteen <= twelve + twelve / 100, "{scene:?} {index}: {sixteen} against {twelve}");
            assert!([7, 16, 17, 40].into_iter().all(|bound| bytes(&wide, bound) <= sixteen + sixteen / 100));
        }
    }
}

#[test]
fn the_unused_low_bits_may_change_from_frame_to_frame() {
    let clip = Scene::View { noise: 1 }.clip(format(40, 24, Layout::Yuv420, 8), 2);
    let widenings: [fn(u16) -> u16; 4] = [|v| v << 8, |v| v * 257, |v| v * 200 + 1, |v| v << 3];
    let mixed = widenings.map(|widen| widened(&clip, widen)).concat();
    assert!(bytes(&mixed, 0) > bytes(&mixed, 300));
}

#[test]
fn a_view_within_the_bound_costs_no_slice() {
    let format = format(200, 120, Layout::Yuv420, 8);
    let still = Scene::Still.picture(format, 0);
    let packets = encode(&config(format).max_error(2), &[still.clone(), still]);
    assert!(packets[1].slices().is_empty());
}

#[test]
fn the_background_averages_the_noise_away() {
    // Noise of seven equal values holds 2.81 bits. Taken from one other noisy frame, it would hold 3.52.
    let format = format(96, 64, Layout::Grey, 8);
    let noisy = |frame| {
        Picture::from_fn(format, |_, x, y| (scramble([x, y]) % 200 + scramble([frame, x, y]) % 7) as u16)
    };
    let packets = encode(&config(format).max_error(0), &(0..20).map(noisy).collect::<Vec<_>>());
    let bits = 8.0 * packets[19].to_record().len() as f64 / format.sample_count() as f64;
    assert!((2.81..3.3).contains(&bits), "{bits}");
}

#[test]
fn planes_that_change_together_are_paid_for_about_once() {
    let grey = Scene::View { noise: 12 }.clip(format(128, 96, Layout::Grey, 8), 6);
    let format = grey[0].format().with_layout(Layout::Rgb);
    let tripled = |picture: &Picture| Picture::from_fn(format, |_, x, y| picture.sample(0, x, y).unwrap());
    let (one, three) = (bytes(&grey, 0), bytes(&grey.iter().map(tripled).collect::<Vec<_>>(), 0));
    assert!(three < 2 * one, "{three} against {one}");
}

#[test]
fn deep_pictures_and_alpha_are_lossless_by_default() {
    for format in
        [format(20, 9, Layout::Rgb, 13), format(20, 9, Layout::Yuv420, 8).with_alpha(Alpha::Present)]
    {
        let clip = Scene::View { noise: 2 }.clip(format, 2);
        let trip = round_trip(&config(format), &clip);
        let header = trip.packets[0].stream_header().unwrap();
        assert_eq!((header.method(), header.max_error(), trip.decoded), (Method::Bounded, Some(0), clip));
    }
}

#[test]
fn threads_and_simd_levels_change_nothing() {
    let large = format(528, 512, Layout::Grey, 8);
    assert_same_everywhere(&config(large).max_error(1), &Scene::View { noise: 2 }.clip(large, 2));
    for (format, bound) in [(format(70, 50, Layout::Rgb, 16), 0), (format(45, 37, Layout::Yuv411, 10), 3)] {
        assert_same_everywhere(&config(format).max_error(bound), &Scene::View { noise: 9 }.clip(format, 5));
    }
}

#[test]
fn slices_keep_the_limit_and_decode_without_one_another() {
    let format = format(100, 70, Layout::Yuv422, 8);
    let trip = round_trip(
        &config(format).max_error(0).max_slice_bytes(1000),
        &Scene::View { noise: 1 }.clip(format, 2),
    );
    let lengths: Vec<_> =
        trip.packets.iter().flat_map(Packet::slices).map(|slice| slice.bytes().len()).collect();
    assert!(lengths.len() > 8 && lengths.iter().all(|&len| len <= 1000), "{lengths:?}");

    for slice in trip.packets[1].slices() {
        let alone = Packet::new(*trip.packets[1].header(), vec![slice.clone()], Completeness::Partial);
        let mut decoder = decoder(&trip.packets);
        let covered: Vec<_> = decoder.blocks(&alone).iter().map(|block| block.origin).collect();
        decoder.decode(&trip.packets[0]).unwrap();
        let decoded = decoder.decode(&alone).unwrap();
        assert_eq!(decoded.integrity, Integrity::Concealed);
        for (x, y) in (0..70).flat_map(|y| (0..100).map(move |x| (x, y))) {
            let expected = &trip.decoded[usize::from(covered.contains(&(x / 16 * 16, y / 16 * 16)))];
            assert_eq!(decoded.picture.sample(0, x, y), expected.sample(0, x, y));
        }
    }
}

#[test]
fn blocks_say_how_they_were_coded_and_share_out_the_bits() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let view = Scene::View { noise: 0 };
    let clip = [view.picture(format, 0), view.picture(format, 1), Scene::Noise.picture(format, 0)];
    let packets = encode(&config(format).max_error(0), &clip);
    let blocks = [0, 1, 2].map(|frame| decoder(&packets).blocks(&packets[frame]));
    let count = |frame: usize, kind| blocks[frame].iter().filter(|block| block.kind == kind).count();
    assert_eq!(
        [count(0, BlockKind::Intra), count(1, BlockKind::Still), count(2, BlockKind::Raw)],
        [24, 20, 24]
    );
    let (bits, len) =
        (blocks[0].iter().map(|block| block.bits).sum::<usize>(), packets[0].slices()[0].bytes().len());
    assert!((len * 97 / 100..=len).contains(&(bits / 8)));
}

#[test]
fn snapshots() {
    let small = format(40, 20, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 1 }.clip(small, 3);
    insta::assert_snapshot!("syntax", round_trip(&config(small).max_error(1).baseline(true), &clip).dump());

    let cases = [
        (format(150, 70, Layout::Grey, 8), 0, 4),
        (format(67, 45, Layout::Yuv411, 10), 2, 9),
        (format(67, 45, Layout::Rgb, 16).with_alpha(Alpha::Present), 0, 700),
    ];
    let line = |(format, bound, noise): (PictureFormat, u16, u16)| {
        let clip = [Scene::View { noise }.clip(format, 10), Scene::Noise.clip(format, 1)].concat();
        format!(
            "{format}, bound {bound}: {}\n",
            round_trip(&config(format).max_error(bound).baseline(true), &clip).fingerprint()
        )
    };
    insta::assert_snapshot!("fingerprints", cases.map(line).concat());
}

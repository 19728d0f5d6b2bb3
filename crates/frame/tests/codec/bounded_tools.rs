//! Palettes, mosaics, channels in turn, signed samples and exact zeros in `bounded`.

use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{
    BayerPattern, ClipInfo, ConfigError, DecodeError, DecoderConfig, EncoderConfig, Integrity, Interleave,
    Layout, Method, Packet, Picture, PictureFormat, Signedness,
};
use proptest::prelude::*;

use crate::support::*;

const VIEW: Scene = Scene::View { noise: 1 };

fn mapped(picture: &Picture, format: PictureFormat, map: impl Fn(u16) -> u16) -> Picture {
    Picture::from_fn(format, |plane, x, y| map(picture.sample(plane, x, y).unwrap()))
}

/// A scene as a depth camera gives it: few values, with gaps that widen with distance, and 0 for the nearest.
fn depth(scene: Scene, format: PictureFormat, frame: usize) -> Picture {
    let narrow = scene.picture(format.with_depth(polyadic_frame::BitDepth::EIGHT), frame);
    let peak = u32::from(format.depth().max_sample());
    mapped(
        &narrow,
        format,
        |value| if value < 70 { 0 } else { (u32::from(value / 2).pow(2) * peak / 16200) as u16 },
    )
}

fn depth_clip(frames: usize) -> Vec<Picture> {
    (0..frames).map(|frame| depth(VIEW, format(96, 64, Layout::Grey, 16), frame)).collect()
}

fn clip_info(format: PictureFormat, change: impl FnOnce(&mut ClipInfo)) -> ClipInfo {
    let mut clip = ClipInfo::new(format);
    change(&mut clip);
    clip
}

fn lossless_bytes(config: EncoderConfig, clip: &[Picture]) -> usize {
    let trip = round_trip(&config.max_error(0), clip);
    assert!(trip.decoded == clip);
    trip.bytes()
}

fn feature_bits(config: EncoderConfig) -> u64 {
    polyadic_entropy::varint::take(&mut &config.build().unwrap().stream_header().to_bytes()[1..]).unwrap()
}

fn palette_lines(trip: &Trip) -> Vec<String> {
    let lines = |packet| decoder(&trip.packets).dump(packet);
    let line =
        |text: String| text.lines().map(str::trim).find(|line| line.starts_with("palette")).map(String::from);
    trip.packets.iter().map(lines).map(|text| line(text).unwrap_or_default()).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_bound_and_the_zeros_hold_with_any_mix_of_tools(
        format in prop_oneof![all_formats(48), formats(48, 16).prop_map(|format| format.with_layout(Layout::Grey))],
        scenes in prop::collection::vec((Scene::any(), any::<bool>()), 3),
        bound in prop_oneof![Just(0), 1..6u16, 6..400u16, any::<u16>()],
        (channels, planes) in (1..4u16, 1..3u16),
        [is_signed, is_mosaic, keep_zero, is_cut] in any::<[bool; 4]>(),
        first in 0..9u64,
    ) {
        let info = clip_info(format, |clip| {
            clip.signedness = if is_signed { Signedness::Signed } else { Signedness::Unsigned };
            clip.bayer = (is_mosaic && format.plane_count() == 1).then_some(BayerPattern::Grbg);
            clip.interleave = Interleave::new(channels, planes).unwrap();
        });
        let picture = |frame: usize| match scenes[frame / 4] {
            (scene, true) => depth(scene, format, frame),
            (scene, false) => scene.picture(format, frame),
        };
        let clip: Vec<_> = (0..12).map(picture).collect();
        let config = EncoderConfig::new(info).max_error(bound).keep_zero(keep_zero).keyint(9).first_number(first);
        let trip = round_trip(&if is_cut { config.max_slice_bytes(300) } else { config }, &clip);
        prop_assert!(trip.largest_error(&clip) <= bound);
        prop_assert_eq!(trip.packets[0].stream_header().unwrap().clip(), &info);
        let zero = if is_signed { format.depth().mid_sample() } else { 0 };
        let mut pairs = trip.decoded.iter().flat_map(samples).zip(clip.iter().flat_map(samples));
        prop_assert!(!keep_zero || pairs.all(|(decoded, source)| (decoded == zero) == (source == zero)));
    }
}

#[test]
fn few_distinct_values_cost_about_what_their_ranks_do() {
    let clip = depth_clip(6);
    let mut values: Vec<_> = clip.iter().flat_map(samples).collect();
    values.sort_unstable();
    values.dedup();
    let format = clip[0].format();
    let rank = |picture| mapped(picture, format, |value| values.binary_search(&value).unwrap() as u16);
    let ranks = lossless_bytes(config(format).baseline(true), &clip.iter().map(rank).collect::<Vec<_>>());
    let with_palette = lossless_bytes(config(format), &clip);
    assert!(with_palette < ranks * 21 / 20, "{with_palette} against {ranks}");
    assert!(with_palette < lossless_bytes(config(format).baseline(true), &clip) / 2);
}

#[test]
fn a_palette_grows_gives_way_to_dense_samples_and_comes_back() {
    let format = format(96, 64, Layout::Grey, 16);
    let steps = |values: &'static [u16]| {
        Picture::from_fn(format, move |_, x, y| values[scramble([values.len(), x, y]) % values.len()])
    };
    let mut clip = vec![steps(&[7, 900, 5000]), steps(&[7, 30, 900, 5000, 6001]), steps(&[30, 900])];
    clip.extend((0..3).map(|frame| Picture::from_fn(format, |_, x, y| scramble([frame, x, y]) as u16 % 64)));
    clip.extend((0..30).map(|frame| if frame % 2 == 0 { steps(&[5, 777]) } else { steps(&[5, 777, 777]) }));
    let trip = round_trip(&config(format).max_error(0), &clip);
    assert!(trip.decoded == clip);
    let lines = palette_lines(&trip);
    assert_eq!(
        lines[..4],
        ["palette of 3 adds [7, 900, 5000]", "palette of 5 adds [30, 6001]", "palette of 5 adds []", ""]
    );
    assert!(lines.contains(&"palette of 2 adds [5, 777]".into()), "{lines:?}");
}

#[test]
fn dense_samples_cost_no_more_than_in_a_baseline_stream() {
    for (format, bound) in [(format(96, 64, Layout::Yuv420, 8), 0), (format(40, 30, Layout::Grey, 16), 2)] {
        let (clip, config) = (Scene::View { noise: 200 }.clip(format, 20), config(format).max_error(bound));
        assert_eq!(round_trip(&config, &clip).bytes(), round_trip(&config.baseline(true), &clip).bytes());
    }
}

#[test]
fn the_loss_of_a_palettes_growth_is_reported_and_ends_at_the_key_frame() {
    let mut clip = depth_clip(6);
    clip[1..].iter_mut().for_each(|picture| picture.planes_mut::<u16>()[0].row_mut(9).fill(12345));
    let packets = encode(&config(clip[0].format()).max_error(0).keyint(4), &clip);
    let mut decoder = decoder(&packets);
    for (number, packet) in packets.iter().enumerate() {
        let decoded = decoder.decode(&if number == 1 { Packet::lost(1) } else { packet.clone() }).unwrap();
        let is_exact = !(1..4).contains(&number);
        assert_eq!(
            (decoded.integrity == Integrity::Exact, *decoded.picture == clip[number]),
            (is_exact, is_exact)
        );
    }
}

#[test]
fn keeping_zero_leaves_most_of_what_a_bound_saves() {
    let format = format(96, 64, Layout::Grey, 12);
    // Holes among samples far from zero, and then dark samples all round it.
    for floor in [800, 1800] {
        let lowered = |frame| {
            mapped(&Scene::View { noise: 40 }.picture(format, frame), format, |v| v.saturating_sub(floor))
        };
        let holed = |frame| mapped(&lowered(frame), format, |v| if floor == 800 && v < 400 { 0 } else { v });
        let (clip, config) = ((0..5).map(holed).collect::<Vec<_>>(), config(format).max_error(6));
        let (free, kept) = (round_trip(&config, &clip), round_trip(&config.keep_zero(true), &clip));
        let zeros = |clip: &[Picture]| clip.iter().flat_map(samples).map(|v| v == 0).collect::<Vec<_>>();
        assert!(zeros(&kept.decoded) == zeros(&clip) && zeros(&free.decoded) != zeros(&clip));
        assert!(kept.bytes() < free.bytes() * 11 / 10, "{floor}: {} against {}", kept.bytes(), free.bytes());
    }
}

#[test]
fn a_mosaic_is_predicted_from_its_own_colours() {
    let (colour, grey) = (format(97, 63, Layout::Rgb, 8), format(97, 63, Layout::Grey, 8));
    let filtered = |x: usize, y: usize| [1, 2, 0][x % 2 + y % 2];
    let smooth = |_, x, y| (40 + (x + y) / 2 + 50 * filtered(x, y) + scramble([x, y]) % 3) as u16;
    let clip = [Picture::from_fn(grey, smooth)];
    let mosaic = |format| EncoderConfig::new(clip_info(format, |clip| clip.bayer = Some(BayerPattern::Rggb)));
    let plain = |_, x: usize, y: usize| clip[0].sample(0, x, y).unwrap() - 50 * filtered(x, y) as u16;
    let (filtered, unfiltered) =
        (lossless_bytes(mosaic(grey), &clip), lossless_bytes(config(grey), &[Picture::from_fn(grey, plain)]));
    assert!(filtered < unfiltered * 5 / 4, "{filtered} against {unfiltered}");
    assert!(filtered < lossless_bytes(config(grey), &clip) * 2 / 3);
    assert!(matches!(mosaic(colour).build(), Err(ConfigError::Format { .. })));
}

#[test]
fn a_mosaics_colours_share_their_detail_and_its_noise_grows_by_at_most_two_percent() {
    let grey = format(96, 64, Layout::Grey, 8);
    let mosaic = EncoderConfig::new(clip_info(grey, |clip| clip.bayer = Some(BayerPattern::Bggr)));
    // Stripes that all four colours see, and stripes of each colour's own.
    let stripes = |colours: usize| {
        let stripe = |x: usize, y: usize| scramble([x / 2, (x % 2 + y % 2 * 2) % colours]) % 40;
        [Picture::from_fn(grey, |_, x, y| (stripe(x, y) * (scramble([y / 2]) % 5)) as u16)]
    };
    let (shared, apart) =
        (lossless_bytes(mosaic.clone(), &stripes(1)), lossless_bytes(mosaic.clone(), &stripes(4)));
    assert!(shared < apart * 19 / 20, "{shared} against {apart}");
    let noise = lossless_bytes(mosaic, &Scene::Noise.clip(grey, 4));
    assert!(noise <= 4 * (grey.sample_count() * 51 / 50 + 24), "{noise}");
}

#[test]
fn channels_and_planes_in_turn_cost_about_what_they_do_apart() {
    let format = format(64, 48, Layout::Grey, 12);
    let frame = |turn: usize, time: usize| {
        Picture::from_fn(format, |_, x, y| {
            (scramble([turn, x, y]) % 999 + scramble([time, turn, x, y]) % 4) as u16
        })
    };
    let apart =
        |turn| lossless_bytes(config(format), &(0..8).map(|time| frame(turn, time)).collect::<Vec<_>>());
    let clip: Vec<_> = (0..48).map(|number| frame(number % 6, number / 6)).collect();
    let info = clip_info(format, |clip| clip.interleave = Interleave::new(2, 3).unwrap());
    let (together, apart) =
        (lossless_bytes(EncoderConfig::new(info), &clip), (0..6).map(apart).sum::<usize>());
    assert!(together < apart * 21 / 20, "{together} against {apart}");
    assert!(together < lossless_bytes(config(format), &clip) / 2);
}

#[test]
fn turns_are_followed_only_as_far_as_key_frames_and_memory_allow() {
    let header = |side, keyint| -> StreamHeader {
        let info = clip_info(format(side, side, Layout::Grey, 8), |clip| {
            clip.interleave = Interleave::new(3, 40).unwrap()
        });
        *EncoderConfig::new(info).max_error(0).keyint(keyint).build().unwrap().stream_header()
    };
    let periods = [(16, 250), (16, 100), (16, 3), (1024, 250)]
        .map(|(side, keyint)| header(side, keyint).clip().interleave.period());
    assert_eq!(periods, [120, 3, 1, 3]);
    let refusal = DecoderConfig::new().max_pixels(16 * 16 * 119).build(&header(16, 250)).unwrap_err();
    assert!(matches!(refusal, DecodeError::InterleaveLimit { pictures: 120, .. }));
}

#[test]
fn a_stream_requires_only_the_tools_that_it_may_use() {
    let format = format(16, 16, Layout::Grey, 12);
    let with =
        |change: fn(&mut ClipInfo)| EncoderConfig::new(clip_info(format, change)).method(Method::Bounded);
    let (signed, mosaic) = (
        with(|clip| clip.signedness = Signedness::Signed),
        with(|clip| clip.bayer = Some(BayerPattern::Bggr)),
    );
    let turns = with(|clip| clip.interleave = Interleave::new(2, 1).unwrap());
    let cut = [&with(|_| {}), &signed, &mosaic, &turns]
        .map(|config| feature_bits(config.clone().max_slice_bytes(900)));
    assert_eq!((cut, feature_bits(with(|_| {}))), ([0, 16, 64, 128], 32));
    assert_eq!([mosaic, turns].map(|config| feature_bits(config.baseline(true))), [0, 0]);
    assert_eq!(feature_bits(signed.clone().method(Method::Aperture)), 16);
    assert!(matches!(signed.baseline(true).build(), Err(ConfigError::Baseline(_))));
}

#[test]
fn threads_and_simd_levels_change_nothing() {
    let format = format(528, 512, Layout::Grey, 16);
    let info = clip_info(format, |clip| {
        (clip.bayer, clip.interleave) = (Some(BayerPattern::Gbrg), Interleave::new(2, 1).unwrap())
    });
    let clip: Vec<_> = (0..3).map(|frame| depth(VIEW, format, frame)).collect();
    assert_same_everywhere(&EncoderConfig::new(info).max_error(3).keep_zero(true), &clip);
}

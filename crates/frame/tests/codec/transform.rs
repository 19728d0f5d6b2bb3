//! `transform` at a steady quality.

use polyadic_frame::{BlockKind, EncoderConfig, Layout, Picture, PictureFormat, Quality, Speed};
use proptest::prelude::*;

use crate::support::{
    Scene, assert_same_everywhere, config, decoder, format, formats, luma_psnr, round_trip, scramble, seeded,
    sizes,
};

pub(crate) const SPEEDS: [Speed; 3] = [Speed::Fast, Speed::Medium, Speed::Slow];

pub(crate) fn at_quality(format: PictureFormat, quality: u32) -> EncoderConfig {
    config(format).quality(Quality::new(quality).unwrap())
}

/// A window on a wider view, with its corner at `(left, top)` and its luma passed through `light`.
pub(crate) fn window(
    format: PictureFormat,
    (left, top): (usize, usize),
    light: impl Fn(u16) -> u16,
) -> Picture {
    let wide =
        PictureFormat::new(format.width() + left, format.height() + top, format.layout(), format.depth());
    let view = Scene::Still.picture(wide.unwrap(), 0);
    Picture::from_fn(format, |plane, x, y| {
        let (across, down) = format.plane_shift(plane);
        let sample = view.sample(plane, x + (left >> across), y + (top >> down)).unwrap_or(0);
        if plane == 0 { light(sample) } else { sample }
    })
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_decoder_follows_the_encoder(
        (format, scenes) in (formats(70, 12), prop::collection::vec(Scene::any(), 3)),
        (quality, speed, limit) in (1..=100u32, 0..3usize, prop::option::of(32..600usize)),
    ) {
        let clip: Vec<_> = (0..9).map(|frame| scenes[frame / 3].picture(format, frame)).collect();
        let mut config = at_quality(format, quality).speed(SPEEDS[speed]).keyint(7);
        if let Some(limit) = limit {
            config = config.max_slice_bytes(limit);
        }
        let packets = round_trip(&config, &clip).packets;
        let decoder = decoder(&packets);
        for packet in &packets {
            let dump = decoder.dump(packet);
            let runs = dump.lines().filter_map(|line| line.split_once("macroblocks ")?.1.split_once(' ')?.0.split_once(".."));
            for (slice, (start, end)) in packet.slices().iter().zip(runs) {
                let single = end.parse::<usize>().unwrap() == start.parse::<usize>().unwrap() + 1;
                prop_assert!(single || slice.bytes().len() <= limit.unwrap_or(usize::MAX));
            }
        }
    }

    #[test]
    fn the_best_quality_passes_48_db_on_anything(format in formats(40, 12), scene in Scene::any(), speed in 0..3usize) {
        prop_assume!(format.layout() != Layout::Rgb && format.width() * format.height() >= 64);
        let clip = scene.clip(format, 3);
        let trip = round_trip(&at_quality(format, 100).speed(SPEEDS[speed]), &clip);
        prop_assert!(clip.iter().zip(&trip.decoded).all(|(a, b)| luma_psnr(a, b) > 48.0));
    }
}

#[test]
fn the_bytes_are_the_same_everywhere() {
    let large = format(528, 512, Layout::Yuv420, 8);
    // The pan carries vectors across the edge between the two bands.
    let mut clip = Scene::View { noise: 2 }.clip(large, 2);
    clip.push(window(large, (2, 6), |sample| sample));
    for speed in [Speed::Fast, Speed::Medium] {
        assert_same_everywhere(&at_quality(large, 40).speed(speed), &clip);
    }
    for (layout, bits, speed) in [
        (Layout::Yuv420, 8, Speed::Medium),
        (Layout::Yuv422, 12, Speed::Slow),
        (Layout::Rgb, 10, Speed::Medium),
    ] {
        let format = format(70, 50, layout, bits);
        assert_same_everywhere(
            &at_quality(format, 70).speed(speed),
            &Scene::View { noise: 3 }.clip(format, 5),
        );
    }
}

#[test]
fn higher_qualities_are_larger_and_closer() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 6);
    let points: Vec<_> = (0..=20)
        .map(|step| {
            let trip = round_trip(&at_quality(format, (step * 5).max(1)), &clip);
            (trip.bytes(), clip.iter().zip(&trip.decoded).map(|(a, b)| luma_psnr(a, b)).sum::<f64>())
        })
        .collect();
    assert!(points.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1), "{points:?}");
}

#[test]
fn every_layout_and_depth_keeps_its_colours() {
    for (layout, bits) in crate::support::LAYOUTS.into_iter().zip([8, 9, 10, 11, 12, 8]) {
        let clip = Scene::View { noise: 0 }.clip(format(37, 29, layout, bits), 3);
        let largest = round_trip(&at_quality(clip[0].format(), 100), &clip).largest_error(&clip);
        // RGB is coded as YCbCr, and blue takes luma's error plus 1.77 times that of Cb.
        let allowed = if layout == Layout::Rgb { 5 } else { 4 };
        assert!(largest >> (bits - 8) <= allowed, "{layout:?} is off by {largest}");
    }
}

#[test]
fn a_view_that_does_not_change_soon_takes_no_slices() {
    let clip = Scene::Still.clip(format(200, 120, Layout::Yuv420, 8), 80);
    let packets = round_trip(&config(clip[0].format()), &clip).packets;
    assert!(sizes(&packets[60..]).all(|size| size <= 16));
}

#[test]
fn a_view_that_is_uncovered_comes_from_the_background() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let mut clip = Scene::Still.clip(format, 9);
    clip[5..8].fill(Scene::Flat(30).picture(format, 0));
    let packets = round_trip(&config(format), &clip).packets;
    assert!(decoder(&packets).blocks(&packets[8]).iter().all(|block| block.kind == BlockKind::Background));
    assert!(packets[8].to_record().len() * 20 < packets[0].to_record().len());
}

#[test]
fn panning_shaking_and_a_change_of_light_are_cheap_and_leave_no_ghost() {
    let format = format(160, 128, Layout::Yuv420, 8);
    let clips: [&dyn Fn(usize) -> Picture; 3] = [
        &|frame| window(format, (2 * frame, 0), |sample| sample),
        &|frame| {
            window(format, (2 * (scramble([frame]) % 3), 2 * (scramble([frame, 1]) % 3)), |sample| sample)
        },
        &|frame| window(format, (0, 0), |sample| sample * (20 - frame as u16) / 20),
    ];
    for (index, picture) in clips.into_iter().enumerate() {
        let clip: Vec<_> = (0..8).map(picture).collect();
        let trip = round_trip(&at_quality(format, 60), &clip);
        let sizes: Vec<_> = sizes(&trip.packets).collect();
        assert!(sizes[1..].iter().all(|size| size * 8 < sizes[0]), "clip {index}: {sizes:?}");
        assert!(clip.iter().zip(&trip.decoded).all(|(a, b)| luma_psnr(a, b) > 38.0), "clip {index}");
    }
}

#[test]
fn a_cut_leaves_nothing_of_the_scene_before() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip =
        [Scene::Still, Scene::Still, Scene::Ramp, Scene::Flat(200)].map(|scene| scene.picture(format, 0));
    // The old scene's grain, 43 dB down, is under the dead zone and may stay where it is predicted from.
    for speed in SPEEDS {
        let trip = round_trip(&config(format).speed(speed), &clip);
        assert!(clip[2..].iter().zip(&trip.decoded[2..]).all(|(a, b)| luma_psnr(a, b) > 40.0), "{speed}");
    }
}

#[test]
fn a_small_thing_that_moves_survives_noise() {
    let format = format(96, 32, Layout::Grey, 8);
    let inside =
        |frame: usize, x: usize, y: usize| (frame * 2..frame * 2 + 3).contains(&x) && (12..18).contains(&y);
    let sample =
        |frame, x, y| (if inside(frame, x, y) { 60 } else { 120 } + scramble([frame, x, y]) % 9) as u16;
    let clip: Vec<_> = (0..40).map(|frame| Picture::from_fn(format, |_, x, y| sample(frame, x, y))).collect();
    for (frame, picture) in round_trip(&at_quality(format, 50), &clip).decoded.iter().enumerate() {
        assert!(picture.sample(0, frame * 2 + 1, 15).unwrap() < 90, "it is missing in frame {frame}");
        assert!(
            (0..frame.saturating_sub(1) * 2).all(|x| picture.sample(0, x, 15).unwrap() > 100),
            "a trail in frame {frame}"
        );
    }
}

#[test]
fn quality_does_not_sink_over_2000_frames() {
    let format = format(48, 32, Layout::Yuv420, 8);
    let round = Scene::View { noise: 2 }.clip(format, 50);
    let clip: Vec<_> = round.iter().cycle().take(2000).cloned().collect();
    let trip = round_trip(&at_quality(format, 50).keyint(0), &clip);
    let mean = |from: usize| {
        (from..from + 200).map(|at| luma_psnr(&clip[at], &trip.decoded[at])).sum::<f64>() / 200.0
    };
    assert!(mean(1800) > mean(100) - 0.3, "{} after {}", mean(1800), mean(100));
}

#[test]
fn snapshots() {
    let clip = Scene::View { noise: 1 }.clip(format(32, 16, Layout::Yuv420, 8), 3);
    insta::assert_snapshot!("dump", round_trip(&at_quality(clip[0].format(), 25), &clip).dump());
    let clip = Scene::View { noise: 2 }.clip(format(100, 60, Layout::Yuv420, 8), 20);
    let prints = SPEEDS.map(|speed| {
        format!("{speed}: {}", round_trip(&config(clip[0].format()).speed(speed), &clip).fingerprint())
    });
    insta::assert_snapshot!("speeds", prints.join("\n"));
}

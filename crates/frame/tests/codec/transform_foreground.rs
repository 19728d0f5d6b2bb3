//! What people look at: faint things, flat ground, a new scene, and the regions that a caller names.

use polyadic_frame::{ConfigError, Layout, LookaheadEncoder, Method, Picture, Quality, Region};

use crate::support::{Scene, config, format, luma_psnr, scramble, sizes};
use crate::transform::at_quality;
use crate::transform_lookahead::{trip, trip_with};

const DELAYS: [u32; 2] = [0, 16];

/// A grey clip with noise of up to three steps either way.
fn noisy_clip(
    (width, height): (usize, usize),
    frames: usize,
    clean: impl Fn(usize, usize, usize) -> usize,
) -> Vec<Picture> {
    let picture = |frame| {
        Picture::from_fn(format(width, height, Layout::Grey, 8), |_, x, y| {
            (clean(frame, x, y) + scramble([frame, x, y]) % 7 - 3) as u16
        })
    };
    (0..frames).map(picture).collect()
}

/// The mean of a rectangle's samples.
fn mean(picture: &Picture, (left, top): (usize, usize), (width, height): (usize, usize)) -> f64 {
    let samples =
        (0..width * height).map(|at| picture.sample(0, left + at % width, top + at / width).unwrap());
    samples.map(f64::from).sum::<f64>() / (width * height) as f64
}

/// The mean squared error of each 32 columns.
fn errors_by_column(source: &Picture, decoded: &Picture) -> Vec<f64> {
    let (width, height) = (source.format().width(), source.format().height());
    let error =
        |x, y| f64::from(source.sample(0, x, y).unwrap().abs_diff(decoded.sample(0, x, y).unwrap())).powi(2);
    let of =
        |left| (0..32 * height).map(|at| error(left + at % 32, at / 32)).sum::<f64>() / (32 * height) as f64;
    (0..width).step_by(32).map(of).collect()
}

#[test]
fn a_small_faint_thing_keeps_over_half_of_its_contrast_and_leaves_no_trail() {
    let is_thing = |frame: usize, x, y| {
        frame >= 10 && (frame * 3 / 2..frame * 3 / 2 + 5).contains(&x) && (20..27).contains(&y)
    };
    let clip = noisy_clip((144, 48), 80, |frame, x, y| if is_thing(frame, x, y) { 104 } else { 120 });
    for lookahead in DELAYS {
        let decoded = trip(&at_quality(clip[0].format(), 40), lookahead, &clip).decoded;
        let darkness = |behind: usize| {
            (35..80)
                .map(|frame| 120.0 - mean(&decoded[frame], (frame * 3 / 2 - behind, 20), (5, 7)))
                .sum::<f64>()
                / 45.0
        };
        assert!(
            darkness(0) > 8.0 && darkness(16).abs() < 1.5,
            "{lookahead}: {} and {} behind",
            darkness(0),
            darkness(16)
        );
    }
}

#[test]
fn flat_ground_shows_no_tiles_once_something_has_passed_in_a_changing_light() {
    let ground = |frame: usize| 140 + frame.min(40) / 10;
    let is_walker =
        |frame: usize, x: usize, y| (x + 60).wrapping_sub(4 * frame) < 20 && (10..50).contains(&y);
    let clip = noisy_clip(
        (96, 64),
        70,
        |frame, x, y| if is_walker(frame, x, y) { 30 + x * y % 40 } else { ground(frame) },
    );
    for lookahead in DELAYS {
        let last = trip(&at_quality(clip[0].format(), 40), lookahead, &clip).decoded.pop().unwrap();
        let errors: Vec<_> =
            (0..24).map(|at| mean(&last, (at % 6 * 16, at / 6 * 16), (16, 16)) - 144.0).collect();
        assert!(errors.iter().all(|error| error.abs() < 1.6), "{lookahead}: {errors:.1?}");
    }
}

#[test]
fn a_thing_that_was_there_from_the_start_leaves_no_texture_on_flat_ground() {
    // The background has never seen this ground, so only the last frame or intra prediction can give it.
    let scene = |frame: usize, x: usize, y: usize| match x.checked_sub(3 * frame) {
        Some(along @ 0..80) if (6..58).contains(&y) => 120 + scramble([along / 2, y / 2]) % 60,
        _ => 150,
    };
    let clip = noisy_clip((96, 64), 50, scene);
    let last = trip(&at_quality(clip[0].format(), 40), 0, &clip).decoded.pop().unwrap();
    let step = |at: usize| {
        last.sample(0, at % 95, at / 95).unwrap().abs_diff(last.sample(0, at % 95 + 1, at / 95).unwrap())
    };
    let roughness = (0..95 * 64).map(|at| f64::from(step(at)).powi(2)).sum::<f64>() / f64::from(95 * 64);
    // With other textures and noise it runs from 0.1 to 0.45. Going by SSE alone leaves 0.75 or more.
    assert!(roughness < 0.55, "{roughness}");
}

#[test]
fn a_scene_cut_is_coded_finely_at_once_and_moves_no_key_frame() {
    let format = format(96, 64, Layout::Grey, 8);
    let view = Scene::Still.picture(format, 0);
    let other = Picture::from_fn(format, |_, x, y| 255 - view.sample(0, 95 - x, y).unwrap());
    let clip: Vec<_> = (0..70).map(|frame| if frame < 13 { &view } else { &other }.clone()).collect();
    let trip = trip(&at_quality(format, 40).keyint(60), 0, &clip);
    let keys: Vec<_> = (0..70).filter(|&frame| trip.packets[frame].is_key()).collect();
    let psnr = [0, 13].map(|frame| luma_psnr(&clip[frame], &trip.decoded[frame]));
    assert!(keys == [0, 60] && psnr[1] > psnr[0] - 2.0, "{keys:?} {psnr:?}");
}

#[test]
fn a_region_is_coded_as_the_whole_picture_would_be_at_its_quality() {
    let clip = Scene::Noise.clip(format(96, 32, Layout::Grey, 8), 6);
    let regions = ["0,0,32x32:+20", "64,0,32x32:-11"].map(|text| text.parse().unwrap());
    for lookahead in DELAYS {
        let errors = |quality, regions: &[Region]| {
            errors_by_column(
                &clip[5],
                &trip(&at_quality(clip[0].format(), quality).regions(regions), lookahead, &clip).decoded[5],
            )
        };
        let mixed = errors(60, &regions);
        for (column, quality) in [80, 60, 49].into_iter().enumerate() {
            let decibels = 10.0 * (mixed[column] / errors(quality, &[])[column]).log10();
            // A macroblock's step moves by half octaves, and may lag three quarters of one to save a QP delta.
            assert!(decibels.abs() < 2.3, "{lookahead}, column {column}: {decibels}");
        }
    }
}

#[test]
fn a_static_area_sharpens_once_a_region_or_the_quality_asks_for_it() {
    let clip = Scene::Still.clip(format(64, 32, Layout::Grey, 8), 60);
    let door = [Region::new((0, 0), (32, 32), 50).unwrap()];
    for lookahead in DELAYS {
        let errors = |change: &dyn Fn(&mut LookaheadEncoder)| {
            let config = at_quality(clip[0].format(), 25);
            let trip = trip_with(&config, lookahead, &clip, |frame, encoder| {
                if frame == 30 {
                    change(encoder)
                }
            });
            errors_by_column(&clip[59], &trip.decoded[59])
        };
        let (plain, by_region) = (errors(&|_| {}), errors(&|encoder| encoder.set_regions(&door).unwrap()));
        let by_quality = errors(&|encoder| encoder.set_quality(Quality::new(75).unwrap()).unwrap());
        assert!(by_region[0] < plain[0] / 3.0 && by_region[1] > plain[1] * 0.8, "{by_region:?} {plain:?}");
        assert!(by_quality[0] < plain[0] / 3.0 && by_quality[1] < plain[1] / 3.0, "{by_quality:?} {plain:?}");
    }
}

#[test]
fn a_change_of_quality_starts_at_the_next_picture_pushed() {
    let clip = Scene::Noise.clip(format(32, 32, Layout::Grey, 8), 20);
    for lookahead in DELAYS {
        let trip = trip_with(&at_quality(clip[0].format(), 90), lookahead, &clip, |frame, encoder| {
            encoder.set_quality(Quality::new(if frame < 9 { 90 } else { 30 }).unwrap()).unwrap();
        });
        assert!((0..20).all(|frame| (luma_psnr(&clip[frame], &trip.decoded[frame]) > 36.0) == (frame < 9)));
    }
}

#[test]
fn a_cap_holds_over_a_finer_region() {
    let clip = Scene::View { noise: 4 }.clip(format(96, 64, Layout::Yuv420, 8), 20);
    let config = config(clip[0].format()).regions(&["0,0,48x64:+40".parse().unwrap()]).max_frame_bytes(300);
    assert!(sizes(&trip(&config, 0, &clip).packets).all(|size| size <= 300));
}

#[test]
fn a_region_outside_the_picture_or_for_another_method_is_refused() {
    let (plain, region) =
        (config(format(32, 32, Layout::Grey, 8)), |text: &str| [text.parse::<Region>().unwrap()]);
    assert!(
        plain
            .clone()
            .build()
            .unwrap()
            .set_regions(&region("32,0,8x8:+9"))
            .unwrap_err()
            .to_string()
            .contains("within the picture")
    );
    let mut lossless = plain.max_error(0).build().unwrap();
    let refusal = ConfigError::NotForMethod { method: Method::Bounded, setting: "a region" };
    assert_eq!(lossless.set_regions(&region("0,0,8x8:+9")), Err(refusal));
    assert!(lossless.set_quality(Quality::default()).is_err());
}

#[test]
fn deringing_is_used_and_a_baseline_stream_does_without_it() {
    let clip = Scene::View { noise: 1 }.clip(format(96, 64, Layout::Yuv420, 8), 12);
    let [plain, baseline] =
        [false, true].map(|baseline| trip(&at_quality(clip[0].format(), 40).baseline(baseline), 0, &clip));
    assert!(plain.dump().contains(" deringed") && !baseline.dump().contains(" deringed"));
    // The byte after the version holds the required features.
    assert_eq!(
        [&plain, &baseline].map(|trip| trip.packets[0].stream_header().unwrap().to_bytes()[1]),
        [2, 0]
    );
}

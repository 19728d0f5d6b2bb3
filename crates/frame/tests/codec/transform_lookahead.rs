//! `transform` looking ahead: what the encoder promises.

use std::time::Duration;

use polyadic_frame::{
    Bitrate, ConfigError, Decoder, DecoderConfig, EncodeError, EncoderConfig, Integrity, Layout,
    LookaheadEncoder, Method, Packet, Picture, Psnr, Ratio, SimdLevel, Speed,
};
use proptest::prelude::*;

use crate::support::{
    Scene, Trip, config, encode, format, formats, luma_psnr, packets, round_trip, scramble, seeded, sizes,
};
use crate::transform::{SPEEDS, at_quality, window};

/// Pushes a clip, with `before` called ahead of each picture, and checks every packet as a decoder sees it.
pub(crate) fn trip_with(
    config: &EncoderConfig,
    lookahead: u32,
    clip: &[Picture],
    mut before: impl FnMut(usize, &mut LookaheadEncoder),
) -> Trip {
    let mut encoder = config.clone().build_lookahead(lookahead).unwrap();
    let mut decoder = Decoder::new(encoder.stream_header()).unwrap();
    let mut trip = Trip { packets: Vec::new(), decoded: Vec::new() };
    for step in 0..clip.len() + lookahead as usize {
        let packet = clip.get(step).map(|picture| {
            before(step, &mut encoder);
            encoder.push(picture).unwrap()
        });
        let Some(packet) = packet.unwrap_or_else(|| encoder.flush()) else { continue };
        assert!(encoder.held() <= lookahead as usize);
        let number = trip.packets.len();
        assert_eq!(packets(&packet.to_record()), std::slice::from_ref(&packet));
        assert_eq!(packet.header().number(), number as u64);
        let decoded = decoder.decode(&packet).unwrap();
        assert_eq!(decoded.integrity, Integrity::Exact, "frame {number}");
        assert!(decoded.picture == encoder.reconstruction(), "frame {number} is not the encoder's");
        let psnr = (encoder.statistics().plane_psnr(0), luma_psnr(&clip[number], decoded.picture));
        assert!(psnr.0 == psnr.1 || (psnr.0 - psnr.1).abs() < 1e-6, "{psnr:?}");
        trip.decoded.push(decoded.picture.clone());
        trip.packets.push(packet);
    }
    assert_eq!((trip.packets.len(), encoder.flush()), (clip.len(), None));
    trip
}

pub(crate) fn trip(config: &EncoderConfig, lookahead: u32, clip: &[Picture]) -> Trip {
    trip_with(config, lookahead, clip, |_, _| {})
}

fn keys(packets: &[Packet]) -> Vec<u64> {
    packets.iter().filter(|packet| packet.is_key()).map(|packet| packet.header().number()).collect()
}

fn mean_psnr(clip: &[Picture], trip: &Trip) -> f64 {
    clip.iter().zip(&trip.decoded).map(|(a, b)| luma_psnr(a, b)).sum::<f64>() / clip.len() as f64
}

/// The still view with fresh noise in each frame.
fn empty_noisy_view(width: usize, height: usize, frames: usize) -> Vec<Picture> {
    let view = Scene::Still.picture(format(width, height, Layout::Grey, 8), 0);
    let noisy = |frame, x, y| view.sample(0, x, y).unwrap() + (scramble([frame, x, y]) % 7) as u16;
    (0..frames).map(|frame| Picture::from_fn(view.format(), |_, x, y| noisy(frame, x, y))).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_clip_comes_back_in_order_with_key_frames_on_their_grid(
        (format, scenes) in (formats(60, 12), prop::collection::vec(Scene::any(), 3)),
        (quality, speed, lookahead) in (1..=100u32, 0..3usize, 1..24u32),
        (frames, keyint) in (prop_oneof![1..3usize, 3..30usize], 1..30u32),
    ) {
        let clip: Vec<_> = (0..frames).map(|frame| scenes[frame / 10].picture(format, frame)).collect();
        let packets = trip(&at_quality(format, quality).speed(SPEEDS[speed]).keyint(keyint), lookahead, &clip).packets;
        prop_assert_eq!(keys(&packets), (0..frames as u64).step_by(keyint as usize).collect::<Vec<_>>());
    }

    #[test]
    fn the_halves_of_a_run_give_the_same_bytes_side_by_side_as_in_turn(
        (format, scenes) in (formats(70, 12), prop::collection::vec(Scene::any(), 2)),
        (quality, lookahead) in (20..80u32, 2..20u32),
        (hurry_at, key_at) in (0..36usize, 0..60usize),
    ) {
        let clip: Vec<_> = (0..36).map(|frame| scenes[frame / 24].picture(format, frame)).collect();
        let steer = |frame, encoder: &mut LookaheadEncoder| {
            if frame == hurry_at {
                encoder.set_speed(Speed::Fast);
            }
            if frame == key_at {
                encoder.request_key_frame();
            }
        };
        let [one, two] = [1, 2].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| trip_with(&at_quality(format, quality), lookahead, &clip, steer).packets)
        });
        prop_assert!(one == two);
    }

    #[test]
    fn the_bucket_never_overflows(
        (format, scenes) in (formats(80, 12), prop::collection::vec(Scene::any(), 5)),
        (per_frame, buffer_frames) in (prop_oneof![Just(20), 20..2000usize], 6..30usize),
        (lookahead, keyint) in (1..20u32, 3..30u32),
    ) {
        let clip: Vec<_> = (0..25).map(|frame| scenes[frame / 5].picture(format, frame)).collect();
        let buffer = Duration::from_millis(40 * buffer_frames as u64);
        let config = config(format).bitrate(Bitrate::new(per_frame as u64 * 200)).buffer(buffer).keyint(keyint);
        let mut fullness = 0usize;
        for size in sizes(&trip(&config, lookahead, &clip).packets) {
            fullness = fullness.saturating_sub(per_frame) + size;
            prop_assert!(fullness <= per_frame * buffer_frames);
        }
    }
}

#[test]
fn it_takes_fewer_bytes_than_zero_delay_at_about_the_same_psnr() {
    let format = format(160, 96, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 40);
    let (ahead, at_once) = (trip(&config(format), 32, &clip), round_trip(&config(format), &clip));
    assert!(ahead.bytes() * 10 < at_once.bytes() * 9, "{} against {}", ahead.bytes(), at_once.bytes());
    let difference = mean_psnr(&clip, &ahead) - mean_psnr(&clip, &at_once);
    assert!(difference.abs() < 1.0, "{difference}");
}

#[test]
fn no_lookahead_writes_the_plain_encoders_bytes() {
    let clip = Scene::View { noise: 2 }.clip(format(48, 32, Layout::Yuv420, 8), 6);
    let config = config(clip[0].format());
    assert!(trip(&config, 0, &clip).packets == encode(&config, &clip));
}

#[test]
fn the_bytes_are_the_same_on_any_threads_and_simd_level() {
    let large = format(528, 512, Layout::Yuv420, 8);
    let pan: Vec<_> = (0..5).map(|frame| window(large, (2 * frame, 4 * frame), |sample| sample)).collect();
    for clip in [pan, Scene::View { noise: 3 }.clip(format(70, 50, Layout::Yuv422, 10), 20)] {
        let config = at_quality(clip[0].format(), 40);
        let expected = trip(&config, 16, &clip);
        for (simd, threads) in SimdLevel::available().map(|simd| (simd, 1)).chain([(SimdLevel::best(), 3)]) {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                assert!(
                    trip(&config.clone().simd(simd), 16, &clip).packets == expected.packets,
                    "{simd}, {threads}"
                );
                let mut decoder = DecoderConfig::new()
                    .simd(simd)
                    .build(expected.packets[0].stream_header().unwrap())
                    .unwrap();
                assert!(
                    expected.packets.iter().zip(&expected.decoded).all(|(a, b)| decoder
                        .decode(a)
                        .unwrap()
                        .picture
                        == b)
                );
            });
        }
    }
}

#[test]
fn a_key_frame_that_is_asked_for_comes_at_its_picture_and_starts_a_closed_group() {
    let clip = Scene::View { noise: 2 }.clip(format(64, 48, Layout::Yuv420, 8), 50);
    let trip = trip_with(&config(clip[0].format()), 16, &clip, |frame, encoder| {
        if [7, 8, 29].contains(&frame) {
            encoder.request_key_frame();
        }
    });
    assert_eq!(keys(&trip.packets), [0, 7, 8, 29]);
    let mut decoder = Decoder::new(trip.packets[29].stream_header().unwrap()).unwrap();
    assert!(
        (29..50).all(|frame| *decoder.decode(&trip.packets[frame]).unwrap().picture == trip.decoded[frame])
    );
}

#[test]
fn the_speed_can_change_while_it_runs() {
    let clip = Scene::View { noise: 2 }.clip(format(64, 48, Layout::Yuv420, 8), 40);
    for lookahead in [0, 8] {
        let config = config(clip[0].format()).speed(Speed::Slow);
        let steady = trip(&config, lookahead, &clip).packets;
        let hurried = trip_with(&config, lookahead, &clip, |frame, encoder| {
            encoder.set_speed(if frame < 20 { Speed::Slow } else { Speed::Fast });
        });
        assert!(hurried.packets[..12] == steady[..12] && hurried.packets[12..] != steady[12..]);
    }
}

#[test]
fn pictures_may_follow_a_flush() {
    let clip = Scene::View { noise: 2 }.clip(format(64, 48, Layout::Grey, 8), 40);
    let mut encoder = config(clip[0].format()).keyint(25).build_lookahead(16).unwrap();
    let mut packets = Vec::new();
    for (frame, picture) in clip.iter().enumerate() {
        packets.extend(encoder.push(picture).unwrap());
        let flushes =
            [(9, 3), (20, 99), (39, 99)].iter().find(|flush| flush.0 == frame).map_or(0, |flush| flush.1);
        packets.extend(std::iter::from_fn(|| encoder.flush()).take(flushes));
    }
    assert_eq!((packets.len(), keys(&packets)), (40, vec![0, 25]));
    let mut decoder = Decoder::new(encoder.stream_header()).unwrap();
    for (packet, source) in packets.iter().zip(&clip) {
        let decoded = decoder.decode(packet).unwrap();
        let psnr = luma_psnr(decoded.picture, source);
        assert!(decoded.integrity == Integrity::Exact && psnr > 30.0, "{psnr}");
    }
}

#[test]
fn uneven_times_stay_with_their_frames_and_a_burst_that_cannot_fit_is_refused_when_it_is_pushed() {
    let mut clip = *config(format(32, 32, Layout::Grey, 8)).build().unwrap().stream_header().clip();
    clip.time_base = Ratio::new(1, 1000).unwrap();
    let mut encoder = EncoderConfig::new(clip).bitrate(Bitrate::new(8000)).build_lookahead(8).unwrap();
    let (mut accepted, mut packets) = (Vec::new(), Vec::new());
    for frame in 0..200 {
        let time = if frame < 20 { frame * frame * 3 } else { 2000 };
        match encoder.push_at(&Scene::Noise.picture(clip.format, frame as usize), time) {
            Ok(packet) => (accepted.push(time), packets.extend(packet)).0,
            Err(error) => assert_eq!(error, EncodeError::TooSoon { number: accepted.len() as u64 }),
        }
    }
    packets.extend(std::iter::from_fn(|| encoder.flush()));
    assert_eq!(packets.iter().map(|packet| packet.header().timestamp(&clip)).collect::<Vec<_>>(), accepted);
    assert!((22..200).contains(&accepted.len()) && sizes(&packets[20..]).sum::<usize>() <= 1000);
}

#[test]
fn settings_that_it_cannot_honour_are_refused_with_the_reason_and_turn_the_default_off() {
    let plain = config(format(32, 32, Layout::Grey, 8));
    let rivals = [
        plain.clone().baseline(true),
        plain.clone().max_frame_bytes(500),
        plain.clone().min_psnr(Psnr::new(30.0).unwrap()),
        plain.clone().time_budget(Duration::from_secs(1)),
        plain.clone().max_slice_bytes(500),
        plain.clone().refresh(10),
    ];
    for config in rivals {
        assert_eq!(config.suggested_lookahead(), 0);
        assert!(config.build_lookahead(8).unwrap_err().to_string().contains(", since "));
    }
    let lossless = plain.clone().max_error(0).build_lookahead(8).unwrap_err();
    assert_eq!(lossless, ConfigError::NotForMethod { method: Method::Bounded, setting: "look-ahead" });
    assert_eq!(
        [plain.suggested_lookahead(), plain.bitrate(Bitrate::new(99_000)).suggested_lookahead()],
        [32, 0]
    );
}

#[test]
fn key_frames_wait_on_an_empty_view_and_come_on_time_on_a_busy_one() {
    let quiet = empty_noisy_view(160, 128, 130);
    let busy = Scene::Noise.clip(format(32, 32, Layout::Grey, 8), 70);
    for lookahead in [0, 16] {
        let keys_of = |clip: &[Picture]| {
            keys(&trip(&at_quality(clip[0].format(), 40).keyint_range(20, 100), lookahead, clip).packets)
        };
        assert_eq!(keys_of(&quiet), [0, 100]);
        assert_eq!(keys_of(&busy), [0, 20, 40, 60]);
    }
    assert!(config(busy[0].format()).keyint_range(30, 20).build().is_err());
}

#[test]
fn a_run_ends_at_a_cut_and_nothing_of_one_scene_shows_in_the_other() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip: Vec<_> =
        (0..30).map(|frame| if frame < 11 { Scene::Still } else { Scene::Ramp }.picture(format, 0)).collect();
    let trip = trip(&config(format), 24, &clip);
    let decoder = Decoder::new(trip.packets[0].stream_header().unwrap()).unwrap();
    assert!(
        trip.packets[..11]
            .iter()
            .flat_map(|packet| decoder.hidden_blocks(packet))
            .all(|(frame, _)| frame < 11)
    );
    // Within a scene nothing changes, so a frame that had taken in some of the other would differ from its fellows.
    assert!(trip.decoded[..11].iter().all(|picture| *picture == trip.decoded[0]));
    assert!(trip.decoded[11..].iter().zip(&clip[11..]).all(|(a, b)| luma_psnr(a, b) > 45.0));
}

#[test]
fn a_still_or_a_last_key_frame_is_about_as_fine_as_the_start_of_a_longer_clip() {
    let clip = Scene::Still.clip(format(96, 64, Layout::Yuv420, 8), 61);
    let config = at_quality(clip[0].format(), 50).keyint(60);
    let (long, still) = (trip(&config, 32, &clip).decoded, trip(&config, 32, &clip[..1]).decoded);
    let [start, end, still] = [&long[0], &long[60], &still[0]].map(|picture| luma_psnr(&clip[0], picture));
    assert!((start - end).abs() < 1.0 && (start - still).abs() < 1.0, "{start}, {end}, {still}");
}

#[test]
fn the_mean_rate_is_met() {
    let format = format(128, 96, Layout::Yuv420, 8);
    let clip: Vec<_> = Scene::View { noise: 4 }.clip(format, 50).into_iter().cycle().take(400).collect();
    let bytes = trip(&config(format).bitrate(Bitrate::new(100_000)), 32, &clip).bytes();
    assert!(bytes.abs_diff(200_000) <= 8000, "{bytes}");
}

#[test]
fn snapshots() {
    let clip = Scene::View { noise: 1 }.clip(format(32, 16, Layout::Yuv420, 8), 5);
    insta::assert_snapshot!("dump", trip(&at_quality(clip[0].format(), 25), 8, &clip).dump());
    let clip = Scene::View { noise: 2 }.clip(format(100, 60, Layout::Yuv420, 8), 40);
    let prints = SPEEDS.map(|speed| {
        format!("{speed}: {}", trip(&config(clip[0].format()).speed(speed), 32, &clip).fingerprint())
    });
    insta::assert_snapshot!("speeds", prints.join("\n"));
}

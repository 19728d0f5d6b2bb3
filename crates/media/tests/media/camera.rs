//! A camera's frames get their true times, whatever it and the network do. Time is simulated.

use polyadic_core_math::Picture;
use polyadic_frame::Ratio;
use polyadic_media::simulation::Step::*;
use polyadic_media::simulation::{Step, Timing, serial_of};
use polyadic_media::{Priority, SourceOptions};
use proptest::prelude::*;

use crate::mock::{Mock, notes, since_start};

/// Each frame's number, time of day and timestamp, in seconds.
fn read(mock: &mut Mock) -> Vec<(u32, f64, f64)> {
    let (source, mut frames) = (&mut mock.source, Vec::new());
    let mut picture = Picture::new(source.clip().format);
    loop {
        while let Some(timestamp) = source.read(&mut picture).unwrap() {
            assert_eq!(picture.format(), source.clip().format);
            let time = source.clip().time_of(timestamp).as_secs_f64();
            frames.push((serial_of(&picture), since_start(source.time_of_day().unwrap()), time));
        }
        if !source.next_part().unwrap() {
            return frames;
        }
    }
}

/// Checks that every frame comes, with a rising timestamp, and returns the largest error of a time.
fn worst_error(mut mock: Mock) -> f64 {
    let (frames, truth) = (read(&mut mock), mock.truth());
    assert!(frames.iter().map(|frame| frame.0).eq(truth.iter().map(|frame| frame.0)));
    assert!(frames.is_sorted_by(|one, next| one.2 < next.2));
    let error = |(frame, taken): (&(u32, f64, f64), &(u32, f64))| {
        (frame.1 - taken.1).abs().max((frame.2 + frames[0].1 - taken.1).abs())
    };
    frames.iter().zip(&truth).map(error).fold(0.0, f64::max)
}

fn between_frames(trouble: &[Step]) -> Vec<Step> {
    [&[Frames(60)], trouble, &[Frames(300)]].concat()
}

#[test]
fn each_trouble_leaves_the_times_true_at_any_rate() {
    let troubles: [&[Step]; 13] = [
        &[CameraClock(-3600.0)],
        &[CameraClock(44_000.0)],
        &[CameraClock(-0.4)],
        &[CameraClock(0.4)],
        &[Pause(4.0)],
        &[Pause(3.0), CameraClock(-3.0)],
        &[Stall(7.0)],
        &[Stall(3.0), Frames(2), Pause(0.5)],
        &[Drift(0.02)],
        &[Drift(-0.02)],
        &[Drop(47.0)],
        &[Hang],
        &[Resize(2)],
    ];
    for (trouble, rate) in troubles.iter().flat_map(|trouble| [1.0, 10.0, 30.0].map(|rate| (trouble, rate))) {
        let options = SourceOptions::new().reconnect(true);
        let error = worst_error(Mock::with(options, rate, Timing::Camera, &between_frames(trouble)));
        assert!(error < 0.3, "{trouble:?} at {rate} frames a second: {error}");
    }
}

#[test]
fn a_clock_that_runs_at_the_wrong_speed_altogether_is_overruled() {
    for drift in [-0.6, 0.3] {
        assert!(worst_error(Mock::new(&[Drift(drift), Frames(300)])) < 0.3, "{drift}");
    }
}

#[test]
fn frames_that_a_server_kept_are_dated_back() {
    assert!(worst_error(Mock::new(&[Backlog(4.0), Frames(100)])) < 0.1);
}

#[test]
fn jitter_leaves_the_cameras_own_spacing_and_the_rate_is_measured() {
    let mut mock = Mock::new(&[Frames(200)]);
    assert_eq!(Some(mock.source.clip().frame_rate), Ratio::new(10, 1));
    assert!(read(&mut mock).iter().all(|frame| (frame.2 - f64::from(frame.0) / 10.0).abs() < 1e-6));
}

#[test]
fn frames_without_times_get_those_of_their_arrival() {
    for (timing, rate) in [(Timing::Arrival, 5), (Timing::Arrival, 1), (Timing::Counted, 5)] {
        let mock = Mock::with(SourceOptions::new(), rate.into(), timing, &between_frames(&[Pause(3.0)]));
        assert!((mock.source.clip().frame_rate.to_f64() / f64::from(rate) - 1.0).abs() < 0.25);
        assert!(worst_error(mock) < 0.1);
    }
}

#[test]
fn a_stream_that_outruns_the_clock_keeps_its_spacing_and_one_that_drifts_is_corrected() {
    let mut fast = Mock::with(SourceOptions::new(), 10.0, Timing::Stream, &[Drift(1.0), Frames(400)]);
    assert!(read(&mut fast).iter().all(|frame| (frame.2 - f64::from(frame.0) / 5.0).abs() < 1e-6));
    let drifting = Mock::with(SourceOptions::new(), 10.0, Timing::Stream, &[Drift(0.002), Frames(6000)]);
    assert!(worst_error(drifting) < 0.3);
}

#[test]
fn a_step_of_the_machines_clock_moves_the_time_of_day_and_no_timestamp() {
    let frames = read(&mut Mock::new(&between_frames(&[MachineClock(-3600.0)])));
    let (_, time_of_day, timestamp) = frames[359];
    assert!((time_of_day + 3600.0 - 35.9).abs() < 0.1 && (timestamp - 35.9).abs() < 0.01);
}

#[test]
fn with_low_delay_times_are_true_again_within_a_second() {
    let options = SourceOptions::new().priority(Priority::LowDelay);
    let mut mock =
        Mock::with(options, 10.0, Timing::Camera, &between_frames(&[Pause(3.0), CameraClock(-3.0)]));
    let (frames, truth) = (read(&mut mock), mock.truth());
    assert!(frames.iter().zip(truth).skip(70).all(|(frame, taken)| (frame.1 - taken.1).abs() < 0.1));
}

#[test]
fn an_outage_is_noted_once_with_its_length_and_tries_are_at_most_ten_seconds_apart() {
    for away in [0.0, 5.0, 3601.0] {
        let mut frames = Vec::new();
        let notes = notes(|| frames = read(&mut Mock::new(&between_frames(&[Drop(away)]))));
        let outage = frames[60].1 - frames[59].1;
        assert!((away..away + 10.2).contains(&outage), "{outage}");
        let lost = "lost the camera: the source closed the connection; trying again";
        assert_eq!(notes, [lost, &format!("the camera is back after an outage of {outage:.1} s")]);
    }
}

#[test]
fn it_waits_for_a_camera_that_is_not_there_yet() {
    let notes = notes(|| assert!(worst_error(Mock::new(&[Drop(100.0), Frames(20)])) < 0.1));
    assert!(
        matches!(&notes[..], [first, last] if first.starts_with("waiting for") && last.contains("after 10")),
        "{notes:?}"
    );
}

#[test]
fn without_reconnecting_a_silence_is_damage_and_a_close_is_noted() {
    let once = |end| Mock::with(SourceOptions::new(), 10.0, Timing::Camera, &between_frames(&[end]));
    let mut hung = once(Hang);
    assert_eq!(read(&mut hung).len(), 60);
    assert!(hung.source.damage()[0].to_string().contains("silent for 10 s"));
    let mut closed = once(Drop(0.0));
    assert_eq!(notes(|| drop(read(&mut closed))), ["after 60 frames the source closed the connection"]);
    assert!(closed.source.damage().is_empty());
}

fn trouble() -> impl Strategy<Value = Step> {
    prop_oneof![
        (-50_000.0..50_000.0).prop_map(CameraClock),
        (-2.0..2.0).prop_map(CameraClock),
        (0.0..8.0).prop_map(Pause),
        (0.0..4.0).prop_map(Stall),
        (-0.01..0.01).prop_map(Drift),
        (0.0..60.0).prop_map(Drop),
        (1..3usize).prop_map(Resize),
        Just(Hang),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_run_of_troubles_leaves_the_times_true(troubles in prop::collection::vec(trouble(), 1..8)) {
        let script = troubles.into_iter().flat_map(|trouble| [trouble, Frames(60)]);
        let error = worst_error(Mock::new(&[Frames(20)].into_iter().chain(script).collect::<Vec<_>>()));
        prop_assert!(error < 0.3, "{error}");
    }
}

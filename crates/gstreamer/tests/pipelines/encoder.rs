//! What `polyadicenc` does with its properties, and with events.

use std::ops::Range;

use gst::prelude::*;
use gst::{BufferFlags, ClockTime, Sample, SeekFlags};
use gst_video::{DownstreamForceKeyUnitEvent, UpstreamForceKeyUnitEvent};

use crate::support::*;

fn encoding(frames: usize, settings: &str) -> Rig {
    Rig::new(&format!("{} ! polyadicenc name=encoder {settings} ! {OUT}", camera(frames)))
}

fn mean_bytes(samples: &[Sample], frames: Range<usize>) -> usize {
    joined(&samples[frames.clone()]).len() / frames.len()
}

fn sync_points(samples: &[Sample]) -> Vec<usize> {
    (0..samples.len()).filter(|&at| !buffer(&samples[at]).flags().contains(BufferFlags::DELTA_UNIT)).collect()
}

#[test]
fn the_command_reads_the_buffers_and_would_have_coded_the_same_pictures() {
    let folder = Folder::new();
    folder.write("in.yuv", &joined(&output_of(&camera(40))));
    for (properties, options) in [
        ("quality=70", "--quality 70"),
        ("lookahead=0 speed=fast keyint=7", "--lookahead 0 --speed fast --keyint 7"),
        ("max-error=2", "--max-error 2"),
        ("region=0,0,32x32:20 baseline=true", "--region 0,0,32x32:20 --baseline"),
        ("method=classic qf=4", "--method classic --qf 4"),
    ] {
        folder.write("plugin.pav", &joined(&encoding(40, properties).run().clean()));
        folder.polyadic(&format!(
            "encode in.yuv --size 96x64 --pixel-format yuv420p -o own.pav --force {options}"
        ));
        let [plugin, own] =
            ["plugin", "own"].map(|name| folder.polyadic(&format!("decode {name}.pav -o - --format raw")));
        assert!(plugin.len() == 40 * 96 * 64 * 3 / 2 && plugin == own, "{properties}");
    }
}

#[test]
fn buffers_keep_their_times_and_key_frames_are_marked() {
    let samples = encoding(50, "keyint=20").run().clean();
    let times: Vec<_> = samples.iter().filter_map(|sample| buffer(sample).pts()).collect();
    assert_eq!(times, (0..50).map(|frame| FRAME * frame).collect::<Vec<_>>());
    assert_eq!(sync_points(&samples), [0, 20, 40]);
}

#[test]
fn uneven_times_are_stored() {
    let rig = Rig::new(&format!("appsrc name=in format=time caps={SMALL} ! polyadicenc ! {OUT}"));
    rig.feed([1_000, 1_033, 1_500, 9_000].map(|time| {
        let mut frame = gst::Buffer::from_mut_slice(vec![128; 96 * 64 * 3 / 2]);
        frame.make_mut().set_pts(ClockTime::from_mseconds(time));
        frame
    }));
    let times: Vec<_> =
        stored(&joined(&rig.run().clean())).iter().map(|frame| frame.elapsed.as_millis()).collect();
    assert_eq!(times, [0, 33, 500, 8_000]);
}

#[test]
fn the_quality_changes_while_playing_without_a_key_frame() {
    for lookahead in [0, 8] {
        let rig = encoding(64, &format!("quality=20 lookahead={lookahead}"));
        rig.at_frame("encoder", 32, |encoder| encoder.set_property("quality", 90u32));
        let samples = rig.run().clean();
        assert!(mean_bytes(&samples, 40..64) > 2 * mean_bytes(&samples, 1..25), "{lookahead}");
        assert_eq!(sync_points(&samples), [0]);
    }
}

#[test]
fn the_bit_rate_changes_while_playing() {
    for (settings, keys) in
        [("bitrate=120000", &[0][..]), ("bitrate=120000 lookahead=8", &[0, 51]), ("", &[0, 51])]
    {
        let rig = encoding(125, &format!("buffer=400 {settings}"));
        rig.at_frame("encoder", 50, |encoder| encoder.set_property("bitrate", 40_000u32));
        let samples = rig.run().clean();
        let rate = mean_bytes(&samples, 75..125) * 8 * 25;
        assert!((32_000..48_000).contains(&rate), "{settings}: {rate}");
        assert_eq!((decoded(&joined(&samples)).len(), &sync_points(&samples)[..]), (125, keys), "{settings}");
    }
}

#[test]
fn a_key_frame_can_be_forced_from_either_side() {
    for lookahead in [0, 8] {
        let rig = encoding(40, &format!("lookahead={lookahead}"));
        rig.at_frame("encoder", 11, |encoder| {
            assert!(
                encoder
                    .static_pad("sink")
                    .unwrap()
                    .send_event(DownstreamForceKeyUnitEvent::builder().build())
            );
        });
        rig.at_frame("encoder", 20, |encoder| {
            let event = UpstreamForceKeyUnitEvent::builder().running_time(FRAME * 30).build();
            assert!(encoder.static_pad("src").unwrap().send_event(event));
        });
        let samples = rig.run().clean();
        assert_eq!(sync_points(&samples), [0, 11, 30]);
        assert_eq!(decoded(&joined(&samples[30..])), decoded(&joined(&samples))[30..]);
    }
}

#[test]
fn new_caps_lose_no_frame() {
    let second = "videotestsrc num-buffers=7 ! video/x-raw,format=GRAY8,width=48,height=32,framerate=10/1";
    let sources = format!("{} ! parts. {second} ! parts. concat name=parts ! polyadicenc", camera(10));
    let file = joined(&output_of(&sources));
    let widths = |samples: &[Sample]| samples.iter().map(|sample| info(sample).width()).collect::<Vec<_>>();
    let direct = output_of(&format!("{sources} ! polyadicdec"));
    assert_eq!(widths(&direct), [&[96; 10][..], &[48; 7]].concat());
    assert_eq!(pictures(&direct), decoded(&file));

    let parsed = Rig::fed(&file, 999, &format!("polyadicparse ! polyadicdec ! {OUT}")).run().clean();
    assert_eq!(pictures(&parsed), pictures(&direct));
    assert_eq!(buffer(&parsed[16]).pts(), Some(ClockTime::from_mseconds(10 * 40 + 6 * 100)));
}

#[test]
fn a_flush_drops_the_held_frames_and_starts_with_a_key_frame() {
    let rig = Rig::new(&format!("videotestsrc pattern=ball ! {SMALL} ! polyadicenc ! polyadicdec ! {OUT}"));
    rig.preroll();
    let first = rig.seek(SeekFlags::empty(), FRAME * 100);
    assert_eq!(buffer(&first).pts(), Some(FRAME * 100));
    assert!(!buffer(&first).flags().contains(BufferFlags::CORRUPTED));
}

#[test]
fn the_latency_is_the_look_ahead_which_a_live_source_gets_only_by_asking() {
    for (is_live, settings, frames) in [(true, "", 0), (true, "lookahead=5", 5), (false, "", 32)] {
        let rig = encoding(3, settings);
        rig.element("camera").set_property("is-live", is_live);
        let file = joined(&rig.run().clean());
        let latency = |name| {
            let mut query = gst::query::Latency::new();
            assert!(rig.element(name).static_pad("src").unwrap().query(&mut query));
            query.result().1
        };
        assert_eq!(latency("encoder") - latency("camera"), FRAME * frames);
        assert_eq!(stored(&file)[0].packet.header().wall_clock().is_some(), is_live);
    }
}

#[test]
fn settings_that_conflict_are_an_error_at_the_start_and_a_warning_later() {
    encoding(3, "lossless=true quality=70").run().assert_fails_with("quality");
    encoding(3, "region=nowhere").run().assert_fails_with("nowhere");

    let rig = encoding(10, "bitrate=100000");
    rig.at_frame("encoder", 5, |encoder| encoder.set_property("bitrate", 1u32));
    let outcome = rig.run();
    assert_eq!(
        (outcome.error, outcome.warnings.len(), stored(&joined(&outcome.samples)).len()),
        (None, 1, 10)
    );
    assert_eq!(rig.element("encoder").property::<u32>("bitrate"), 100_000);
}

#[test]
fn a_pipeline_that_is_stopped_and_played_again_gives_the_same_file() {
    let rig = Rig::new(&format!("videotestsrc pattern=ball num-buffers=9 ! {SMALL} ! polyadicenc ! {OUT}"));
    let first = joined(&rig.run().clean());
    rig.set_state(gst::State::Null);
    assert!(stored(&first).len() == 9 && joined(&rig.run().clean()) == first);
}

//! Opening, timing and seeking files.

use gst::prelude::*;
use gst::{BufferFlags, ClockTime, SeekFlags, SeekType};

use crate::support::*;

fn recording(frames: usize, settings: &str) -> Vec<u8> {
    joined(&output_of(&format!("{} ! polyadicenc speed=fast {settings}", camera(frames))))
}

/// The name has no extension, so only the bytes can tell the type.
fn opened(folder: &Folder, file: &[u8]) -> Rig {
    let rig = Rig::new(&format!("filesrc location=\"{}\" ! decodebin ! {OUT}", folder.write("clip", file)));
    rig.preroll();
    rig
}

#[test]
fn a_seek_lands_on_the_very_frame() {
    let indexed = recording(90, "keyint=25");
    let without_index = {
        let samples = output_of(&format!("{} ! polyadicenc lookahead=0 keyint=25", camera(90)));
        joined(&samples[..90])
    };
    let (refreshed, two_joined) =
        (recording(90, "keyint=0 refresh=10"), recording(45, "keyint=20").repeat(2));
    for (case, file) in [indexed, without_index, refreshed, two_joined].iter().enumerate() {
        let folder = Folder::new();
        let (rig, expected) = (opened(&folder, file), decoded(file));
        assert_eq!(rig.0.query_duration::<ClockTime>(), Some(FRAME * 90), "case {case}");
        for frame in [60, 3, 89, 25, 24, 0, 45, 51] {
            let found = rig.seek(SeekFlags::ACCURATE, FRAME * frame);
            assert_eq!(buffer(&found).pts(), Some(FRAME * frame), "case {case}");
            assert!(samples_of(&found) == expected[frame as usize], "case {case}, frame {frame}");
            assert_eq!(rig.0.query_position::<ClockTime>(), Some(FRAME * frame));
        }
        assert!(pictures(&rig.run().clean()) == expected[51..], "case {case}");
    }
}

#[test]
fn a_seek_by_key_units_lands_on_the_key_frame_that_it_asks_for() {
    let (folder, file) = (Folder::new(), recording(90, "keyint=25"));
    let (rig, expected) = (opened(&folder, &file), decoded(&file));
    for (snap, frame, key) in [
        (SeekFlags::empty(), 60, 50),
        (SeekFlags::SNAP_BEFORE, 49, 25),
        (SeekFlags::SNAP_AFTER, 26, 50),
        (SeekFlags::SNAP_AFTER, 25, 25),
        (SeekFlags::SNAP_AFTER, 80, 75),
        (SeekFlags::SNAP_NEAREST, 70, 75),
        (SeekFlags::SNAP_NEAREST, 55, 50),
    ] {
        let found = rig.seek(SeekFlags::KEY_UNIT | snap, FRAME * frame);
        assert_eq!(buffer(&found).pts(), Some(FRAME * key), "{snap:?} from {frame}");
        assert!(samples_of(&found) == expected[key as usize]);
    }
}

#[test]
fn a_range_plays_to_its_end_and_a_seek_past_the_file_ends_it() {
    let (folder, file) = (Folder::new(), recording(60, "keyint=25"));
    let (rig, flags) = (opened(&folder, &file), SeekFlags::FLUSH | SeekFlags::ACCURATE);
    rig.0.seek(1.0, flags, SeekType::Set, FRAME * 20, SeekType::Set, FRAME * 30).unwrap();
    assert!(pictures(&rig.run().clean()) == decoded(&file)[20..30]);
    rig.0.seek(1.0, flags, SeekType::Set, Some(FRAME * 500), SeekType::Set, ClockTime::NONE).unwrap();
    assert_eq!(rig.run().clean().len(), 0);
}

#[test]
fn playbin_plays_and_seeks_a_file_of_the_commands() {
    let folder = Folder::new();
    folder.write("in.y4m", &read(checkout("fixtures/walkers.y4m")));
    folder.polyadic("encode in.y4m -o door.pav --keyint 8");
    let expected = decoded(&read(folder.path("door.pav")));
    let uri = gst::glib::filename_to_uri(folder.path("door.pav"), None).unwrap();
    let rig = Rig::new(&format!("playbin uri={uri} flags=video video-sink=\"{OUT}\""));
    rig.preroll();
    assert_eq!(rig.0.query_duration(), Some(ClockTime::from_mseconds(100) * expected.len() as u64));
    rig.seek(SeekFlags::ACCURATE, ClockTime::SECOND);
    assert!(pictures(&rig.run().clean()) == expected[10..]);
}

#[test]
fn a_file_plays_faster_and_backwards() {
    let (folder, file) = (Folder::new(), recording(60, "keyint=25"));
    let (rig, mut expected) = (opened(&folder, &file), decoded(&file));
    let flags = SeekFlags::FLUSH | SeekFlags::ACCURATE;
    rig.0.seek(2.0, flags, SeekType::Set, FRAME * 30, SeekType::Set, FRAME * 60).unwrap();
    assert!(pictures(&rig.run().clean()) == expected[30..]);
    rig.0.seek(-1.0, flags, SeekType::Set, ClockTime::ZERO, SeekType::Set, FRAME * 60).unwrap();
    expected.reverse();
    assert!(pictures(&rig.run().clean()) == expected);
}

#[test]
fn bytes_may_come_in_buffers_of_any_size() {
    let file = recording(12, "keyint=5");
    for size in [1, 7, 4096, file.len()] {
        let frames = Rig::fed(&file, size, &format!("polyadicparse ! {OUT}")).run().clean();
        assert!(joined(&frames) == file, "{size}");
        let keys = frames.iter().map(buffer).filter(|frame| !frame.flags().contains(BufferFlags::DELTA_UNIT));
        assert_eq!(
            keys.map(|frame| frame.pts()).collect::<Vec<_>>(),
            [0, 5, 10].map(|key| Some(FRAME * key))
        );
    }
}

#[test]
fn the_parser_keeps_the_times_of_an_encoder_before_it() {
    let source = format!("videotestsrc num-buffers=5 timestamp-offset=7000000000 ! {SMALL}");
    let frames = output_of(&format!("{source} ! polyadicenc ! polyadicparse ! polyadicdec"));
    let times =
        |samples: &[gst::Sample]| samples.iter().map(|sample| buffer(sample).pts()).collect::<Vec<_>>();
    assert_eq!(times(&frames), times(&output_of(&source)));
}

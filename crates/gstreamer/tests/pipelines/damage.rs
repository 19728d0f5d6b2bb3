//! Bad data gives a warning or an error on the bus, and what is sound still plays.

use gst::BufferFlags;

use crate::support::*;

/// Each frame's records, and the index.
fn records() -> Vec<Vec<u8>> {
    let samples = output_of(&format!("{} ! polyadicenc lookahead=0 keyint=10", camera(30)));
    samples.chunks(1).map(joined).collect()
}

/// The same bytes pushed, as from a pipe, and pulled from a file.
fn played(file: &[u8]) -> [Outcome; 2] {
    let (folder, rest) = (Folder::new(), format!("polyadicparse ! polyadicdec ! {OUT}"));
    let pulled = Rig::new(&format!("filesrc location=\"{}\" ! {rest}", folder.write("clip.pav", file)));
    [Rig::fed(file, 500, &rest).run(), pulled.run()]
}

#[test]
fn a_flipped_bit_marks_the_frames_up_to_the_next_key_frame() {
    let mut records = records();
    let (sound, middle) = (decoded(&records.concat()), records[13].len() / 2);
    records[13][middle] ^= 4;
    for Outcome { samples, warnings, error } in played(&records.concat()) {
        assert_eq!((error, warnings.len(), samples.len()), (None, 1, 30), "{warnings:?}");
        let marked = (0..30).filter(|&at| buffer(&samples[at]).flags().contains(BufferFlags::CORRUPTED));
        assert_eq!(marked.collect::<Vec<_>>(), (13..20).collect::<Vec<_>>());
        assert!(pictures(&samples[20..]) == sound[20..]);
    }
}

#[test]
fn a_file_that_lacks_its_start_its_middle_or_its_end_plays_the_rest() {
    let records = records();
    let (file, sound) = (records.concat(), decoded(&records.concat()));
    let within = |frame: usize| records[..frame].concat().len() + records[frame].len() / 2;
    for (cut, whole) in [
        (file[within(3)..].to_vec(), 10..30),
        ([&file[..within(12)], &file[within(16)..]].concat(), 20..30),
        (file[..within(25)].to_vec(), 0..25),
    ] {
        for Outcome { samples, warnings, error } in played(&cut) {
            assert!(error.is_none() && !warnings.is_empty(), "{error:?}");
            assert!(pictures(&samples).ends_with(&sound[whole.clone()]), "{whole:?}");
        }
    }
}

#[test]
fn what_is_no_stream_is_an_error() {
    let picture = read(checkout("fixtures/fruits.png"));
    for outcome in played(&picture) {
        assert!(outcome.error.is_some() && outcome.samples.is_empty(), "{outcome:?}");
    }
    let rig = Rig::new(&format!(
        "appsrc name=in format=time caps=video/x-polyadic,parsed=true ! polyadicdec ! {OUT}"
    ));
    rig.feed([gst::Buffer::from_slice(picture)]);
    let outcome = rig.run();
    assert!(!outcome.warnings.is_empty() && outcome.samples.is_empty(), "{outcome:?}");
}

#[test]
fn a_file_that_reaches_the_decoder_unparsed_is_an_error() {
    let folder = Folder::new();
    let file = folder.write("clip.pav", &records().concat());
    assert!(Rig::new(&format!("filesrc location=\"{file}\" ! polyadicdec ! fakesink")).run().error.is_some());
}

#[test]
fn a_raw_buffer_that_is_too_short_is_an_error() {
    let rig = Rig::new(&format!("appsrc name=in format=time caps={SMALL} ! polyadicenc ! {OUT}"));
    rig.feed([gst::Buffer::from_slice([0; 100])]);
    rig.run().assert_fails_with("100 bytes");
}

#[test]
fn no_damage_makes_an_element_panic_or_hang() {
    let sound = read(checkout("fixtures/conformance/file-joined.pav"));
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    for case in 0..100 {
        let mut file = sound.clone();
        for _ in 0..=case % 5 {
            let (at, from) = (below(file.len() - 40), below(sound.len() - 40));
            file.splice(at..at + below(40), sound[from..from + below(40)].iter().copied());
        }
        for Outcome { error, .. } in played(&file) {
            // gstreamer-rs turns a panic into an error that says so.
            assert!(error.as_ref().is_none_or(|error| !error.contains("Panicked")), "case {case}: {error:?}");
        }
    }
}

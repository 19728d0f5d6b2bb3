//! A description's way through a recording.

use std::io::Cursor;

use polyadic_frame::{EncoderConfig, Picture};
use polyadic_media::{Input, PavWriter, SourceOptions};

use crate::support::{file, play, playback};

/// A recording of a TIFF of six frames, with its index or without.
fn recording(name: &str, has_index: bool) -> Vec<u8> {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/tiff").join(name);
    let (mut source, mut bytes) = (SourceOptions::new().open(path).unwrap(), Vec::new());
    let mut encoder = EncoderConfig::new(source.clip()).max_error(0).keyint(3).build().unwrap();
    let mut writer = PavWriter::new(&mut bytes, encoder.stream_header()).unwrap();
    writer.write_metadata(source.metadata()).unwrap();
    let mut picture = Picture::new(source.clip().format);
    while source.read(&mut picture).unwrap().is_some() {
        writer.write(&encoder.encode(&picture).unwrap()).unwrap();
    }
    assert!(writer.write_metadata(source.metadata()).is_err());
    if has_index {
        writer.finish().unwrap();
    }
    bytes
}

#[test]
fn a_seek_into_joined_files_finds_the_description_of_that_recording() {
    for has_index in [true, false] {
        let joined = ["imagej.tif", "ome.tif"].map(|name| recording(name, has_index)).concat();
        let (all, _) = play(&joined);
        for (input, frames) in
            [(file(&joined), [10, 4, 6, 0]), (Input::stream(Cursor::new(joined)), [0, 4, 6, 10])]
        {
            let mut playback = playback(input);
            for frame in frames {
                playback.seek(frame).unwrap();
                let metadata = playback.metadata().unwrap();
                assert!(metadata.description().unwrap().starts_with(if frame < 6 {
                    "ImageJ"
                } else {
                    "<?xml"
                }));
                assert!(*playback.read().unwrap().unwrap().picture == all[frame as usize]);
            }
        }
    }
}

#[test]
fn damage_to_the_description_is_reported_and_costs_no_frame() {
    let mut bytes = recording("imagej.tif", true);
    let (sound, at) = (play(&bytes).0, bytes.windows(6).position(|word| word == b"ImageJ").unwrap());
    bytes[at] ^= 0x11;
    let (pictures, damage) = play(&bytes);
    assert!(pictures == sound && damage[0].to_string().starts_with("the metadata"), "{damage:?}");
    assert_eq!(playback(file(&bytes)).metadata().unwrap().description(), None);
}

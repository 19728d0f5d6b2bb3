//! The TIFFs of fixtures/tiff, which tifffile wrote.

use std::path::Path;

use polyadic_frame::{Interleave, Picture, Ratio, Signedness};
use polyadic_media::{Error, Input, Source, SourceOptions};

use crate::support::file;

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/tiff").join(name)).unwrap()
}

fn open(input: Input) -> Source {
    SourceOptions::new().keep_values(true).read(input).unwrap()
}

fn pictures(source: &mut Source) -> Result<Vec<Picture>, Error> {
    let mut picture = Picture::new(source.clip().format);
    std::iter::from_fn(|| source.read(&mut picture).map(|time| time.map(|_| picture.clone())).transpose())
        .collect()
}

#[test]
fn every_compression_and_layout_gives_the_numbers_from_a_file_or_a_pipe() {
    for (name, frames, format, signedness) in [
        ("lzw-signed.tif", 2, "20x18 grey 16-bit", Signedness::Signed),
        ("deflate-planar-tiles.tif", 2, "20x18 RGB 16-bit", Signedness::Unsigned),
        ("zstandard-tiles.tif", 2, "20x18 RGB 8-bit with alpha", Signedness::Unsigned),
        ("packbits.tif", 2, "20x18 grey 8-bit", Signedness::Signed),
        ("packed.tif", 2, "20x18 grey 12-bit", Signedness::Unsigned),
        ("imagej.tif", 6, "20x18 grey 8-bit", Signedness::Unsigned),
        ("ome.tif", 6, "20x18 grey 8-bit", Signedness::Unsigned),
    ] {
        for input in [file(&bytes(name)), Input::stream(std::io::Cursor::new(bytes(name)))] {
            let mut source = open(input);
            let clip = source.clip();
            assert_eq!((&*clip.format.to_string(), clip.signedness), (format, signedness), "{name}");
            let picture = |frame: usize| {
                let sample = |plane, x, y| frame * 1009 + plane * 331 + y * 97 + x * x * 13;
                Picture::from_fn(clip.format, |plane, x, y| {
                    sample(plane, x, y) as u16 & clip.format.depth().max_sample()
                })
            };
            assert!(pictures(&mut source).unwrap() == (0..frames).map(picture).collect::<Vec<_>>(), "{name}");
            assert!(source.damage().is_empty() && source.conversions().is_empty(), "{name}");
        }
    }
}

#[test]
fn a_hyperstacks_axes_and_interval_reach_the_clip() {
    for (name, interleave) in [("imagej.tif", Interleave::new(2, 1)), ("ome.tif", Interleave::new(1, 2))] {
        let clip = open(file(&bytes(name))).clip();
        assert_eq!((Some(clip.interleave), Some(clip.frame_rate)), (interleave, Ratio::new(4, 1)), "{name}");
    }
}

#[test]
fn each_conversion_is_listed() {
    let mut source = open(file(&bytes("thumbnail.tif")));
    // Upright, the top right corner is the stored top left one, whose index is 0.
    let [picture] = &pictures(&mut source).unwrap()[..] else { panic!() };
    assert_eq!([0, 1, 2].map(|plane| picture.sample(plane, 17, 0).unwrap()), [0, 256 * 85, 512 * 85]);
    assert_eq!(source.conversions(), ["expanded to the colours of its palette", "turned upright"]);
    assert_eq!(open(file(&bytes("jpeg-tiles.tif"))).conversions(), ["decoded from JPEG"]);
}

#[test]
fn a_stack_that_is_cut_anywhere_gives_its_first_frames_and_says_so() {
    for name in ["imagej.tif", "lzw-signed.tif", "deflate-planar-tiles.tif", "ome.tif"] {
        let whole = bytes(name);
        let all = pictures(&mut open(file(&whole))).unwrap();
        for len in (8..whole.len()).step_by(7) {
            let Ok(mut source) = SourceOptions::new().read(file(&whole[..len])) else { continue };
            let Ok(read) = pictures(&mut source) else { continue };
            assert!(
                all.starts_with(&read) && (read == all || !source.damage().is_empty()),
                "{name} at {len}"
            );
        }
    }
}

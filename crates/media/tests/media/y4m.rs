//! Y4M as tools really write it.

use polyadic_core_math::{Alpha, BitDepth, ColourRange, Layout, Picture, PictureFormat};
use polyadic_frame::{ClipInfo, Interlace, Ratio};
use polyadic_media::{SinkOptions, SourceOptions};
use proptest::prelude::*;

use crate::support::file;

#[test]
fn tags_may_be_unknown_long_and_in_any_order() {
    let comment = "x".repeat(5000);
    let header = format!("YUV4MPEG2 Cmono12 XNOTE={comment} It Z9  H1 XCOLORRANGE=FULL F30000:1001 W2\r\n");
    let stream =
        [header.as_bytes(), b"FRAME Itpp XT=5\n\x01\x00\xff\x0f", b"FRAME\n\x02\x00\x03\x00"].concat();
    let mut source = SourceOptions::new().read(file(&stream)).unwrap();
    let clip = source.clip();
    assert_eq!(clip.format.to_string(), "2x1 grey 12-bit");
    assert_eq!(
        (Some(clip.frame_rate), clip.interlace, clip.colour.range),
        (Ratio::new(30000, 1001), Interlace::TopFirst, ColourRange::Full)
    );
    let mut picture = Picture::new(clip.format);
    for (time, sample) in [(0, 4095), (1, 3)] {
        assert_eq!((source.read(&mut picture).unwrap(), picture.sample(0, 1, 0)), (Some(time), Some(sample)));
    }
    assert_eq!((source.read(&mut picture).unwrap(), source.damage()), (None, Vec::new()));
}

#[test]
fn a_sample_beyond_the_stated_depth_is_refused() {
    let mut source = SourceOptions::new().read(file(b"YUV4MPEG2 W1 H1 Cmono10\nFRAME\n\x00\x04")).unwrap();
    let error = source.read(&mut Picture::new(source.clip().format)).unwrap_err();
    assert!(error.to_string().contains("1024"), "{error}");
}

#[test]
fn a_spoiled_marker_loses_no_frame() {
    let mut source =
        SourceOptions::new().read(file(b"YUV4MPEG2 W1 H1 Cmono\nFRAME\naFR\0\0\0\0bFRAME\nc")).unwrap();
    let mut picture = Picture::new(source.clip().format);
    let samples = std::iter::from_fn(|| source.read(&mut picture).unwrap().and(picture.sample(0, 0, 0)));
    assert!(samples.eq(b"abc".map(u16::from)));
    assert!(source.damage()[0].to_string().contains("frame 1"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn padded_pictures_of_any_format_come_back(
        (width, height, bits) in (1..40usize, 1..40usize, prop_oneof![Just(8), 8..=16u32]),
        layout in prop::sample::select(&[Layout::Grey, Layout::Yuv420, Layout::Yuv422, Layout::Yuv411, Layout::Yuv444][..]),
    ) {
        let alpha = if (layout, bits) == (Layout::Yuv444, 8) { Alpha::Present } else { Alpha::Absent };
        let format = PictureFormat::new(width, height, layout, BitDepth::new(bits).unwrap()).unwrap().with_alpha(alpha);
        let mut picture = Picture::padded(format, 16);
        for plane in picture.planes_mut::<u8>() {
            plane.storage_mut().iter_mut().zip(0..).for_each(|(sample, at)| *sample = (at % 251) as u8);
        }
        for plane in picture.planes_mut::<u16>() {
            plane.storage_mut().iter_mut().zip(0..).for_each(|(sample, at)| *sample = at % 509);
        }
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("clip.y4m");
        let mut sink = SinkOptions::new().create(&path, ClipInfo::new(format)).unwrap().write_behind().unwrap();
        sink.write(&picture, 0).and_then(|()| sink.finish()).unwrap();
        let mut back = Picture::padded(format, 8);
        prop_assert_eq!(SourceOptions::new().open(&path).unwrap().read(&mut back).unwrap(), Some(0));
        prop_assert_eq!(back, picture);
    }
}

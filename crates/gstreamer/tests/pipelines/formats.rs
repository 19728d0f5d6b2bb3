//! Raw formats, strides and colour.

use gst::prelude::*;
use gst_video::{VideoFormat, VideoFrameFlags, VideoMeta};
use polyadic_frame::{ColourRange, Layout, Matrix, Primaries, Transfer};

use crate::support::*;

fn formats() -> Vec<String> {
    init();
    let pad = gst::ElementFactory::make("polyadicenc").build().expect("the encoder").static_pad("sink");
    let caps = pad.expect("a sink pad").pad_template_caps();
    let list: gst::List =
        caps.structure(0).and_then(|raw| raw.get("format").ok()).expect("a list of formats");
    list.iter().map(|format| format.get().expect("a format's name")).collect()
}

#[test]
fn lossless_is_exact_in_every_format_at_odd_sizes() {
    let formats = formats();
    for name in ["I420", "NV12", "YUY2", "Y444", "RGB", "GRAY8", "GRAY16_LE", "Y444_16LE", "RGBA64_LE"] {
        assert!(formats.iter().any(|format| format == name), "{name} is missing");
    }
    for format in formats {
        let caps = format!("video/x-raw,format={format},width=37,height=23");
        let colours = "foreground-color=0xe0c8283c background-color=0x3010f090";
        let source =
            format!("videotestsrc pattern=zone-plate kx2=40 ky2=30 kt=9 {colours} num-buffers=3 ! {caps}");
        let back = output_of(&format!("{source} ! polyadicenc lossless=true ! polyadicdec ! {caps}"));
        assert!(back.len() == 3 && pictures(&back) == pictures(&output_of(&source)), "{format}");
    }
}

#[test]
fn every_format_can_be_coded_at_a_quality_behind_a_converter() {
    for format in formats() {
        let source = format!("videotestsrc num-buffers=2 ! video/x-raw,format={format},width=32,height=16");
        let file = joined(&output_of(&format!("{source} ! videoconvert ! polyadicenc quality=70")));
        assert_eq!(decoded(&file).len(), 2, "{format}");
    }
}

#[test]
fn a_buffers_own_strides_and_offsets_are_followed() {
    let caps = "video/x-raw,format=NV12,width=10,height=6,framerate=25/1";
    let rig =
        Rig::new(&format!("appsrc name=in format=time caps={caps} ! polyadicenc lossless=true ! {OUT}"));
    let mut padded = gst::Buffer::from_mut_slice((0..=255).collect::<Vec<u8>>());
    let (offsets, strides) = ([3, 150], [17, 23]);
    VideoMeta::add_full(
        padded.make_mut(),
        VideoFrameFlags::empty(),
        VideoFormat::Nv12,
        10,
        6,
        &offsets,
        &strides,
    )
    .unwrap();
    rig.feed([padded]);
    let plane = |start: u16, stride: u16, step: u16, (width, height): (u16, u16)| -> Vec<u16> {
        (0..height).flat_map(|y| (0..width).map(move |x| start + y * stride + x * step)).collect()
    };
    let expected = [plane(3, 17, 1, (10, 6)), plane(150, 23, 2, (5, 3)), plane(151, 23, 2, (5, 3))];
    assert_eq!(decoded(&joined(&rig.run().clean())), [expected]);
}

#[test]
fn colour_and_shape_go_into_the_file_and_come_back() {
    let cases = [
        ("colorimetry=bt709,chroma-site=mpeg2", ColourRange::Limited, [1, 1, 1]),
        ("colorimetry=bt601,pixel-aspect-ratio=12/11", ColourRange::Limited, [6, 6, 6]),
        ("colorimetry=bt2100-pq,chroma-site=cosited", ColourRange::Limited, [9, 9, 16]),
        ("colorimetry=(string)1:4:7:1,chroma-site=jpeg", ColourRange::Full, [6, 1, 13]),
    ];
    for (fields, range, [matrix, primaries, transfer]) in cases {
        let source = format!("videotestsrc num-buffers=1 ! {SMALL},{fields}");
        let file = joined(&output_of(&format!("{source} ! polyadicenc")));
        let tags = stored(&file)[0].stream.clip().colour;
        assert_eq!(
            (tags.range, tags.matrix, tags.primaries, tags.transfer),
            (range, Matrix(matrix), Primaries(primaries), Transfer(transfer))
        );
        let back = Rig::fed(&file, 100, &format!("polyadicparse ! polyadicdec ! {OUT}")).run().clean();
        let [back, sent] = [back, output_of(&source)].map(|samples| info(&samples[0]));
        assert_eq!(
            (back.colorimetry(), back.chroma_site(), back.par(), back.fps()),
            (sent.colorimetry(), sent.chroma_site(), sent.par(), sent.fps())
        );
    }
}

#[test]
fn rgb_that_is_coded_as_ycbcr_keeps_its_colour() {
    let caps = "video/x-raw,format=RGB,width=32,height=16";
    let source =
        format!("videotestsrc pattern=solid-color foreground-color=0xffc8283c num-buffers=1 ! {caps}");
    for settings in ["", "chroma=420", "chroma=rgb"] {
        let chain = format!("polyadicenc quality=95 {settings} ! polyadicdec ! videoconvert ! {caps}");
        let back = samples_of(&output_of(&format!("{source} ! {chain}"))[0]);
        let is_near =
            |(plane, value): (&Vec<u16>, u16)| plane.iter().all(|sample| sample.abs_diff(value) <= 4);
        assert!(back.iter().zip([200, 40, 60]).all(is_near), "{settings}: {back:?}");
    }
    let file = joined(&output_of(&format!("{source} ! polyadicenc chroma=422")));
    assert_eq!(stored(&file)[0].stream.clip().format.layout(), Layout::Yuv422);
}

#[test]
fn decodebin_gives_the_librarys_pictures_for_the_conformance_vectors() {
    let mut compared = 0;
    for entry in std::fs::read_dir(checkout("fixtures/conformance")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "pav") {
            continue;
        }
        let (file, name) = (read(&path), path.display());
        let outcome = Rig::new(&format!("filesrc location=\"{name}\" ! decodebin ! {OUT}")).run();
        let (frames, expected) = (stored(&file), decoded(&file));
        assert_eq!((outcome.error, outcome.samples.len()), (None, frames.len()), "{name}");
        for ((sample, frame), expected) in outcome.samples.iter().zip(frames).zip(expected) {
            let (found, bits) = (samples_of(sample), frame.stream.clip().format.depth().bits());
            // Where GStreamer lacks the depth, the samples are in the high bits. Where it lacks the layout, they are converted.
            let shift = info(sample).comp_depth(0) - u32::from(bits as u8);
            if found.iter().map(Vec::len).eq(expected.iter().map(Vec::len)) {
                let found = found.iter().flatten().map(|sample| sample >> shift);
                assert!(found.eq(expected.into_iter().flatten()), "{name}");
                compared += 1;
            }
        }
    }
    assert!(compared > 500, "{compared}");
}

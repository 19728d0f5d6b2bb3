use polyadic_core_math::{BitDepth, Layout, Picture};

use super::*;

const IMAGEJ: &str =
    "ImageJ=1.54f\nimages=24\nchannels=2\nslices=3\nframes=4\nhyperstack=true\nunit=um\nfinterval=0.5\n";

fn page() -> PictureFormat {
    PictureFormat::new(5, 4, Layout::Grey, BitDepth::SIXTEEN).unwrap()
}

fn ome(order: &str, [channels, planes, times]: [u64; 3], inside: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?><OME xmlns=\"http://www.openmicroscopy.org/Schemas/OME/2016-06\" UUID=\"urn:a\">\
         <Image><Pixels DimensionOrder=\"{order}\" SizeX=\"5\" SizeY=\"4\" SizeC=\"{channels}\" SizeZ=\"{planes}\" \
         SizeT=\"{times}\" TimeIncrement=\"40\" TimeIncrementUnit=\"ms\">{inside}</Pixels></Image></OME>"
    )
}

/// The channels, the planes and the frame rate that a description gives a clip.
fn clip(text: &str) -> (u16, u16, String) {
    let mut image = Image::new(Picture::new(page()));
    Description::new(text.into(), Some(page())).describe(&mut image, page(), 0);
    (image.clip.interleave.channels(), image.clip.interleave.planes(), image.clip.frame_rate.to_string())
}

fn for_pages(text: &str, first: u64, frames: u64) -> String {
    String::from_utf8(Description::new(text.into(), Some(page())).for_pages(first, frames)).unwrap()
}

#[test]
fn the_axes_that_are_faster_than_time_take_turns() {
    assert_eq!(clip(IMAGEJ), (2, 3, "12/1".into()));
    assert_eq!(clip("ImageJ=1.54f\nimages=6\nchannels=2\nslices=3\n"), (2, 1, "25/1".into()));
    assert_eq!(clip("ImageJ=1.54f\nimages=6\nframes=6\nfinterval=1.5\ntunit=min"), (1, 1, "1/90".into()));
    assert_eq!(clip("ImageJ=1.54f\nimages=6\nfinterval=0.10000000149"), (1, 1, "10/1".into()));
    assert_eq!(clip(&ome("XYCZT", [2, 3, 4], "")), (2, 3, "150/1".into()));
    assert_eq!(clip(&ome("XYZCT", [2, 3, 4], "")), (1, 6, "150/1".into()));
    assert_eq!(clip(&ome("XYTCZ", [2, 3, 4], "")), (1, 1, "25/1".into()));
    assert_eq!(clip(r#"{"shape": [7, 3, 2, 4, 5], "axes": "TZCYX"}"#), (2, 3, "25/1".into()));
    assert_eq!(clip("ImageJ=1.54f\nimages=6\nchannels=0\nfinterval=NaN"), (1, 1, "25/1".into()));
}

#[test]
fn a_part_of_a_stack_gets_a_description_that_fits_it() {
    assert_eq!(for_pages(IMAGEJ, 0, 24), IMAGEJ);
    assert_eq!(
        for_pages(IMAGEJ, 6, 12),
        IMAGEJ.replace("images=24", "images=12").replace("frames=4", "frames=2")
    );
    assert_eq!(for_pages(IMAGEJ, 1, 12), "ImageJ=1.54f\nimages=12\nunit=um\nfinterval=0.5\n");

    let shaped = r#"{"shape": [7, 2, 4, 5], "truncated": true}"#;
    assert_eq!(for_pages(shaped, 0, 14), r#"{"shape": [7, 2, 4, 5]}"#);
    assert_eq!([for_pages(shaped, 2, 6), for_pages(shaped, 2, 5)], [r#"{"shape": [3, 2, 4, 5]}"#, ""]);

    let planes =
        r#"<TiffData IFD="0"/><TiffData IFD="2" FirstT="1"/><Plane TheT="0"/><Plane TheT="2" DeltaT="9"/>"#;
    let left = r#"<TiffData IFD="0" PlaneCount="4"/><Plane TheT="1" DeltaT="9"/>"#;
    assert_eq!(for_pages(&ome("XYCZT", [2, 1, 3], planes), 2, 4), ome("XYCZT", [2, 1, 2], left));
    assert_eq!(for_pages("a note of the microscope's", 5, 1), "a note of the microscope's");
}

#[test]
fn a_description_that_points_into_other_files_is_left_out() {
    let data = |file| ome("XYCZT", [1, 1, 2], &format!("<TiffData><UUID>urn:{file}</UUID></TiffData>"));
    assert_eq!([for_pages(&data("a"), 0, 2), for_pages(&data("b"), 0, 2)], [data("a"), String::new()]);
}

//! Borrowed pictures, and what else a binding relies on.

use polyadic_frame::{ColourRange, ColourTags, Decoder, Encoder, LookaheadEncoder, Matrix, Packet, Picture};
use polyadic_media::{PavReader, PavWriter, PictureView, PixelConverter, PixelFormat, Playback, Recorder};

fn pixels(name: &str) -> PixelFormat {
    name.parse().unwrap()
}

fn unpacked(view: &PictureView<&[u8]>) -> polyadic_media::Result<Picture> {
    let mut picture = Picture::padded(view.format(), 16);
    PixelConverter::new(ColourTags::default()).unpack(view, &mut picture).map(|()| picture)
}

#[test]
fn each_packing_has_its_order_and_leaves_the_gaps_between_rows() {
    // Sample (x, y) of plane p is 100 p + 10 y + x, and 9 fills the gaps.
    let cases: [(&str, &[&[u8]]); 6] = [
        ("nv12", &[&[0, 1, 2, 9, 10, 11, 12], &[100, 200, 101, 201]]),
        ("bgr24", &[&[200, 100, 0, 201, 101, 1, 202, 102, 2, 9, 210, 110, 10, 211, 111, 11, 212, 112, 12]]),
        ("uyvy422", &[&[100, 0, 200, 1, 101, 2, 201, 255, 9, 110, 10, 210, 11, 111, 12, 211, 255]]),
        ("gray12be", &[&[0, 0, 0, 1, 0, 2, 9, 0, 10, 0, 11, 0, 12]]),
        ("gray_signed", &[&[128, 129, 130, 9, 138, 139, 140]]),
        (
            "gbrp",
            &[
                &[100, 101, 102, 9, 110, 111, 112],
                &[200, 201, 202, 9, 210, 211, 212],
                &[0, 1, 2, 9, 10, 11, 12],
            ],
        ),
    ];
    let stride = |plane: &[u8]| plane.iter().position(|&byte| byte == 9).unwrap_or(plane.len()) + 1;
    for (name, planes) in cases {
        let format = pixels(name).picture_format(3, 2).unwrap();
        let picture = Picture::from_fn(format, |plane, x, y| (100 * plane + 10 * y + x) as u16);
        let view = PictureView::new(pixels(name), (3, 2), planes.iter().map(|&plane| (plane, stride(plane))));
        assert_eq!(unpacked(&view.unwrap()).unwrap(), picture, "{name}");

        let mut written: Vec<_> = planes.iter().map(|plane| vec![9; plane.len()]).collect();
        let strided = written.iter_mut().zip(planes).map(|(bytes, plane)| (&mut bytes[..], stride(plane)));
        let mut view = PictureView::new(pixels(name), (3, 2), strided).unwrap();
        PixelConverter::new(ColourTags::default()).pack(&picture, &mut view).unwrap();
        assert_eq!(written, planes, "{name}");
    }
}

#[test]
fn packed_rgb_goes_in_and_out_by_the_streams_matrix() {
    let mut colour = ColourTags::default();
    (colour.matrix, colour.range) = (Matrix::BT709, ColourRange::Limited);
    let (mut converter, red) = (PixelConverter::new(colour), [255, 0, 0].repeat(4));
    let mut picture = Picture::new(pixels("yuv420p").picture_format(2, 2).unwrap());
    converter.unpack(&PictureView::contiguous(pixels("rgb24"), (2, 2), &red).unwrap(), &mut picture).unwrap();
    for (name, expected) in [("nv12", vec![63, 63, 63, 63, 102, 240]), ("bgr0", [0, 1, 255, 255].repeat(4))] {
        let mut bytes = vec![0; expected.len()];
        converter
            .pack(&picture, &mut PictureView::contiguous_mut(pixels(name), (2, 2), &mut bytes).unwrap())
            .unwrap();
        assert_eq!(bytes, expected, "{name}");
    }
}

#[test]
fn memory_that_does_not_fit_is_refused() {
    let bytes = [0xff; 12];
    let refusal = |name, planes: &[(usize, usize)]| {
        let planes = planes.iter().map(|&(len, stride)| (&bytes[..len], stride));
        PictureView::new(pixels(name), (2, 2), planes)
            .and_then(|view| unpacked(&view))
            .unwrap_err()
            .to_string()
    };
    assert_eq!(refusal("nv12", &[(4, 2)]), "nv12 has 2 planes, not 1");
    for plane in [(11, 6), (12, 5), (12, 0), (12, usize::MAX)] {
        assert!(refusal("rgb24", &[plane]).starts_with("plane 0 has 2 rows of 6 bytes"));
    }
    assert!(refusal("gray12le", &[(8, 4)]).starts_with("a sample of 65535"));
    assert!(PictureView::contiguous(pixels("nv12"), (2, 2), &bytes[..5]).is_err());

    let mut larger = Picture::new(pixels("gray").picture_format(3, 2).unwrap());
    let view = PictureView::contiguous(pixels("gray"), (2, 2), &bytes).unwrap();
    assert!(PixelConverter::new(ColourTags::default()).unpack(&view, &mut larger).is_err());
}

/// This only has to compile.
const _: () = {
    const fn is_shared<T: Send + Sync>() {}
    is_shared::<(Encoder, LookaheadEncoder, Decoder, Packet, Picture, PixelConverter)>();
    is_shared::<(PavReader, Playback, PavWriter<Vec<u8>>, Recorder)>();
};

//! The raw formats that the elements take and give.

use gst_video::VideoFormat::{self, *};
use polyadic_frame::PictureFormat;
use polyadic_media::PixelFormat;

/// Each with its name in `polyadic-media`. Of those that hold the same samples, the first is preferred.
const FORMATS: [(VideoFormat, &str); 43] = [
    (I420, "yuv420p"),
    (Nv12, "nv12"),
    (Nv21, "nv21"),
    (Y42b, "yuv422p"),
    (Yuy2, "yuyv422"),
    (Uyvy, "uyvy422"),
    (Yvyu, "yvyu422"),
    (Nv16, "nv16"),
    (Y444, "yuv444p"),
    (Nv24, "nv24"),
    (Y41b, "yuv411p"),
    (Rgb, "rgb24"),
    (Bgr, "bgr24"),
    (Rgbx, "rgb0"),
    (Bgrx, "bgr0"),
    (Xrgb, "0rgb"),
    (Xbgr, "0bgr"),
    (Gbr, "gbrp"),
    (Gray8, "gray"),
    (I42010le, "yuv420p10le"),
    (P01010le, "p010le"),
    (I42210le, "yuv422p10le"),
    (Y44410le, "yuv444p10le"),
    (Gbr10le, "gbrp10le"),
    (I42012le, "yuv420p12le"),
    (I42212le, "yuv422p12le"),
    (Y44412le, "yuv444p12le"),
    (Gbr12le, "gbrp12le"),
    (Gray16Le, "gray16le"),
    (Gray16Be, "gray16be"),
    (P016Le, "p016le"),
    (Y44416le, "yuv444p16le"),
    (A420, "yuva420p"),
    (Rgba, "rgba"),
    (Bgra, "bgra"),
    (Argb, "argb"),
    (Abgr, "abgr"),
    (A42010le, "yuva420p10le"),
    (A42210le, "yuva422p10le"),
    (A44410le, "yuva444p10le"),
    (Rgba64Le, "rgba64le"),
    (Rgba64Be, "rgba64be"),
    (Bgra64Le, "bgra64le"),
];

#[derive(Debug, Clone, Copy)]
pub(super) struct RawFormat {
    pub(super) video: VideoFormat,
    pub(super) pixels: PixelFormat,
    /// The layout, depth and alpha, at a size that means nothing.
    pub(super) samples: PictureFormat,
}

pub(super) fn all() -> impl Iterator<Item = RawFormat> {
    FORMATS.into_iter().filter_map(|(video, name)| {
        let pixels: PixelFormat = name.parse().ok()?;
        Some(RawFormat { video, pixels, samples: pixels.picture_format(1, 1).ok()? })
    })
}

/// Raw video in the formats whose samples are `wanted`.
pub(crate) fn caps(wanted: impl Fn(PictureFormat) -> bool) -> gst::Caps {
    let sides = 1..=PictureFormat::MAX_SIDE as i32;
    gst_video::VideoCapsBuilder::new()
        .format_list(all().filter(|format| wanted(format.samples)).map(|format| format.video))
        .width_range(sides.clone())
        .height_range(sides)
        .build()
}

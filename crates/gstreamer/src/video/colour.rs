//! Colorimetry and chroma siting, which both sides state in the code points of ITU-T H.273.

use gst_video::{
    VideoChromaSite, VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoInfo,
    VideoTransferFunction,
};
use polyadic_frame::{ChromaSiting, ColourRange, ColourTags, Matrix, Primaries, Transfer};

const RANGES: [(ColourRange, VideoColorRange); 2] =
    [(ColourRange::Limited, VideoColorRange::Range16_235), (ColourRange::Full, VideoColorRange::Range0_255)];
const SITINGS: [(ChromaSiting, VideoChromaSite); 3] = [
    (ChromaSiting::Left, VideoChromaSite::MPEG2),
    (ChromaSiting::Centre, VideoChromaSite::JPEG),
    (ChromaSiting::TopLeft, VideoChromaSite::COSITED),
];

pub(super) fn tags(info: &VideoInfo) -> ColourTags {
    let (colorimetry, mut tags) = (info.colorimetry(), ColourTags::default());
    tags.range = RANGES.iter().find(|pair| pair.1 == colorimetry.range()).map_or(tags.range, |pair| pair.0);
    tags.siting = SITINGS.iter().find(|pair| pair.1 == info.chroma_site()).map_or(tags.siting, |pair| pair.0);
    if !info.is_rgb() {
        tags.matrix = Matrix(colorimetry.matrix().to_iso() as u8);
    }
    tags.primaries = Primaries(colorimetry.primaries().to_iso() as u8);
    tags.transfer = Transfer(colorimetry.transfer().to_iso() as u8);
    tags
}

/// What the tags leave unsaid is taken from `usual`, which has GStreamer's defaults for the format and size.
pub(super) fn colorimetry(tags: ColourTags, usual: &VideoInfo) -> VideoColorimetry {
    fn or<T: PartialEq>(stated: T, unknown: T, usual: T) -> T {
        if stated == unknown { usual } else { stated }
    }
    let (is_rgb, usual) = (usual.is_rgb(), usual.colorimetry());
    // A matrix on RGB, and the range with it, tell of the YCbCr that it was converted from.
    let (range, matrix) = match is_rgb && tags.matrix != Matrix::UNSPECIFIED {
        true => (ColourRange::Unspecified, Matrix::UNSPECIFIED),
        false => (tags.range, tags.matrix),
    };
    VideoColorimetry::new(
        RANGES.iter().find(|pair| pair.0 == range).map_or(usual.range(), |pair| pair.1),
        or(VideoColorMatrix::from_iso(matrix.0.into()), VideoColorMatrix::Unknown, usual.matrix()),
        or(
            VideoTransferFunction::from_iso(tags.transfer.0.into()),
            VideoTransferFunction::Unknown,
            usual.transfer(),
        ),
        or(
            VideoColorPrimaries::from_iso(tags.primaries.0.into()),
            VideoColorPrimaries::Unknown,
            usual.primaries(),
        ),
    )
}

pub(super) fn chroma_site(tags: ColourTags) -> Option<VideoChromaSite> {
    SITINGS.iter().find(|pair| pair.0 == tags.siting).map(|pair| pair.1)
}

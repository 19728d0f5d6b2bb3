//! What an output cannot say of a clip, and so must be said to the user.

use polyadic_core_math::{ColourTags, Layout, Matrix};
use polyadic_frame::{ClipInfo, Signedness};

/// Whether the primaries are far from those of sRGB, which a picture without tags is taken to have.
pub(crate) fn has_wide_gamut(colour: ColourTags) -> bool {
    matches!(colour.primaries.0, 4 | 8..=12)
}

/// Whether the picture looks plainly wrong without its primaries and its transfer.
pub(crate) fn needs_tags(colour: ColourTags) -> bool {
    has_wide_gamut(colour) || matches!(colour.transfer.0, 5 | 8..=10 | 16..=18)
}

/// Whether the clip's colours are wrong under BT.601's matrix, which YCbCr without tags is taken to have.
pub(crate) fn needs_matrix(clip: &ClipInfo) -> bool {
    !matches!(clip.format.layout(), Layout::Grey | Layout::Rgb)
        && !matches!(clip.colour.matrix, Matrix::UNSPECIFIED | Matrix::BT601 | Matrix(5))
}

pub(crate) fn note_lost_tags(colour: ColourTags) {
    if needs_tags(colour) {
        tracing::warn!(
            "the output does not record the clip's primaries and transfer (H.273 {} and {}), so it may show in other \
             colours; PNG and .mkv do",
            colour.primaries.0,
            colour.transfer.0
        );
    }
}

pub(crate) fn note_lost_sign(clip: &ClipInfo) {
    if clip.signedness == Signedness::Signed {
        let zero = clip.format.depth().mid_sample();
        tracing::warn!(
            "the output has no signed samples, so {zero} is added to each; TIFF and raw video keep the sign"
        );
    }
}

pub(crate) fn note_lost_pattern(clip: &ClipInfo) {
    if let Some(pattern) = clip.bayer {
        tracing::warn!(
            "the Bayer mosaic is written as grey, and the output does not record its pattern, {pattern}"
        );
    }
}

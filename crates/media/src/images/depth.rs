//! Changes of depth and channels between images and clips.

use polyadic_core_math::{Alpha, Layout, Picture, PictureFormat};

/// The picture at another depth, with black and white kept. Going up and down again is exact.
///
/// Grey fills every colour plane, and alpha that the picture lacks is opaque.
pub(super) fn rescale(picture: &Picture, format: PictureFormat) -> Picture {
    let source = picture.format();
    let (from, to) = (u32::from(source.depth().max_sample()), u32::from(format.depth().max_sample()));
    let colours = source.layout().colour_planes();
    Picture::from_fn(format, |plane, x, y| {
        let plane = if plane < format.layout().colour_planes() { plane.min(colours - 1) } else { colours };
        let sample = picture.sample(plane, x, y).map_or(from, u32::from);
        ((sample * to + from / 2) / from) as u16
    })
}

/// The picture in `format`, if that loses nothing. PNG writers store each frame in the least that holds it.
pub(super) fn widen(picture: Picture, format: PictureFormat) -> Option<Picture> {
    let source = picture.format();
    if source == format {
        return Some(picture);
    }
    let fits = source.plane_size(0) == format.plane_size(0)
        && source.depth() <= format.depth()
        && (source.layout() == format.layout()
            || (source.layout(), format.layout()) == (Layout::Grey, Layout::Rgb))
        && (source.alpha() == Alpha::Absent || format.alpha() == Alpha::Present);
    fits.then(|| rescale(&picture, format))
}

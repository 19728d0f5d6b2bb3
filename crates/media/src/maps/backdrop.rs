//! The grey copy of a picture that a map is drawn over.

use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, Plane};

use crate::Result;

/// The share of samples at either end that may be hot or dead pixels: one in this many.
const OUTLIERS: usize = 200;

/// Sensors and floating-point light fill a small part of 16 bits, and would look flat.
fn needs_stretching(picture: &Picture) -> bool {
    picture.format().depth() > BitDepth::TWELVE
}

/// The picture's brightness at 8 bits.
pub(super) fn of(picture: &Picture) -> Result<Picture> {
    let format = picture.format();
    let planes = if format.layout() == Layout::Rgb { [0, 1, 1, 2] } else { [0; 4] };
    let brightness = Plane::from_fn(format.width(), format.height(), |x, y| {
        (planes.iter().filter_map(|&plane| picture.sample(plane, x, y)).map(u32::from).sum::<u32>() / 4)
            as u16
    });
    let (black, white) = match needs_stretching(picture) {
        true => usual_range(brightness.storage()),
        false => (0, format.depth().max_sample()),
    };
    let grey = PictureFormat::new(format.width(), format.height(), Layout::Grey, BitDepth::EIGHT)?;
    Ok(Picture::from_fn(grey, |_, x, y| {
        (u32::from(brightness.row(y)[x].clamp(black, white) - black) * 255 / u32::from(white - black).max(1))
            as u16
    }))
}

/// The picture itself, so that the classes are those that the encoder finds, unless it needs stretching.
pub(super) fn for_contours<'a>(picture: &'a Picture, grey: &'a Picture) -> &'a Picture {
    if needs_stretching(picture) { grey } else { picture }
}

fn usual_range(samples: &[u16]) -> (u16, u16) {
    let (mut samples, outliers, last) = (samples.to_vec(), samples.len() / OUTLIERS, samples.len() - 1);
    let black = *samples.select_nth_unstable(outliers).1;
    (black, *samples.select_nth_unstable(last - outliers).1)
}

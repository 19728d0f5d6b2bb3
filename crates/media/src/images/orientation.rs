//! The orientation of TIFF and Exif, which a stream has no tag for.

use polyadic_core_math::{Picture, PictureFormat};

use super::Image;
use crate::metadata::tag;
use crate::source::Conversions;

/// The image as it is meant to be seen. `orientation` is the tag's value: 1 is upright, and 2 to 8 are the
/// other ways to turn and mirror a rectangle.
pub(super) fn upright(mut image: Image, orientation: u64, conversions: &Conversions) -> Image {
    if !(2..=8).contains(&orientation) {
        return image;
    }
    let stored = image.picture.format();
    let (width, height) = stored.plane_size(0);
    let is_transposed = orientation >= 5;
    let (mirrors_x, mirrors_y) = (matches!(orientation, 2 | 3 | 7 | 8), matches!(orientation, 3 | 4 | 6 | 7));
    let transposed =
        PictureFormat::new(height, width, stored.layout(), stored.depth()).ok().filter(|_| is_transposed);
    image.clip.format = transposed.map_or(stored, |format| format.with_alpha(stored.alpha()));
    image.picture = Picture::from_fn(image.clip.format, |plane, x, y| {
        let (x, y) = if is_transposed { (y, x) } else { (x, y) };
        let (x, y) = (if mirrors_x { width - 1 - x } else { x }, if mirrors_y { height - 1 - y } else { y });
        image.picture.sample(plane, x, y).unwrap_or(0)
    });
    if is_transposed {
        let [across, down] = [tag::X_RESOLUTION, tag::Y_RESOLUTION].map(|tag| image.metadata.numbers(tag));
        image.metadata.set_numbers(tag::X_RESOLUTION, &down);
        image.metadata.set_numbers(tag::Y_RESOLUTION, &across);
    }
    conversions.routine("turned upright", "the picture is turned upright, as its orientation tag says");
    image
}

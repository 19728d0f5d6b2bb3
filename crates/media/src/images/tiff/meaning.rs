//! What a page's numbers stand for: its colours, its orientation, and the tags to give back in a TIFF.

use polyadic_core_math::{BitDepth, Layout, Matrix, Picture};
use polyadic_frame::{BayerPattern, Signedness};

use super::compression::Compression;
use super::description::Description;
use super::file::{Directory, TiffFile};
use super::layout::PageLayout;
use super::malformed;
use super::tag::{self, photometric};
use crate::images::{Image, ReadContext, decode, orientation};
use crate::source::Conversions;
use crate::{Metadata, Result};

/// `description` is that of the file's first page.
pub(super) fn interpret(
    file: &mut TiffFile,
    (page, layout): (&Directory, &PageLayout),
    description: &Description,
    numbers: Picture,
    context: &ReadContext,
) -> Result<Image> {
    let conversions = &context.conversions;
    let mut image = Image::new(numbers);
    image.clip.signedness = layout.signedness;
    image.metadata = tags_to_keep(file, page, layout);
    if layout.photometric == photometric::PALETTE && layout.format.plane_count() == 1 {
        let map = file.numbers(page, tag::COLOUR_MAP)?;
        if map.len() < 3 << layout.bits {
            return Err(malformed("its colour table is too short"));
        }
        // ImageJ and OME show a channel's counts through the table. Elsewhere the colours are the picture.
        if description.is_of_microscope() || layout.signedness == Signedness::Signed {
            image.metadata.set_numbers(tag::COLOUR_MAP, &map);
        } else if !is_grey_ramp(&map, layout.bits) {
            decode::note_palette(context);
            image =
                Image { metadata: image.metadata, ..Image::new(colours(&image.picture, &map, conversions)) };
            image.metadata.remove(tag::MAX_SAMPLE_VALUE);
        }
    }
    if matches!(layout.compression, Compression::Jpeg(..)) {
        conversions.routine(
            "decoded from JPEG",
            "the TIFF's JPEG data is decoded, which other decoders round otherwise",
        );
    }
    if layout.format.layout() == Layout::Yuv444 {
        image.clip.colour.matrix = Matrix::BT601;
    }
    image.clip.bayer = match file.numbers(page, tag::CFA_PATTERN).unwrap_or_default()[..] {
        _ if image.clip.format.plane_count() > 1 => None,
        [0, 1, 1, 2] => Some(BayerPattern::Rggb),
        [1, 0, 2, 1] => Some(BayerPattern::Grbg),
        [1, 2, 0, 1] => Some(BayerPattern::Gbrg),
        [2, 1, 1, 0] => Some(BayerPattern::Bggr),
        _ => None,
    };
    // A mosaic is kept as the sensor gave it.
    let turn = file.number(page, tag::ORIENTATION).ok().flatten().filter(|_| image.clip.bayer.is_none());
    Ok(orientation::upright(image, turn.unwrap_or(1), conversions))
}

/// The tags that a plain TIFF of the same picture would not have. One that cannot be read is no loss of samples.
fn tags_to_keep(file: &mut TiffFile, page: &Directory, layout: &PageLayout) -> Metadata {
    let (mut metadata, planes) = (Metadata::default(), layout.format.plane_count());
    let mut numbers = |tag| file.numbers(page, tag).unwrap_or_default();
    let [across, down] = [tag::X_RESOLUTION, tag::Y_RESOLUTION].map(&mut numbers);
    let is_placeholder = |ratio: &[u64]| !matches!(*ratio, [above, below] if above != below && above != below.saturating_mul(72));
    if !is_placeholder(&across) || !is_placeholder(&down) {
        metadata.set_numbers(tag::X_RESOLUTION, &across);
        metadata.set_numbers(tag::Y_RESOLUTION, &down);
        metadata.set_numbers(tag::RESOLUTION_UNIT, &numbers(tag::RESOLUTION_UNIT));
    }
    let is_unusual = match layout.photometric {
        photometric::WHITE_IS_ZERO | photometric::CMYK | photometric::CIELAB..=photometric::ITULAB => true,
        photometric::BLACK_IS_ZERO => planes > 2,
        _ => false,
    };
    if is_unusual {
        metadata.set_numbers(tag::PHOTOMETRIC, &[layout.photometric]);
    }
    let extra = numbers(tag::EXTRA_SAMPLES);
    if is_unusual || extra != [tag::UNASSOCIATED_ALPHA] {
        metadata.set_numbers(tag::EXTRA_SAMPLES, &extra);
    }
    if layout.is_planar {
        metadata.set_numbers(tag::PLANAR_CONFIGURATION, &[tag::SEPARATE_PLANES]);
    }
    if layout.bits < 8 && layout.signedness == Signedness::Unsigned {
        metadata.set_numbers(tag::MAX_SAMPLE_VALUE, &[(1 << layout.bits) - 1]);
    }
    metadata
}

/// Whether the table only shows each index as that level of grey.
fn is_grey_ramp(map: &[u64], bits: u32) -> bool {
    let is_ramp =
        |channel: &[u64]| channel.iter().zip(0..).all(|(entry, index)| entry >> (16 - bits) == index);
    bits >= 8 && map.chunks(map.len() / 3).all(is_ramp)
}

/// A table has 16 bits, but most are made from 8 by repeating them or by adding zeros.
fn colours(indices: &Picture, map: &[u64], conversions: &Conversions) -> Picture {
    let is_narrow = |entry: &u64| entry.is_multiple_of(257) || entry.is_multiple_of(256);
    let (depth, shift) = match map.iter().max() {
        // Some writers put 8 bits in the table as they are.
        Some(..256) => (BitDepth::EIGHT, 0),
        _ if conversions.keeps_values() && !map.iter().all(is_narrow) => (BitDepth::SIXTEEN, 0),
        _ => (BitDepth::EIGHT, 8),
    };
    Picture::from_fn(indices.format().with_layout(Layout::Rgb).with_depth(depth), |plane, x, y| {
        (map[plane * (map.len() / 3) + usize::from(indices.sample(0, x, y).unwrap_or(0))] >> shift) as u16
    })
}

//! The directory of a page that is written.

use polyadic_core_math::{BitDepth, Layout, PictureFormat};
use polyadic_frame::Signedness;

use super::tag::{self, photometric};
use crate::Metadata;

/// What all the pages of a file have in common.
pub(super) struct Style {
    pub(super) signedness: Signedness,
    pub(super) metadata: Metadata,
}

pub(super) enum Value {
    Text(Vec<u8>),
    Shorts(Vec<u64>),
    Long(u64),
    Rational(Vec<u64>),
    /// As wide as the file's offsets.
    Offsets(Vec<u64>),
}

impl Style {
    pub(super) fn is_planar(&self) -> bool {
        self.metadata.numbers(tag::PLANAR_CONFIGURATION) == [tag::SEPARATE_PLANES]
    }

    /// A page's tags, in rising order. Those of the metadata that do not suit the format are left out.
    pub(super) fn fields(
        &self,
        format: PictureFormat,
        samples: u64,
        description: Vec<u8>,
    ) -> Vec<(u16, Value)> {
        let (planes, bits) = (format.plane_count(), if format.depth() == BitDepth::EIGHT { 8 } else { 16 });
        let kept = |tag| self.metadata.numbers(tag);
        let map = Some(kept(tag::COLOUR_MAP)).filter(|map| planes == 1 && map.len() == 3 << bits);
        let (photometric, colours) = match (&kept(tag::PHOTOMETRIC)[..], format.layout()) {
            _ if map.is_some() => (photometric::PALETTE, 1),
            (&[kept @ (photometric::WHITE_IS_ZERO | photometric::BLACK_IS_ZERO)], _) => (kept, 1),
            (&[photometric::CMYK], _) => (photometric::CMYK, planes),
            (&[kept @ photometric::CIELAB..=photometric::ITULAB], layout) => (kept, layout.colour_planes()),
            (_, Layout::Rgb) => (photometric::RGB, 3),
            _ => (photometric::BLACK_IS_ZERO, 1),
        };
        let extra = Some(kept(tag::EXTRA_SAMPLES)).filter(|extra| extra.len() == planes - colours);
        let extra = extra.unwrap_or_else(|| {
            vec![if planes - colours == 1 { tag::UNASSOCIATED_ALPHA } else { 0 }; planes - colours]
        });
        let strips = if self.is_planar() { planes as u64 } else { 1 };
        let strip_bytes = format.byte_count() as u64 / strips;
        let resolution = |tag| Some(kept(tag)).filter(|ratio| ratio.len() == 2);
        let unit = resolution(tag::X_RESOLUTION)
            .map_or(1, |_| kept(tag::RESOLUTION_UNIT).first().map_or(2, |&unit| unit));
        let sample_format = if self.signedness == Signedness::Signed { tag::SIGNED_INTEGER } else { 1 };
        let fields = [
            (tag::IMAGE_WIDTH, Some(Value::Long(format.width() as u64))),
            (tag::IMAGE_LENGTH, Some(Value::Long(format.height() as u64))),
            (tag::BITS_PER_SAMPLE, Some(Value::Shorts(vec![bits; planes]))),
            (tag::COMPRESSION, Some(Value::Shorts(vec![1]))),
            (tag::PHOTOMETRIC, Some(Value::Shorts(vec![photometric]))),
            (tag::IMAGE_DESCRIPTION, (!description.is_empty()).then_some(Value::Text(description))),
            (
                tag::STRIP_OFFSETS,
                Some(Value::Offsets((0..strips).map(|strip| samples + strip * strip_bytes).collect())),
            ),
            (tag::SAMPLES_PER_PIXEL, Some(Value::Shorts(vec![planes as u64]))),
            (tag::ROWS_PER_STRIP, Some(Value::Long(format.height() as u64))),
            (tag::STRIP_BYTE_COUNTS, Some(Value::Offsets(vec![strip_bytes; strips as usize]))),
            (tag::X_RESOLUTION, Some(Value::Rational(resolution(tag::X_RESOLUTION).unwrap_or(vec![1, 1])))),
            (tag::Y_RESOLUTION, Some(Value::Rational(resolution(tag::Y_RESOLUTION).unwrap_or(vec![1, 1])))),
            (
                tag::PLANAR_CONFIGURATION,
                Some(Value::Shorts(vec![if strips > 1 { tag::SEPARATE_PLANES } else { 1 }])),
            ),
            (tag::RESOLUTION_UNIT, Some(Value::Shorts(vec![unit]))),
            (tag::COLOUR_MAP, map.map(Value::Shorts)),
            (tag::EXTRA_SAMPLES, (!extra.is_empty()).then_some(Value::Shorts(extra))),
            (tag::SAMPLE_FORMAT, Some(Value::Shorts(vec![sample_format; planes]))),
        ];
        fields.into_iter().filter_map(|(tag, value)| Some((tag, value?))).collect()
    }
}

/// The bytes of a directory that stands at `offset`, with its long values behind it, and a link to what follows
/// them if another directory does. `word` is the size of an offset.
pub(super) fn directory(fields: &[(u16, Value)], word: usize, offset: u64, has_next: bool) -> Vec<u8> {
    let little = |numbers: &[u64], size: usize| -> Vec<u8> {
        numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(size)).collect()
    };
    let mut entries = little(&[fields.len() as u64], if word == 8 { 8 } else { 2 });
    let (values_at, mut values) =
        (offset + (entries.len() + fields.len() * (4 + 2 * word) + word) as u64, Vec::new());
    for (tag, value) in fields {
        let (field_type, count, mut bytes) = match value {
            Value::Text(text) => (2, text.len() + 1, [text, &[0][..]].concat()),
            Value::Shorts(numbers) => (3, numbers.len(), little(numbers, 2)),
            Value::Long(number) => (4, 1, little(&[*number], 4)),
            Value::Rational(terms) => (5, 1, little(terms, 4)),
            Value::Offsets(numbers) => (if word == 8 { 16 } else { 4 }, numbers.len(), little(numbers, word)),
        };
        if bytes.len() > word {
            bytes.resize(bytes.len().next_multiple_of(2), 0);
            let place = little(&[values_at + values.len() as u64], word);
            values.append(&mut std::mem::replace(&mut bytes, place));
        }
        bytes.resize(word, 0);
        entries
            .extend([little(&[(*tag).into(), field_type], 2), little(&[count as u64], word), bytes].concat());
    }
    let next = if has_next { values_at + values.len() as u64 } else { 0 };
    [entries, little(&[next], word), values].concat()
}

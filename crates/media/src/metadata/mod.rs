//! What a source says of itself beyond its [`ClipInfo`](polyadic_frame::ClipInfo), and its record in a file.

mod look;
pub(crate) mod tag;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub use look::Look;
use polyadic_entropy::varint;

use self::tag::IMAGE_DESCRIPTION;

/// The field that holds [`Metadata::first_page`]. The others are named by their TIFF tags.
const FIRST_PAGE: u64 = 0;

/// A source's description, such as ImageJ's or OME's, and the tags that say how to show its numbers.
///
/// It goes from a [`Source`](crate::Source) into a [`Recorder`](crate::Recorder), and from a
/// [`Playback`](crate::Playback) into a [`Sink`](crate::Sink), where a TIFF gets it back.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Metadata {
    /// By TIFF tag: the description's bytes, and for any other tag its numbers as varints.
    fields: BTreeMap<u16, Vec<u8>>,
    /// Which of the source's pages the first frame is, since a description speaks of them all.
    first_page: u64,
}

impl Metadata {
    /// Whether the source's pictures were arrays with an axis for their one channel, as in `(height, width, 1)`.
    pub fn has_channel_axis(&self) -> bool {
        self.numbers(tag::SAMPLES_PER_PIXEL) == [1]
    }

    /// The same metadata, with a [channel axis](Self::has_channel_axis).
    #[must_use]
    pub fn with_channel_axis(mut self) -> Self {
        self.set_numbers(tag::SAMPLES_PER_PIXEL, &[1]);
        self
    }

    /// The text of a TIFF's `ImageDescription`.
    pub fn description(&self) -> Option<Cow<'_, str>> {
        self.fields.get(&IMAGE_DESCRIPTION).map(|text| String::from_utf8_lossy(text))
    }

    pub(crate) fn description_bytes(&self) -> &[u8] {
        self.fields.get(&IMAGE_DESCRIPTION).map_or(&[], |text| text)
    }

    pub(crate) fn set_description(&mut self, text: &[u8]) {
        self.set(IMAGE_DESCRIPTION, text.to_vec());
    }

    /// Removes the description, and says whether there was one.
    pub(crate) fn take_description(&mut self) -> bool {
        self.fields.remove(&IMAGE_DESCRIPTION).is_some()
    }

    pub(crate) fn numbers(&self, tag: u16) -> Vec<u64> {
        let mut bytes = self.fields.get(&tag).map_or(&[][..], |bytes| bytes);
        std::iter::from_fn(|| varint::take(&mut bytes)).collect()
    }

    pub(crate) fn set_numbers(&mut self, tag: u16, numbers: &[u64]) {
        let mut bytes = Vec::new();
        numbers.iter().for_each(|&number| varint::put(&mut bytes, number));
        self.set(tag, bytes);
    }

    pub(crate) fn remove(&mut self, tag: u16) {
        self.fields.remove(&tag);
    }

    fn set(&mut self, tag: u16, value: Vec<u8>) {
        if value.is_empty() { self.remove(tag) } else { drop(self.fields.insert(tag, value)) }
    }

    pub(crate) fn first_page(&self) -> u64 {
        self.first_page
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    /// The same for a clip that starts this many frames later.
    pub(crate) fn later_by(mut self, frames: u64) -> Self {
        self.first_page = if self.is_empty() { 0 } else { self.first_page.saturating_add(frames) };
        self
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut first_page) = (Vec::new(), Vec::new());
        varint::put(&mut first_page, self.first_page);
        let fields = self.fields.iter().map(|(&tag, value)| (tag.into(), value));
        for (name, value) in
            (self.first_page > 0).then_some((FIRST_PAGE, &first_page)).into_iter().chain(fields)
        {
            varint::put(&mut bytes, name);
            varint::put(&mut bytes, value.len() as u64);
            bytes.extend(value);
        }
        bytes
    }

    pub(crate) fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        let mut metadata = Self::default();
        while !bytes.is_empty() {
            let (name, len): (u64, u64) = (varint::take(&mut bytes)?, varint::take(&mut bytes)?);
            let mut value = bytes.split_off(..usize::try_from(len).ok()?)?;
            if name == FIRST_PAGE {
                metadata.first_page = varint::take(&mut value)?;
            } else if let Ok(tag) = name.try_into() {
                metadata.fields.insert(tag, value.to_vec());
            }
        }
        Some(metadata)
    }
}

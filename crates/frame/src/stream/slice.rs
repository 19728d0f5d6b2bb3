//! Slices: runs of macroblocks that parse alone.

use std::ops::Range;

use bytes::Bytes;
use polyadic_entropy::varint;

use super::PictureTag;
use super::wire::{self, Counter, Cursor};
use crate::DecodeError;
use crate::grid::Grid;

/// A run of macroblocks within one band, with its own checksum. It needs no other slice of its frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Slice(Bytes);

/// A slice's place in the picture, and the bytes that its method wrote.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SliceData<'a> {
    pub(crate) picture: PictureTag,
    pub(crate) band: usize,
    /// Numbered in the whole picture. It is empty only in a tag that stands alone.
    pub(crate) macroblocks: Range<usize>,
    pub(crate) data: &'a [u8],
}

impl Slice {
    /// Takes the bytes of a slice that travelled alone, if its checksum holds.
    pub fn from_bytes(bytes: Bytes) -> Result<Self, DecodeError> {
        match wire::unseal(&bytes) {
            Some([_, ..]) => Ok(Self(bytes)),
            _ => Err(DecodeError::Malformed("a slice")),
        }
    }

    /// The slice's bytes, checksum included.
    pub fn bytes(&self) -> &Bytes {
        &self.0
    }

    /// In a stream with reordering: about how many frames' changes the slice codes, from its record's frame on.
    #[doc(hidden)]
    pub fn frames_spanned(&self) -> u32 {
        // A B picture lies half way between its references.
        PictureTag::read(&mut wire::strip(&self.0))
            .map_or(1, |tag| (u32::from(tag.ahead) + 1) * if tag.slot > 0 { 2 } else { 1 })
    }

    /// A slice over `macroblocks`, which lie in one band. `data` appends about `data_len` bytes.
    pub(crate) fn build(
        grid: Grid,
        macroblocks: Range<usize>,
        data_len: usize,
        data: impl FnOnce(&mut Vec<u8>),
    ) -> Self {
        let mut bytes = Vec::with_capacity(Self::len_for(grid, macroblocks.clone(), data_len));
        put_place(&mut bytes, grid, macroblocks);
        data(&mut bytes);
        wire::seal(&mut bytes, 0);
        Self(bytes.into())
    }

    /// The size of the slice that [`build`](Self::build) would give: what a slice limit counts.
    pub(crate) fn len_for(grid: Grid, macroblocks: Range<usize>, data_len: usize) -> usize {
        let mut len = Counter(data_len);
        put_place(&mut len, grid, macroblocks);
        len.0 + wire::check_len(len.0)
    }

    /// The most that a slice of `len` bytes takes in a record: what a frame's limit counts.
    pub(crate) fn cost(len: usize) -> usize {
        len + varint::len(len as u64)
    }

    /// Where the slice lies, or `None` if that is outside the picture.
    pub(crate) fn open(&self, grid: Grid) -> Option<SliceData<'_>> {
        Self::locate(grid, PictureTag::IN_ORDER, Cursor(wire::strip(&self.0)))
    }

    /// The same for a slice that starts with a tag.
    pub(crate) fn open_tagged(&self, grid: Grid) -> Option<SliceData<'_>> {
        let mut bytes = wire::strip(&self.0);
        let picture = PictureTag::read(&mut bytes)?;
        if bytes.is_empty() {
            return Some(SliceData { picture, band: 0, macroblocks: 0..0, data: bytes });
        }
        Self::locate(grid, picture, Cursor(bytes))
    }

    /// A slice with a tag before it. With no slice, the tag alone stands for a picture that is all skipped.
    pub(crate) fn tagged(tag: PictureTag, slice: Option<&Self>) -> Self {
        let rest = slice.map_or(&[][..], |slice| wire::strip(&slice.0));
        let mut bytes = Vec::with_capacity(rest.len() + 2 * PictureTag::MOST_BYTES);
        tag.write(&mut bytes);
        bytes.extend_from_slice(rest);
        wire::seal(&mut bytes, 0);
        Self(bytes.into())
    }

    fn locate(grid: Grid, picture: PictureTag, mut cursor: Cursor<'_>) -> Option<SliceData<'_>> {
        let place: usize = cursor.small().ok()?;
        let band = Some(place / 2).filter(|&band| band < grid.bands)?;
        let mut macroblocks = grid.band(band);
        if place % 2 == 1 {
            let start = macroblocks.start.checked_add(cursor.small().ok()?)?;
            let last = start.checked_add(cursor.small().ok()?).filter(|&last| last < macroblocks.end)?;
            macroblocks = start..last + 1;
        }
        Some(SliceData { picture, band, macroblocks, data: cursor.0 })
    }
}

fn put_place(out: &mut impl Extend<u8>, grid: Grid, macroblocks: Range<usize>) {
    let band = grid.band_of(macroblocks.start);
    let whole = grid.band(band);
    varint::put(out, band as u64 * 2 + u64::from(macroblocks != whole));
    if macroblocks != whole {
        varint::put(out, (macroblocks.start - whole.start) as u64);
        varint::put(out, macroblocks.len().saturating_sub(1) as u64);
    }
}

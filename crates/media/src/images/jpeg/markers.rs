//! Finds where an image ends by walking its markers: ITU-T T.81, B.1.1. It consumes nothing, so that
//! reading can go on from the middle of an image that turns out to be broken.

use std::io::Cursor;

use crate::images::tiff::TiffFile;
use crate::{Input, Limit, Limits, Result};

/// The start-of-image marker, and the first byte of the marker after it.
pub(super) const START: [u8; 3] = [0xff, 0xd8, 0xff];
pub(super) const END: [u8; 2] = [0xff, 0xd9];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    /// Another image starts inside it.
    Broken,
    /// The input ends inside it.
    Cut,
}

#[derive(Debug)]
pub(super) struct Extent {
    pub(super) len: usize,
    pub(super) ending: Ending,
    /// The frame header's height, width and count of components, as they are stored.
    pub(super) shape: Option<[u8; 5]>,
    /// For each image that a multi-picture index lists behind this one: whether it is a frame, not a preview.
    pub(super) companions: Vec<bool>,
}

pub(super) fn find_start(bytes: &[u8]) -> Option<usize> {
    bytes.windows(START.len()).position(|window| window == START)
}

/// The extent of the image that the input stands at. On a sound one it waits for no byte beyond the end.
pub(super) fn walk(input: &mut Input, limits: Limits) -> Result<Extent> {
    let mut extent = Extent { len: 2, ending: Ending::Cut, shape: None, companions: Vec::new() };
    let mut has_scan = false;
    loop {
        let at = extent.len;
        limits.admit(Limit::RecordBytes, at as u64, || "an image has too many bytes".into())?;
        let (marker, rest) = match input.peek(at + 2)?.get(at..).unwrap_or_default() {
            [0xff, marker, rest @ ..] => (*marker, rest),
            rest @ [_, _, ..] => {
                extent.len += rest.iter().position(|&byte| byte == 0xff).unwrap_or(rest.len());
                continue;
            }
            rest => return Ok(Extent { len: at + rest.len(), ..extent }),
        };
        match marker {
            0xd9 => return Ok(Extent { len: at + 2, ending: Ending::Whole, ..extent }),
            0xd8 if rest.first().is_none_or(|&next| next == 0xff) => {
                return Ok(Extent { ending: Ending::Broken, ..extent });
            }
            0xff => extent.len += 1,
            0x00..=0xbf | 0xd0..=0xd8 => extent.len += 2,
            _ => {
                let stated = input
                    .peek(at + 4)?
                    .get(at + 2..at + 4)
                    .map_or(2, |len| usize::from(len[0]) << 8 | usize::from(len[1]));
                let end = at + 2 + stated.max(2);
                let bytes = input.peek(end + 1)?;
                let body = bytes.get(at + 4..end.min(bytes.len())).unwrap_or_default();
                // A sound header may hold a thumbnail. A damaged length runs on into the next frame instead.
                if (has_scan || bytes.get(end) != Some(&0xff))
                    && let Some(next) = find_start(body)
                {
                    return Ok(Extent { len: at + 4 + next, ending: Ending::Broken, ..extent });
                }
                match (marker, body) {
                    (0xda, _) => has_scan = true,
                    (0xe2, [b'M', b'P', b'F', 0, index @ ..]) => {
                        extent.companions = companions(index, limits).unwrap_or_default()
                    }
                    (0xc4 | 0xc8 | 0xcc, _) => {}
                    (0xc0..=0xcf, [_, shape @ ..]) => {
                        extent.shape = extent.shape.or(shape.first_chunk().copied())
                    }
                    _ => {}
                }
                extent.len = end.min(bytes.len());
            }
        }
    }
}

/// Reads a multi-picture index: CIPA DC-007, 5.2.3. It has the structure of a TIFF.
fn companions(index: &[u8], limits: Limits) -> Result<Vec<bool>> {
    const ENTRIES: u16 = 0xb002;
    const MULTI_FRAME: u64 = 2;
    let mut file = TiffFile::new(Input::seekable(Cursor::new(index.to_vec()))?, limits)?;
    let directory = file.directory(file.first)?;
    let entries = file.bytes(&directory, ENTRIES)?;
    Ok(entries
        .as_chunks::<16>()
        .0
        .iter()
        .skip(1)
        .map(|entry| file.integer(&entry[..4]) >> 16 & 0xff == MULTI_FRAME)
        .collect())
}

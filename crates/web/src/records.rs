//! What can be learned from a piece of a file without reading up to it.

use std::iter;

use polyadic_frame::stream::{FrameHeader, Record, RecordHead, RecordKind, find_record, rfind_record};
use polyadic_media::player::Index;
use wasm_bindgen::prelude::*;

use crate::host::Places;

/// The head of a frame's record.
pub(crate) struct FrameHead {
    pub(crate) header: FrameHeader,
    pub(crate) offset: u64,
    pub(crate) bytes: u64,
    /// Where the stream header starts, if one stands right before it.
    pub(crate) place: Option<u64>,
}

/// The sound heads of frames in `bytes`, which may start and end inside a record.
pub(crate) fn frame_heads(bytes: &[u8]) -> impl Iterator<Item = FrameHead> {
    let (mut from, mut stream_header) = (0, 0..0);
    iter::from_fn(move || {
        loop {
            let at = from + find_record(bytes.get(from..)?)?;
            from = at + 1;
            let Ok(head) = RecordHead::parse(&bytes[at..]) else { continue };
            let (offset, bytes) = (at as u64, head.record_len());
            match head.kind() {
                RecordKind::StreamHeader => stream_header = offset..offset.saturating_add(bytes),
                RecordKind::Frame(header) => {
                    let place = (offset > 0 && stream_header.end == offset).then_some(stream_header.start);
                    return Some(FrameHead { header, offset, bytes, place });
                }
                _ => {}
            }
        }
    })
}

/// What a stretch of a file ends with.
#[wasm_bindgen]
#[derive(Debug, Clone, Copy)]
pub enum Ending {
    /// No record starts in it.
    Unknown,
    /// Something other than a sound index.
    Open,
    /// The index of a recording.
    Index,
}

/// Looks for an index at the end of `bytes`. It gives `places` each place, counted from the recording's
/// start, and last of all the recording's end, after the index.
#[wasm_bindgen(js_name = readIndex)]
pub fn read_index(bytes: &[u8], places: &Places) -> Ending {
    let Some(record) = rfind_record(bytes).map(|at| &bytes[at..]) else { return Ending::Unknown };
    let head = RecordHead::parse(record).ok().filter(|head| head.record_len() == record.len() as u64);
    let Some(Ok(Record::Index(data))) = head.map(|head| head.read(record.to_vec().into())) else {
        return Ending::Open;
    };
    let Some(mut index) = Index::from_bytes(&data) else { return Ending::Open };
    index.end.offset = index.end.offset.saturating_add(record.len() as u64);
    index.places.into_iter().chain([index.end]).for_each(|place| places.add(place));
    Ending::Index
}

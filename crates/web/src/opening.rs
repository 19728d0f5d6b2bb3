//! The start of a file, which says what it holds.

use polyadic_frame::stream::{FrameHeader, RecordHead, StreamHeader};
use polyadic_media::player::{Look, Place};
use polyadic_media::{Error, Metadata};
use wasm_bindgen::prelude::*;

use crate::feed::{self, Feed, Rest};
use crate::host::{Failure, Heads, Mark};
use crate::records::frame_heads;

/// A file with no stream header in this many bytes is not ours.
const PATIENCE: usize = 1 << 20;
/// The same for a file that is being written, whose start has had no time to be damaged.
const LIVE_PATIENCE: usize = 1 << 8;

/// How much of a file some first bytes are.
#[wasm_bindgen]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Share {
    /// More can be read.
    Part,
    /// They are all that has been written so far.
    SoFar,
    /// They are the file.
    Whole,
}

/// A file's first stream header, its metadata, and the head of its first frame.
#[wasm_bindgen]
pub struct Opening {
    header: StreamHeader,
    metadata: Metadata,
    first: FrameHeader,
    /// The bytes that a reader needs to find the stream header.
    lead: Vec<u8>,
}

#[wasm_bindgen]
impl Opening {
    /// Reads a file's first bytes. It gives nothing if it needs more.
    pub fn read(bytes: &[u8], share: Share) -> Result<Option<Opening>, Failure> {
        let rest = if share == Share::Whole { Rest::None } else { Rest::ToCome };
        let Some(mut feed) = Feed::open(bytes, rest)? else {
            let patience = if share == Share::SoFar { LIVE_PATIENCE } else { PATIENCE };
            return if bytes.len() < patience { Ok(None) } else { Self::read(bytes, Share::Whole) };
        };
        let (header, opened) = (*feed.stream_header(), feed.position() as usize);
        feed::limits().check_stream(header.clip())?;
        let Some(first) = bytes.get(opened..).and_then(|rest| frame_heads(rest).next()) else {
            return if share == Share::Whole { Err(no_frames()) } else { Ok(None) };
        };
        // This takes in the metadata, even if the frame's data has not come.
        feed.next()?;
        let lead = bytes.iter().take(opened + 2 * RecordHead::MAX_LEN).copied().collect();
        Ok(Some(Self { header, metadata: feed.metadata()?, first: first.header, lead }))
    }

    /// The method's name.
    #[wasm_bindgen(getter)]
    pub fn method(&self) -> String {
        self.header.method().to_string()
    }

    /// The size, layout and depth, in words.
    #[wasm_bindgen(getter)]
    pub fn format(&self) -> String {
        self.header.clip().format.to_string()
    }

    /// The usual frames a second.
    #[wasm_bindgen(getter, js_name = frameRate)]
    pub fn frame_rate(&self) -> f64 {
        self.header.clip().frame_rate.to_f64()
    }

    /// What the source said of itself.
    #[wasm_bindgen(getter)]
    pub fn description(&self) -> String {
        self.metadata.description().unwrap_or_default().into()
    }

    /// Reports the frames that start in `bytes`, which lie at `offset`, as if the file were one recording.
    pub fn probe(&self, bytes: &[u8], offset: f64, heads: &Heads) {
        let clip = self.header.clip();
        let time_of = |frame: &FrameHeader| clip.time_of(frame.timestamp(clip));
        for head in frame_heads(bytes) {
            let frame = head.header.number().saturating_sub(self.first.number());
            let elapsed = time_of(&head.header).saturating_sub(time_of(&self.first));
            heads.add_frame(
                offset + head.offset as f64,
                frame as f64,
                elapsed.as_secs_f64(),
                head.bytes as f64,
            );
            if let Some(place) = head.place {
                heads.add(Place { offset: place.saturating_add(offset as u64), frame, elapsed });
            }
        }
    }
}

impl Opening {
    /// A reader that starts at `mark`.
    pub(crate) fn feed(&self, mark: &Mark) -> Result<Feed, Failure> {
        match mark.place() {
            Place { offset: 0, .. } => Feed::open(&self.lead, Rest::ToCome)?.ok_or_else(no_frames),
            place => Ok(Feed::resume(self.header, place)),
        }
    }

    /// How to show the numbers of a stream of this file.
    pub(crate) fn look(&self, stream: &StreamHeader) -> Look {
        if *stream == self.header { Look::of(&self.metadata, stream.clip()) } else { Look::default() }
    }
}

fn no_frames() -> Failure {
    Error::Malformed("the recording has no frames".into()).into()
}

//! What `info` gathers of a whole file.

use std::time::{Duration, SystemTime};

use polyadic_frame::stream::{FrameKind, StreamHeader};
use polyadic_media::{Metadata, StoredFrame};

pub(super) struct Overview {
    /// The first stream's header.
    pub(super) header: StreamHeader,
    /// Whether another header follows, as in joined files.
    pub(super) changes: bool,
    /// The bound that holds for every frame.
    pub(super) max_error: Option<u16>,
    /// Whether every frame keeps its zeros.
    pub(super) keeps_zero: bool,
    /// That of the first recording.
    pub(super) metadata: Metadata,
    /// Unknown for a pipe.
    pub(super) has_index: Option<bool>,
    pub(super) bytes: u64,
    pub(super) frames: u64,
    pub(super) key_frames: u64,
    pub(super) refreshes: u64,
    pub(super) skipped: u64,
    pub(super) missed_floors: u64,
    pub(super) largest_frame: u64,
    pub(super) duration: Duration,
    pub(super) wall_clock: Option<SystemTime>,
}

impl Overview {
    pub(super) fn new(header: &StreamHeader) -> Self {
        Self {
            header: *header,
            changes: false,
            max_error: header.max_error(),
            keeps_zero: header.keeps_zero(),
            metadata: Metadata::default(),
            has_index: None,
            bytes: 0,
            frames: 0,
            key_frames: 0,
            refreshes: 0,
            skipped: 0,
            missed_floors: 0,
            largest_frame: 0,
            duration: Duration::ZERO,
            wall_clock: None,
        }
    }

    pub(super) fn count(&mut self, frame: &StoredFrame) {
        let (header, clip) = (frame.packet.header(), frame.stream.clip());
        self.changes |= frame.stream != self.header;
        self.max_error =
            self.max_error.zip(frame.stream.max_error()).map(|(so_far, bound)| so_far.max(bound));
        self.keeps_zero &= frame.stream.keeps_zero();
        self.frames += 1;
        self.key_frames += u64::from(header.kind() == FrameKind::Key);
        self.refreshes += u64::from(header.kind() == FrameKind::Refresh);
        self.skipped += u64::from(header.skipped());
        self.missed_floors += u64::from(header.missed_floor());
        self.largest_frame = self.largest_frame.max(frame.bytes);
        self.duration = frame.elapsed.saturating_add(clip.duration_of(1));
        self.wall_clock = self.wall_clock.or(header.wall_clock());
    }
}

/// The frame's own time, as its source gave it.
pub(super) fn time_of(frame: &StoredFrame) -> Duration {
    let clip = frame.stream.clip();
    clip.time_of(frame.packet.header().timestamp(clip))
}

/// A tag's variant as a word: `TopFirst` becomes `top-first`.
pub(super) fn word(tag: impl std::fmt::Debug) -> String {
    let dashed = |letter: char| letter.is_uppercase().then_some('-').into_iter().chain(letter.to_lowercase());
    format!("{tag:?}").chars().flat_map(dashed).skip(1).collect()
}

//! Writes packets into a folder of segments, for as long as it takes.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::time::{Duration, SystemTime};

use polyadic_frame::Packet;
use polyadic_frame::stream::{FrameKind, StreamHeader};

use super::cuts::{Cuts, STEP_BACK};
use super::disk::is_full;
use super::name::{Name, after, date, plus};
use super::retention::Store;
use super::segment::Segment;
use crate::{Error, Metadata, Result, Source, SourceOptions};

/// How long a segment waits for a key frame before a rolling refresh may start it.
const KEY_FRAME_WAIT: Duration = Duration::from_secs(1);
/// How often old segments are looked for, and a disk without room is tried again.
const CHORE_INTERVAL: Duration = Duration::from_secs(1);

/// Writes packets into an [`Archive`](crate::Archive). [`ArchiveOptions`](crate::ArchiveOptions) opens it.
///
/// Each frame is handed to the system at once, and synced within about a second. Errors name the folder.
#[derive(Debug)]
pub struct ArchiveWriter {
    store: Store,
    lock: File,
    open: Option<Segment>,
    /// The same cuts, as frames go into an encoder and as they come out.
    announced: Cuts,
    written: Cuts,
    /// Since when a new segment has been waiting for a frame that can start it.
    due: Option<SystemTime>,
    wants_key_frame: bool,
    last_chore: Option<SystemTime>,
    /// The frames that were lost to a disk without room, while that lasts.
    unwritten: Option<u64>,
    metadata: Metadata,
    pub(super) lost: u64,
    pub(super) bytes: u64,
    pub(super) segments: u64,
}

impl ArchiveWriter {
    pub(super) fn new(store: Store, length: Duration, lock: File) -> Self {
        Self {
            store,
            lock,
            open: None,
            announced: Cuts::new(length),
            written: Cuts::new(length),
            due: None,
            wants_key_frame: false,
            last_chore: None,
            unwritten: None,
            metadata: Metadata::default(),
            lost: 0,
            bytes: 0,
            segments: 0,
        }
    }

    /// Opens a source as [`SourceOptions::open`] does. While it waits for a camera, old segments are still deleted.
    pub fn wait_for(&mut self, options: &SourceOptions, name: impl AsRef<Path>) -> Result<Source> {
        options.open_busily(name.as_ref(), &mut |now| self.expire(now))
    }

    /// Call this for every frame before it is coded, with the time of day when it was taken.
    /// If it is true, make that frame a key frame, so that a segment can start.
    pub fn announce(&mut self, time: SystemTime) -> bool {
        self.announced.step(time) | std::mem::take(&mut self.wants_key_frame)
    }

    /// Writes a frame that was taken at this time of day. Frames before the first key frame or refresh are left out.
    ///
    /// With retention, a disk that stays full loses frames, with a note, and is no error.
    pub fn write(&mut self, packet: &Packet, time: SystemTime) -> Result<()> {
        if self.last_chore.is_none_or(|last| after(time, last).max(after(last, time)) >= CHORE_INTERVAL) {
            self.last_chore = Some(time);
            self.expire(time);
            self.wants_key_frame |= self.open.is_none() && packet.header().kind() == FrameKind::Predicted;
        }
        let Err(error) = self.put(packet, time) else { return Ok(()) };
        let has_frames = self.open.as_ref().is_some_and(|segment| segment.bytes > 0);
        // The first error is the one to tell.
        let _ = self.close();
        match &error {
            Error::Io(cause) if is_full(cause) && self.store.options.may_delete() => {}
            Error::Io(cause) if cause.kind() == ErrorKind::FileTooLarge && has_frames => {}
            _ => return Err(error.in_member(&self.store.folder)),
        }
        if self.unwritten.is_none() {
            tracing::warn!("cannot write to {}: {error}; trying on", self.store.folder.display());
        }
        self.unwritten = Some(self.unwritten.unwrap_or(0) + 1);
        self.lost += 1;
        self.wants_key_frame |= has_frames;
        Ok(())
    }

    fn put(&mut self, packet: &Packet, time: SystemTime) -> Result<()> {
        if self.written.step(time) {
            self.due.get_or_insert(time);
        } else if self.due.is_none() && self.open.as_ref().is_some_and(Segment::is_large) {
            (self.due, self.wants_key_frame) = (Some(time), true);
        }
        if let Some(header) =
            packet.stream_header().filter(|header| self.starts_segment(packet, header, time))
        {
            self.end_segment()?;
            self.start_segment(header, time)?;
        }
        let Some(segment) = &mut self.open else {
            self.unwritten.iter_mut().for_each(|frames| *frames += 1);
            self.lost += 1;
            return Ok(());
        };
        segment.write(&mut self.store, packet, time)?;
        if let Some(frames) = self.unwritten.take() {
            tracing::warn!("writing again, after losing {frames} frames");
        }
        Ok(())
    }

    fn starts_segment(&self, packet: &Packet, header: &StreamHeader, time: SystemTime) -> bool {
        let kind = packet.header().kind();
        let has_waited = |since| after(time, since).max(after(since, time)) >= KEY_FRAME_WAIT;
        match &self.open {
            _ if kind == FrameKind::Predicted => false,
            Some(open) if open.header == *header => {
                self.due.is_some_and(|since| kind == FrameKind::Key || has_waited(since))
            }
            _ => true,
        }
    }

    fn start_segment(&mut self, header: &StreamHeader, time: SystemTime) -> Result<()> {
        const STEP: Duration = Duration::from_millis(1);
        let (era, mut start) = match self.store.newest {
            Some((newest, last_frame)) if after(last_frame, time) > STEP_BACK => {
                let (from, to) = (date(last_frame), date(time));
                tracing::warn!(
                    "the clock has gone back from {from} to {to}; the footage of both times is kept"
                );
                (newest.era.saturating_add(1), time)
            }
            Some((newest, _)) => (newest.era, time.max(plus(newest.start, STEP))),
            None => (0, time),
        };
        self.due = None;
        loop {
            let unnamed = || Error::Unsupported("the clock is outside the years 1970 to 9999".into());
            let name = Name::new(era, start).ok_or_else(unnamed)?;
            match Segment::create(&mut self.store, name, header, &self.metadata) {
                Err(Error::Io(error)) if error.kind() == ErrorKind::AlreadyExists => {
                    start = plus(start, STEP)
                }
                created => return created.map(|segment| self.open = Some(segment)),
            }
        }
    }

    fn end_segment(&mut self) -> Result<()> {
        let indexed = self.open.as_mut().map_or(Ok(()), |segment| segment.write_index(&mut self.store));
        match indexed.and(self.close()) {
            // A segment plays without its index, and the next frame will meet the full disk again.
            Err(Error::Io(error)) if is_full(&error) || error.kind() == ErrorKind::FileTooLarge => Ok(()),
            result => result,
        }
    }

    fn close(&mut self) -> Result<()> {
        let Some(segment) = self.open.take() else { return Ok(()) };
        if segment.bytes > 0 {
            self.store.newest = Some((segment.name, segment.last_frame()));
            (self.bytes, self.segments) = (self.bytes + segment.bytes, self.segments + 1);
        }
        segment.close(&mut self.store)
    }

    /// Ends the open segment, since its stream has ended. The next stream starts a new one.
    pub fn end_stream(&mut self) -> Result<()> {
        self.announced.restart();
        self.written.restart();
        (self.wants_key_frame, self.last_chore) = (false, None);
        self.end_segment().map_err(|error| error.in_member(&self.store.folder))
    }

    /// Deletes the segments that are too old at this time. Writing does so too, so call it while no frames come.
    pub fn expire(&mut self, now: SystemTime) {
        self.store.expire(now);
    }

    pub(super) fn set_metadata(&mut self, metadata: Metadata) {
        self.metadata = metadata;
    }

    pub(super) fn deleted(&self) -> u64 {
        self.store.deleted
    }
}

impl Drop for ArchiveWriter {
    fn drop(&mut self) {
        // A child that another thread is starting shares the lock for a moment, so closing is not enough.
        let _ = self.lock.unlock();
    }
}

//! The whole file, where upstream lets the parser read any part of it: its playing time and its places to seek to.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::time::Duration;

use gst::prelude::*;
use polyadic_media::{Input, Limits, PavReader, Result, StoredFrame};

pub(super) struct File(PavReader);

impl File {
    /// `None` unless the pad pulls from a source of known length.
    pub(super) fn open(pad: &gst::Pad) -> Option<Self> {
        let length =
            pad.peer_query_duration::<gst::format::Bytes>().filter(|_| pad.mode() == gst::PadMode::Pull)?;
        let input = Input::seekable(Upstream { pad: pad.clone(), position: 0, length: *length });
        input.and_then(|input| PavReader::new(input, Limits::default())).ok().map(Self)
    }

    pub(super) fn duration(&mut self) -> Result<Duration> {
        self.0.duration()
    }

    /// The last key frame or start of a refresh that is not after `time`.
    pub(super) fn sync_point_at(&mut self, time: Duration) -> Result<Option<StoredFrame>> {
        // `frame_at` allows for a microsecond of rounding, and this asks for the first frame that is later.
        let later = self.0.frame_at(time.saturating_add(Duration::from_micros(2)))?;
        self.sync_point_before(later)
    }

    /// The first one that is not before `time`.
    pub(super) fn sync_point_from(&mut self, time: Duration) -> Result<Option<StoredFrame>> {
        let first = self.0.frame_at(time)?;
        self.0.seek(first)?;
        let is_it = |frame: &StoredFrame| frame.index >= first && frame.packet.stream_header().is_some();
        std::iter::from_fn(|| self.0.skim().transpose())
            .find(|frame| frame.as_ref().map_or(true, is_it))
            .transpose()
    }

    /// Where to start so that all frames from `sync_point` on are exact. For a refresh, that is the one before it.
    pub(super) fn lead_in(&mut self, sync_point: StoredFrame) -> Result<Option<StoredFrame>> {
        if sync_point.packet.is_key() {
            Ok(Some(sync_point))
        } else {
            self.sync_point_before(sync_point.index)
        }
    }

    fn sync_point_before(&mut self, frame: u64) -> Result<Option<StoredFrame>> {
        self.0.seek(frame.saturating_sub(1))?;
        self.0.skim()
    }
}

struct Upstream {
    pad: gst::Pad,
    position: u64,
    length: u64,
}

impl Read for Upstream {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let buffer = match self.pad.pull_range(self.position, bytes.len().try_into().unwrap_or(u32::MAX)) {
            Err(gst::FlowError::Eos) => return Ok(0),
            pulled => pulled.map_err(io::Error::other)?,
        };
        let len = Cursor::new(buffer.map_readable().map_err(io::Error::other)?).read(bytes)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Upstream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

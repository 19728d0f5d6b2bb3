//! The segment that is being written.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use polyadic_frame::Packet;
use polyadic_frame::stream::{FrameKind, StreamHeader};

use super::disk::is_full;
use super::name::{Name, after, plus};
use super::retention::Store;
use crate::recorder::Syncer;
use crate::{Metadata, PavWriter, Result};

/// A frame keeps its own timestamp while that is this near to its time of day.
const NEAR: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub(super) struct Segment {
    pub(super) name: Name,
    pub(super) header: StreamHeader,
    file: Arc<File>,
    /// It makes the records, and the store writes them, since that may have to make room first.
    records: PavWriter<Vec<u8>>,
    syncer: Syncer,
    /// The bytes of the records that were written whole.
    pub(super) bytes: u64,
    /// The size at which it should end early.
    most_bytes: u64,
    /// The first frame's time and timestamp, and the last one's timestamp.
    stamps: Option<(SystemTime, u64, u64)>,
}

impl Segment {
    pub(super) fn create(
        store: &mut Store,
        name: Name,
        header: &StreamHeader,
        metadata: &Metadata,
    ) -> Result<Self> {
        let mut records = PavWriter::new(Vec::new(), header)?;
        records.write_metadata(metadata)?;
        let syncer = Syncer::start(&name.path(&store.folder))?;
        let (file, most_bytes) = store.create(name)?;
        let file = Arc::new(file);
        syncer.follow(file.clone());
        Ok(Self { name, header: *header, file, records, syncer, bytes: 0, most_bytes, stamps: None })
    }

    pub(super) fn is_large(&self) -> bool {
        self.bytes >= self.most_bytes
    }

    /// The time of the last frame.
    pub(super) fn last_frame(&self) -> SystemTime {
        let ticks = self.stamps.map_or(0, |(_, first, last)| last - first);
        plus(self.name.start, self.header.clip().time_of(ticks))
    }

    /// Writes a frame, whose timestamp then says how long after the segment's start it was taken.
    pub(super) fn write(&mut self, store: &mut Store, packet: &Packet, time: SystemTime) -> Result<()> {
        let (clip, mut header) = (self.header.clip(), *packet.header());
        let own = header.timestamp(clip);
        let stamps = match self.stamps {
            Some((start, first, last)) => {
                let due = first.saturating_add(clip.timestamp_at(after(time, start)));
                let timestamp = if clip.time_of(own.abs_diff(due)) <= NEAR { own } else { due };
                (start, first, timestamp.max(last.saturating_add(1)))
            }
            None => (time, own, own),
        };
        header = header.with_timestamp(clip, stamps.2);
        if header.kind() != FrameKind::Predicted {
            header = header.with_wall_clock(time);
        }
        self.records.write(&packet.clone().with_header(header))?;
        if self.stamps.is_none() {
            // However little room there is, key frames are at most half of a segment.
            self.most_bytes = self.most_bytes.max(2 * self.records.bytes_written());
        }
        self.flush(store)?;
        self.stamps = Some(stamps);
        Ok(self.syncer.check()?)
    }

    fn flush(&mut self, store: &mut Store) -> io::Result<()> {
        let records = self.records.get_mut();
        let written = store.append(&self.file, records).map(|()| records.len() as u64);
        records.clear();
        self.bytes += written.inspect_err(|_| {
            // If trimming fails, readers cope.
            let _ = self.file.set_len(self.bytes).and_then(|()| (&*self.file).seek(SeekFrom::End(0)));
        })?;
        Ok(())
    }

    /// Writes the index, which must count only frames that were written.
    pub(super) fn write_index(&mut self, store: &mut Store) -> Result<()> {
        self.records.write_trailer()?;
        Ok(self.flush(store)?)
    }

    pub(super) fn close(mut self, store: &mut Store) -> Result<()> {
        let synced = self.syncer.finish();
        let end = plus(self.last_frame(), self.header.clip().duration_of(1));
        drop(self.file);
        // A network's disk may say only now that it is full.
        if synced.as_ref().is_err_and(is_full) {
            store.note_full();
        }
        match self.bytes {
            0 => fs::remove_file(self.name.path(&store.folder))?,
            bytes => store.add_closed(self.name, bytes, end),
        }
        Ok(synced?)
    }
}

//! Writes packets as records, and an index behind them.

use std::io::Write;

use polyadic_frame::Packet;
use polyadic_frame::stream::{FrameHeader, StreamHeader, write_index_record, write_metadata_record};

use super::index::{Index, Place};
use super::tally::Tally;
use crate::{Error, Metadata, Result};

/// Writes a `.pav` stream to any writer, one `write_all` a frame and with no seeking.
///
/// For files, a [`Recorder`](crate::Recorder) adds syncing and segments.
#[derive(Debug)]
pub struct PavWriter<W> {
    writer: W,
    header: StreamHeader,
    tally: Tally,
    index: Index,
    written: u64,
    record: Vec<u8>,
}

impl<W: Write> PavWriter<W> {
    /// Writes the opening stream header.
    pub fn new(writer: W, header: &StreamHeader) -> Result<Self> {
        let (tally, index) = Default::default();
        let mut this = Self { writer, header: *header, tally, index, written: 0, record: Vec::new() };
        header.write_record(&mut this.record);
        this.flush_record()?;
        Ok(this)
    }

    /// Writes what the source said of itself, if it said anything. That must come before the first frame.
    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<()> {
        if self.tally.frames > 0 {
            return Err(Error::Unsupported("metadata must be written before the first frame".into()));
        }
        if !metadata.is_empty() {
            // Both opening headers stay within the first bytes, where a reader looks for them.
            self.header.write_record(&mut self.record);
            write_metadata_record(&metadata.to_bytes(), &mut self.record);
        }
        self.flush_record()
    }

    /// Writes a frame.
    pub fn write(&mut self, packet: &Packet) -> Result<()> {
        let offset = self.written;
        match packet.stream_header() {
            Some(header) => self.header = *header,
            None if self.tally.frames == 0 => self.header.write_record(&mut self.record),
            None => {}
        }
        packet.write_record(&mut self.record);
        self.flush_record()?;
        // A reader puts stand-ins in a gap, so the index must count them.
        let number = packet.header().number();
        for lost in number - self.tally.missing_before(packet.header(), 0)..number {
            self.tally.count(&FrameHeader::new(lost), self.header.clip());
        }
        let (frame, elapsed) = (self.tally.frames, self.tally.count(packet.header(), self.header.clip()));
        if packet.stream_header().is_some() {
            self.index.add(Place { offset, frame, elapsed });
        }
        Ok(())
    }

    /// The bytes of the records that were written whole.
    pub fn bytes_written(&self) -> u64 {
        self.written
    }

    /// Writes the index and flushes. Without this the stream still decodes, but seeking in it is slower.
    pub fn finish(mut self) -> Result<W> {
        self.write_trailer()?;
        Ok(self.writer)
    }

    pub(crate) fn write_trailer(&mut self) -> Result<()> {
        if self.tally.frames == 0 {
            self.header.write_record(&mut self.record);
        }
        let offset = self.written + self.record.len() as u64;
        self.index.end = Place { offset, frame: self.tally.frames, elapsed: self.tally.end };
        write_index_record(&self.index.to_bytes(), &mut self.record);
        self.flush_record()?;
        Ok(self.writer.flush()?)
    }

    pub(crate) fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The writer, for a caller that takes the bytes out of it as they come.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    fn flush_record(&mut self) -> Result<()> {
        let written = self.writer.write_all(&self.record).map(|()| self.record.len());
        self.record.clear();
        self.written += written? as u64;
        Ok(())
    }
}

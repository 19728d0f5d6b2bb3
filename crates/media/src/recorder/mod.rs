//! Recordings that survive a crash, a power cut or a full disk.

mod options;
mod syncer;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use options::RecorderOptions;
use polyadic_frame::Packet;
use polyadic_frame::stream::StreamHeader;
pub(crate) use syncer::Syncer;

use crate::{Error, Metadata, PavWriter, Result, files};

/// Writes packets to a `.pav` file, or to one for each segment. [`RecorderOptions`] creates it.
///
/// Each frame is handed to the system at once, and synced within about a second.
#[derive(Debug)]
pub struct Recorder {
    options: RecorderOptions,
    name: PathBuf,
    header: StreamHeader,
    writer: PavWriter<Arc<File>>,
    /// Absent for pipes and devices.
    syncer: Option<Syncer>,
    segment: u64,
    /// The times of the recording's first frame and of this segment's.
    starts: Option<(Duration, Duration)>,
    /// The same for the frames that have been announced.
    announced: Option<(Duration, Duration)>,
    /// Whether the next frame is another stream's.
    is_new_part: bool,
    /// The bytes of the recordings that have ended, and those of them that are in the open file.
    closed_bytes: u64,
    joined_bytes: u64,
    metadata: Metadata,
    frames: u64,
}

impl Recorder {
    fn new(options: RecorderOptions, name: PathBuf, header: &StreamHeader) -> Result<Self> {
        let writer = open(options, &name, 0, header)?;
        let syncer = writer.get_ref().metadata()?.is_file().then(|| Syncer::start(&name)).transpose()?;
        syncer.iter().for_each(|syncer| syncer.follow(writer.get_ref().clone()));
        let (header, metadata) = (*header, Metadata::default());
        Ok(Self {
            options,
            name,
            header,
            writer,
            syncer,
            segment: 0,
            starts: None,
            announced: None,
            is_new_part: false,
            closed_bytes: 0,
            joined_bytes: 0,
            metadata,
            frames: 0,
        })
    }

    /// Writes what the source said of itself, here and in every later segment. That must come before the first frame.
    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<()> {
        self.attempt(|writer| writer.write_metadata(metadata))?;
        self.metadata = metadata.clone();
        Ok(())
    }

    /// Whether a segment is due at this timestamp. It starts with the next key frame, so ask the encoder for one.
    pub fn wants_key_frame(&self, timestamp: u64) -> bool {
        self.is_later_segment(self.starts, self.header.clip().time_of(timestamp))
    }

    /// The same for an encoder that holds frames back. Call it for every frame as that goes into the encoder:
    /// it is true for the first of each segment.
    pub fn announce(&mut self, timestamp: u64) -> bool {
        let time = self.header.clip().time_of(timestamp);
        let (starts, (first, _)) = (self.announced, *self.announced.get_or_insert((time, time)));
        let is_due = self.is_later_segment(starts, time);
        if is_due {
            self.announced = Some((first, time));
        }
        is_due
    }

    fn is_later_segment(&self, starts: Option<(Duration, Duration)>, time: Duration) -> bool {
        let (Some(length), Some((first, current))) = (self.options.segment, starts) else { return false };
        let segment = |time: Duration| (time.saturating_sub(first).as_nanos() + 1) / length.as_nanos().max(1);
        segment(time) > segment(current)
    }

    /// Starts a new recording with the next frame, which is another stream's first. It gets a segment of its
    /// own, or else follows in the same file as if joined by `cat`.
    pub fn start_part(&mut self) {
        self.is_new_part = self.frames > 0;
    }

    /// Writes a frame. After an error the file ends with the last frame that was written whole.
    pub fn write(&mut self, packet: &Packet) -> Result<()> {
        self.header = *packet.stream_header().unwrap_or(&self.header);
        let timestamp = packet.header().timestamp(self.header.clip());
        let time = self.header.clip().time_of(timestamp);
        let (first, _) = *self.starts.get_or_insert((time, time));
        if std::mem::take(&mut self.is_new_part) || packet.is_key() && self.wants_key_frame(timestamp) {
            self.attempt(PavWriter::write_trailer)?;
            let next = self.next_writer()?;
            self.closed_bytes += std::mem::replace(&mut self.writer, next).bytes_written();
            self.starts = Some((first, time));
            let metadata = self.metadata.clone().later_by(self.frames);
            self.attempt(|writer| writer.write_metadata(&metadata))?;
        }
        self.attempt(|writer| writer.write(packet))?;
        self.frames += 1;
        Ok(self.syncer.as_mut().map_or(Ok(()), Syncer::check)?)
    }

    fn next_writer(&mut self) -> Result<PavWriter<Arc<File>>> {
        if self.options.segment.is_none() {
            let header = self.header;
            let next = self.attempt(|writer| PavWriter::new(writer.get_ref().clone(), &header))?;
            self.joined_bytes += self.writer.bytes_written();
            return Ok(next);
        }
        let next = open(self.options, &self.name, self.segment + 1, &self.header)?;
        self.syncer.iter().for_each(|syncer| syncer.follow(next.get_ref().clone()));
        self.segment += 1;
        Ok(next)
    }

    /// How many files have been started.
    pub fn files(&self) -> u64 {
        self.segment + 1
    }

    /// Writes the index, and returns the bytes of all the files.
    pub fn finish(mut self) -> Result<u64> {
        self.attempt(PavWriter::write_trailer)?;
        self.syncer.as_mut().map_or(Ok(()), Syncer::finish)?;
        Ok(self.closed_bytes + self.writer.bytes_written())
    }

    fn attempt<T>(&mut self, write: impl FnOnce(&mut PavWriter<Arc<File>>) -> Result<T>) -> Result<T> {
        write(&mut self.writer).inspect_err(|_| {
            // Standard output may be appending to what is not ours. If trimming fails, readers cope.
            if !files::is_standard(&self.name) {
                let (mut file, whole) =
                    (self.writer.get_ref().clone(), self.joined_bytes + self.writer.bytes_written());
                let _ = file
                    .set_len(whole)
                    .and_then(|()| std::io::Seek::seek(&mut file, std::io::SeekFrom::End(0)));
            }
        })
    }
}

fn open(
    options: RecorderOptions,
    name: &Path,
    segment: u64,
    header: &StreamHeader,
) -> Result<PavWriter<Arc<File>>> {
    let create = |path: &Path| PavWriter::new(Arc::new(files::create(path, options.overwrite)?), header);
    match options.segment.and_then(|_| files::numbered(name, segment)) {
        Some(path) => create(&path).map_err(|error: Error| error.in_member(&path)),
        None => create(name),
    }
}

//! Reads a file's packets in order, with a stand-in for each that was lost.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use polyadic_frame::Packet;
use polyadic_frame::stream::{Completeness, FrameKind, Record, RecordKind, StreamHeader};

use super::index::{Index, Place};
use super::metadata::Preface;
use super::opening;
use super::scanner::{self, Item, Reading};
use super::tally::{Tally, is_before, plausible};
use crate::damage::DamageLog;
use crate::{Damage, DamageCause, Input, Limits, Result};

pub(super) const READ_SIZE: usize = 1 << 15;

/// A frame as a file holds it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StoredFrame {
    /// Its place in file order, from 0.
    pub index: u64,
    /// Where its record starts, or the stream header that is repeated before it.
    pub offset: u64,
    /// The bytes from there to the record's end; 0 for a frame that was lost.
    pub bytes: u64,
    /// The playing time since the file's first frame. It runs on where files were joined.
    pub elapsed: Duration,
    /// The header of the stream that it belongs to.
    pub stream: StreamHeader,
    /// What is sound of it.
    pub packet: Packet,
}

/// Reads the packets of a `.pav` file, or of several joined. [`Playback`](crate::Playback) decodes them too.
///
/// Damage does not shift the frames after it: one that was lost is handed out with no slices.
#[derive(Debug)]
pub struct PavReader {
    pub(super) input: Input,
    pub(super) limits: Limits,
    pub(super) header: StreamHeader,
    pub(super) tally: Tally,
    pub(super) log: DamageLog,
    /// What is known of the places to seek to.
    pub(super) index: Option<Index>,
    pub(super) between: Between,
    /// The frame count at the start of this recording, if that start was seen.
    pub(super) recording_start: Option<u64>,
    /// What stands at the start of this recording, if that start was seen.
    pub(super) preface: Option<Preface>,
    /// Where the recordings of a file start, as far as they are known.
    pub(super) recordings: BTreeSet<u64>,
    /// Stand-ins still to hand out, and then the frame that showed them to be missing.
    pub(super) missing: u64,
    pub(super) waiting: Option<(u64, u64, Packet)>,
}

/// What has stood since the last frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Between {
    /// Stream headers in a row. Two start a recording.
    pub(super) headers: u32,
    /// Where the last of them starts.
    pub(super) header_offset: u64,
    /// Bytes that were no record.
    pub(super) unread: u64,
}

impl PavReader {
    /// Opens a file, or standard input for `-`, under the default limits.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Input::open(path)?, Limits::default())
    }

    /// Reads up to the first sound stream header.
    pub fn new(mut input: Input, limits: Limits) -> Result<Self> {
        input.set_read_size(READ_SIZE);
        let mut log = DamageLog::default();
        let (header, between, tally) = opening::read(&mut input, limits, &mut log)?;
        let (recording_start, preface) = (Some(0), Some(Preface::default()));
        Ok(Self {
            tally,
            log,
            between,
            recording_start,
            preface,
            ..Self::resume(input, limits, header, Place::default())
        })
    }

    /// Reads an input that starts with the record at `place` of a file, where `header` applies.
    ///
    /// Frames and times count as in the file, and offsets from the input's start. If the input fails with
    /// [`WouldBlock`](std::io::ErrorKind::WouldBlock), nothing is lost, and reading can go on later.
    #[doc(hidden)]
    pub fn resume(mut input: Input, limits: Limits, header: StreamHeader, place: Place) -> Self {
        input.set_read_size(READ_SIZE);
        Self {
            input,
            limits,
            header,
            tally: Tally::after(place.frame, place.elapsed),
            log: DamageLog::default(),
            index: None,
            between: Between::default(),
            recording_start: None,
            preface: None,
            recordings: BTreeSet::new(),
            missing: 0,
            waiting: None,
        }
    }

    /// The stream header that was read last.
    pub fn stream_header(&self) -> &StreamHeader {
        &self.header
    }

    /// The bytes read so far; at the end, the file's size.
    pub fn position(&self) -> u64 {
        self.input.position()
    }

    /// What was damaged or missing since the start, or since the last seek.
    pub fn damage(&self) -> &[Damage] {
        self.log.entries()
    }

    /// The next frame, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<StoredFrame>> {
        self.next(Reading::Whole)
    }

    pub(super) fn next(&mut self, reading: Reading) -> Result<Option<StoredFrame>> {
        while self.missing == 0 && self.waiting.is_none() {
            if !self.scan(reading)? {
                return Ok(None);
            }
        }
        let index = self.tally.frames;
        let found = if self.missing == 0 { self.waiting.take() } else { None };
        let (offset, bytes, packet) = found.unwrap_or_else(|| {
            self.missing -= 1;
            let offset = self.waiting.as_ref().map_or(self.input.position(), |next| next.0);
            (offset, 0, Packet::lost(self.tally.next_number.unwrap_or(0)))
        });
        if packet.completeness() == Completeness::Partial {
            let (cause, word) =
                if bytes == 0 { (DamageCause::Lost, "lost") } else { (DamageCause::Corrupt, "damaged") };
            self.log.spoil(index, cause, || format!("frame {index} is {word} at byte {offset}"));
        }
        let elapsed = self.tally.count(packet.header(), self.header.clip());
        Ok(Some(StoredFrame { index, offset, bytes, elapsed, stream: self.header, packet }))
    }

    /// Takes in one item, and says whether there was one.
    fn scan(&mut self, reading: Reading) -> Result<bool> {
        let (offset, frame) = (self.input.position(), self.tally.frames);
        match scanner::next(&mut self.input, reading, self.limits)? {
            Item::Record(record) => self.take(record, offset),
            Item::Mended(record) => {
                self.log.add(opening::mended(offset, frame));
                self.take(record, offset);
            }
            Item::Spoiled(kind) => {
                let what = match kind {
                    RecordKind::Index => "the index",
                    RecordKind::Metadata => "the metadata",
                    _ => "a record",
                };
                self.log.add(Damage::new(
                    DamageCause::Container,
                    format!(
                        "{what} at byte {offset}, before frame {frame}, is damaged; no frame is lost with it"
                    ),
                ));
                if kind == RecordKind::StreamHeader {
                    self.note_header(offset);
                }
            }
            Item::Unreadable => {
                self.between = Between {
                    unread: self.between.unread + self.input.position() - offset,
                    ..Between::default()
                }
            }
            Item::End => {
                let Between { headers, unread, .. } = std::mem::take(&mut self.between);
                // A repeated stream header is the start of its frame.
                if unread > 0 || headers > u32::from(self.recording_start == Some(frame)) {
                    self.log.add(Damage::new(
                        DamageCause::CutShort,
                        format!(
                            "cut short after {frame} whole frames; any from frame {frame} on are missing"
                        ),
                    ));
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn note_header(&mut self, offset: u64) {
        (self.between.headers, self.between.header_offset) = (self.between.headers.saturating_add(1), offset);
        if self.between.headers == 2 {
            self.start_recording();
        }
    }

    fn start_recording(&mut self) {
        self.report_unread();
        self.tally = Tally::after(self.tally.frames, self.tally.end);
        (self.recording_start, self.preface) = (Some(self.tally.frames), Some(Preface::default()));
        if self.can_seek() {
            self.recordings.insert(self.between.header_offset);
        }
    }

    fn report_unread(&mut self) {
        let (unread, frame) = (std::mem::take(&mut self.between.unread), self.tally.frames);
        if unread > 0 && self.missing == 0 {
            self.log.add(Damage::new(
                DamageCause::Corrupt,
                format!("{unread} bytes before frame {frame} are damaged or cut short, and were passed over"),
            ));
        }
    }

    fn take(&mut self, record: Record, offset: u64) {
        self.preface.iter_mut().for_each(|preface| preface.take(&record));
        match record {
            Record::StreamHeader(header) => {
                self.header = header;
                self.note_header(offset);
            }
            Record::Frame(mut packet) => {
                self.missing = self.tally.missing_before(packet.header(), self.between.unread);
                self.report_unread();
                let Between { headers, header_offset, .. } = std::mem::take(&mut self.between);
                if headers > 0 || packet.header().kind() != FrameKind::Predicted {
                    packet = packet.with_stream_header(self.header);
                }
                let offset = if headers > 0 { header_offset } else { offset };
                self.waiting = Some((offset, self.input.position() - offset, packet));
            }
            Record::Index(bytes) => {
                // Only the trailer can tell how many frames were lost just before it.
                let read = self
                    .recording_start
                    .map(|start| self.tally.frames - start)
                    .filter(|_| self.between.unread > 0);
                let lost = Index::from_bytes(&bytes)
                    .zip(read)
                    .map(|(index, read)| index.end.frame.saturating_sub(read));
                self.missing = plausible(lost.unwrap_or(0), self.between.unread);
                self.report_unread();
                (self.between, self.recording_start) =
                    (Between::default(), Some(self.tally.frames.saturating_add(self.missing)));
            }
            _ => {}
        }
    }
}

impl StoredFrame {
    /// Whether it is shown before this playing time, by more than times are rounded.
    pub fn is_before(&self, time: Duration) -> bool {
        is_before(self.elapsed, time)
    }

    /// Its place, if decoding can start there.
    pub(super) fn place(&self) -> Option<Place> {
        self.packet.stream_header().map(|_| Place {
            offset: self.offset,
            frame: self.index,
            elapsed: self.elapsed,
        })
    }
}

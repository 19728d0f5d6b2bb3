//! Seeking, by the index or else from head to head.

use std::time::{Duration, SystemTime};

use polyadic_frame::stream::Record;

use super::index::{Index, Place};
use super::metadata::Preface;
use super::opening;
use super::reader::{Between, PavReader, READ_SIZE, StoredFrame};
use super::scanner::{self, Item, Reading};
use super::tally::{Tally, is_before};
use crate::damage::DamageLog;
use crate::{Error, Result};

/// Enough for a head, and for many at once where frames are tiny.
const SKIM_SIZE: usize = 256;

impl PavReader {
    /// Whether the input is a file, in which the reader can seek.
    pub fn can_seek(&self) -> bool {
        self.input.length().is_some()
    }

    /// How many frames the file's index counts, if it has one.
    pub fn indexed_frames(&mut self) -> Result<Option<u64>> {
        if !self.can_seek() {
            return Ok(None);
        }
        let position = self.input.position();
        let index = Index::load(&mut self.input, self.limits);
        self.input.go_to(position)?;
        Ok(index?.map(|index| index.end.frame))
    }

    /// As [`read`](Self::read), but quick: it reads only the frame's head, so the packet may have no slices.
    pub fn skim(&mut self) -> Result<Option<StoredFrame>> {
        self.input.set_read_size(SKIM_SIZE);
        let frame = self.next(Reading::Skim);
        self.input.set_read_size(READ_SIZE);
        frame
    }

    /// Whether the next records are `count` frames in a row, with no stream header or damage among them.
    pub(super) fn has_plain_run(&mut self, count: u64) -> Result<bool> {
        let (position, mut seen) = (self.input.position(), 0);
        self.input.set_read_size(SKIM_SIZE);
        while seen < count
            && let Item::Record(Record::Frame(_)) =
                scanner::next(&mut self.input, Reading::Skim, self.limits)?
        {
            seen += 1;
        }
        self.input.set_read_size(READ_SIZE);
        self.input.go_to(position)?;
        Ok(seen == count)
    }

    /// Goes to the last key frame or start of a refresh at or before `frame`, and returns its index.
    pub fn seek(&mut self, frame: u64) -> Result<u64> {
        let (place, _) = self.walk(|place| place.frame <= frame)?;
        self.jump(place)?;
        Ok(place.frame)
    }

    /// The first frame whose playing time is `time` or later; past the end, the count of frames.
    ///
    /// It leaves the reader at the start of the file.
    pub fn frame_at(&mut self, time: Duration) -> Result<u64> {
        let (_, frame) = self.walk(|place| is_before(place.elapsed, time))?;
        self.jump(Place::default())?;
        Ok(frame)
    }

    /// The playing time and the time of day of the first frame that was taken at `time` or later, if any was.
    ///
    /// It goes by the times of day that key frames carry, and leaves the reader at the start of the file.
    pub fn frame_taken_at(&mut self, time: SystemTime) -> Result<Option<(Duration, SystemTime)>> {
        self.seek(0)?;
        let (mut anchor, mut found) = (None, None);
        while found.is_none()
            && let Some(frame) = self.next(Reading::Skim)?
        {
            anchor = frame.packet.header().wall_clock().map(|clock| (clock, frame.elapsed)).or(anchor);
            let taken =
                anchor.and_then(|(clock, elapsed)| clock.checked_add(frame.elapsed.saturating_sub(elapsed)));
            let is_early = |taken: &SystemTime| {
                time.duration_since(*taken).is_ok_and(|lead| is_before(Duration::ZERO, lead))
            };
            found = taken.filter(|taken| !is_early(taken)).map(|taken| (frame.elapsed, taken));
        }
        self.jump(Place::default())?;
        anchor.map(|_| found).ok_or_else(|| Error::Unsupported("the file records no time of day".into()))
    }

    /// The file's playing time, by its index or else its frames' heads. It leaves the reader at the start of the file.
    pub fn duration(&mut self) -> Result<Duration> {
        let (_, duration, _) = self.extent()?;
        self.input.set_read_size(READ_SIZE);
        self.jump(Place::default())?;
        Ok(duration)
    }

    /// The file's frames, playing time and bytes, by its index or else its frames' heads. Seek before reading on.
    pub(crate) fn extent(&mut self) -> Result<(u64, Duration, u64)> {
        self.input.set_read_size(SKIM_SIZE);
        let (frames, end) = match Index::load(&mut self.input, self.limits)? {
            Some(index) => (index.end.frame, index.end.elapsed),
            None => (self.walk(|_| true)?.1, self.tally.end),
        };
        Ok((frames, end, self.input.length().unwrap_or(0)))
    }

    /// The last place that `is_early`, and the first frame that is not.
    fn walk(&mut self, is_early: impl Fn(&Place) -> bool) -> Result<(Place, u64)> {
        if !self.can_seek() {
            return Err(Error::Unsupported("a pipe cannot seek; save it to a file first".into()));
        }
        self.input.set_read_size(SKIM_SIZE);
        let mut index = match self.index.take() {
            Some(index) => index,
            None => Index::load(&mut self.input, self.limits)?.unwrap_or_default(),
        };
        self.recordings.extend(index.recordings.drain(..));
        let mut best = Place::default();
        for place in index.places.iter().rev().filter(|place| is_early(place)) {
            if self.take_header(place)? {
                best = *place;
                break;
            }
        }
        self.jump(best)?;
        let mut later = None;
        while let Some(frame) = self.next(Reading::Skim)? {
            if !is_early(&Place { offset: frame.offset, frame: frame.index, elapsed: frame.elapsed }) {
                later = Some(frame.index);
                break;
            }
            if let Some(place) = frame.place() {
                let position = self.input.position();
                // After damage a frame may lack the header that a jump needs.
                if self.log.entries().is_empty() || self.take_header(&place)? {
                    index.add(place);
                    best = place;
                }
                self.input.go_to(position)?;
            }
        }
        self.index = Some(index);
        self.input.set_read_size(READ_SIZE);
        Ok((best, later.unwrap_or(self.tally.frames)))
    }

    /// Takes up the stream header at `place`, and says whether a sound one stands there.
    fn take_header(&mut self, place: &Place) -> Result<bool> {
        self.input.go_to(place.offset.min(self.input.length().unwrap_or(0)))?;
        let item = scanner::next(&mut self.input, Reading::Skim, self.limits)?;
        let Item::Record(Record::StreamHeader(header)) = item else { return Ok(false) };
        self.header = header;
        Ok(true)
    }

    fn jump(&mut self, place: Place) -> Result<()> {
        (self.log, self.missing, self.waiting) = (DamageLog::default(), 0, None);
        if place.frame == 0 {
            self.input.go_to(0)?;
            (self.header, self.between, self.tally) =
                opening::read(&mut self.input, self.limits, &mut self.log)?;
            (self.recording_start, self.preface) = (Some(0), Some(Preface::default()));
            return Ok(());
        }
        self.take_header(&place)?;
        self.input.go_to(place.offset)?;
        (self.tally, self.recording_start) = (Tally::after(place.frame, place.elapsed), None);
        (self.between, self.preface) = (Between::default(), None);
        Ok(())
    }
}

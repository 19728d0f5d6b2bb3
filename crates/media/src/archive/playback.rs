//! A range of an archive, across its segments.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, SystemTime};

use polyadic_frame::stream::{FrameKind, StreamHeader};
use polyadic_frame::{Integrity, SimdLevel};

use super::catalogue::open_segment;
use super::name::{after, date, plus};
use super::{Archive, excerpt};
use crate::damage::DamageLog;
use crate::{
    Damage, DamageCause, Error, Metadata, PavReader, Playback, PlayedFrame, RecorderOptions, Result,
};

/// A name is rounded down to a millisecond, so a frame may seem this much earlier than it is.
const ROUNDING: Duration = Duration::from_micros(999);
/// How many segments back decoding may start, where they start with rolling refreshes.
const LEAD_IN: usize = 4;
/// A pause of more, and of more than three frames, is noted as a gap.
const GAP: Duration = Duration::from_secs(1);

/// A decoded frame, which lives in the [`ArchivePlayback`] until the next.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ArchivedFrame<'a> {
    /// The frame, as one of its segment.
    pub frame: PlayedFrame<'a>,
    /// The time of day when it was taken.
    pub time: SystemTime,
    /// The playing time since the range's first frame. Gaps stay in it, and it never steps back.
    pub elapsed: Duration,
}

/// The pictures of a range of an [`Archive`]. Where its recorder's clock went back, each recording of that
/// range comes in turn.
#[derive(Debug)]
pub struct ArchivePlayback {
    pub(super) range: Selection,
    /// The segment being decoded.
    playback: Playback,
    place: Place,
    clock: PlayingTime,
    damage: DamageLog,
}

/// A range of time, and the segments that may hold it.
#[derive(Debug)]
pub(super) struct Selection {
    pub(super) archive: Archive,
    from: SystemTime,
    until: Option<SystemTime>,
    simd: SimdLevel,
    /// For each era still to come, the indices of its segments.
    runs: VecDeque<Range<usize>>,
}

/// Where decoding stands in an era.
#[derive(Debug, Clone)]
pub(super) struct Place {
    /// The segment, and those of the range that follow it.
    pub(super) segments: Range<usize>,
    /// The segment and the frame that decoding had to start from.
    pub(super) entry: (usize, u64),
}

/// The time since the first frame. Gaps stay in it, and it runs on where the clock went back.
#[derive(Debug, Default)]
pub(super) struct PlayingTime(Option<(SystemTime, Duration)>);

impl PlayingTime {
    pub(super) fn advance(&mut self, time: SystemTime, frame_time: Duration) -> Duration {
        let step = |(last, elapsed): (SystemTime, Duration)| {
            elapsed.saturating_add(if time > last { after(time, last) } else { frame_time })
        };
        self.0.insert((time, self.0.map_or(Duration::ZERO, step))).1
    }
}

impl Selection {
    pub(super) fn time(&self, segment: usize, elapsed: Duration) -> SystemTime {
        plus(self.archive.names[segment].start, elapsed)
    }

    pub(super) fn is_early(&self, time: SystemTime) -> bool {
        plus(time, ROUNDING) < self.from
    }

    pub(super) fn is_late(&self, time: SystemTime) -> bool {
        self.until.is_some_and(|until| plus(time, ROUNDING) >= until)
    }

    /// A segment that cannot be read is damage, unless a setting or a newer version would read it.
    pub(super) fn open(&self, segment: usize, damage: &mut DamageLog) -> Result<Option<PavReader>> {
        let path = self.archive.names[segment].path(&self.archive.folder);
        match open_segment(&path, self.archive.limits) {
            Err(error @ Error::Malformed(_)) => {
                damage.add(Damage::new(DamageCause::Lost, error.to_string()).in_segment(&path));
                Ok(None)
            }
            opened => opened.map_err(|error| error.in_member(&path)),
        }
    }

    pub(super) fn gather(&self, segment: usize, found: &[Damage], damage: &mut DamageLog) {
        let path = self.archive.names[segment].path(&self.archive.folder);
        // A recorder may be in the middle of the newest segment's last record.
        let is_newest = segment + 1 == self.archive.names.len();
        let found = found.iter().filter(|found| !(is_newest && found.cause() == DamageCause::CutShort));
        found.for_each(|found| damage.add(found.clone().in_segment(&path)));
    }

    /// Decodes up to the range's first frame in the next era that has one.
    pub(super) fn next_era(&mut self, damage: &mut DamageLog) -> Result<Option<(Playback, Place)>> {
        while let Some(run) = self.runs.pop_front() {
            for first in run.clone() {
                let Some((mut playback, entry)) = self.enter(first, damage)? else { continue };
                let time = playback.peek()?.map(|frame| self.time(first, frame.stored.elapsed));
                if time.is_some_and(|time| !self.is_late(time)) {
                    return Ok(Some((playback, Place { segments: first..run.end, entry })));
                }
            }
        }
        Ok(None)
    }

    /// Decodes up to a segment's first frame that is not early, from as far back as it takes to be exact.
    fn enter(&self, segment: usize, damage: &mut DamageLog) -> Result<Option<(Playback, (usize, u64))>> {
        let Some(mut reader) = self.open(segment, damage)? else { return Ok(None) };
        let opens_with_refresh =
            reader.read()?.is_some_and(|first| first.packet.header().kind() == FrameKind::Refresh);
        let target = reader.frame_at(after(self.from, self.time(segment, ROUNDING)))?;
        let mut playback = Playback::new(reader, self.simd)?;
        let Some(start) = playback.seek(target)? else { return Ok(None) };
        if opens_with_refresh && start == 0 && !is_exact(&mut playback)? {
            for earlier in (segment.saturating_sub(LEAD_IN)..segment).rev() {
                if let Some(entered) = self.lead_in(earlier, segment, target)? {
                    return Ok(Some(entered));
                }
            }
        }
        Ok(Some((playback, (segment, start))))
    }

    /// Decodes from the end of an earlier segment to `target`. `None` unless that frame is then exact.
    fn lead_in(
        &self,
        earlier: usize,
        segment: usize,
        target: u64,
    ) -> Result<Option<(Playback, (usize, u64))>> {
        let open = |segment| self.open(segment, &mut DamageLog::default());
        let Some(mut reader) = open(earlier)? else { return Ok(None) };
        let last = reader.extent()?.0.saturating_sub(1);
        let mut playback = Playback::new(reader, self.simd)?;
        let Some(start) = playback.seek(last)? else { return Ok(None) };
        for next in earlier + 1..=segment {
            let Some(reader) = open(next)? else { return Ok(None) };
            while playback.read()?.is_some() {}
            playback.go_on_with(reader);
        }
        playback.decode_up_to(target)?;
        Ok(is_exact(&mut playback)?.then_some((playback, (earlier, start))))
    }
}

fn is_exact(playback: &mut Playback) -> Result<bool> {
    Ok(playback.peek()?.is_some_and(|frame| frame.integrity == Integrity::Exact))
}

impl ArchivePlayback {
    pub(super) fn new(
        archive: Archive,
        from: SystemTime,
        until: Option<SystemTime>,
        simd: SimdLevel,
    ) -> Result<Self> {
        let (mut runs, mut base) = (VecDeque::new(), 0);
        for era in archive.names.chunk_by(|one, other| one.era == other.era) {
            let first = era.partition_point(|name| name.start <= from).saturating_sub(1);
            let end = era.partition_point(|name| until.is_none_or(|until| name.start < until));
            runs.push_back(base + first..base + end);
            base += era.len();
        }
        let (mut range, mut damage) = (Selection { archive, from, until, simd, runs }, DamageLog::default());
        let Some((playback, place)) = range.next_era(&mut damage)? else {
            let until = until.map_or(" on".into(), |until| format!(" to {}", date(until)));
            let cause = damage.entries().first().map_or(String::new(), |damage| format!(" ({damage})"));
            return Err(Error::NoFootage(format!("there is no footage from {}{until}{cause}", date(from))));
        };
        Ok(Self { range, playback, place, clock: PlayingTime::default(), damage })
    }

    /// The header of the stream being decoded.
    pub fn stream_header(&self) -> &StreamHeader {
        self.playback.stream_header()
    }

    /// The metadata for a clip that starts with the next frame.
    pub fn metadata(&mut self) -> Result<Metadata> {
        self.playback.metadata()
    }

    /// The next frame, or `None` at the end. A note names each gap.
    pub fn read(&mut self) -> Result<Option<ArchivedFrame<'_>>> {
        let Some(time) = self.approach()? else { return Ok(None) };
        let frame_time = self.stream_header().clip().duration_of(1);
        let last = self.clock.0.map_or(self.range.from, |(last, _)| last);
        if after(time, last) > GAP.max(frame_time.saturating_mul(3)) {
            tracing::warn!("there is no footage from {} to {}", date(last), date(time));
        } else if after(last, time) > GAP {
            tracing::warn!("the recorder's clock went back, so footage from {} on follows again", date(time));
        }
        let elapsed = self.clock.advance(time, frame_time);
        Ok(self.playback.read()?.map(|frame| ArchivedFrame { frame, time, elapsed }))
    }

    /// Decodes and holds the next frame of the range, and returns its time.
    fn approach(&mut self) -> Result<Option<SystemTime>> {
        while !self.place.segments.is_empty() {
            let segment = self.place.segments.start;
            let time = self.playback.peek()?.map(|frame| self.range.time(segment, frame.stored.elapsed));
            if let Some(time) = time.filter(|&time| !self.range.is_late(time)) {
                return Ok(Some(time));
            }
            self.range.gather(segment, self.playback.damage(), &mut self.damage);
            self.place.segments.start += 1;
            if !self.next_segment()?
                && let Some(entered) = self.range.next_era(&mut self.damage)?
            {
                (self.playback, self.place) = entered;
            }
        }
        Ok(None)
    }

    /// Goes on with the era's next segment that can be read, and says whether there is one.
    fn next_segment(&mut self) -> Result<bool> {
        while !self.place.segments.is_empty() {
            if let Some(reader) = self.range.open(self.place.segments.start, &mut self.damage)? {
                self.playback.go_on_with(reader);
                return Ok(true);
            }
            self.place.segments.start += 1;
        }
        Ok(false)
    }

    /// What was damaged or missing so far, with the names of the segments.
    pub fn damage(&self) -> Vec<Damage> {
        let mut open = DamageLog::default();
        if !self.place.segments.is_empty() {
            self.range.gather(self.place.segments.start, self.playback.damage(), &mut open);
        }
        [self.damage.entries(), open.entries()].concat()
    }

    /// Copies the range, or its first `frames`, into one file without coding it again. Call it before any read.
    ///
    /// The copy is widened to whole groups of frames. Gaps stay gaps.
    pub fn copy(self, options: RecorderOptions, path: &Path, frames: u64) -> Result<excerpt::Excerpt> {
        let recorder =
            options.create(path, self.playback.stream_header()).map_err(|error| error.in_member(path))?;
        excerpt::copy(self.range, self.place, self.damage, (recorder, path), frames)
    }
}

//! What an archive holds.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use polyadic_frame::SimdLevel;

use super::ArchivePlayback;
use super::name::{Name, after, plus};
use crate::{Damage, DamageCause, Error, Input, Limits, PavReader, Result};

/// Segments follow each other if no more than this, or than one frame, lies between them.
const SEAM: Duration = Duration::from_millis(150);

/// A folder of segments, as it was when it was opened. A recorder may go on writing to it.
///
/// ```no_run
/// use std::time::{Duration, SystemTime};
///
/// let archive = polyadic_media::Archive::open("yard", Default::default())?;
/// let (from, length) = (SystemTime::now() - Duration::from_secs(3600), Duration::from_secs(120));
/// let mut playback = archive.play(Some(from), Some(length), Default::default())?;
/// while let Some(found) = playback.read()? {
///     println!("{:?}: {:?}", found.time, found.frame.picture.sample(0, 0, 0));
/// }
/// # Ok::<(), polyadic_media::Error>(())
/// ```
#[derive(Debug)]
pub struct Archive {
    pub(super) folder: PathBuf,
    pub(super) names: Vec<Name>,
    pub(super) limits: Limits,
}

/// A stretch of footage without a gap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The time of its first frame.
    pub start: SystemTime,
    /// The time at which its last frame ends.
    pub end: SystemTime,
    /// Its segments.
    pub segments: u64,
    /// Their frames.
    pub frames: u64,
    /// Their bytes.
    pub bytes: u64,
}

/// The times that an archive has footage of.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Coverage {
    /// In the order of their starts. They overlap only where the recorder's clock went back.
    pub spans: Vec<Span>,
    /// The segments that cannot be read.
    pub damage: Vec<Damage>,
}

impl Coverage {
    /// The times between the first frame and the last that no span covers.
    pub fn gaps(&self) -> Vec<std::ops::Range<SystemTime>> {
        let mut reached = None;
        let gap = |span: &Span| {
            let before = reached.replace(span.end.max(reached.unwrap_or(span.end)))?;
            (before < span.start).then_some(before..span.start)
        };
        self.spans.iter().filter_map(gap).collect()
    }
}

impl Archive {
    /// Lists the segments, and opens none. It fails if there is none.
    pub fn open(folder: impl AsRef<Path>, limits: Limits) -> Result<Self> {
        let (folder, names) = (folder.as_ref().to_owned(), Name::list(folder.as_ref())?);
        if names.is_empty() {
            return Err(Error::Malformed("the folder holds no segments of an archive".into()));
        }
        Ok(Self { folder, names, limits })
    }

    /// The time of the earliest frame.
    pub fn start(&self) -> SystemTime {
        self.names.iter().map(|name| name.start).min().unwrap_or(SystemTime::UNIX_EPOCH)
    }

    /// Reads each segment's index, or its frames' headers where it has none.
    pub fn coverage(&self) -> Coverage {
        let (mut coverage, mut last) = (Coverage::default(), None);
        for name in &self.names {
            let path = name.path(&self.folder);
            let extent = match Extent::of(&path, self.limits) {
                Ok(Some(extent)) => extent,
                Ok(None) => continue,
                Err(error) => {
                    coverage.damage.push(Damage::new(DamageCause::Lost, error.to_string()).in_segment(&path));
                    continue;
                }
            };
            let Extent { frames, bytes, length, .. } = extent;
            let (start, end) = (name.start, plus(name.start, length));
            let before = last.replace((name.era, SEAM.max(length.div_f64(frames as f64))));
            let follows = |span: &&mut Span| {
                before.is_some_and(|(era, seam)| era == name.era && after(start, span.end) <= seam)
            };
            match coverage.spans.last_mut().filter(follows) {
                Some(span) => {
                    span.end = end.max(span.end);
                    span.segments += 1;
                    (span.frames, span.bytes) = (span.frames.saturating_add(frames), span.bytes + bytes);
                }
                None => coverage.spans.push(Span { start, end, segments: 1, frames, bytes }),
            }
        }
        coverage.spans.sort_by_key(|span| span.start);
        coverage
    }

    /// The frames from a time of day on, or from the first, for `length` or to the end.
    ///
    /// Only the segments that hold them are opened. It fails if there is no such frame.
    pub fn play(
        self,
        from: Option<SystemTime>,
        length: Option<Duration>,
        simd: SimdLevel,
    ) -> Result<ArchivePlayback> {
        let from = from.unwrap_or_else(|| self.start());
        ArchivePlayback::new(self, from, length.map(|length| plus(from, length)), simd)
    }
}

/// Opens a segment. `None` if retention has taken it, or if its recorder has not written to it yet.
pub(super) fn open_segment(path: &Path, limits: Limits) -> Result<Option<PavReader>> {
    match Input::open(path) {
        Err(Error::Io(error)) if error.kind() == ErrorKind::NotFound => Ok(None),
        Ok(input) if input.length() == Some(0) => Ok(None),
        input => PavReader::new(input?, limits).map(Some),
    }
}

/// How much a segment holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    frames: u64,
    bytes: u64,
    /// The playing times at which its last frame starts and ends.
    pub(super) last_frame: Duration,
    pub(super) length: Duration,
}

impl Extent {
    /// `None` if it has no frame.
    pub(super) fn of(path: &Path, limits: Limits) -> Result<Option<Self>> {
        let Some(mut reader) = open_segment(path, limits)? else { return Ok(None) };
        let (frames, length, bytes) = reader.extent()?;
        let last_frame = length.saturating_sub(reader.stream_header().clip().duration_of(1));
        Ok((frames > 0).then_some(Self { frames, bytes, last_frame, length }))
    }
}

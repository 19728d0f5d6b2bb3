//! Reports of what an input lacks.

use std::fmt;
use std::ops::Range;
use std::path::Path;

/// The kind of a [`Damage`], for a program to match. Its message has the details.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DamageCause {
    /// The input ends early, and all that should follow is missing.
    CutShort,
    /// Frames are missing as a whole.
    Lost,
    /// Bytes of a frame are wrong, or bytes that are no frame stand between two.
    Corrupt,
    /// A frame's checksums hold, but it lacks the frames that it is predicted from, or its syntax is impossible.
    Undecodable,
    /// A stream header, the index or the metadata is damaged. No frame is lost with it.
    Container,
    /// A wrong bit was found and put right, so nothing is lost.
    Mended,
}

/// A part of the input that was spoiled or missing, and that reading went past or stopped at.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Damage {
    cause: DamageCause,
    message: String,
    frames: Range<u64>,
}

impl Damage {
    /// Damage that left every frame handed out exact.
    pub(crate) fn new(cause: DamageCause, message: String) -> Self {
        Self { cause, message, frames: 0..0 }
    }

    /// The same, said of one segment of an archive.
    pub(crate) fn in_segment(self, path: &Path) -> Self {
        Self {
            message: format!("{}: {}", path.file_name().unwrap_or_default().display(), self.message),
            ..self
        }
    }

    pub(crate) fn cut_short(frame: u64) -> Self {
        Self::new(
            DamageCause::CutShort,
            format!("cut short inside frame {frame}, which is missing with all that followed it"),
        )
    }

    /// Whether spoiling `frame` would lengthen this run of inexact frames.
    fn reaches(&self, frame: u64) -> bool {
        self.frames.end >= frame && !self.frames.is_empty()
    }

    /// Counts a frame as inexact. Frames come in order.
    fn spoil(&mut self, frame: u64) {
        let start = if self.frames.is_empty() { frame } else { self.frames.start };
        self.frames = start..frame + 1;
    }

    /// What kind of damage it is.
    pub fn cause(&self) -> DamageCause {
        self.cause
    }

    /// The frames that were handed out but are not exact, counted from 0 in file order.
    pub fn frames(&self) -> Range<u64> {
        self.frames.clone()
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Range { start, end } = self.frames;
        match end - start {
            0 => f.write_str(&self.message),
            1 => write!(f, "{}; frame {start} is not exact", self.message),
            _ => write!(f, "{}; frames {start} to {} are not exact", self.message, end - 1),
        }
    }
}

/// Beyond this many reports, the last one stands for the rest.
const MOST_REPORTS: usize = 1000;

/// An input's damage, in the order found.
#[derive(Debug, Default)]
pub(crate) struct DamageLog(Vec<Damage>);

impl DamageLog {
    pub(crate) fn entries(&self) -> &[Damage] {
        &self.0
    }

    pub(crate) fn add(&mut self, damage: Damage) {
        if self.0.len() < MOST_REPORTS {
            self.0.push(damage);
        }
    }

    /// Counts a frame as inexact, with the run of them that it continues or else for a cause of its own.
    pub(crate) fn spoil(&mut self, frame: u64, cause: DamageCause, message: impl FnOnce() -> String) {
        let run = self.0.iter().rposition(|damage| damage.reaches(frame));
        if run.is_none() {
            self.add(Damage::new(cause, message()));
        }
        let last = self.0.len() - 1;
        self.0[run.unwrap_or(last)].spoil(frame);
    }

    /// Drops what does not touch `frame` or any later one.
    pub(crate) fn forget_before(&mut self, frame: u64) {
        self.0.retain(|damage| damage.frames.end > frame);
    }
}

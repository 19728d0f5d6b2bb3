//! Where and how to record.

use std::path::{Path, PathBuf};
use std::time::Duration;

use polyadic_frame::stream::StreamHeader;

use super::Recorder;
use crate::images::listing;
use crate::{Error, Overwrite, Result, files};

/// Creates a [`Recorder`].
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct RecorderOptions {
    pub(super) overwrite: Overwrite,
    pub(super) segment: Option<Duration>,
}

impl RecorderOptions {
    /// One file, which must not exist yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what to do when a file exists.
    pub fn overwrite(self, overwrite: Overwrite) -> Self {
        Self { overwrite, ..self }
    }

    /// Starts a new file, numbered from 0, after each such stretch of the clip's time.
    pub fn segment(self, length: Duration) -> Self {
        Self { segment: Some(length), ..self }
    }

    /// The name that recording to `path` uses. Segments get `-%06d` before the extension, unless it has a number.
    pub fn name(&self, path: &Path) -> PathBuf {
        if self.segment.is_none() || files::numbered(path, 0).is_some() {
            return path.to_owned();
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push("-%06d.");
        name.push(path.extension().unwrap_or("pav".as_ref()));
        path.with_file_name(name)
    }

    /// Creates the first file, or takes standard output for `-`, and writes the stream header.
    pub fn create(self, path: impl AsRef<Path>, header: &StreamHeader) -> Result<Recorder> {
        let name = self.name(path.as_ref());
        if self.segment.is_some() {
            if files::is_standard(path.as_ref()) || files::numbered(&name, 0).is_none() {
                return Err(Error::Unsupported("segments need a file name, in UTF-8".into()));
            }
            if has_date(path.as_ref()) {
                return Err(Error::Unsupported(
                    "segments are numbered, as by %04d, and their name takes no date; `polyadic record` names them by their time".into(),
                ));
            }
            // Better now than hours into the recording.
            let taken = listing::matching(&name).unwrap_or_default().into_iter().min();
            if let (Overwrite::Refuse, Some(taken)) = (self.overwrite, taken) {
                return Err(Error::Exists.in_member(&taken));
            }
        }
        Recorder::new(self, name, header)
    }
}

/// Whether the path has one of strftime's fields, other than a `%d`, which is a number here.
fn has_date(path: &Path) -> bool {
    let is_field = |rest: &str| rest.starts_with(|letter| "YymHMSFTjs".contains(letter));
    path.to_string_lossy().split('%').skip(1).any(is_field)
}

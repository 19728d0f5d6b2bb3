//! How long segments are, and how long they stay.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::time::Duration;

use super::ArchiveWriter;
use super::disk::{Disk, RealDisk};
use super::retention::Store;
use crate::{Error, Result};

/// The system drops a lock with its process, so the file that carries it may stay.
const LOCK: &str = ".lock";

/// Opens an [`ArchiveWriter`].
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct ArchiveOptions {
    pub(super) segment: Duration,
    pub(super) keep: Option<Duration>,
    pub(super) max_size: Option<u64>,
}

impl ArchiveOptions {
    /// Segments of ten minutes, none of which is ever deleted.
    pub fn new() -> Self {
        Self { segment: Duration::from_secs(600), keep: None, max_size: None }
    }

    /// Starts a segment whenever the time of day reaches a multiple of this length.
    pub fn segment(self, length: Duration) -> Self {
        Self { segment: length, ..self }
    }

    /// Deletes a segment once its end is this old. A full disk then deletes the oldest too.
    pub fn keep(self, age: Duration) -> Self {
        Self { keep: Some(age), ..self }
    }

    /// Deletes the oldest segments before all together would pass this size. A full disk then does so too.
    pub fn max_size(self, bytes: u64) -> Self {
        Self { max_size: Some(bytes), ..self }
    }

    pub(super) fn may_delete(&self) -> bool {
        self.keep.is_some() || self.max_size.is_some()
    }

    /// Makes the folder, or carries on in it. It fails if another writer has it open.
    pub fn open(self, folder: impl AsRef<Path>) -> Result<ArchiveWriter> {
        self.open_on(folder.as_ref(), Box::new(RealDisk))
    }

    /// The same on a simulated disk.
    #[doc(hidden)]
    pub fn open_on(self, folder: &Path, disk: Box<dyn Disk>) -> Result<ArchiveWriter> {
        let open = || {
            if folder.exists() && !folder.is_dir() {
                return Err(Error::Unsupported("an archive is a folder, and this is a file".into()));
            }
            fs::create_dir_all(folder)?;
            let lock = File::options().create(true).append(true).open(folder.join(LOCK))?;
            match lock.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    let cause = "another recorder is writing to this folder";
                    return Err(io::Error::new(io::ErrorKind::ResourceBusy, cause).into());
                }
                Err(TryLockError::Error(error)) => {
                    tracing::warn!(
                        "the folder cannot be locked, so a second recorder would not be refused: {error}"
                    )
                }
            }
            Ok(ArchiveWriter::new(Store::open(folder, self, disk)?, self.segment, lock))
        };
        open().map_err(|error| error.in_member(folder))
    }
}

impl Default for ArchiveOptions {
    fn default() -> Self {
        Self::new()
    }
}

//! The two calls by which an archive meets the size of its disk. A simulation supplies its own.

use std::fmt::Debug;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

/// The disk that an archive is on.
pub trait Disk: Debug + Send {
    /// Appends some of the bytes, and returns how many.
    fn write(&mut self, file: &File, bytes: &[u8]) -> io::Result<usize>;

    /// The bytes that are free, if that is known.
    fn free(&mut self, folder: &Path) -> Option<u64>;
}

#[derive(Debug)]
pub(super) struct RealDisk;

impl Disk for RealDisk {
    fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        file.write(bytes)
    }

    #[cfg(unix)]
    fn free(&mut self, folder: &Path) -> Option<u64> {
        // Some network file systems state no size at all.
        let found = rustix::fs::statvfs(folder).ok().filter(|found| found.f_blocks > 0)?;
        Some(found.f_bavail.saturating_mul(found.f_frsize))
    }

    #[cfg(not(unix))]
    fn free(&mut self, _: &Path) -> Option<u64> {
        None
    }
}

pub(super) fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

//! A disk that one folder fills.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Disk;

/// Writes to the real disk until the folder's files reach a size. Like a real one, it then writes what still fits.
#[derive(Debug)]
pub struct SmallDisk {
    folder: PathBuf,
    capacity: u64,
    /// At least this much is free.
    free: u64,
    states_size: bool,
}

impl SmallDisk {
    /// A disk of `capacity` bytes.
    pub fn new(folder: &Path, capacity: u64) -> Self {
        Self { folder: folder.to_owned(), capacity, free: 0, states_size: true }
    }

    /// The same, but it does not tell how much is free.
    #[must_use]
    pub fn of_unknown_size(self) -> Self {
        Self { states_size: false, ..self }
    }

    fn count(&mut self) -> u64 {
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let used: u64 = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
        self.free = self.capacity.saturating_sub(used);
        self.free
    }
}

impl Disk for SmallDisk {
    fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        if self.free < bytes.len() as u64 && self.count() == 0 {
            return Err(ErrorKind::StorageFull.into());
        }
        let written = file.write(&bytes[..self.free.min(bytes.len() as u64) as usize])?;
        self.free -= written as u64;
        Ok(written)
    }

    fn free(&mut self, _: &Path) -> Option<u64> {
        self.states_size.then(|| self.count())
    }
}

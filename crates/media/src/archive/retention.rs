//! The segments on the disk, and the deleting of the oldest.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::ArchiveOptions;
use super::catalogue::Extent;
use super::disk::{Disk, is_full};
use super::name::{Name, after, plus};
use crate::{Input, Limits, pav};

/// A segment ends early at this share of the archive's room, so that deleting one leaves most of the footage.
const SEGMENTS_IN_ROOM: u64 = 4;
/// The folder is read again at most this often, in case someone else has moved segments.
const RECOUNT: Duration = Duration::from_secs(60);

#[derive(Debug)]
struct Entry {
    name: Name,
    bytes: u64,
    /// Read from the file when it is first needed.
    end: Option<SystemTime>,
}

#[derive(Debug)]
pub(super) struct Store {
    pub(super) folder: PathBuf,
    pub(super) options: ArchiveOptions,
    disk: Box<dyn Disk>,
    /// The closed segments, the oldest first. Without retention none is listed.
    closed: VecDeque<Entry>,
    /// Their bytes, and the open segment's.
    bytes: u64,
    counted: Option<SystemTime>,
    /// The most that the archive has held since the disk was last full.
    fitted: Option<u64>,
    /// The newest segment and the time of its last frame, as the folder was found.
    pub(super) newest: Option<(Name, SystemTime)>,
    pub(super) deleted: u64,
}

impl Store {
    pub(super) fn open(folder: &Path, options: ArchiveOptions, disk: Box<dyn Disk>) -> io::Result<Self> {
        let names = Name::list(folder)?;
        let newest = names.last().map(|&name| {
            let extent = Extent::of(&name.path(folder), Limits::default()).ok().flatten();
            (name, plus(name.start, extent.map_or(Duration::ZERO, |extent| extent.last_frame)))
        });
        let (folder, closed) = (folder.to_owned(), VecDeque::new());
        let mut store =
            Self { folder, options, disk, closed, bytes: 0, counted: None, fitted: None, newest, deleted: 0 };
        store.count(names);
        Ok(store)
    }

    fn count(&mut self, names: Vec<Name>) {
        let names = names.into_iter().filter(|_| self.options.may_delete());
        let entry = |name: Name| {
            Some(Entry { name, bytes: name.path(&self.folder).metadata().ok()?.len(), end: None })
        };
        self.closed = names.filter_map(entry).collect();
        self.bytes = self.closed.iter().map(|entry| entry.bytes).sum();
    }

    /// Creates a segment's file, and returns it with the size at which it should end early.
    pub(super) fn create(&mut self, name: Name) -> io::Result<(File, u64)> {
        let counted = *self.counted.get_or_insert(name.start);
        if self.options.may_delete() && after(name.start, counted).max(after(counted, name.start)) >= RECOUNT
        {
            self.count(Name::list(&self.folder)?);
            self.counted = Some(name.start);
        }
        let path = name.path(&self.folder);
        let file = self.making_room(|_| File::create_new(&path))?;
        let on_disk = self.disk.free(&self.folder).map(|free| free.saturating_add(self.bytes));
        let room = [self.options.max_size, on_disk, self.fitted].into_iter().flatten().min();
        Ok((
            file,
            room.filter(|_| self.options.may_delete()).map_or(u64::MAX, |room| room / SEGMENTS_IN_ROOM),
        ))
    }

    /// Appends to the open segment. After an error, part of the bytes may be in the file, and are not counted.
    pub(super) fn append(&mut self, file: &File, bytes: &[u8]) -> io::Result<()> {
        let most = self.options.max_size.unwrap_or(u64::MAX);
        while self.bytes.saturating_add(bytes.len() as u64) > most && self.delete_oldest() {}
        let mut left = bytes;
        while !left.is_empty() {
            match self.making_room(|disk| disk.write(file, left)) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => left = &left[written..],
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.bytes += bytes.len() as u64;
        self.fitted = self.fitted.map(|fitted| fitted.max(self.bytes));
        Ok(())
    }

    /// Tries until the disk is not full, or nothing more may be deleted.
    fn making_room<T>(&mut self, mut attempt: impl FnMut(&mut dyn Disk) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&mut *self.disk) {
                Err(error) if is_full(&error) && self.note_full() => {}
                result => return result,
            }
        }
    }

    /// Deletes the oldest segment because the disk is full, and says whether there was one.
    pub(super) fn note_full(&mut self) -> bool {
        if self.options.may_delete() && self.fitted.replace(self.bytes).is_none() {
            tracing::warn!("the disk is full, so from now on the oldest segments are deleted to make room");
        }
        self.delete_oldest()
    }

    pub(super) fn add_closed(&mut self, name: Name, bytes: u64, end: SystemTime) {
        self.closed.extend(self.options.may_delete().then_some(Entry { name, bytes, end: Some(end) }));
    }

    /// Deletes the segments that are too old at `now`, in the order in which they were recorded.
    pub(super) fn expire(&mut self, now: SystemTime) {
        let Some(limit) = self.options.keep.and_then(|age| now.checked_sub(age)) else { return };
        let mut expired = 0;
        // A segment from the future shows only that a clock was wrong. It goes when a later one does.
        for (index, entry) in self.closed.iter_mut().enumerate().filter(|(_, entry)| entry.name.start <= now)
        {
            let end = || {
                let extent = Extent::of(&entry.name.path(&self.folder), Limits::default()).ok().flatten();
                plus(entry.name.start, extent.map_or(Duration::ZERO, |extent| extent.length))
            };
            if entry.name.start > limit || *entry.end.get_or_insert_with(end) > limit {
                break;
            }
            expired = index + 1;
        }
        (0..expired).for_each(|_| _ = self.delete_oldest());
    }

    /// Says whether there was a segment to try. One that stays is no longer counted, so that recording goes on.
    fn delete_oldest(&mut self) -> bool {
        let Some(Entry { name, bytes, .. }) = self.closed.pop_front() else { return false };
        self.bytes -= bytes;
        let path = name.path(&self.folder);
        match is_ours(&path).then(|| fs::remove_file(&path)) {
            Some(Ok(())) => {
                self.deleted += 1;
                tracing::debug!("deleted {}", path.display());
            }
            Some(Err(error)) => tracing::warn!("cannot delete {}: {error}", path.display()),
            None => {}
        }
        true
    }
}

/// Whether a file is a recording, or the nothing or the zeros that a power cut leaves of one.
fn is_ours(path: &Path) -> bool {
    let check = |mut input: Input| -> crate::Result<bool> {
        Ok(pav::is_pav(&mut input)? || input.window().iter().all(|&byte| byte == 0))
    };
    Input::open(path).and_then(check).unwrap_or(false)
}

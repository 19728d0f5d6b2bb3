//! Gets a recording onto the disk about once a second, on a thread, so that a slow disk stalls no frame.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const INTERVAL: Duration = Duration::from_secs(1);

/// Segments that may wait for their last sync.
const MOST_OPEN_FILES: usize = 64;

#[derive(Debug)]
pub(crate) struct Syncer {
    files: Option<SyncSender<Arc<File>>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Syncer {
    /// `name` is that of the files, which all lie in one folder.
    pub(crate) fn start(name: &Path) -> io::Result<Self> {
        let folder = Path::new(".").join(name.parent().unwrap_or(name));
        let (files, received) = mpsc::sync_channel(MOST_OPEN_FILES);
        let thread = thread::Builder::new().name("sync".into()).spawn(move || run(&received, folder))?;
        Ok(Self { files: Some(files), thread: Some(thread) })
    }

    /// Turns to the next file, after a last sync of the one before.
    pub(crate) fn follow(&self, file: Arc<File>) {
        // A thread that has ended has an error, which `check` reports.
        let _ = self.files.as_ref().map(|files| files.send(file));
    }

    /// Fails if a sync has.
    pub(crate) fn check(&mut self) -> io::Result<()> {
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }

    pub(crate) fn finish(&mut self) -> io::Result<()> {
        self.files = None;
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(()))
    }
}

fn run(files: &Receiver<Arc<File>>, folder: PathBuf) -> io::Result<()> {
    let Ok(mut file) = files.recv() else { return Ok(()) };
    let (mut has_synced, mut is_listed) = (false, false);
    loop {
        let next = files.recv_timeout(INTERVAL);
        // A job of under a second is left to the system, like any other program's output.
        if !has_synced && matches!(next, Err(RecvTimeoutError::Disconnected)) {
            return Ok(());
        }
        match file.sync_data() {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {}
            result => result?,
        }
        has_synced = true;
        if !std::mem::replace(&mut is_listed, true) {
            // The file's name must survive too. Not every system can sync a folder.
            let _ = File::open(&folder).and_then(|folder| folder.sync_all());
        }
        match next {
            Ok(next) => (file, is_listed) = (next, false),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

//! Keys in files.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use crate::Key;

/// A longer file is no key, and need not be read to its end.
const MOST_BYTES: u64 = 1024;

/// Writes a key to a new file. On Unix only its owner can read it; elsewhere it has its folder's permissions.
pub fn write_key(path: impl AsRef<Path>, key: &Key) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(key.to_text().as_bytes()).and_then(|()| file.sync_all())
}

/// Reads a key, with a note if every user of the machine could.
pub fn read_key(path: impl AsRef<Path>) -> io::Result<Key> {
    let (file, mut bytes) = (File::open(&path)?, Vec::new());
    (&file).take(MOST_BYTES).read_to_end(&mut bytes)?;
    let key = String::from_utf8_lossy(&bytes)
        .parse()
        .map_err(|error| io::Error::new(ErrorKind::InvalidData, error))?;
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&file.metadata()?.permissions()) & 0o004 != 0 {
        tracing::warn!("anyone on this machine can read {}; `chmod 600` it", path.as_ref().display());
    }
    Ok(key)
}

//! Names, standard streams, and creating files without losing one.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::stdio::duplicate;
pub(crate) use crate::stdio::{is_standard, widen_pipe};
use crate::{Error, Result};

/// What to do when an output file exists.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overwrite {
    /// Fail with [`Error::Exists`] and leave the file as it is.
    #[default]
    Refuse,
    /// Replace it.
    Replace,
}

/// Creates a file, or opens standard output for `-`. Devices and named pipes hold nothing to lose.
pub(crate) fn create(path: &Path, overwrite: Overwrite) -> Result<File> {
    if is_standard(path) {
        return Ok(duplicate(io::stdout())?);
    }
    if overwrite == Overwrite::Replace || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(File::create(path)?);
    }
    File::create_new(path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Error::Exists,
        _ => error.into(),
    })
}

/// Whether the file is a device such as `/dev/null`.
pub(crate) fn is_device(file: &File) -> bool {
    #[cfg(unix)]
    let test = |found: fs::Metadata| std::os::unix::fs::FileTypeExt::is_char_device(&found.file_type());
    #[cfg(not(unix))]
    let test = |_| false;
    file.metadata().is_ok_and(test)
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The text before a printf number, the number's least width, and the text after it.
pub(crate) fn split_at_number(name: &str) -> Option<(&str, usize, &str)> {
    name.match_indices('%').find_map(|(at, _)| {
        let (width, after) = name[at + 1..].split_once('d')?;
        let is_width = width.len() <= 2 && width.bytes().all(|byte| byte.is_ascii_digit());
        is_width.then(|| (&name[..at], width.parse().unwrap_or(0), after))
    })
}

/// The pattern with `number` in place of its printf number, if its file name has one.
pub(crate) fn numbered(pattern: &Path, number: u64) -> Option<PathBuf> {
    let (before, width, after) = split_at_number(pattern.file_name()?.to_str()?)?;
    Some(pattern.with_file_name(format!("{before}{number:0width$}{after}")))
}

/// Whether writing `output` would destroy `input`, under any of its names.
///
/// `-` is the standard stream, and an output with a printf number stands for each of its files.
pub fn overwrites(output: &Path, input: &Path) -> bool {
    let handle = |path: &Path, standard: fn() -> io::Result<Handle>| {
        // Opening a named pipe would wait for its other end.
        let handle = if is_standard(path) {
            standard().ok()
        } else {
            path.is_file().then(|| Handle::from_path(path).ok())?
        };
        handle.filter(|handle| handle.as_file().metadata().is_ok_and(|found| found.is_file()))
    };
    let member = || {
        let (before, _, after) = split_at_number(output.file_name()?.to_str()?)?;
        numbered(
            output,
            input.file_name()?.to_str()?.strip_prefix(before)?.strip_suffix(after)?.parse().ok()?,
        )
    };
    let written = handle(member().as_deref().unwrap_or(output), Handle::stdout);
    written.is_some() && written == handle(input, Handle::stdin)
}

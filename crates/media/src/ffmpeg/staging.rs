//! Keeps ffmpeg from replacing files whose names it makes up itself, as it does for `f%03d.tga` or `list.m3u8`.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::images::listing;
use crate::{Error, Result, files};

/// Formats whose muxers write the one file that they are given.
const SINGLE_FILES: [&str; 14] =
    ["mp4", "m4v", "mov", "mkv", "webm", "avi", "nut", "ts", "flv", "mpg", "ogv", "wmv", "gif", "apng"];

/// A folder beside the output. ffmpeg writes there, and its files move out once their names are known to be free.
#[derive(Debug)]
pub(super) struct Stage {
    folder: TempDir,
    target: PathBuf,
}

impl Stage {
    /// `None` if ffmpeg can write to `path` itself without replacing anything.
    pub(super) fn for_output(path: &Path, arguments: &[OsString]) -> Result<Option<Self>> {
        let is_single = SINGLE_FILES.contains(&&*files::extension(path))
            && !arguments.iter().any(|argument| argument == "-f");
        // A device or a named pipe holds nothing to lose.
        if is_single || path.exists() {
            return Ok(None);
        }
        let target = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // A live playlist must be seen as it grows, which is safe in a folder of its own.
        if !target.to_string_lossy().contains('%') && fs::read_dir(target)?.next().is_none() {
            return Ok(None);
        }
        // Better now than after the last frame.
        let taken =
            usual_names(path).iter().filter_map(|pattern| listing::matching(pattern).ok()).flatten().min();
        if let Some(taken) = taken {
            return Err(Error::Exists.in_member(&taken));
        }
        let folder = tempfile::Builder::new().prefix("polyadic-").suffix(".part").tempdir_in(target)?;
        Ok(Some(Self { folder, target: target.to_owned() }))
    }

    /// Where ffmpeg is to write in place of `path`.
    pub(super) fn path_for(&self, path: &Path) -> PathBuf {
        self.folder.path().join(path.file_name().unwrap_or_default())
    }

    /// Moves all the files out, or none.
    pub(super) fn publish(self) -> Result<()> {
        let written = listing::folder(self.folder.path())?;
        let moved = |file: &PathBuf| self.target.join(file.file_name().unwrap_or_default());
        if let Some(taken) = written.iter().map(moved).filter(|name| name.symlink_metadata().is_ok()).min() {
            tracing::warn!("what ffmpeg wrote is left in {}", self.folder.keep().display());
            return Err(Error::Exists.in_member(&taken));
        }
        Ok(written.iter().try_for_each(|file| fs::rename(file, moved(file)))?)
    }
}

/// Patterns for the files that ffmpeg makes of this name, unless it is told otherwise.
fn usual_names(path: &Path) -> Vec<PathBuf> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    match &*files::extension(path) {
        _ if files::numbered(path, 0).is_some() => vec![path.to_owned()],
        "m3u8" => vec![path.with_file_name(format!("{stem}%d.ts"))],
        "mpd" => ["init-stream%d.m4s", "chunk-stream0-%d.m4s"].map(|name| path.with_file_name(name)).into(),
        _ => Vec::new(),
    }
}

//! Sizes and qualities from earlier runs. Timings are never kept.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};

use super::Point;

/// Part of every key. Raise it when a [`Point`] gains a field or one is measured differently.
const POINT_VERSION: u32 = 2;

pub(super) struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub(super) fn new(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self { folder })
    }

    /// The point stored under `key`, or else what `measure` gives, which is then stored.
    pub(super) fn get_or_measure(
        &self,
        key: impl Hash,
        measure: impl FnOnce() -> Result<Point>,
    ) -> Result<Point> {
        let mut hasher = DefaultHasher::new();
        (POINT_VERSION, key).hash(&mut hasher);
        let path = self.folder.join(format!("{:016x}.json", hasher.finish()));
        // An entry that another run is still writing does not parse, and is measured again.
        if let Some(point) = fs::read(&path).ok().and_then(|json| serde_json::from_slice(&json).ok()) {
            return Ok(point);
        }
        let point = measure()?;
        fs::write(path, serde_json::to_vec(&point)?)?;
        Ok(point)
    }
}

/// Stands for a file's content in a key.
#[derive(Debug, Clone, Copy, Hash)]
pub(super) struct Fingerprint {
    length: u64,
    checksum: u32,
}

impl Fingerprint {
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let file = fs::File::open(path)?;
        let length = file.metadata()?.len();
        let mut reader = BufReader::with_capacity(1 << 18, file);
        let mut hasher = crc32fast::Hasher::new();
        while let bytes @ [_, ..] = reader.fill_buf()? {
            let count = bytes.len();
            hasher.update(bytes);
            reader.consume(count);
        }
        Ok(Self { length, checksum: hasher.finalize() })
    }
}

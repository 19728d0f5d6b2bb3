//! The names of segments, such as `2026-03-01T08-00-00.000Z.pav`. Many file systems have no colons.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A segment's name. Names order as they were recorded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    /// How often the machine's clock had gone back. From 1 on it ends the name, as in `…Z_1.pav`.
    /// The segments of one era do not overlap.
    pub(super) era: u32,
    /// A whole millisecond.
    pub(super) start: SystemTime,
}

impl Name {
    /// `None` outside the years 1970 to 9999.
    pub(super) fn new(era: u32, start: SystemTime) -> Option<Self> {
        const END: u64 = 253_402_300_800_000;
        let since_epoch = start.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        let milliseconds = u64::try_from(since_epoch.as_millis()).ok().filter(|&count| count < END)?;
        Some(Self { era, start: SystemTime::UNIX_EPOCH + Duration::from_millis(milliseconds) })
    }

    /// Takes only what [`file_name`](Self::file_name) writes, so that no other file is held for a segment.
    fn parse(file_name: &str) -> Option<Self> {
        let stem = file_name.strip_suffix(".pav")?;
        let (time, era) = stem.split_once('_').unwrap_or((stem, "0"));
        let (day, hour) = time.split_once('T')?;
        let start = humantime::parse_rfc3339(&format!("{day}T{}", hour.replace('-', ":"))).ok()?;
        Self::new(era.parse().ok()?, start).filter(|name| name.file_name() == file_name)
    }

    fn file_name(self) -> String {
        let time = date(self.start).replace(':', "-");
        if self.era == 0 { format!("{time}.pav") } else { format!("{time}_{}.pav", self.era) }
    }

    pub(super) fn path(self, folder: &Path) -> PathBuf {
        folder.join(self.file_name())
    }

    /// A folder's segments, in order. It opens none of them.
    pub(super) fn list(folder: &Path) -> io::Result<Vec<Self>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let name = entry.file_name().to_str().and_then(Self::parse);
            names.extend(name.filter(|_| entry.file_type().is_ok_and(|kind| kind.is_file())));
        }
        names.sort_unstable();
        Ok(names)
    }
}

/// A time in UTC, for a name or a message.
pub(super) fn date(time: SystemTime) -> String {
    let mut text = String::new();
    match write!(text, "{}", humantime::format_rfc3339_millis(time.max(SystemTime::UNIX_EPOCH))) {
        Ok(()) => text,
        Err(_) => "the end of time".into(),
    }
}

/// How much later `time` is than `earlier`; zero if it is not.
pub(super) fn after(time: SystemTime, earlier: SystemTime) -> Duration {
    time.duration_since(earlier).unwrap_or_default()
}

/// `time` plus `length`, which only a spoiled file makes too large to hold.
pub(super) fn plus(time: SystemTime, length: Duration) -> SystemTime {
    const AGES: Duration = Duration::from_secs(1 << 38);
    time.checked_add(length.min(AGES)).unwrap_or(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_names_parse() {
        let start = humantime::parse_rfc3339("2026-03-01T08:00:00.0259Z").unwrap();
        for (era, text) in [(0, "2026-03-01T08-00-00.025Z.pav"), (12, "2026-03-01T08-00-00.025Z_12.pav")] {
            let name = Name::new(era, start).unwrap();
            assert_eq!((name.file_name().as_str(), Name::parse(text)), (text, Some(name)));
        }
        for end in
            ["00Z.pav", "00.025Z_0.pav", "00.025Z_01.pav", "00.025Z copy.pav", "00.025Z.pav.bak", "é.pav"]
        {
            assert_eq!(Name::parse(&format!("2026-03-01T08-00-{end}")), None, "{end}");
        }
    }
}

//! The errors in a program's log.

const LEVELS: [&str; 6] = ["[fatal] ", "[error] ", "[warning] ", "[info] ", "[verbose] ", "[debug] "];

/// The first few errors in a log, and the last.
#[derive(Debug, Default)]
pub(super) struct Complaints(Vec<String>);

impl Complaints {
    pub(super) fn note(&mut self, line: &str) {
        // Only the first level is the line's own. A file's name or its title may spell another.
        let found = LEVELS.iter().filter_map(|&level| Some((line.find(level)?, level))).min();
        let Some((at, level @ ("[error] " | "[fatal] "))) = found else { return };
        let text = &line[at + level.len()..];
        // The raw muxer complains of times that it never writes.
        let is_harmless = line.contains("rawvideo @") && text.contains("monotonic");
        // Of a stream without an end, ffmpeg expects the largest number of bytes.
        let is_harmless = is_harmless || text.ends_with("should be 18446744073709551615");
        let text = text.trim().trim_start_matches("file:");
        if !is_harmless && !text.is_empty() && !self.0.iter().any(|seen| seen == text) {
            self.0.truncate(3);
            self.0.push(text.to_owned());
        }
    }

    pub(super) fn summary(&self, mask: impl Fn(&str) -> String) -> Option<String> {
        (!self.0.is_empty()).then(|| self.0.iter().map(|line| mask(line)).collect::<Vec<_>>().join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_spells_a_level_is_no_complaint() {
        let mut complaints = Complaints::default();
        complaints.note("[info] Input #0, mov, from 'file:a [error] b.mp4':");
        complaints.note("[verbose] Input file #0 (file:a [fatal] b.mp4):");
        assert_eq!(complaints.summary(str::to_owned), None);
        complaints.note("[h264 @ 0x1] [error] no frame in a [info] b.mp4");
        assert_eq!(complaints.summary(str::to_owned).unwrap(), "no frame in a [info] b.mp4");
    }
}

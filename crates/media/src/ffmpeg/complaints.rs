//! The errors in a program's log.

/// The first few errors in a log, and the last.
#[derive(Debug, Default)]
pub(super) struct Complaints(Vec<String>);

impl Complaints {
    pub(super) fn note(&mut self, line: &str) {
        let Some((_, text)) = line.split_once("[error] ").or_else(|| line.split_once("[fatal] ")) else {
            return;
        };
        // The raw muxer complains of times that it never writes.
        let is_harmless = line.starts_with("[rawvideo") && text.contains("monotonic");
        let text = text.trim().trim_start_matches("file:");
        if !is_harmless && !text.is_empty() && !self.0.iter().any(|seen| seen == text) {
            self.0.truncate(3);
            self.0.push(text.to_owned());
        }
    }

    pub(super) fn summary(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.0.join("; "))
    }
}

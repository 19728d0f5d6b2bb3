//! Figures as people read them.

use std::fmt::Write;
use std::time::{Duration, SystemTime};

/// `1 frame`, `2 frames`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn bit_rate(bytes: u64, time: Duration) -> String {
    match bytes as f64 * 8.0 / time.as_secs_f64().max(1e-9) {
        rate @ 1e6.. => format!("{:.2} Mbit/s", rate / 1e6),
        rate => format!("{:.1} kbit/s", rate / 1e3),
    }
}

pub(crate) fn speed(frames: u64, time: Duration) -> String {
    format!("{:.1} frames/s", frames as f64 / time.as_secs_f64().max(1e-9))
}

/// In UTC. `None` past the year 9999, which only a spoiled file states.
pub(crate) fn date(time: SystemTime) -> Option<String> {
    let mut text = String::new();
    write!(text, "{}", humantime::format_rfc3339_millis(time)).ok().map(|()| text)
}

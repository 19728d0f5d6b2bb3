//! `info` on a folder: what it covers, and the gaps.

use std::fmt::Write;
use std::time::{Duration, SystemTime};

use polyadic_media::{Coverage, Damage, Span};
use serde_json::{Value, json};

use crate::units::{self, date};

fn between(start: SystemTime, end: SystemTime) -> Duration {
    end.duration_since(start).unwrap_or_default()
}

fn total(coverage: &Coverage, of: impl Fn(&Span) -> u64) -> u64 {
    coverage.spans.iter().map(of).fold(0, u64::saturating_add)
}

fn covered(coverage: &Coverage) -> Duration {
    coverage
        .spans
        .iter()
        .map(|span| between(span.start, span.end))
        .fold(Duration::ZERO, Duration::saturating_add)
}

pub(super) fn text(coverage: &Coverage) -> String {
    let length = |time: Duration| match time.as_secs() {
        0..60 => format!("{:.1}s", time.as_secs_f64()),
        seconds => humantime::format_duration(Duration::from_secs(seconds)).to_string(),
    };
    let gaps = coverage.gaps();
    let spans = coverage.spans.iter().map(|span| (span.start, span.end, "footage"));
    let mut rows: Vec<_> = spans.chain(gaps.iter().map(|gap| (gap.start, gap.end, "gap"))).collect();
    rows.sort();
    let mut text = String::new();
    for (start, end, what) in rows {
        let [from, to] = [start, end].map(|time| date(time).unwrap_or_default());
        let _ = writeln!(text, "{what:8} {from} to {to}  {}", length(between(start, end)));
    }
    let _ = writeln!(
        text,
        "{} of footage in {}, {}, {} bytes; {}",
        length(covered(coverage)),
        units::count(total(coverage, |span| span.segments), "segment"),
        units::count(total(coverage, |span| span.frames), "frame"),
        total(coverage, |span| span.bytes),
        units::count(gaps.len() as u64, "gap"),
    );
    text
}

pub(super) fn json(coverage: &Coverage) -> Value {
    let span = |&Span { start, end, segments, frames, bytes, .. }: &Span| {
        json!({
            "start": date(start),
            "end": date(end),
            "duration_seconds": between(start, end).as_secs_f64(),
            "segments": segments,
            "frames": frames,
            "bytes": bytes,
        })
    };
    let gap = |gap: &std::ops::Range<SystemTime>| {
        let seconds = between(gap.start, gap.end).as_secs_f64();
        json!({ "start": date(gap.start), "end": date(gap.end), "duration_seconds": seconds })
    };
    json!({
        "start": coverage.spans.first().and_then(|span| date(span.start)),
        "end": coverage.spans.iter().map(|span| span.end).max().and_then(date),
        "duration_seconds": covered(coverage).as_secs_f64(),
        "segments": total(coverage, |span| span.segments),
        "frames": total(coverage, |span| span.frames),
        "bytes": total(coverage, |span| span.bytes),
        "covered": coverage.spans.iter().map(span).collect::<Vec<_>>(),
        "gaps": coverage.gaps().iter().map(gap).collect::<Vec<_>>(),
        "damage": coverage.damage.iter().map(Damage::to_string).collect::<Vec<_>>(),
    })
}

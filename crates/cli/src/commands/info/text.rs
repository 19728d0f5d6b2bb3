//! `info` for people.

use polyadic_core_math::ColourTags;
use polyadic_frame::stream::Completeness;
use polyadic_frame::{Interlace, Interleave, Signedness};
use polyadic_media::StoredFrame;

use super::overview::{Overview, time_of, word};
use crate::units::{self, date};

pub(super) const HEADINGS: &str = "   frame       time       offset     bytes  kind";

pub(super) fn row(frame: &StoredFrame) -> String {
    let (header, seconds) = (frame.packet.header(), time_of(frame).as_secs_f64());
    let mut row = format!(
        "{:>8} {seconds:>10.3} {:>12} {:>9}  {}",
        frame.index,
        frame.offset,
        frame.bytes,
        word(header.kind())
    );
    let is_damaged = frame.packet.completeness() == Completeness::Partial;
    let notes = [
        (header.skipped(), ", skipped"),
        (header.missed_floor(), ", missed the floor"),
        (is_damaged, ", damaged"),
    ];
    row.extend(notes.iter().filter(|note| note.0).map(|note| note.1));
    row.extend(header.wall_clock().and_then(date).map(|date| format!(", {date}")));
    row
}

pub(super) fn overview(file: &Overview) -> String {
    let (clip, colour) = (file.header.clip(), file.header.clip().colour);
    let bound = |bound| if bound == 0 { "0 (lossless)".to_owned() } else { format!("{bound}") };
    let tags = format!(
        "range {}, siting {}; H.273 matrix {}, primaries {}, transfer {}",
        word(colour.range),
        word(colour.siting),
        colour.matrix.0,
        colour.primaries.0,
        colour.transfer.0
    );
    let [channels, planes] = [clip.interleave.channels(), clip.interleave.planes()].map(u64::from);
    let turns = format!("{}, {}", units::count(channels, "channel"), units::count(planes, "plane"));
    let lines = [
        ("method", Some(file.header.method().to_string())),
        ("look-ahead", file.header.reorders().then(|| "yes".into())),
        ("max error", file.max_error.map(bound)),
        ("zeros", (file.keeps_zero && file.max_error != Some(0)).then(|| "exact".into())),
        ("picture", Some(clip.format.to_string())),
        ("samples", (clip.signedness == Signedness::Signed).then(|| "signed".into())),
        ("Bayer pattern", clip.bayer.map(|pattern| pattern.to_string())),
        ("in turn", (clip.interleave != Interleave::NONE).then_some(turns)),
        ("description", file.metadata.description().as_deref().map(opening_words)),
        ("colour", (colour != ColourTags::default()).then_some(tags)),
        ("float curve", clip.float_curve.map(|curve| format!("toe {}, peak {}", curve.toe(), curve.peak()))),
        ("pixel aspect", clip.pixel_aspect.map(|aspect| aspect.to_string())),
        ("interlace", (clip.interlace != Interlace::Progressive).then(|| word(clip.interlace))),
        ("frame rate", Some(clip.frame_rate.to_string())),
        ("joined", file.changes.then(|| "later parts have other settings".into())),
        ("recorded", file.wall_clock.and_then(date)),
        ("duration", Some(format!("{:.3} s", file.duration.as_secs_f64()))),
        ("frames", Some(file.frames.to_string())),
        ("key frames", Some(file.key_frames.to_string())),
        ("refreshes", (file.refreshes > 0).then(|| file.refreshes.to_string())),
        ("skipped", Some(file.skipped.to_string())),
        ("missed floors", Some(file.missed_floors.to_string())),
        ("size", Some(format!("{} bytes", file.bytes))),
        ("bit rate", (file.frames > 0).then(|| units::bit_rate(file.bytes, file.duration))),
        ("largest frame", Some(format!("{} bytes", file.largest_frame))),
        ("index", file.has_index.map(|has_index| if has_index { "yes" } else { "no" }.into())),
    ];
    lines.into_iter().filter_map(|(name, value)| Some(format!("{name:<14} {}\n", value?))).collect()
}

/// The start of a text on one line, without what could steer a terminal. `--json` has all of it.
fn opening_words(text: &str) -> String {
    const LETTERS: usize = 90;
    let mut letters = text.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let start: String = letters.by_ref().take(LETTERS).collect();
    start + if letters.next().is_some() { "..." } else { "" }
}

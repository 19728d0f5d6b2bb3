//! `info` for programs.

use polyadic_core_math::Alpha;
use polyadic_frame::Signedness;
use polyadic_frame::stream::{Completeness, FORMAT_VERSION, FrameKind};
use polyadic_media::{Damage, PixelFormat, StoredFrame};
use serde_json::{Value, json};

use super::overview::{Overview, time_of, word};
use crate::units::date;

pub(super) fn row(frame: &StoredFrame) -> Value {
    let header = frame.packet.header();
    json!({
        "index": frame.index,
        "number": header.number(),
        "offset": frame.offset,
        "bytes": frame.bytes,
        "key": frame.packet.is_key(),
        "refresh": header.kind() == FrameKind::Refresh,
        "skipped": header.skipped(),
        "missed_floor": header.missed_floor(),
        "damaged": frame.packet.completeness() == Completeness::Partial,
        "slices": frame.packet.slices().len(),
        "timestamp_us": u64::try_from(time_of(frame).as_micros()).unwrap_or(u64::MAX),
        "wall_clock": header.wall_clock().and_then(date),
    })
}

pub(super) fn overview(file: &Overview, damage: &[Damage]) -> Value {
    let clip = file.header.clip();
    let (format, colour, seconds) = (clip.format, clip.colour, file.duration.as_secs_f64());
    json!({
        "format_version": FORMAT_VERSION,
        "method": file.header.method().name(),
        "lookahead": file.header.reorders(),
        "max_error": file.max_error,
        "keeps_zero": file.keeps_zero,
        "width": format.width(),
        "height": format.height(),
        "layout": format.layout().to_string(),
        "bit_depth": format.depth().bits(),
        "alpha": format.alpha() == Alpha::Present,
        "pixel_format": PixelFormat::of_clip(clip).to_string(),
        "signed": clip.signedness == Signedness::Signed,
        "bayer_pattern": clip.bayer.map(|pattern| pattern.to_string()),
        "interleave": { "channels": clip.interleave.channels(), "planes": clip.interleave.planes() },
        "description": file.metadata.description(),
        "frame_rate": clip.frame_rate.to_string(),
        "time_base": clip.time_base.to_string(),
        "pixel_aspect": clip.pixel_aspect.map(|aspect| aspect.to_string()),
        "interlace": word(clip.interlace),
        "colour": {
            "range": word(colour.range),
            "siting": word(colour.siting),
            "matrix": colour.matrix.0,
            "primaries": colour.primaries.0,
            "transfer": colour.transfer.0,
        },
        "float_curve": clip.float_curve.map(|curve| json!({ "toe": curve.toe(), "peak": curve.peak() })),
        "header_changes": file.changes,
        "frames": file.frames,
        "key_frames": file.key_frames,
        "refreshes": file.refreshes,
        "skipped_frames": file.skipped,
        "missed_floors": file.missed_floors,
        "largest_frame_bytes": file.largest_frame,
        "bytes": file.bytes,
        "duration_seconds": seconds,
        "bits_per_second": (file.bytes as f64 * 8.0 / seconds).round(),
        "wall_clock": file.wall_clock.and_then(date),
        "has_index": file.has_index,
        "damage": damage.iter().map(Damage::to_string).collect::<Vec<_>>(),
    })
}

//! The media type of a `.pav` stream, and its type finder.

use gst::glib;
use polyadic_frame::ClipInfo;
use polyadic_frame::stream::{RecordHead, RecordKind};

use crate::video;

const MEDIA_TYPE: &str = "video/x-polyadic";
/// A file's second stream header starts within this many bytes, so one whose first is damaged is still known.
const OPENING_BYTES: u32 = 128;

/// A stream in buffers of any size.
pub(crate) fn any() -> gst::Caps {
    gst::Caps::new_empty_simple(MEDIA_TYPE)
}

/// A stream whose buffers each hold whole records, and one frame at most.
pub(crate) fn parsed() -> gst::Caps {
    gst::Caps::builder(MEDIA_TYPE).field("parsed", true).build()
}

pub(crate) fn of_clip(clip: &ClipInfo) -> gst::Caps {
    gst::Caps::builder(MEDIA_TYPE)
        .field("parsed", true)
        .field("width", clip.format.width() as i32)
        .field("height", clip.format.height() as i32)
        .field("framerate", video::fraction(clip.frame_rate))
        .field_if_some("pixel-aspect-ratio", clip.pixel_aspect.map(video::fraction))
        .build()
}

pub(crate) fn register_type_finder(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::TypeFind::register(Some(plugin), MEDIA_TYPE, gst::Rank::PRIMARY, Some("pav"), Some(&any()), |find| {
        // A peek past the end gives nothing, and a file may be only a few dozen bytes long.
        let opening = (1..=OPENING_BYTES).rev().find_map(|len| find.peek(0, len).map(<[u8]>::to_vec));
        let opening = opening.unwrap_or_default();
        let is_header = |at: &usize| {
            RecordHead::parse(&opening[*at..]).is_ok_and(|head| head.kind() == RecordKind::StreamHeader)
        };
        match (0..opening.len()).find(is_header) {
            Some(0) => find.suggest(gst::TypeFindProbability::Maximum, &any()),
            Some(_) => find.suggest(gst::TypeFindProbability::Likely, &any()),
            None => {}
        }
    })
}

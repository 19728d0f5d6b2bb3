//! Reads back the first frame that ffmpeg wrote, and says how it differs from what ffmpeg was given.
//!
//! Which depths and tags survive depends on the container, the codec and ffmpeg's version, and no log tells.

use std::path::Path;
use std::sync::mpsc;

use polyadic_core_math::{Alpha, ChromaSiting, ColourRange, Layout};
use polyadic_frame::ClipInfo;

use super::child::{self, Program};
use super::log::{Facts, Parser};
use super::starting;
use crate::{PixelFormat, sink};

pub(super) fn note_changes(path: &Path, given: &ClipInfo) {
    // Reading a named pipe or a device would wait, or take another's bytes.
    if path.exists() && !path.is_file() {
        return;
    }
    match first_frame(path).and_then(|facts| Some((facts.pixel_format.parse().ok()?, facts))) {
        Some((pixels, facts)) => compare(given, pixels, &facts),
        None => {
            tracing::warn!("ffmpeg cannot read its output back, so its depth and colours are not checked")
        }
    }
}

fn first_frame(path: &Path) -> Option<Facts> {
    let mut command = child::ffmpeg("verbose");
    command.arg("-i").arg(child::file_name(path));
    command.args(["-map", "0:V:0", "-frames:v", "1", "-vf", &starting::filters(), "-f", "null", "-"]);
    let ((sender, frames), mut parser) = (mpsc::channel(), Parser::default());
    let _program = Program::start(&mut command, move |line| {
        _ = parser.line(line).map(|facts| sender.send(facts).is_ok())
    })
    .ok()??;
    frames.recv().ok()
}

fn compare(given: &ClipInfo, pixels: PixelFormat, facts: &Facts) {
    let (from, Ok(to)) = (given.format, pixels.picture_format(facts.size.0, facts.size.1)) else { return };
    let rare = facts.converted_from.as_ref().filter(|own| own.parse::<PixelFormat>().is_err());
    // Grey loses nothing by gaining planes, and nor does a picture by gaining alpha.
    let keeps_layout = from.layout() == to.layout() || from.layout() == Layout::Grey;
    let keeps_alpha = from.alpha() == Alpha::Absent || to.alpha() == Alpha::Present;
    if let Some(own) = rare {
        tracing::warn!("ffmpeg converts {from} to {own} for this output");
    } else if from.depth() != to.depth() || !keeps_layout || !keeps_alpha {
        tracing::warn!("ffmpeg converts {from} to {to} for this output");
    }

    let (wanted, found) = (given.colour, facts.colour);
    let is_ycbcr = |layout| !matches!(layout, Layout::Grey | Layout::Rgb);
    let stays_ycbcr = is_ycbcr(from.layout()) && is_ycbcr(to.layout());
    let loses_range = match from.layout() {
        Layout::Grey => wanted.range == ColourRange::Limited && found.range == ColourRange::Full,
        _ => stays_ycbcr && wanted.range == ColourRange::Full && found.range != ColourRange::Full,
    };
    let loses_light =
        sink::needs_tags(wanted) && (wanted.primaries, wanted.transfer) != (found.primaries, found.transfer);
    let lost = [
        (stays_ycbcr && sink::needs_matrix(given) && wanted.matrix != found.matrix, "colour matrix"),
        (loses_range, "range"),
        (loses_light, "primaries and transfer"),
    ];
    let lost: Vec<_> = lost.into_iter().filter(|&(is_lost, _)| is_lost).map(|(_, name)| name).collect();
    if !lost.is_empty() {
        tracing::warn!(
            "the output does not record the clip's {}, so players may show other colours",
            lost.join(" or ")
        );
    }
    let is_subsampled = stays_ycbcr && from.layout() == to.layout() && to.layout() != Layout::Yuv444;
    let or_left = |siting| if siting == ChromaSiting::Unspecified { ChromaSiting::Left } else { siting };
    if is_subsampled && wanted.siting != ChromaSiting::Unspecified && wanted.siting != or_left(found.siting) {
        tracing::warn!(
            "the output does not record the clip's chroma siting, so colours may move by half a pixel"
        );
    }
}

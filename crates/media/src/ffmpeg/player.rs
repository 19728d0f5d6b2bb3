//! Hands frames to a player to show.

use std::process::Command;

use polyadic_frame::ClipInfo;

use super::writer::{Piped, tag_filter};
use crate::sink::{self, WriteFrames};
use crate::y4m::Y4mWriter;
use crate::{Error, Result};

/// Shows frames with the first player that is installed.
pub(crate) fn player(title: &str, clip: ClipInfo) -> Result<Box<dyn WriteFrames>> {
    let mut ffplay = Command::new("ffplay");
    ffplay.args([
        "-loglevel",
        "level+error",
        "-autoexit",
        "-window_title",
        title,
        "-f",
        "yuv4mpegpipe",
        "-i",
        "-",
    ]);
    let mut mpv = Command::new("mpv");
    // Y4M has no tag for the matrix, and ffplay shows only some. Its scaler knows them all.
    if sink::needs_matrix(&clip) {
        let filters = format!("{},format=rgb24", tag_filter(&clip));
        ffplay.args(["-vf", &filters]);
        mpv.arg(format!("--vf=lavfi=[{filters}]"));
    }
    sink::note_lost_tags(clip.colour);
    sink::note_lost_pattern(&clip);
    mpv.args(["--really-quiet", &format!("--force-media-title={title}"), "-"]);
    for mut command in [ffplay, mpv] {
        if let Some((program, stdin)) = Piped::start(&mut command)? {
            return Ok(Box::new(Piped::new(Y4mWriter::new(stdin, clip)?, program)));
        }
    }
    Err(Error::Program(
        "neither ffplay nor mpv is on the PATH; install one, as with `apt install ffmpeg`".into(),
    ))
}

//! Tests of the real binary.

#![allow(clippy::unwrap_used)]

mod damage;
mod ffmpeg;
mod ffmpeg_output;
mod formats;
mod laboratory;
mod lookahead;
mod motion_jpeg;
mod options;
#[cfg(unix)]
mod recording;
mod refusals;
mod relay;
mod seeking;
mod stills;
mod streaming;
mod support;
mod tiff_file;

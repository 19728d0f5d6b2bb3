//! Tests of the real binary.

#![allow(clippy::unwrap_used)]

#[cfg(unix)]
mod archive;
#[cfg(unix)]
mod cameras;
mod damage;
mod ffmpeg;
mod ffmpeg_output;
mod formats;
mod laboratory;
mod lookahead;
#[cfg(unix)]
mod mock_camera;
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

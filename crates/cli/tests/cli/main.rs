//! Tests of the real binary.

#![allow(clippy::unwrap_used)]

mod damage;
mod ffmpeg;
mod formats;
mod options;
#[cfg(unix)]
mod recording;
mod refusals;
mod relay;
mod seeking;
mod stills;
mod streaming;
mod support;

//! Tests of the real binary.

#![allow(clippy::unwrap_used)]

mod damage;
mod ffmpeg;
mod formats;
mod options;
#[cfg(unix)]
mod recording;
mod refusals;
mod seeking;
mod stills;
mod support;

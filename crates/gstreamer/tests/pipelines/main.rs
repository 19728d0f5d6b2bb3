//! The elements in real pipelines. `POLYADIC` names the command, which some tests compare with.

mod damage;
mod encoder;
mod formats;
mod link;
mod playback;
mod support;

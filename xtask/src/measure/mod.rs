//! What the measuring tasks share: clips, the programs under test, and the arithmetic of comparing them.
//!
//! polyadic runs as its users run it, as a whole process, and so does every peer.

mod bd_rate;
mod cache;
mod clip;
mod commands;
mod corpus;
mod lab;
mod luma;
mod moving;
mod peers;
mod pictures;
mod point;
mod recipe;
mod search;
mod sei;
mod stopwatch;
mod table;
mod vmaf;

pub(crate) use bd_rate::bd_rate;
pub(crate) use clip::Clip;
pub(crate) use commands::Sink;
pub(crate) use corpus::ClipArgs;
pub(crate) use lab::{FrameRecord, Lab, LabArgs};
pub(crate) use peers::Peer;
pub(crate) use pictures::Pictures;
pub(crate) use point::Point;
pub(crate) use recipe::{Container, Delay, Program, Recipe};
pub(crate) use search::{CURVE_QUALITIES, quality_for_bytes, quality_for_psnr};
pub(crate) use stopwatch::{StartUp, Stopwatch, ratio, under};
pub(crate) use table::{Table, cell, geometric_mean, mean};
pub(crate) use vmaf::{Vmaf, VmafArgs};

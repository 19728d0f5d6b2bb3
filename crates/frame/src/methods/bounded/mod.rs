//! `bounded`: every sample within a stated error. docs/format/bounded.md is its specification.
//!
//! Each plane of a macroblock is a block, which is still, raw, or predicted with the weights in one of
//! a few slots. The encoder fits those weights to the clip as it goes, and sends them in the slice.

mod band;
mod band_encoder;
mod choice;
mod contexts;
mod decoder;
mod describe;
mod encoder;
mod geometry;
mod group;
mod guides;
mod header;
mod learner;
mod mosaic;
mod palette;
mod parse;
mod residual;
mod slicer;
mod slots;
mod syntax;
mod tables;
mod tools;
mod turns;
mod zero;

pub(super) use contexts::FAMILIES;
pub(super) use decoder::decoder;
pub(super) use encoder::encoder;
pub(crate) use tools::{features, interleave};

/// The most planes that a picture has.
const PLANES: usize = 4;

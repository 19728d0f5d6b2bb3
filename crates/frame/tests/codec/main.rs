//! The encoder and the decoder, tested through their public interface.

#![allow(clippy::unwrap_used, dead_code)]

mod aperture;
mod api;
mod bounded;
mod bounded_tools;
mod classic;
mod classic_background;
mod classic_rate;
mod eigen_palette;
mod raster;
mod records;
mod support;
mod transform;
mod transform_foreground;
mod transform_lookahead;
mod transform_loss;
mod transform_rate;
mod transform_reordering;

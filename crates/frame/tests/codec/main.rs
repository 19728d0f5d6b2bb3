//! The encoder and the decoder, tested through their public interface.

#![allow(clippy::unwrap_used, dead_code)]

mod aperture;
mod classic;
mod classic_background;
mod classic_rate;
mod eigen_palette;
mod raster;
mod support;

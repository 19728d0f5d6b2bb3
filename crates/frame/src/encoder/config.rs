//! An encoder's settings.

use std::num::NonZeroU32;
use std::time::Duration;

use polyadic_core_math::dct::{QualityFactor, StepTable};
use polyadic_core_math::{Layout, SimdLevel};

use super::{Bitrate, Encoder, LookaheadEncoder, Psnr, Quality, RateSearch, Region, Speed, WallClock};
use crate::{ClipInfo, ConfigError, Method};

/// Builds an [`Encoder`]. A setting that the method has no use for is refused, not ignored.
#[derive(Debug, Clone)]
#[must_use]
pub struct EncoderConfig {
    pub(crate) clip: ClipInfo,
    pub(crate) method: Option<Method>,
    pub(crate) quality: Option<Quality>,
    pub(crate) regions: Vec<Region>,
    pub(crate) speed: Speed,
    pub(crate) keyint: Option<NonZeroU32>,
    pub(crate) keyint_min: Option<NonZeroU32>,
    pub(crate) refresh: Option<NonZeroU32>,
    pub(crate) chroma: Option<Layout>,
    pub(crate) max_error: Option<u16>,
    pub(crate) keep_zero: bool,
    pub(crate) bitrate: Option<Bitrate>,
    pub(crate) buffer: Duration,
    pub(crate) max_frame_bytes: Option<usize>,
    pub(crate) max_slice_bytes: Option<usize>,
    pub(crate) min_psnr: Option<Psnr>,
    pub(crate) time_budget: Option<Duration>,
    pub(crate) quality_factor: Option<QualityFactor>,
    pub(crate) chroma_quality_factor: Option<QualityFactor>,
    pub(crate) step_table: Option<StepTable>,
    pub(crate) block_threshold: Option<u8>,
    pub(crate) chroma_block_threshold: Option<u8>,
    pub(crate) filter_threshold: Option<u16>,
    pub(crate) chroma_divisor: Option<u16>,
    pub(crate) contours: bool,
    pub(crate) rate_search: Option<RateSearch>,
    pub(crate) baseline: bool,
    pub(crate) first_number: u64,
    pub(crate) wall_clock: WallClock,
    pub(crate) simd: SimdLevel,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $name: $type) -> Self {
            self.$name = $name.into();
            self
        }
    )*};
}

impl EncoderConfig {
    /// The default settings for a clip.
    pub fn new(clip: ClipInfo) -> Self {
        Self {
            clip,
            method: None,
            quality: None,
            regions: Vec::new(),
            speed: Speed::default(),
            keyint: NonZeroU32::new(250),
            keyint_min: None,
            refresh: None,
            chroma: None,
            max_error: None,
            keep_zero: false,
            bitrate: None,
            buffer: Duration::from_secs(1),
            max_frame_bytes: None,
            max_slice_bytes: None,
            min_psnr: None,
            time_budget: None,
            quality_factor: None,
            chroma_quality_factor: None,
            step_table: None,
            block_threshold: None,
            chroma_block_threshold: None,
            filter_threshold: None,
            chroma_divisor: None,
            contours: false,
            rate_search: None,
            baseline: false,
            first_number: 0,
            wall_clock: WallClock::Off,
            simd: SimdLevel::best(),
        }
    }

    setters! {
        /// The method. By default it is `transform`; or `bounded` where a bound is set, and where the
        /// clip has alpha or over 12 bits, which is then coded losslessly.
        method: Method;
        /// The quality of `transform`. With a bit rate, it is the best that will be spent on.
        quality: Quality;
        /// Parts of the picture that `transform` codes finer or coarser.
        regions: &[Region];
        /// How hard to search.
        speed: Speed;
        /// Codes the pictures in this layout and not the source's. They decode to it too.
        chroma: Layout;
        /// No decoded sample differs from its source by more; 0 is lossless.
        max_error: u16;
        /// `bounded`: whether a decoded sample is 0 exactly where its source is, for data in which 0 means "no reading".
        keep_zero: bool;
        /// Steers the frames' sizes to this rate, and never overfills its buffer.
        bitrate: Bitrate;
        /// How long the rate takes to send a full buffer. The default is one second.
        #[doc(alias("VBV", "HRD"))]
        buffer: Duration;
        /// No frame's record is larger, key frames and their stream headers included.
        max_frame_bytes: usize;
        /// Cuts bands into slices of at most this size, for packets. Only a slice of one macroblock is larger.
        max_slice_bytes: usize;
        /// A floor on each frame's PSNR, of luma and of all planes together. A cap or a rate wins over it.
        min_psnr: Psnr;
        /// The time that one frame may take. It makes the bytes depend on the machine.
        time_budget: Duration;
        /// `classic`: the quality factor QF of luma. Higher is coarser.
        quality_factor: QualityFactor;
        /// `classic`: the quality factor of chroma.
        chroma_quality_factor: QualityFactor;
        /// `classic`: the table of quantiser steps.
        step_table: StepTable;
        /// `classic`: the informativeness ΔD, in percent, above which a luma block is transformed.
        block_threshold: u8;
        /// `classic`: the same for chroma.
        chroma_block_threshold: u8;
        /// `classic` and `classic-background`: the difference ΔP up to which a sample is stationary.
        filter_threshold: u16;
        /// `eigen-palette`: the divisor k of the chromatic components.
        chroma_divisor: u16;
        /// `classic`: whether each fragment's contour class sets its compression.
        contours: bool;
        /// `classic`: how the rate control searches.
        rate_search: RateSearch;
        /// Whether to write a stream that the first release reads. It does without the later tools, and
        /// a clip or a setting that needs one is refused.
        baseline: bool;
        /// The number of the first frame, for a range of a longer clip.
        first_number: u64;
        /// The wall-clock time to record.
        wall_clock: WallClock;
        /// The instruction set to use.
        simd: SimdLevel;
    }

    /// The frames from one key frame to the next: 250 by default, and 0 for none after the first.
    ///
    /// Where a cap or a small buffer would make a key frame coarse, `transform` starts a rolling refresh instead.
    /// So does `classic`, where a whole key frame would not fit.
    #[doc(alias = "GOP")]
    pub fn keyint(self, frames: u32) -> Self {
        Self { keyint: NonZeroU32::new(frames), keyint_min: None, ..self }
    }

    /// Spaces key frames by need. After `min` frames, one comes once the frames since the last have taken
    /// twice its bytes, and after `max` in any case. A `max` of 0 sets no limit.
    pub fn keyint_range(self, min: u32, max: u32) -> Self {
        Self { keyint: NonZeroU32::new(max), keyint_min: NonZeroU32::new(min.max(1)), ..self }
    }

    /// Sweeps a rolling refresh over the picture every so many frames; 0, the default, for never.
    ///
    /// `classic` sweeps only where a whole key frame would not fit its cap or buffer. Otherwise it sends
    /// a key frame, as all the other methods but `transform` do.
    #[doc(alias("intra_refresh", "GDR"))]
    pub fn refresh(self, frames: u32) -> Self {
        Self { refresh: NonZeroU32::new(frames), ..self }
    }

    /// Checks the settings and builds the encoder.
    pub fn build(self) -> Result<Encoder, ConfigError> {
        Encoder::new(self)
    }

    /// Builds an encoder that holds up to `frames` frames back. With 0 it writes what [`build`](Self::build)'s does.
    ///
    /// Any other number needs `transform`. It is refused with [`baseline`](Self::baseline), a cap, a floor,
    /// a time budget, a slice limit or a refresh.
    pub fn build_lookahead(self, frames: u32) -> Result<LookaheadEncoder, ConfigError> {
        LookaheadEncoder::new(self, frames)
    }

    /// The look-ahead that suits a recording with these settings: [the default](LookaheadEncoder::DEFAULT_FRAMES)
    /// at a steady quality where nothing stands against it, and otherwise 0.
    pub fn suggested_lookahead(&self) -> u32 {
        let frames = LookaheadEncoder::DEFAULT_FRAMES;
        if self.bitrate.is_none() && self.check_lookahead(frames).is_ok() { frames } else { 0 }
    }
}

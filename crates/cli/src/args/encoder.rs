//! The encoder's settings as options.

use std::time::{Duration, SystemTime};

use anyhow::Result;
use clap::Args;
use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{
    Bitrate, ConfigError, EncoderConfig, Layout, Method, Psnr, Quality, QualityFactor, RateSearch, Region,
    Speed, StepTable, WallClock,
};
use polyadic_media::{Delivery, Source};

use super::values::{self, Keyint};
use super::{Global, is_stored};
use crate::outcome::Usage;

const RATE: &str = "Rate and quality";
const PUBLISHED: &str = "The published methods";
const RIVALS_OF_A_BOUND: [&str; 5] = ["bitrate", "max_frame_bytes", "quality", "min_psnr", "time_budget"];

#[derive(Debug, Args)]
#[command(next_help_heading = "Coding")]
pub(crate) struct EncoderArgs {
    /// transform (the default), bounded, classic, classic-background, aperture or eigen-palette
    #[arg(long, value_name = "NAME")]
    pub(crate) method: Option<Method>,
    /// How hard to search: fast, medium (the default) or slow
    #[arg(long)]
    pub(crate) speed: Option<Speed>,
    /// Frames from one key frame to the next; 0 for only the first. With MIN..MAX, one comes after MIN
    /// once the frames since the last have cost enough to justify it [encode's default: 250]
    #[arg(long, value_name = "N | MIN..MAX", value_parser = values::keyint)]
    pub(crate) keyint: Option<Keyint>,
    /// Hold up to N frames back, for about a third fewer bytes; 0 for none
    /// [default: 32 for a stored input at a steady quality, otherwise 0]
    #[arg(long, value_name = "N")]
    pub(crate) lookahead: Option<u32>,
    /// Sweep a rolling refresh over the picture every N frames
    #[arg(long, value_name = "N")]
    pub(crate) refresh: Option<u32>,
    /// Code in this layout and not the source's: 444, 422, 420, 411, grey or rgb
    #[arg(long, value_name = "LAYOUT", value_parser = values::layout)]
    chroma: Option<Layout>,
    /// Cut frames into slices of at most this size, so that damage spoils less
    #[arg(long, value_name = "N", value_parser = values::bytes)]
    pub(crate) max_slice_bytes: Option<u64>,
    /// Record the time of day: now (the default for a camera), off, or the clip's start in UTC
    #[arg(long, value_name = "WHEN", value_parser = values::wall_clock, num_args = 0..=1, default_missing_value = "now")]
    pub(crate) wall_clock: Option<WallClock>,
    /// Write a stream that polyadic 0.1 reads, without the later tools
    #[arg(long)]
    baseline: bool,

    /// From 1 to 100; higher is better [default: 60]
    #[arg(long, value_name = "1..100", help_heading = RATE)]
    quality: Option<Quality>,
    /// Make a rectangle finer (+) or coarser (-) by so many points of quality; may be repeated
    #[arg(long = "region", value_name = "X,Y,WxH:OFFSET", help_heading = RATE)]
    regions: Vec<Region>,
    /// Bits a second, such as 300k or 1.5M
    #[arg(long, value_name = "RATE", help_heading = RATE)]
    pub(crate) bitrate: Option<Bitrate>,
    /// The rate's buffer, which is never overfilled [encode's default: 1000]
    #[arg(long, value_name = "MS", value_parser = values::milliseconds, requires = "bitrate", help_heading = RATE)]
    pub(crate) buffer: Option<Duration>,
    /// No frame is larger, key frames included
    #[arg(long, value_name = "N", value_parser = values::bytes, help_heading = RATE)]
    pub(crate) max_frame_bytes: Option<u64>,
    /// A floor on each frame's PSNR; a rate or a cap wins over it
    #[arg(long, value_name = "DB", help_heading = RATE)]
    min_psnr: Option<Psnr>,
    /// No decoded sample differs from its source by more
    #[arg(long, value_name = "N", group = "bound", conflicts_with_all = RIVALS_OF_A_BOUND, help_heading = RATE)]
    max_error: Option<u16>,
    /// The same as --max-error 0
    #[arg(long, group = "bound", conflicts_with_all = RIVALS_OF_A_BOUND, help_heading = RATE)]
    lossless: bool,
    /// With --max-error: a sample is 0 exactly where its source is, as "no reading" needs
    #[arg(long, requires = "bound", help_heading = RATE)]
    keep_zero: bool,
    /// Search less when a frame takes longer than this; the bytes then depend on the machine
    #[arg(long, value_name = "MS", value_parser = values::milliseconds, help_heading = RATE)]
    time_budget: Option<Duration>,

    /// classic: the quality factor, from 0 to 25; higher is coarser
    #[arg(long, value_name = "N", value_parser = values::quality_factor, help_heading = PUBLISHED)]
    qf: Option<QualityFactor>,
    /// classic: the quality factor of chroma
    #[arg(long, value_name = "N", value_parser = values::quality_factor, help_heading = PUBLISHED)]
    chroma_qf: Option<QualityFactor>,
    /// classic: the quantiser's steps, linear or jpeg
    #[arg(long, value_name = "TABLE", value_parser = values::step_table, help_heading = PUBLISHED)]
    step_table: Option<StepTable>,
    /// classic: the informativeness ΔD above which a block is transformed
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u8).range(..=100), help_heading = PUBLISHED)]
    block_threshold: Option<u8>,
    /// classic: the same for chroma
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u8).range(..=100), help_heading = PUBLISHED)]
    chroma_block_threshold: Option<u8>,
    /// classic, classic-background: the difference ΔP up to which a sample is stationary
    #[arg(long, value_name = "N", help_heading = PUBLISHED)]
    filter_threshold: Option<u16>,
    /// classic: let each fragment's contour class set its compression
    #[arg(long, help_heading = PUBLISHED)]
    contours: bool,
    /// classic: how the rate control searches, bisection or quadratic
    #[arg(long, value_name = "NAME", value_parser = values::rate_search, help_heading = PUBLISHED)]
    rate_search: Option<RateSearch>,
    /// eigen-palette: the divisor k of the chromatic components
    #[arg(long, value_name = "K", help_heading = PUBLISHED)]
    chroma_divisor: Option<u16>,
}

impl EncoderArgs {
    /// The settings for a source. What was not given keeps the library's default.
    pub(crate) fn config(&self, source: &Source, global: &Global) -> EncoderConfig {
        self.apply(EncoderConfig::new(source.clip()), source, global)
    }

    /// Changes what was given, and keeps the rest of `defaults`.
    pub(crate) fn apply(&self, defaults: EncoderConfig, source: &Source, global: &Global) -> EncoderConfig {
        let mut config = defaults
            .simd(global.simd)
            .contours(self.contours)
            .regions(&self.regions)
            .baseline(self.baseline)
            .keep_zero(self.keep_zero);
        macro_rules! set {
            ($($setter:ident = $value:expr,)*) => {$(
                if let Some(value) = $value {
                    config = config.$setter(value);
                }
            )*};
        }
        let size = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
        set! {
            method = self.method,
            speed = self.speed,
            refresh = self.refresh,
            chroma = self.chroma,
            max_slice_bytes = self.max_slice_bytes.map(size),
            wall_clock = self.wall_clock.or((source.delivery() == Delivery::Live).then_some(WallClock::Now)),
            quality = self.quality,
            bitrate = self.bitrate,
            buffer = self.buffer,
            max_frame_bytes = self.max_frame_bytes.map(size),
            min_psnr = self.min_psnr,
            max_error = self.bound(),
            time_budget = self.time_budget,
            quality_factor = self.qf,
            chroma_quality_factor = self.chroma_qf,
            step_table = self.step_table,
            block_threshold = self.block_threshold,
            chroma_block_threshold = self.chroma_block_threshold,
            filter_threshold = self.filter_threshold,
            rate_search = self.rate_search,
            chroma_divisor = self.chroma_divisor,
        }
        match self.keyint {
            Some(Keyint::Every(frames)) => config.keyint(frames),
            Some(Keyint::Between(min, max)) => config.keyint_range(min, max),
            None => config,
        }
    }

    /// How many frames `encode` holds back. Unasked, it holds none from an input that may keep it waiting.
    pub(crate) fn lookahead(&self, config: &EncoderConfig, source: &Source) -> u32 {
        self.lookahead.unwrap_or(if is_stored(source) { config.suggested_lookahead() } else { 0 })
    }

    /// Builds the encoder, and explains a method that the input chose and the user did not.
    pub(crate) fn build<E>(
        &self,
        config: EncoderConfig,
        source: &Source,
        builder: impl FnOnce(EncoderConfig) -> Result<E, ConfigError>,
        header: fn(&E) -> &StreamHeader,
    ) -> Result<E> {
        let is_unasked =
            |method| method == Method::Bounded && self.method.is_none() && self.bound().is_none();
        let reason = format!("method transform cannot hold {}", source.clip().format);
        let encoder = builder(config).map_err(|error| match error {
            ConfigError::NotForMethod { method, setting } if is_unasked(method) => {
                Usage(format!("{reason}, and bounded does not take {setting}; use --max-error instead"))
                    .into()
            }
            _ => anyhow::Error::from(error),
        })?;
        if is_unasked(header(&encoder).method()) {
            tracing::warn!("{reason}, so it is coded losslessly; --max-error makes it smaller");
        }
        Ok(encoder)
    }

    /// Whether the quality is steady, and key frames may come by need.
    pub(crate) fn is_steady(&self) -> bool {
        let has_limit = self.bitrate.is_some() || self.max_frame_bytes.is_some();
        !has_limit
            && self.keyint.is_none()
            && matches!(self.method, None | Some(Method::Transform | Method::Bounded))
    }

    /// When the source's last frame was taken, unless the user has stated the clip's start.
    pub(crate) fn time_of_day(&self, source: &Source) -> Option<SystemTime> {
        let is_stated = matches!(self.wall_clock, Some(WallClock::From(_)));
        source.time_of_day().filter(|_| source.delivery() == Delivery::Live && !is_stated)
    }

    pub(super) fn bound(&self) -> Option<u16> {
        self.max_error.or(self.lossless.then_some(0))
    }
}

//! The properties of the two elements that encode. They have the command line's names.

mod choices;

use std::fmt::Display;
use std::sync::Mutex;
use std::time::Duration;

use gst::glib::{
    ParamSpecBoolean, ParamSpecDouble, ParamSpecEnum, ParamSpecInt, ParamSpecString, ParamSpecUInt,
};
use gst::prelude::*;
use gst::subclass::prelude::*;
use polyadic_frame::{
    Alpha, BitDepth, Bitrate, ConfigError, EncoderConfig, PictureFormat, Psnr, Quality, QualityFactor, Region,
};

use self::choices::{Chroma, Method, Speed, WallClock};
use crate::report::lock;
use crate::video;

/// Whether pictures come as they are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    Live,
    Stored,
}

impl Delivery {
    /// A source that does not say is taken to be live, so that none of its frames is held back.
    pub(crate) fn upstream_of(pad: &gst::Pad) -> Self {
        let mut query = gst::query::Latency::new();
        if pad.peer_query(&mut query) && !query.result().0 { Self::Stored } else { Self::Live }
    }
}

properties! {
    /// A number that is 0, or −1 where 0 has a meaning, is not set.
    struct Coding {
        method: Method = ParamSpecEnum::builder::<Method>("method")
            .blurb("The coding method (auto = transform, or bounded for a bound, alpha or over 12 bits)")
            .mutable_ready(),
        speed: Speed = ParamSpecEnum::builder::<Speed>("speed").blurb("How hard to search").mutable_ready(),
        chroma: Chroma = ParamSpecEnum::builder::<Chroma>("chroma")
            .blurb("Code in this layout and not the input's")
            .mutable_ready(),
        quality: u32 = ParamSpecUInt::builder("quality")
            .blurb("From 1 to 100; higher is better (0 = 60, or as the bit rate allows)")
            .maximum(100)
            .mutable_playing(),
        region: Option<String> = ParamSpecString::builder("region")
            .blurb("Rectangles to code finer or coarser, each X,Y,WxH:OFFSET, with spaces between")
            .mutable_playing(),
        bitrate: u32 = ParamSpecUInt::builder("bitrate")
            .blurb("Bits a second (0 = a steady quality)")
            .mutable_playing(),
        buffer: u32 = ParamSpecUInt::builder("buffer")
            .blurb("The rate's VBV buffer in milliseconds (0 = 1000 in a file, two frames on a link)")
            .mutable_ready(),
        max_frame_bytes: u32 = ParamSpecUInt::builder("max-frame-bytes")
            .blurb("No frame is larger, key frames included (0 = no cap)")
            .mutable_ready(),
        max_slice_bytes: u32 = ParamSpecUInt::builder("max-slice-bytes")
            .blurb("Cut frames into slices of at most this size (0 = no limit in a file, a packet on a link)")
            .mutable_ready(),
        min_psnr: f64 = ParamSpecDouble::builder("min-psnr")
            .blurb("A floor on each frame's PSNR in decibels (0 = none)")
            .minimum(0.0)
            .maximum(150.0)
            .mutable_ready(),
        time_budget: u32 = ParamSpecUInt::builder("time-budget")
            .blurb("Search less when a frame takes more milliseconds than this (0 = no limit)")
            .mutable_ready(),
        max_error: i32 = ParamSpecInt::builder("max-error")
            .blurb("No decoded sample differs from its source by more (-1 = no bound)")
            .minimum(-1)
            .maximum(u16::MAX.into())
            .default_value(-1)
            .mutable_ready(),
        lossless: bool = ParamSpecBoolean::builder("lossless").blurb("The same as max-error=0").mutable_ready(),
        keep_zero: bool = ParamSpecBoolean::builder("keep-zero")
            .blurb("With max-error: a sample is 0 exactly where its source is")
            .mutable_ready(),
        keyint: i32 = ParamSpecInt::builder("keyint")
            .blurb("Frames from one key frame to the next (0 = only the first, -1 = 250 in a file and 0 on a link)")
            .minimum(-1)
            .default_value(-1)
            .mutable_ready(),
        refresh: u32 = ParamSpecUInt::builder("refresh")
            .blurb("Sweep a rolling refresh over the picture every so many frames (0 = only on a one-way link)")
            .mutable_ready(),
        wall_clock: WallClock = ParamSpecEnum::builder::<WallClock>("wall-clock")
            .blurb("Whether to record the time of day (auto = for a live source)")
            .mutable_ready(),
        baseline: bool = ParamSpecBoolean::builder("baseline")
            .blurb("Write a stream that polyadic 0.1 reads")
            .mutable_ready(),
        qf: i32 = ParamSpecInt::builder("qf")
            .blurb("The quality factor of method=classic; higher is coarser (-1 = its default)")
            .minimum(-1)
            .maximum(25)
            .default_value(-1)
            .mutable_ready(),
    }
}

/// A setting that an encoder takes up between two frames.
#[derive(Debug)]
pub(crate) enum Change {
    Quality(Quality),
    Regions(Vec<Region>),
    Bitrate(Bitrate),
}

impl Coding {
    /// Changes what is set, and keeps the rest of `defaults`.
    pub(crate) fn apply(
        &self,
        defaults: EncoderConfig,
        delivery: Delivery,
    ) -> Result<EncoderConfig, ConfigError> {
        if self.lossless && self.max_error > 0 {
            return Err(ConfigError::Conflict("lossless", "a max-error above 0"));
        }
        let mut config = defaults
            .speed(self.speed.get())
            .wall_clock(self.wall_clock.get(delivery))
            .regions(&self.regions()?)
            .keep_zero(self.keep_zero)
            .baseline(self.baseline);
        macro_rules! set {
            ($($setter:ident = $value:expr,)*) => {$(
                if let Some(value) = $value {
                    config = config.$setter(value);
                }
            )*};
        }
        let milliseconds = |count: u32| Duration::from_millis(count.into());
        set! {
            method = self.method.get(),
            chroma = self.chroma.get(),
            quality_factor = self.qf.try_into().ok().and_then(|factor| QualityFactor::new(factor).ok()),
            quality = self.quality()?,
            bitrate = self.bitrate(),
            buffer = given(self.buffer).map(milliseconds),
            max_frame_bytes = given(self.max_frame_bytes as usize),
            max_slice_bytes = given(self.max_slice_bytes as usize),
            min_psnr = given(self.min_psnr).map(Psnr::new).transpose()?,
            time_budget = given(self.time_budget).map(milliseconds),
            max_error = u16::try_from(self.max_error).ok().or(self.lossless.then_some(0)),
            keyint = u32::try_from(self.keyint).ok(),
            refresh = given(self.refresh),
        }
        Ok(config)
    }

    /// What differs from `old`, if a running encoder can take it all up.
    pub(crate) fn changes_from(&self, old: &Self) -> Option<Vec<Change>> {
        let (quality, bitrate, region) = (self.quality, self.bitrate, self.region.clone());
        if *self != (Self { quality, bitrate, region, ..old.clone() }) {
            return None;
        }
        let mut changes = Vec::new();
        if quality != old.quality {
            changes.push(Change::Quality(self.quality().ok()??));
        }
        if self.region != old.region {
            changes.push(Change::Regions(self.regions().ok()?));
        }
        if bitrate != old.bitrate {
            // An encoder's default quality depends on whether it was built with a rate.
            changes.push(Change::Bitrate(old.bitrate().and(self.bitrate())?));
        }
        Some(changes)
    }

    /// Goes back to `old` with a warning. So do the element's `properties`, unless they have changed again.
    pub(crate) fn refuse(
        &mut self,
        old: Self,
        properties: &Mutex<Self>,
        element: &impl ElementImpl,
        why: impl Display,
    ) {
        let mut properties = lock(properties);
        if *properties == *self {
            properties.clone_from(&old);
        }
        drop(properties);
        *self = old;
        gst::element_imp_warning!(
            element,
            gst::LibraryError::Settings,
            ("the settings stay as they were: {why}")
        );
    }

    /// The raw video to ask for. With a setting that `bounded` lacks, a converter upstream must drop alpha and depth.
    pub(crate) fn raw_caps(&self) -> gst::Caps {
        let numbers = [self.quality, self.bitrate, self.max_frame_bytes, self.time_budget];
        let is_lossy = numbers != [0; 4] || self.min_psnr > 0.0 || self.region.is_some();
        let needs_transform = self.method == Method::Transform || self.method == Method::Auto && is_lossy;
        let fits =
            |format: PictureFormat| format.alpha() == Alpha::Absent && format.depth() <= BitDepth::TWELVE;
        video::caps(|format| !needs_transform || fits(format))
    }

    fn quality(&self) -> Result<Option<Quality>, ConfigError> {
        given(self.quality).map(Quality::new).transpose()
    }

    fn bitrate(&self) -> Option<Bitrate> {
        given(self.bitrate.into()).map(Bitrate::new)
    }

    fn regions(&self) -> Result<Vec<Region>, ConfigError> {
        self.region.iter().flat_map(|text| text.split_whitespace()).map(str::parse).collect()
    }
}

fn given<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

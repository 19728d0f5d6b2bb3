//! Options that say what to read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use polyadic_frame::Ratio;
use polyadic_media::{Delivery, PixelFormat, Source, SourceOptions};

use super::{EncoderArgs, Global, values};
use crate::outcome::{Named, Usage};
use crate::signals;

const PASSWORD_VARIABLE: &str = "POLYADIC_PASSWORD";

/// What raw video does not say about itself.
#[derive(Debug, Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct RawArgs {
    /// The size of raw video, or the size to ask a camera for
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<(usize, usize)>,
    /// The samples of raw video, by ffmpeg's name: gray16le, rgb24, nv12... [default: yuv420p]
    #[arg(long, value_name = "F", requires = "size")]
    pixel_format: Option<PixelFormat>,
    /// Frames a second of raw video or images [default: 25]; it replaces any other input's times
    #[arg(long, value_name = "R", value_parser = values::frame_rate)]
    fps: Option<Ratio>,
}

impl RawArgs {
    pub(crate) fn options(&self, global: &Global) -> Result<SourceOptions> {
        let mut options = SourceOptions::new().limits(global.limits()).simd(global.simd);
        if let Some((width, height)) = self.size {
            options = options.raw(width, height, self.pixel_format.map_or_else(|| "yuv420p".parse(), Ok)?);
        }
        Ok(self.fps.into_iter().fold(options, SourceOptions::frame_rate))
    }

    /// Opens `name`, and says what is lacking if it is raw video.
    pub(crate) fn open(&self, options: &SourceOptions, name: &Path) -> Result<Source> {
        let is_raw = |extension: &std::ffi::OsStr| {
            ["yuv", "raw", "rgb", "gray"].iter().any(|raw| extension.eq_ignore_ascii_case(raw))
        };
        match options.open(name) {
            Err(polyadic_media::Error::Program(_))
                if self.size.is_none() && name.extension().is_some_and(is_raw) =>
            {
                Err(Usage("raw video needs --size WxH, and --pixel-format unless it is yuv420p".into()))
                    .reading(name)
            }
            opened => opened.reading(name),
        }
    }
}

/// The pictures to encode.
#[derive(Debug, Args)]
pub(crate) struct InputArgs {
    /// Video, an image, a folder or pattern of images, a camera, an address, or - for standard input
    #[arg(value_name = "IN", required = true, help_heading = None::<&str>)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    raw: RawArgs,
    /// The first frame to code, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub(crate) start: u64,
    /// How many frames to code
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Options for ffmpeg's input, such as "-input_format mjpeg"
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    ffmpeg_input: Option<String>,
    /// A file with the password of the address's user [default: the variable POLYADIC_PASSWORD]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Give up a camera's connection after this much silence [default: 10s]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    timeout: Option<Duration>,
}

impl InputArgs {
    /// The name for messages.
    pub(crate) fn name(&self) -> &Path {
        &self.inputs[0]
    }

    pub(crate) fn options(&self, encoder: &EncoderArgs, global: &Global) -> Result<SourceOptions> {
        let arguments =
            self.ffmpeg_input.iter().flat_map(|options| options.split_whitespace().map(OsString::from));
        let options = self
            .raw
            .options(global)?
            .keep_values(encoder.bound().is_some())
            .parts(true)
            .start(self.start)
            .ffmpeg_arguments(arguments);
        let options = self.timeout.into_iter().fold(options, SourceOptions::timeout);
        let options = self.password()?.into_iter().fold(options, SourceOptions::password);
        Ok(self.frames.into_iter().fold(options, SourceOptions::frames))
    }

    fn password(&self) -> Result<Option<String>> {
        if let Some(path) = &self.password_file {
            let text = std::fs::read_to_string(path).reading(path)?;
            return Ok(Some(text.lines().next().unwrap_or_default().to_owned()));
        }
        // The variable may be set for another camera, so it only fills the place that this address leaves.
        let address = self.name().to_string_lossy();
        let user = address.split('/').nth(2).and_then(|host| Some(host.rsplit_once('@')?.0));
        Ok(std::env::var(PASSWORD_VARIABLE).ok().filter(|_| user.is_some_and(|user| !user.contains(':'))))
    }

    /// Opens the input. From then on a signal sets the flag, which the caller checks between frames.
    pub(crate) fn open(&self, options: SourceOptions, global: &Global) -> Result<(Source, Arc<AtomicBool>)> {
        if options.is_live(self.name()) {
            let stop = signals::stop_flag()?;
            return Ok((options.stop(stop.clone()).open(self.name()).reading(self.name())?, stop));
        }
        let (mut source, stop) = (self.open_bytes(&options)?, signals::stop_flag()?);
        // Only a reader on another thread can be left waiting on a stalled pipe.
        if global.overlaps_io() || source.delivery() != Delivery::Stored {
            source = source.read_ahead(stop.clone())?;
        }
        Ok((source, stop))
    }

    /// Opens files or a pipe. That may stall, so signals must not be caught before.
    pub(crate) fn open_bytes(&self, options: &SourceOptions) -> Result<Source> {
        match &self.inputs[..] {
            [name] => self.raw.open(options, name),
            // The shell has expanded a pattern.
            names => options.open_images(names.iter().cloned()).reading(self.name()),
        }
    }
}

/// Whether the frames never keep a reader waiting for their time.
pub(crate) fn is_stored(source: &Source) -> bool {
    match source.delivery() {
        Delivery::Stored => true,
        // ffmpeg's formats come through a pipe even from a file.
        Delivery::Piped => source.files().iter().any(|file| file.is_file()),
        _ => false,
    }
}

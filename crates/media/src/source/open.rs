//! Picks the reader for an input, by its content.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use polyadic_frame::{Ratio, SimdLevel};

use super::live::LiveOptions;
use super::selection::Selection;
use super::shown::shown;
use super::{Conversions, Delivery, ReadFrames, Source};
use crate::camera::Chore;
use crate::ffmpeg::{self, Live, Origin, Resizing, Starting};
use crate::images::{ImageKind, ImageReader, ReadContext, Refusal, listing};
use crate::raw::RawReader;
use crate::y4m::{self, Y4mReader};
use crate::{Error, Input, Limits, PixelFormat, Result, files, pav};

/// Opens a [`Source`].
#[derive(Debug, Clone, Default)]
pub struct SourceOptions {
    pub(super) limits: Limits,
    simd: SimdLevel,
    pub(super) raw: Option<((usize, usize), PixelFormat)>,
    pub(super) frame_rate: Option<Ratio>,
    pub(super) keeps_values: bool,
    start: u64,
    frames: Option<u64>,
    pub(super) ffmpeg_arguments: Vec<OsString>,
    pub(super) resizing: Resizing,
    pub(super) live: LiveOptions,
}

impl SourceOptions {
    /// Every frame, under the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The instruction set that decodes a `.pav` input.
    #[must_use]
    pub fn simd(self, simd: SimdLevel) -> Self {
        Self { simd, ..self }
    }

    /// Takes an input that has no Y4M, `.pav` or PNG signature as raw video. A camera is asked for this size.
    #[must_use]
    pub fn raw(self, width: usize, height: usize, pixels: PixelFormat) -> Self {
        Self { raw: Some(((width, height), pixels)), ..self }
    }

    /// Spaces the frames evenly at this rate, whatever the input states. A camera is asked for it instead.
    #[must_use]
    pub fn frame_rate(self, rate: Ratio) -> Self {
        Self { frame_rate: Some(rate), ..self }
    }

    /// Asks for the input's own numbers rather than the picture that they stand for, and for a note
    /// wherever that cannot be had. It is for lossless and bounded coding.
    #[must_use]
    pub fn keep_values(self, keeps_values: bool) -> Self {
        Self { keeps_values, ..self }
    }

    /// Starts at this frame, counted from 0.
    #[must_use]
    pub fn start(self, start: u64) -> Self {
        Self { start, ..self }
    }

    /// Ends after this many frames.
    #[must_use]
    pub fn frames(self, count: u64) -> Self {
        Self { frames: Some(count), ..self }
    }

    /// Starts a new part where ffmpeg's pictures change their size, in place of scaling them to the first.
    /// The caller must then go on with [`Source::next_part`].
    #[must_use]
    pub fn parts(self, has_parts: bool) -> Self {
        Self { resizing: if has_parts { Resizing::NewPart } else { Resizing::Scale }, ..self }
    }

    /// Adds options that ffmpeg gets before its input, such as `-f avfoundation`.
    #[must_use]
    pub fn ffmpeg_arguments(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.ffmpeg_arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Opens a file, `-`, a folder of images, a pattern such as `*.tif` or `f%04d.png`, a camera or an address.
    pub fn open(&self, name: impl AsRef<Path>) -> Result<Source> {
        self.open_busily(name.as_ref(), &mut |_| {})
    }

    /// As [`open`](Self::open), with work to do while a camera is not there.
    pub(crate) fn open_busily(&self, name: &Path, chore: Chore<'_>) -> Result<Source> {
        if let Some(live) = Live::named(name, &self.ffmpeg_arguments) {
            return self.open_live(live, chore);
        }
        if name.is_dir() && !files::is_standard(name) {
            return self.open_images(listing::folder(name)?);
        }
        if listing::is_pattern(name) && !name.exists() {
            return self.open_images(listing::matching(name)?);
        }
        self.identify(Input::open(name)?, Some(name))
    }

    /// Opens images as one clip, in natural order. Files that are no images are passed over with a note.
    pub fn open_images(&self, paths: impl IntoIterator<Item = PathBuf>) -> Result<Source> {
        let files = listing::pictures(paths.into_iter().collect())?;
        let conversions = Conversions::new(self.keeps_values);
        let reader =
            ImageReader::from_files(files.clone(), ReadContext::new(self.limits, conversions.clone()))?;
        self.select(Box::new(reader), Delivery::Stored, files, conversions)
    }

    /// Reads bytes that are open already.
    pub fn read(&self, input: Input) -> Result<Source> {
        self.identify(input, None)
    }

    fn identify(&self, mut input: Input, path: Option<&Path>) -> Result<Source> {
        let mut delivery = if input.length().is_some() { Delivery::Stored } else { Delivery::Piped };
        let file = path.filter(|path| input.length().is_some() && !files::is_standard(path));
        let head = input.peek(18)?;
        let (image, is_y4m) = (ImageKind::sniff(head), head.starts_with(y4m::MAGIC.as_bytes()));
        if head.is_empty() {
            return Err(Error::Malformed("the input is empty".into()));
        }
        let conversions = Conversions::new(self.keeps_values);
        let mut through_ffmpeg = |origin| {
            delivery = Delivery::Piped;
            Starting::new(origin, &self.ffmpeg_arguments, self.limits, self.resizing)?
                .into_reader(conversions.clone())
        };
        let reader: Box<dyn ReadFrames> = if is_y4m {
            Box::new(Y4mReader::new(input, self.limits)?)
        } else if pav::is_pav(&mut input)? {
            Box::new(pav::PavFrames::new(input, self.limits, self.simd)?)
        // The other signatures are so short that samples can spell them.
        } else if let Some((size, pixels)) = self.raw.filter(|_| image != Some(ImageKind::Png)) {
            Box::new(RawReader::new(input, size, pixels, self.limits)?)
        } else if image.is_some() {
            match (ImageReader::from_input(input, ReadContext::new(self.limits, conversions.clone())), file) {
                (Ok(reader), _) => Box::new(reader),
                (Err(Refusal::Foreign(why)), Some(file)) => {
                    // ffmpeg's log names no cause, and ours does.
                    let reader = through_ffmpeg(Origin::File(file.into())).map_err(|error| {
                        tracing::debug!("{error}");
                        Error::Unsupported(if ffmpeg::is_missing(&error) {
                            format!("{why} (or install ffmpeg)")
                        } else {
                            why.clone()
                        })
                    })?;
                    if image != Some(ImageKind::Png) {
                        let (cause, _) = why.split_once("; ").unwrap_or((&why, ""));
                        conversions.note(
                            "decoded by ffmpeg",
                            format_args!("{cause}, so ffmpeg decodes it, and may change its numbers"),
                        );
                    }
                    Box::new(reader)
                }
                (Err(Refusal::Foreign(why)), None) => return Err(Error::Unsupported(why)),
                (Err(Refusal::Final(error)), _) => return Err(error),
            }
        } else {
            let origin = file.map_or(Origin::Pipe(input), |file| Origin::File(file.into()));
            Box::new(through_ffmpeg(origin)?)
        };
        self.select(reader, delivery, path.map(Path::to_owned).into_iter().collect(), conversions)
    }

    pub(super) fn select(
        &self,
        mut reader: Box<dyn ReadFrames>,
        delivery: Delivery,
        files: Vec<PathBuf>,
        conversions: Conversions,
    ) -> Result<Source> {
        if self.start > 0 {
            reader.skip(self.start)?;
        }
        let mut metadata = reader.metadata()?;
        if !self.keeps_values {
            reader = shown(reader, &mut metadata, &conversions);
        }
        let frames = self.start..self.start.saturating_add(self.frames.unwrap_or(u64::MAX));
        Ok(Source {
            metadata,
            conversions,
            reader: Box::new(Selection { reader, frames, frame_rate: self.frame_rate, has_ended: false }),
            delivery,
            files,
        })
    }
}

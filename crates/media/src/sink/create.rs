//! Picks the writer for an output, by its extension.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use polyadic_frame::ClipInfo;

use super::{Sink, WriteFrames};
use crate::images::{ImageKind, ImageWriter};
use crate::raw::RawWriter;
use crate::y4m::Y4mWriter;
use crate::{Error, Overwrite, PixelFormat, Result, ffmpeg, files};

/// Creates a [`Sink`].
#[derive(Debug, Clone, Default)]
pub struct SinkOptions {
    overwrite: Overwrite,
    extension: Option<String>,
    pixels: Option<PixelFormat>,
    first_number: u64,
    ffmpeg_arguments: Vec<OsString>,
}

impl SinkOptions {
    /// The format that the name gives, in a file that must not exist yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what to do when a file exists.
    #[must_use]
    pub fn overwrite(self, overwrite: Overwrite) -> Self {
        Self { overwrite, ..self }
    }

    /// Writes the format of this extension, whatever the name is: `y4m`, `raw`, `png` and so on.
    #[must_use]
    pub fn format(self, extension: &str) -> Self {
        Self { extension: Some(extension.trim_start_matches('.').to_ascii_lowercase()), ..self }
    }

    /// Converts raw video to this pixel format, which must have the clip's depth.
    #[must_use]
    pub fn pixel_format(self, pixels: PixelFormat) -> Self {
        Self { pixels: Some(pixels), ..self }
    }

    /// Numbers an image sequence from here, not from 0.
    #[must_use]
    pub fn first_number(self, first_number: u64) -> Self {
        Self { first_number, ..self }
    }

    /// Adds options that ffmpeg gets before its output, such as `-c:v libx265`.
    #[must_use]
    pub fn ffmpeg_arguments(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.ffmpeg_arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Creates the output. `-` is standard output, and a name with no extension gets Y4M.
    ///
    /// A number such as `%06d` in an image's name makes a sequence, and so does a folder, in PNG.
    pub fn create(&self, path: impl AsRef<Path>, clip: ClipInfo) -> Result<Sink> {
        let path = &self.name_in_folder(path.as_ref());
        let extension = self.extension.clone().unwrap_or_else(|| files::extension(path));
        let is_raw = matches!(extension.as_str(), "yuv" | "raw" | "rgb" | "gray" | "grey")
            || (extension.is_empty() && self.pixels.is_some());
        if self.pixels.is_some() && !is_raw {
            return Err(Error::Unsupported(
                "a pixel format is for raw video; name the output .yuv or .raw".into(),
            ));
        }
        if clip.float_curve.is_some()
            && !ImageKind::from_extension(&extension).is_some_and(ImageKind::is_float)
        {
            tracing::warn!(
                "the samples are logarithms of light, and are written so; .exr and .hdr get the light"
            );
        }
        if let Some(kind) = ImageKind::from_extension(&extension) {
            let writer = ImageWriter::new(path, kind, clip, self.first_number, self.overwrite)?;
            return Ok(Sink { writer: Box::new(writer), is_instant: false });
        }
        if extension == "pav" {
            return Err(Error::Unsupported("pictures go into a .pav file only by encoding them".into()));
        }
        if !is_raw && !matches!(extension.as_str(), "y4m" | "") {
            return self.through_ffmpeg(path, clip);
        }
        let pixels = self.raw_pixels(&extension, &clip)?;
        let file = files::create(path, self.overwrite)?;
        files::widen_pipe(&file);
        let is_instant = files::is_device(&file);
        let writer: Box<dyn WriteFrames> = match is_raw {
            true => Box::new(RawWriter::new(file, clip, pixels)?),
            false => Box::new(Y4mWriter::new(file, clip)?),
        };
        if is_raw {
            tracing::warn!("the raw video is {}x{} {pixels}", clip.format.width(), clip.format.height());
        }
        Ok(Sink { writer, is_instant })
    }

    fn name_in_folder(&self, path: &Path) -> PathBuf {
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        match is_folder && !files::is_standard(path) {
            true => path.join(format!("%06d.{}", self.extension.as_deref().unwrap_or("png"))),
            false => path.to_owned(),
        }
    }

    fn raw_pixels(&self, extension: &str, clip: &ClipInfo) -> Result<PixelFormat> {
        use polyadic_core_math::Layout;
        let named = match extension {
            "rgb" => clip.format.with_layout(Layout::Rgb),
            "gray" | "grey" => clip.format.with_layout(Layout::Grey),
            _ => clip.format,
        };
        let (pixels, depth) = (self.pixels.unwrap_or(PixelFormat::of(named)), clip.format.depth());
        if pixels.picture_format(1, 1)?.depth() != depth {
            return Err(Error::Unsupported(format!(
                "{pixels} does not have the clip's {} bits",
                depth.bits()
            )));
        }
        Ok(pixels)
    }

    fn through_ffmpeg(&self, path: &Path, clip: ClipInfo) -> Result<Sink> {
        if self.extension.is_some() {
            return Err(Error::Unsupported(
                "the formats are y4m, raw, png, bmp, pnm, tiff, jpeg, exr and hdr".into(),
            ));
        }
        if self.overwrite == Overwrite::Refuse && path.is_file() {
            return Err(Error::Exists);
        }
        Ok(Sink { writer: ffmpeg::encoder(path, clip, &self.ffmpeg_arguments)?, is_instant: false })
    }
}

//! Picks the writer for an output, by its extension.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use polyadic_frame::{ClipInfo, Signedness};

use super::shown::shown;
use super::{Sink, WriteFrames, notes};
use crate::images::{ImageKind, ImageWriter, Style};
use crate::metadata::Look;
use crate::raw::RawWriter;
use crate::y4m::{self, Y4mWriter};
use crate::{Error, Metadata, Overwrite, PixelFormat, Result, ffmpeg, files};

/// Creates a [`Sink`].
#[derive(Debug, Clone, Default)]
pub struct SinkOptions {
    overwrite: Overwrite,
    extension: Option<String>,
    pixels: Option<PixelFormat>,
    keeps_values: bool,
    metadata: Metadata,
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

    /// Writes the samples' numbers as they are, where an image would scale them to its own depth. An output
    /// that cannot hold them is refused.
    #[must_use]
    pub fn keep_values(self, keeps_values: bool) -> Self {
        Self { keeps_values, ..self }
    }

    /// What the clip's source said of itself. A TIFF gets it back.
    #[must_use]
    pub fn metadata(self, metadata: Metadata) -> Self {
        Self { metadata, ..self }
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
            return self.images(path, kind, clip);
        }
        if extension == "pav" {
            return Err(Error::Unsupported("pictures go into a .pav file only by encoding them".into()));
        }
        if !is_raw && !matches!(extension.as_str(), "y4m" | "") {
            return self.through_ffmpeg(path, clip);
        }
        let pixels = self.raw_pixels(&extension, &clip)?;
        if !is_raw && self.keeps_values && !y4m::holds(&clip) {
            return Err(Error::Unsupported(
                "Y4M cannot keep this clip's values; write TIFF or raw video".into(),
            ));
        }
        let file = files::create(path, self.overwrite)?;
        files::widen_pipe(&file);
        let is_instant = files::is_device(&file);
        let writer: Box<dyn WriteFrames> = match is_raw {
            true => Box::new(RawWriter::new(file, clip, pixels)?),
            false => Box::new(Y4mWriter::new(file, clip)?),
        };
        if !is_raw {
            y4m::note_losses(&clip);
        } else if pixels.bayer.is_none() {
            notes::note_lost_pattern(&clip);
        }
        if is_raw {
            tracing::warn!("the raw video is {}x{} {pixels}", clip.format.width(), clip.format.height());
        }
        self.note_look(&clip);
        Ok(Sink { writer, is_instant })
    }

    /// Shows the frames in a window, through ffplay or else mpv.
    pub fn player(&self, title: &str, clip: ClipInfo) -> Result<Sink> {
        let writer = shown(Look::of(&self.metadata, &clip), clip, |clip| ffmpeg::player(title, clip))?;
        Ok(Sink { writer, is_instant: false })
    }

    fn images(&self, path: &Path, kind: ImageKind, clip: ClipInfo) -> Result<Sink> {
        // A TIFF has a tag for the tone, and a PNM has a field for white.
        let look = match (kind, Look::of(&self.metadata, &clip)) {
            _ if self.keeps_values => Look::default(),
            (ImageKind::Tiff, look) => look.only_white(),
            (ImageKind::Pnm, look) if look.without_white().is_plain() => Look::default(),
            (_, look) => look,
        };
        let mut style = Style { kind, keeps_values: self.keeps_values, metadata: self.metadata.clone() };
        look.remove_from(&mut style.metadata);
        let create =
            |clip| Ok(Box::new(ImageWriter::new(path, style, clip, self.first_number, self.overwrite)?) as _);
        Ok(Sink { writer: shown(look, clip, create)?, is_instant: false })
    }

    /// Y4M and raw video carry numbers, so they get those of the source.
    fn note_look(&self, clip: &ClipInfo) {
        let look = Look::of(&self.metadata, clip);
        if !look.is_plain() && !self.keeps_values {
            tracing::warn!("the samples are the source's numbers; in a PNG they would be {}", look.effect());
        }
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
        let mut named_clip = *clip;
        named_clip.format = named;
        let (pixels, depth) = (self.pixels.unwrap_or(PixelFormat::of_clip(&named_clip)), clip.format.depth());
        if (pixels.signedness, clip.signedness) == (Signedness::Signed, Signedness::Unsigned) {
            return Err(Error::Unsupported(format!("{pixels} is signed, and the clip is not")));
        }
        if let Some(pattern) = pixels.bayer
            && (clip.format.plane_count() > 1 || clip.bayer.is_some_and(|own| own != pattern))
        {
            return Err(Error::Unsupported(format!(
                "the clip is {}, and cannot be made {pixels}",
                PixelFormat::of_clip(clip)
            )));
        }
        if self.keeps_values
            && pixels.picture_format(clip.format.width(), clip.format.height())?.with_depth(depth)
                != clip.format
        {
            return Err(Error::Unsupported(format!("{pixels} cannot keep the values of {}", clip.format)));
        }
        if pixels.picture_format(1, 1)?.depth() != depth {
            return Err(Error::Unsupported(format!(
                "{pixels} does not have the clip's {} bits",
                depth.bits()
            )));
        }
        Ok(pixels.with_signedness(clip.signedness))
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
        if self.keeps_values {
            return Err(Error::Unsupported(
                "ffmpeg's formats may change the values; write TIFF, PNG, PNM, Y4M or raw video".into(),
            ));
        }
        let create = |clip| ffmpeg::encoder(path, clip, &self.ffmpeg_arguments, self.overwrite);
        Ok(Sink { writer: shown(Look::of(&self.metadata, &clip), clip, create)?, is_instant: false })
    }
}

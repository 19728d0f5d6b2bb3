//! Writes frames as images.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use polyadic_core_math::{Layout, Picture};
use polyadic_frame::ClipInfo;

use super::encode::{ImageEncoder, Style};
use super::tiff::TiffWriter;
use super::{ImageKind, depth};
use crate::sink::{Adapter, WriteFrames};
use crate::{Error, Overwrite, Result, files};

enum Target {
    /// A file a frame, named by a pattern.
    Numbered {
        pattern: PathBuf,
        next: u64,
        overwrite: Overwrite,
    },
    /// One file that holds one image.
    Single {
        file: File,
        is_full: bool,
    },
    /// Image after image, as ffmpeg's `image2pipe` reads them.
    Stream(File),
    Stack(Box<TiffWriter<File>>),
}

pub(crate) struct ImageWriter {
    target: Target,
    clip: ClipInfo,
    adapter: Adapter,
    encoder: ImageEncoder,
}

impl ImageWriter {
    pub(crate) fn new(
        path: &Path,
        mut style: Style,
        clip: ClipInfo,
        first: u64,
        overwrite: Overwrite,
    ) -> Result<Self> {
        style.check(&clip)?;
        let target = if files::numbered(path, first).is_some() {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            Target::Numbered { pattern: path.to_owned(), next: first, overwrite }
        } else {
            let file = files::create(path, overwrite)?;
            match (style.kind, file.metadata()?.is_file() && !files::is_standard(path)) {
                (ImageKind::Tiff, true) => {
                    Target::Stack(Box::new(TiffWriter::new(file, clip.signedness, style.metadata.clone())?))
                }
                (ImageKind::Tiff, false) | (_, true) => Target::Single { file, is_full: false },
                (_, false) => Target::Stream(file),
            }
        };
        if matches!(target, Target::Numbered { .. })
            && style.metadata.take_description()
            && style.kind == ImageKind::Tiff
        {
            tracing::warn!("the description is of the whole stack, so only a single TIFF file gets it");
        }
        style.note_changes(&clip);
        Ok(Self { target, clip, adapter: adapter(&clip), encoder: ImageEncoder::new(style, &clip) })
    }
}

/// To RGB, unless the clip is grey.
fn adapter(clip: &ClipInfo) -> Adapter {
    let layout = if clip.format.layout() == Layout::Grey { Layout::Grey } else { Layout::Rgb };
    Adapter::new(clip, clip.format.with_layout(layout))
}

impl WriteFrames for ImageWriter {
    fn write(&mut self, picture: &Picture, _: u64) -> Result<()> {
        if picture.format() != self.clip.format {
            self.clip.format = picture.format();
            self.adapter = adapter(&self.clip);
            self.encoder.style.check(&self.clip)?;
            self.encoder.style.note_changes(&self.clip);
        }
        let picture = self.adapter.adapt(picture)?;
        let held = self.encoder.style.nearest_format(&self.clip);
        let scaled = (held != picture.format()).then(|| depth::rescale(picture, held));
        let picture = scaled.as_ref().unwrap_or(picture);
        let encode = || self.encoder.encode(picture);
        match &mut self.target {
            Target::Stack(stack) => stack.write(picture),
            Target::Stream(file) => Ok(file.write_all(&encode()?)?),
            Target::Single { is_full: true, .. } => Err(Error::Unsupported(
                "an image holds one frame, and only the first was written; put a number in the name, as in \
                 frame-%06d.png, or ask for one frame"
                    .into(),
            )),
            Target::Single { file, is_full } => {
                *is_full = true;
                Ok(file.write_all(&encode()?)?)
            }
            Target::Numbered { pattern, next, overwrite } => {
                let (path, bytes) = (files::numbered(pattern, *next).unwrap_or_default(), encode()?);
                *next += 1;
                let written =
                    files::create(&path, *overwrite).and_then(|mut file| Ok(file.write_all(&bytes)?));
                written.map_err(|error| error.in_member(&path))
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        match &mut self.target {
            Target::Stack(stack) => stack.finish(),
            _ => Ok(()),
        }
    }
}

impl Drop for ImageWriter {
    /// A stack that an error has ended still gets the directories of the pages that it has.
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

//! Writes frames as images.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use polyadic_core_math::{Alpha, Layout, Picture};
use polyadic_frame::ClipInfo;
use tiff::encoder::TiffEncoder;

use super::float::Curve;
use super::{ImageKind, depth, encode, failure};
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
    Stack(TiffEncoder<File>),
}

pub(crate) struct ImageWriter {
    kind: ImageKind,
    target: Target,
    clip: ClipInfo,
    adapter: Adapter,
    curve: Option<Curve>,
}

impl ImageWriter {
    pub(crate) fn new(
        path: &Path,
        kind: ImageKind,
        clip: ClipInfo,
        first: u64,
        overwrite: Overwrite,
    ) -> Result<Self> {
        let target = if files::numbered(path, first).is_some() {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            Target::Numbered { pattern: path.to_owned(), next: first, overwrite }
        } else {
            let file = files::create(path, overwrite)?;
            match (kind, file.metadata()?.is_file() && !files::is_standard(path)) {
                (ImageKind::Tiff, true) => Target::Stack(TiffEncoder::new(file).map_err(failure)?),
                (ImageKind::Tiff, false) | (_, true) => Target::Single { file, is_full: false },
                (_, false) => Target::Stream(file),
            }
        };
        let held = encode::nearest_format(kind, clip.format);
        let (from, to) = (clip.format.depth().bits(), held.depth().bits());
        if from != to {
            tracing::warn!("this image format has no {from}-bit samples, so they are scaled to {to} bits");
        }
        if (clip.format.alpha(), held.alpha()) == (Alpha::Present, Alpha::Absent) {
            tracing::warn!("this image format has no alpha, so it is left out");
        }
        if kind.is_float() && clip.float_curve.is_none() {
            tracing::warn!("the samples are taken as sRGB, and written as linear light");
        }
        let curve = clip.float_curve.map(|curve| Curve::new(curve, held.depth()));
        Ok(Self { kind, target, clip, adapter: adapter(&clip), curve })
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
        }
        let picture = self.adapter.adapt(picture)?;
        let held = encode::nearest_format(self.kind, picture.format());
        let scaled = (held != picture.format()).then(|| depth::rescale(picture, held));
        let picture = scaled.as_ref().unwrap_or(picture);
        let encode = || encode::encode(self.kind, picture, self.curve.as_ref());
        match &mut self.target {
            Target::Stack(file) => encode::tiff_page(file, picture),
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
        Ok(())
    }
}

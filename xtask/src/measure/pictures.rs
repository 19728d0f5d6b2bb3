//! Frames from a file or a decoder's pipe, one at a time.

use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail};
use polyadic_core_math::colour::Converter;
use polyadic_core_math::{Picture, PictureFormat};
use polyadic_frame::ClipInfo;
use polyadic_media::{Input, Source, SourceOptions};

pub(crate) struct Pictures {
    source: Source,
    picture: Picture,
    converted: Option<(Converter, Picture)>,
}

impl Pictures {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Ok(Self::new(SourceOptions::new().open(path)?))
    }

    pub(super) fn from_pipe(pipe: impl Read + Send + 'static) -> Result<Self> {
        Ok(Self::new(SourceOptions::new().read(Input::stream(pipe))?))
    }

    fn new(source: Source) -> Self {
        Self { picture: Picture::new(source.clip().format), source, converted: None }
    }

    pub(super) fn info(&self) -> ClipInfo {
        self.source.clip()
    }

    /// Gives the frames in another layout. ffmpeg's H.264 decoder, for one, returns grey as 4:2:0.
    pub(crate) fn in_format(self, format: PictureFormat) -> Self {
        let differs = format != self.picture.format();
        let converted = differs.then(|| (Converter::new(self.info().colour), Picture::new(format)));
        Self { converted, ..self }
    }

    /// The next frame. An input that turns out to be damaged is an error, since programs differ in what they save.
    pub(crate) fn next(&mut self) -> Result<Option<&Picture>> {
        if self.source.read(&mut self.picture)?.is_none() {
            match self.source.damage().first() {
                Some(damage) => bail!("{damage}"),
                None => return Ok(None),
            }
        }
        let Some((converter, converted)) = &mut self.converted else { return Ok(Some(&self.picture)) };
        converter.convert(&self.picture, converted)?;
        Ok(Some(converted))
    }
}

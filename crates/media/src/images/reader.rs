//! Reads images as the frames of a clip.

use std::io::BufRead;
use std::path::PathBuf;

use polyadic_core_math::{ColourRange, Picture};
use polyadic_frame::ClipInfo;

use super::float::FloatReader;
use super::tiff_pages::TiffPages;
use super::{ImageKind, decode, is_cut_short};
use crate::source::ReadFrames;
use crate::{Damage, Error, Input, Limits, Result};

/// The images of one file or pipe.
enum Pages {
    Stream(ImageKind, Input),
    Tiff(Box<TiffPages>),
}

impl Pages {
    fn new(mut input: Input, limits: Limits) -> Result<Self> {
        input.set_read_size(1 << 16);
        match ImageKind::sniff(input.peek(18)?) {
            Some(ImageKind::Tiff) => Ok(Self::Tiff(Box::new(TiffPages::new(input, limits)?))),
            Some(kind) => Ok(Self::Stream(kind, input)),
            None => {
                Err(Error::Malformed("the file is empty, or is not the picture that its name says".into()))
            }
        }
    }

    fn next(&mut self, floats: &mut FloatReader, limits: Limits) -> Result<Option<Picture>> {
        match self {
            Self::Tiff(pages) => pages.advance()?.then(|| pages.decode(limits)).transpose(),
            Self::Stream(kind, input) => {
                while input.peek(1)?.first().is_some_and(|&byte| byte == 0 || byte.is_ascii_whitespace()) {
                    input.consume(1);
                }
                // Programs append all sorts of things to a picture. Only another picture is of interest.
                let is_next = ImageKind::sniff(input.peek(18)?) == Some(*kind);
                is_next.then(|| decode::next_image(*kind, input, floats, limits)).transpose()
            }
        }
    }
}

/// The images of some files, one after another.
struct Sequence {
    pages: Option<Pages>,
    /// The file that `pages` reads, if it is one of several.
    path: Option<PathBuf>,
    paths: std::vec::IntoIter<PathBuf>,
    floats: FloatReader,
    limits: Limits,
}

impl Sequence {
    fn next(&mut self) -> Result<Option<Picture>> {
        loop {
            if let Some(pages) = &mut self.pages
                && let Some(picture) = pages.next(&mut self.floats, self.limits)?
            {
                return Ok(Some(picture));
            }
            self.pages = None;
            let Some(path) = self.paths.next() else { return Ok(None) };
            self.pages = Some(Pages::new(Input::open(self.path.insert(path))?, self.limits)?);
        }
    }

    fn name(&self, error: Error) -> Error {
        let error =
            if is_cut_short(&error) { Error::Malformed("the picture is cut short".into()) } else { error };
        match &self.path {
            Some(path) => error.in_member(path),
            None => error,
        }
    }
}

pub(crate) struct ImageReader {
    sequence: Sequence,
    clip: ClipInfo,
    first: Option<Picture>,
    files: Option<u64>,
    next: u64,
    damage: Option<Damage>,
}

impl ImageReader {
    pub(crate) fn from_input(input: Input, limits: Limits) -> Result<Self> {
        let pages = Some(Pages::new(input, limits)?);
        Self::new(
            Sequence { pages, path: None, paths: Default::default(), floats: FloatReader::default(), limits },
            None,
        )
    }

    pub(crate) fn from_files(paths: Vec<PathBuf>, limits: Limits) -> Result<Self> {
        let files = Some(paths.len() as u64);
        Self::new(
            Sequence {
                pages: None,
                path: None,
                paths: paths.into_iter(),
                floats: FloatReader::default(),
                limits,
            },
            files,
        )
    }

    fn new(mut sequence: Sequence, files: Option<u64>) -> Result<Self> {
        let first = sequence.next().map_err(|error| sequence.name(error))?;
        let first = first.ok_or_else(|| Error::Malformed("there is no picture".into()))?;
        let mut clip = ClipInfo::new(first.format());
        clip.colour.range = ColourRange::Full;
        clip.float_curve = sequence.floats.curve();
        Ok(Self { sequence, clip, first: Some(first), files, next: 0, damage: None })
    }
}

impl ReadFrames for ImageReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        self.files
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let next = match self.first.take() {
            None if self.damage.is_some() => Ok(None),
            None => self.sequence.next(),
            first => Ok(first),
        };
        let next = match next {
            Ok(Some(next)) => next,
            Ok(None) => return Ok(None),
            // The recorder stopped in its last picture.
            Err(error) if is_cut_short(&error) && self.sequence.paths.len() == 0 => {
                let cause = format!("{}, so frame {} is missing", self.sequence.name(error), self.next);
                self.damage = Some(Damage::new(cause));
                return Ok(None);
            }
            Err(error) => return Err(self.sequence.name(error)),
        };
        let (format, first) = (next.format(), self.clip.format);
        *picture = match super::depth::widen(next, first) {
            Some(next) => next,
            None => {
                let message = format!("frame {} is {format}, but the first picture is {first}", self.next);
                return Err(self.sequence.name(Error::Unsupported(message)));
            }
        };
        self.next += 1;
        Ok(Some(self.next - 1))
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.iter().cloned().collect()
    }
}

//! Steps through the images of some files, or of one stream.

use std::io::BufRead;
use std::path::PathBuf;

use polyadic_core_math::Picture;

use super::float::FloatReader;
use super::tiff_pages::TiffPages;
use super::{ImageKind, decode, is_cut_short};
use crate::{Error, Input, Limits, Result};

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

    /// Moves to the next image, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        match self {
            Self::Tiff(pages) => pages.advance(),
            Self::Stream(kind, input) => {
                while input.peek(1)?.first().is_some_and(|&byte| byte == 0 || byte.is_ascii_whitespace()) {
                    input.consume(1);
                }
                // Programs append all sorts of things to a picture. Only another picture is of interest.
                Ok(ImageKind::sniff(input.peek(18)?) == Some(*kind))
            }
        }
    }
}

/// The images of some files, one after another.
pub(super) struct Sequence {
    pages: Option<Pages>,
    /// The file that `pages` reads, if it is one of several.
    path: Option<PathBuf>,
    paths: std::vec::IntoIter<PathBuf>,
    pub(super) floats: FloatReader,
    limits: Limits,
}

impl Sequence {
    pub(super) fn of_files(paths: Vec<PathBuf>, limits: Limits) -> Self {
        Self { pages: None, path: None, paths: paths.into_iter(), floats: FloatReader::default(), limits }
    }

    pub(super) fn of_input(input: Input, limits: Limits) -> Result<Self> {
        Ok(Self { pages: Some(Pages::new(input, limits)?), ..Self::of_files(Vec::new(), limits) })
    }

    pub(super) fn is_in_last_file(&self) -> bool {
        self.paths.len() == 0
    }

    pub(super) fn next(&mut self) -> Result<Option<Picture>> {
        self.advance()?;
        match &mut self.pages {
            Some(Pages::Tiff(pages)) => pages.decode(self.limits).map(Some),
            Some(Pages::Stream(kind, input)) => {
                decode::next_image(*kind, input, &mut self.floats, self.limits).map(Some)
            }
            None => Ok(None),
        }
    }

    /// Passes over an image without decoding it, and says whether there was one.
    pub(super) fn pass(&mut self) -> Result<bool> {
        self.advance()?;
        if let Some(Pages::Stream(kind, input)) = &mut self.pages {
            decode::pass_image(*kind, input, self.limits)?;
        }
        Ok(self.pages.is_some())
    }

    /// Leaves `pages` at the next image, or empty.
    fn advance(&mut self) -> Result<()> {
        while !self.pages.as_mut().map_or(Ok(false), Pages::advance)? {
            self.pages = None;
            let Some(path) = self.paths.next() else { break };
            self.pages = Some(Pages::new(Input::open(self.path.insert(path))?, self.limits)?);
        }
        Ok(())
    }

    /// Puts the current file's name before an error.
    pub(super) fn name(&self, error: Error) -> Error {
        let error =
            if is_cut_short(&error) { Error::Malformed("the picture is cut short".into()) } else { error };
        match &self.path {
            Some(path) => error.in_member(path),
            None => error,
        }
    }
}

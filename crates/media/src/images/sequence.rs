//! Steps through the images of some files, or of one stream.

use std::io::BufRead;
use std::path::PathBuf;

use super::float::FloatReader;
use super::jpeg::JpegStream;
use super::tiff::TiffPages;
use super::{Image, ImageKind, ReadContext, decode, is_cut_short};
use crate::{Error, Input, Result};

/// What comes next in a sequence.
pub(super) enum Step {
    Image(Box<Image>),
    /// An image that was not asked to be decoded.
    Passed,
    /// A frame of a Motion JPEG that cannot be decoded, and why.
    Lost(String),
    /// Bytes of a Motion JPEG that belong to no frame.
    Strays,
}

/// The images of one file or pipe.
enum Pages {
    Stream(ImageKind, Input),
    Jpeg(Box<JpegStream>),
    Tiff(Box<TiffPages>),
}

impl Pages {
    fn new(mut input: Input, context: &ReadContext) -> Result<Self> {
        input.set_read_size(1 << 16);
        match ImageKind::sniff(input.peek(18)?) {
            Some(ImageKind::Tiff) => Ok(Self::Tiff(Box::new(TiffPages::new(input, context)?))),
            Some(ImageKind::Jpeg) => Ok(Self::Jpeg(Box::new(JpegStream::new(input)))),
            Some(kind) => Ok(Self::Stream(kind, input)),
            None => {
                Err(Error::Malformed("the file is empty, or is not the picture that its name says".into()))
            }
        }
    }

    /// Moves to the next step, and says whether there is one.
    fn advance(&mut self, context: &ReadContext) -> Result<bool> {
        match self {
            Self::Tiff(pages) => pages.advance(),
            Self::Jpeg(stream) => stream.advance(context),
            Self::Stream(kind, input) => {
                while input.peek(1)?.first().is_some_and(|&byte| byte == 0 || byte.is_ascii_whitespace()) {
                    input.consume(1);
                }
                if ImageKind::sniff(input.peek(18)?) == Some(*kind) {
                    return Ok(true);
                }
                // Programs append all sorts of things to a picture, but it may be a damaged one.
                if !input.window().is_empty() {
                    let message = format_args!(
                        "what follows byte {} is no picture, and is passed over",
                        input.position()
                    );
                    context.conversions.routine("cut where its pictures end", message);
                }
                Ok(false)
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
    floats: FloatReader,
    pub(super) context: ReadContext,
}

impl Sequence {
    pub(super) fn of_files(paths: Vec<PathBuf>, context: ReadContext) -> Self {
        Self { pages: None, path: None, paths: paths.into_iter(), floats: FloatReader::default(), context }
    }

    pub(super) fn of_input(input: Input, context: ReadContext) -> Result<Self> {
        Ok(Self { pages: Some(Pages::new(input, &context)?), ..Self::of_files(Vec::new(), context) })
    }

    pub(super) fn is_in_last_file(&self) -> bool {
        self.paths.len() == 0
    }

    /// The TIFF that is being read, if it is the whole input.
    pub(super) fn only_tiff(&mut self) -> Option<&mut TiffPages> {
        match &mut self.pages {
            Some(Pages::Tiff(pages)) if self.path.is_none() => Some(pages),
            _ => None,
        }
    }

    pub(super) fn next(&mut self) -> Result<Option<Step>> {
        let has_step = self.advance()?;
        let image = match self.pages.as_mut().filter(|_| has_step) {
            Some(Pages::Jpeg(stream)) => return stream.take(Some(&self.context)).map(Some),
            Some(Pages::Tiff(pages)) => pages.decode(&self.context)?,
            Some(Pages::Stream(kind, input)) => {
                decode::next_image(*kind, input, &mut self.floats, &self.context)?
            }
            None => return Ok(None),
        };
        Ok(Some(Step::Image(Box::new(image))))
    }

    /// As [`next`](Self::next), without decoding.
    pub(super) fn pass(&mut self) -> Result<Option<Step>> {
        let has_step = self.advance()?;
        match self.pages.as_mut().filter(|_| has_step) {
            Some(Pages::Jpeg(stream)) => return stream.take(None).map(Some),
            Some(Pages::Stream(kind, input)) => decode::pass_image(*kind, input, &self.context)?,
            _ => {}
        }
        Ok(has_step.then_some(Step::Passed))
    }

    /// Leaves `pages` at the next step, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        while !self.pages.as_mut().map_or(Ok(false), |pages| pages.advance(&self.context))? {
            let Some(path) = self.paths.next() else { return Ok(false) };
            self.pages = None;
            self.pages = Some(Pages::new(Input::open(self.path.insert(path))?, &self.context)?);
        }
        Ok(true)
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

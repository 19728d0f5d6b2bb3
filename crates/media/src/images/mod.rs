//! PNG, BMP, PNM, TIFF, JPEG, OpenEXR and Radiance: single pictures, stacks and sequences.

mod decode;
mod depth;
mod encode;
mod float;
mod guard;
mod jpeg;
mod kind;
pub(crate) mod listing;
mod orientation;
mod png;
mod pnm;
mod reader;
mod sequence;
mod tiff;
mod writer;

pub(crate) use encode::Style;
use guard::guarded;
pub(crate) use kind::ImageKind;
pub(crate) use reader::{ImageReader, Refusal};
pub(crate) use writer::ImageWriter;

use std::io::ErrorKind;

use polyadic_core_math::{ColourRange, Picture};
use polyadic_frame::ClipInfo;

use crate::source::Conversions;
use crate::{Error, Limit, Limits, Metadata};

/// A picture, and what its file says of it.
struct Image {
    picture: Picture,
    clip: ClipInfo,
    metadata: Metadata,
    /// What was wrong with the file, if part of the picture is a guess.
    fault: Option<String>,
}

impl Image {
    fn new(picture: Picture) -> Self {
        let mut clip = ClipInfo::new(picture.format());
        clip.colour.range = ColourRange::Full;
        Self { picture, clip, metadata: Metadata::default(), fault: None }
    }
}

/// What every image reader is given.
pub(crate) struct ReadContext {
    limits: Limits,
    conversions: Conversions,
    /// Whether the image opens a clip, so that its description and its colour tags count.
    wants_metadata: bool,
}

impl ReadContext {
    pub(crate) fn new(limits: Limits, conversions: Conversions) -> Self {
        Self { limits, conversions, wants_metadata: false }
    }
}

impl From<image::ImageError> for Failure {
    fn from(error: image::ImageError) -> Self {
        Self(match error {
            image::ImageError::IoError(error) => Error::Io(error),
            image::ImageError::Limits(_) => Error::Limit(Limit::Memory, error.to_string()),
            image::ImageError::Unsupported(_) => Error::Unsupported(error.to_string()),
            _ => Error::Malformed(error.to_string()),
        })
    }
}

/// Keeps the libraries' error types out of the conversions of the public [`Error`].
struct Failure(Error);

fn failure(error: impl Into<Failure>) -> Error {
    error.into().0
}

fn is_cut_short(error: &Error) -> bool {
    matches!(error.cause(), Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof)
}

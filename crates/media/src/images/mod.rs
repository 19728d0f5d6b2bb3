//! PNG, BMP, PNM, TIFF, JPEG, OpenEXR and Radiance: single pictures, stacks and sequences.

mod decode;
mod depth;
mod encode;
mod float;
mod kind;
pub(crate) mod listing;
mod reader;
mod sequence;
mod split;
mod tiff_pages;
mod writer;

pub(crate) use kind::ImageKind;
pub(crate) use reader::ImageReader;
pub(crate) use writer::ImageWriter;

use std::io::ErrorKind;

use crate::{Error, Limit};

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

impl From<tiff::TiffError> for Failure {
    fn from(error: tiff::TiffError) -> Self {
        Self(match error {
            tiff::TiffError::IoError(error) => Error::Io(error),
            tiff::TiffError::LimitsExceeded => Error::Limit(Limit::Memory, error.to_string()),
            tiff::TiffError::UnsupportedError(_) => Error::Unsupported(format!("TIFF: {error}")),
            _ => Error::Malformed(format!("TIFF: {error}")),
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

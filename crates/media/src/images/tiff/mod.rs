//! TIFF and BigTIFF, as instruments write them.
//!
//! The directories are read here, and only the compression is left to libraries: the `tiff` crate has no
//! packed samples, and no stacks with one directory.

mod compression;
mod description;
mod fields;
mod file;
mod layout;
mod meaning;
mod pages;
mod samples;
mod writer;

pub(super) use file::TiffFile;
pub(super) use pages::TiffPages;
pub(super) use writer::TiffWriter;

use crate::Error;
use crate::metadata::tag;

fn malformed(what: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("this TIFF is damaged: {what}"))
}

fn unsupported(what: impl std::fmt::Display, way_out: &str) -> Error {
    Error::Unsupported(format!("this TIFF has {what}; {way_out}"))
}

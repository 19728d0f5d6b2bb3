//! Groups of options that several commands share.

mod archive;
mod encoder;
mod global;
mod input;
mod range;
pub(crate) mod values;

pub(crate) use archive::ArchiveArgs;
pub(crate) use encoder::EncoderArgs;
pub(crate) use global::Global;
pub(crate) use input::{InputArgs, RawArgs, is_stored};
pub(crate) use range::RangeArgs;

//! What can go wrong, in classes that a caller can act on.

use crate::{Method, PictureFormat};

/// Settings that no encoder can be built from.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// A value is outside its range or cannot be read.
    #[error("{setting} must be {expected}, not `{value}`")]
    Invalid {
        /// What was being set.
        setting: &'static str,
        /// What it takes.
        expected: &'static str,
        /// What it was given.
        value: String,
    },
    /// Two settings ask for things that cannot both be promised.
    #[error("{0} cannot be combined with {1}")]
    Conflict(&'static str, &'static str),
    /// The method has no use for a setting.
    #[error("method {method} does not take {setting}")]
    NotForMethod {
        /// The method chosen.
        method: Method,
        /// The setting that it lacks.
        setting: &'static str,
    },
    /// The method cannot hold pictures of this format.
    #[error("method {method} cannot hold {format}: {reason}")]
    Format {
        /// The method chosen.
        method: Method,
        /// The source's format.
        format: PictureFormat,
        /// What it can hold.
        reason: &'static str,
    },
    /// The clip cannot be held without a tool that a baseline stream lacks.
    #[error("a baseline stream cannot hold {0}")]
    Baseline(&'static str),
    /// The cap is too small for the stream header and a macroblock.
    #[error("a cap of {cap} bytes a frame is too small; the smallest that works is {smallest}")]
    CapTooSmall {
        /// The cap asked for, in bytes.
        cap: usize,
        /// The smallest cap that works.
        smallest: usize,
    },
    /// The rate cannot carry the frames' own framing, or its buffer cannot hold a key frame.
    #[error(
        "a rate of {rate} bit/s is too low for this frame rate and buffer; the lowest that works is {lowest}"
    )]
    RateTooLow {
        /// The rate asked for, in bits a second.
        rate: u64,
        /// The lowest rate that works.
        lowest: u64,
    },
}

/// A picture that the encoder cannot take. The encoder is unchanged and can go on.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodeError {
    /// The picture's format is not the clip's.
    #[error("a picture of {found} does not belong in a clip of {expected}")]
    Format {
        /// The clip's format.
        expected: PictureFormat,
        /// The picture's format.
        found: PictureFormat,
    },
    /// A sample is too large for the picture's depth.
    #[error("a sample of {value} does not fit in {bits} bits")]
    Sample {
        /// The sample.
        value: u16,
        /// The picture's depth.
        bits: u32,
    },
    /// Frames came so close together in time that the bit rate leaves no room even to skip this one.
    #[error("frame {number} comes too soon after the last for the bit rate and buffer")]
    TooSoon {
        /// The frame's number.
        number: u64,
    },
}

/// A stream that cannot be decoded. Damage within a frame is not an error: see [`Integrity`](crate::Integrity).
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes end before the record or header does.
    #[error("the data ends inside a record")]
    Incomplete,
    /// A checksum fails, or a field is impossible.
    #[error("{0} is damaged")]
    Malformed(&'static str),
    /// The stream is sound, but uses something that this version does not know.
    #[error("the stream needs a newer version of polyadic: it uses {feature} {value}")]
    Unsupported {
        /// The kind of thing.
        feature: &'static str,
        /// Its code in the stream.
        value: u64,
    },
    /// The pictures are larger than the decoder was allowed.
    #[error("pictures of {format} pass the limit of {limit} pixels")]
    Limit {
        /// The stream's format.
        format: PictureFormat,
        /// The limit in force.
        limit: u64,
    },
    /// The pictures of all channels and depth planes together are larger than the decoder was allowed.
    #[error("{pictures} channels and planes of {format} together pass the limit of {limit} pixels")]
    InterleaveLimit {
        /// The stream's format.
        format: PictureFormat,
        /// How many take turns.
        pictures: u32,
        /// The limit in force.
        limit: u64,
    },
}

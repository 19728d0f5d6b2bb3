//! What can go wrong, in classes that a caller can act on.

use std::io;
use std::path::{Path, PathBuf};

use polyadic_core_math::FormatError;
use polyadic_core_math::colour::ConvertError;
use polyadic_frame::DecodeError;

use crate::Limit;

/// The result of reading or writing media.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure that stops the work. What can be read past is [`Damage`](crate::Damage) instead.
///
/// The message leaves out the name of the input or output, which the caller knows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused to read or write.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The input breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// The input or the request is valid, but cannot be served.
    #[error("{0}")]
    Unsupported(String),
    /// The input needs more than the [`Limits`](crate::Limits) allow.
    #[error("{1}")]
    Limit(Limit, String),
    /// The output exists, and replacing it was not allowed.
    #[error("the file exists")]
    Exists,
    /// ffmpeg or a player is missing, or failed for the reason given.
    #[error("{0}")]
    Program(String),
    /// An archive has no frame in the range.
    #[error("{0}")]
    NoFootage(String),
    /// The caller's stop flag was set before a camera's first frame.
    #[error("stopped before the first frame")]
    Stopped,
    /// One file of several failed.
    #[error("{}: {cause}", path.display())]
    Member {
        /// The file.
        path: PathBuf,
        /// What went wrong with it.
        cause: Box<Error>,
    },
}

impl Error {
    /// The failure itself, without the name of the file that it happened in.
    pub fn cause(&self) -> &Self {
        match self {
            Self::Member { cause, .. } => cause.cause(),
            _ => self,
        }
    }

    pub(crate) fn in_member(self, path: &Path) -> Self {
        Self::Member { path: path.to_owned(), cause: Box::new(self) }
    }
}

impl From<DecodeError> for Error {
    fn from(error: DecodeError) -> Self {
        match error {
            DecodeError::Limit { .. } | DecodeError::InterleaveLimit { .. } => {
                Self::Limit(Limit::Pixels, error.to_string())
            }
            DecodeError::Unsupported { .. } => Self::Unsupported(error.to_string()),
            _ => Self::Malformed(error.to_string()),
        }
    }
}

impl From<ConvertError> for Error {
    fn from(error: ConvertError) -> Self {
        Self::Unsupported(error.to_string())
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::Unsupported(error.to_string())
    }
}

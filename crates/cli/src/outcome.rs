//! How a command ends: its exit code, and what it tells the user to do.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::ExitCode;

use polyadic_frame::ConfigError;
use polyadic_media::{Damage, Error, Limit, mask_secrets};

use crate::messages::say;

const MOST_DAMAGE_SHOWN: usize = 20;

/// How a command that did its work ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[must_use]
pub(crate) enum Outcome {
    Done,
    /// The input was damaged or cut short, and the user has been told what is missing.
    Damaged,
}

impl Outcome {
    /// Reports an input's damage, if it has any.
    pub(crate) fn of(input: &Path, damage: &[Damage]) -> Self {
        let name = input_name(input);
        damage
            .iter()
            .take(MOST_DAMAGE_SHOWN)
            .for_each(|damage| say(format_args!("warning: {name}: {damage}")));
        if let Some(rest @ [_, ..]) = damage.get(MOST_DAMAGE_SHOWN..) {
            say(format_args!(
                "warning: {name}: damaged in {} more places; `polyadic info --json` lists them",
                rest.len()
            ));
        }
        if damage.is_empty() { Self::Done } else { Self::Damaged }
    }
}

/// Arguments that are wrong in a way that shows only once they are put together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub(crate) String);

/// Puts a file's name before an error.
pub(crate) trait Named<T> {
    fn reading(self, path: &Path) -> anyhow::Result<T>;
    fn writing(self, path: &Path) -> anyhow::Result<T>;
}

impl<T, E: Into<anyhow::Error>> Named<T> for Result<T, E> {
    fn reading(self, path: &Path) -> anyhow::Result<T> {
        self.map_err(|error| with_name(error.into(), input_name(path)))
    }

    fn writing(self, path: &Path) -> anyhow::Result<T> {
        self.map_err(|error| with_name(error.into(), name(path, "standard output")))
    }
}

fn with_name(error: anyhow::Error, name: String) -> anyhow::Error {
    if matches!(error.downcast_ref(), Some(Error::Member { .. })) { error } else { error.context(name) }
}

pub(crate) fn input_name(path: &Path) -> String {
    name(path, "standard input")
}

fn name(path: &Path, standard: &str) -> String {
    if path.as_os_str() == "-" {
        standard.to_owned()
    } else {
        mask_secrets(&path.to_string_lossy()).into_owned()
    }
}

pub(crate) fn exit_code(result: anyhow::Result<Outcome>) -> ExitCode {
    let error = match result {
        Ok(Outcome::Done) => return ExitCode::SUCCESS,
        Ok(Outcome::Damaged) => return ExitCode::from(3),
        // The reader has left, as `head` does.
        Err(error) if io_kind(&error) == Some(ErrorKind::BrokenPipe) => return ExitCode::SUCCESS,
        Err(error) => error,
    };
    match advice(&error) {
        Some(advice) => say(format_args!("error: {error:#}; {advice}")),
        None => say(format_args!("error: {error:#}")),
    }
    let is_setting = error.downcast_ref().is_some_and(|error| !matches!(error, ConfigError::Format { .. }));
    ExitCode::from(if is_setting || error.is::<Usage>() { 2 } else { 1 })
}

fn io_kind(error: &anyhow::Error) -> Option<ErrorKind> {
    match error.downcast_ref().map(Error::cause) {
        Some(Error::Io(error)) => Some(error.kind()),
        _ => error.downcast_ref().map(io::Error::kind),
    }
}

fn advice(error: &anyhow::Error) -> Option<&'static str> {
    if let Some(ConfigError::Format { .. }) = error.downcast_ref() {
        return Some("--lossless holds every format");
    }
    Some(match (error.downcast_ref().map(Error::cause), io_kind(error)) {
        (Some(Error::Exists), _) => "pass --force to replace it",
        (Some(Error::Limit(Limit::Pixels, _)), _) => "if that is right, raise --max-pixels",
        (Some(Error::Limit(Limit::RecordBytes, _)), _) => "if that is right, raise --max-record-bytes",
        (Some(Error::Limit(..)), _) => "if that is right, raise --max-memory",
        (Some(Error::NoFootage(_)), _) => "`polyadic info` shows what there is",
        (_, Some(ErrorKind::NotFound)) => "check the name and its folder",
        (_, Some(ErrorKind::PermissionDenied)) => "check its permissions",
        (_, Some(ErrorKind::IsADirectory)) => "name a file",
        (_, Some(ErrorKind::StorageFull | ErrorKind::FileTooLarge | ErrorKind::QuotaExceeded)) => {
            "the frames written so far are kept; make room, or write elsewhere"
        }
        _ => return None,
    })
}

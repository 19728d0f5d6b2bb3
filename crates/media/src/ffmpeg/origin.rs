//! Files, pipes, cameras and addresses, as ffmpeg's input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::child;
use crate::{Input, files};

/// Where ffmpeg gets its input.
pub(crate) enum Origin {
    File(PathBuf),
    /// Bytes of which some have been looked at already.
    Pipe(Input),
    /// A camera or an address, which ffmpeg is given as it is.
    Live(OsString),
}

impl Origin {
    /// A camera or an address, if that is what `name` stands for. A file of that name comes first.
    pub(crate) fn live(name: &Path, arguments: &[OsString]) -> Option<Self> {
        if let Ok(path) = name.canonicalize() {
            return path.to_string_lossy().starts_with("/dev/video").then(|| Self::Live(path.into()));
        }
        let scheme = name.to_str().and_then(|name| Some(name.split_once("://")?.0));
        let is_address = scheme.is_some_and(|scheme| scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        let is_device = !files::is_standard(name) && arguments.iter().any(|argument| argument == "-f");
        (is_address || is_device).then(|| Self::Live(name.into()))
    }

    pub(super) fn add_to(&self, command: &mut Command) {
        match self {
            Self::File(path) => command.arg("-i").arg(child::file_name(path)),
            Self::Pipe(_) => command.args(["-i", "pipe:0"]).stdin(Stdio::piped()),
            Self::Live(name) => command.arg("-i").arg(name),
        };
    }
}

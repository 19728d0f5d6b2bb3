//! Runs ffmpeg or a player, and reports why it failed.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use polyadic_frame::Ratio;

use super::complaints::Complaints;
use crate::secrets::Secrets;
use crate::{Error, Result};

const LONGEST_LINE: u64 = 4096;

/// ffmpeg with a log that can be parsed, and with the keyboard left to us.
pub(super) fn ffmpeg(level: &str) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-hide_banner", "-nostats", "-loglevel", &format!("repeat+level+{level}")]);
    command.env("AV_LOG_FORCE_NOCOLOR", "1").stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// The option that neither drops nor doubles a frame. ffmpeg 5.1 renamed it, and later ones lack the old name.
pub(super) fn passthrough() -> [&'static str; 2] {
    [if version() >= [59, 27] { "-fps_mode" } else { "-vsync" }, "passthrough"]
}

/// The option that gives the last frame its duration, which no time that follows it can. ffmpeg 6.1, with
/// libavformat 60.16, refuses a rate beside [`passthrough`]; before it, `setts` counts in the wrong time base.
pub(super) fn frame_duration(rate: Ratio) -> [String; 2] {
    match version() >= [60, 16] {
        true => ["-bsf:v".into(), format!("setts=pts=PTS:dts=DTS:duration={}/TB", rate.inverse())],
        false => ["-r".into(), rate.to_string()],
    }
}

/// The major and minor version of ffmpeg's libavformat, which builds from git state too.
pub(super) fn version() -> [u32; 2] {
    static VERSION: LazyLock<[u32; 2]> = LazyLock::new(|| {
        let output = Command::new("ffmpeg").arg("-version").stdin(Stdio::null()).output();
        let text =
            output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
        let version = text.lines().find_map(|line| line.strip_prefix("libavformat")).unwrap_or_default();
        let mut numbers = version.split('.').map(|number| number.trim().parse().ok());
        // One that does not say is taken for a new one.
        std::array::from_fn(|_| numbers.next().flatten().unwrap_or(u32::MAX))
    });
    *VERSION
}

/// A name that ffmpeg cannot take for an option or a protocol.
pub(super) fn file_name(path: &Path) -> OsString {
    let mut name = OsString::from("file:");
    name.push(path);
    name
}

/// A child that another thread can end, even while its owner waits for its output.
#[derive(Debug, Clone)]
pub(crate) struct Handle(Arc<Mutex<Child>>);

impl Handle {
    pub(super) fn child(&self) -> MutexGuard<'_, Child> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn kill(&self) {
        let mut child = self.child();
        // Both fail only if the child is gone already.
        let _ = child.kill().and_then(|()| child.wait());
    }
}

/// A running program whose log is read on a thread. Dropping it ends the program.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) handle: Handle,
    /// What its complaints must not show.
    pub(super) secrets: Secrets,
    name: String,
    log: Option<JoinHandle<Complaints>>,
}

impl Program {
    /// Starts the command, or returns `None` if the program is not installed.
    pub(super) fn start(
        command: &mut Command,
        mut on_line: impl FnMut(&str) + Send + 'static,
    ) -> Result<Option<Self>> {
        let name = command.get_program().to_string_lossy().into_owned();
        let mut child = match command.stderr(Stdio::piped()).spawn() {
            Ok(child) => child,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Error::Program(format!("{name} does not start: {error}"))),
        };
        let mut stderr = child.stderr.take().map(BufReader::new);
        let (handle, secrets) = (Handle(Arc::new(Mutex::new(child))), Secrets::default());
        let mut program = Self { handle, secrets, name, log: None };
        program.log = Some(thread::Builder::new().name("ffmpeg log".into()).spawn(move || {
            let (mut complaints, mut line) = (Complaints::default(), Vec::new());
            while let Some(log) = &mut stderr
                && log.take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|read| read > 0)
            {
                let text = String::from_utf8_lossy(&line);
                complaints.note(text.trim_end());
                on_line(text.trim_end());
                line.clear();
            }
            complaints
        })?);
        Ok(Some(program))
    }

    /// Waits for the end. A program that succeeded may still have logged errors, which are returned.
    pub(super) fn finish(&mut self) -> Result<Option<String>> {
        let complaints = self.log.take().and_then(|log| log.join().ok()).unwrap_or_default();
        let complaints = complaints.summary(|line| self.secrets.mask(line));
        let status: ExitStatus = self.handle.child().wait()?;
        match complaints {
            _ if status.success() => Ok(complaints),
            Some(reason) => Err(Error::Program(format!("{} failed: {reason}", self.name))),
            None => Err(Error::Program(format!("{} ended with {status}", self.name))),
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.handle.kill();
    }
}

const MISSING: &str = "needs ffmpeg, which is not on the PATH";

pub(crate) fn is_missing(error: &Error) -> bool {
    matches!(error, Error::Program(message) if message.contains(MISSING))
}

pub(super) fn missing(need: &str) -> Error {
    Error::Program(format!(
        "{need} {MISSING}; install it with `apt install ffmpeg`, \
         `brew install ffmpeg` or `winget install ffmpeg`"
    ))
}

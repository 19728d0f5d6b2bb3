//! Starts the ffmpeg that decodes an input, and waits for its first frame.

use std::ffi::OsString;
use std::io;
use std::process::{ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver};

use super::child::{self, Handle, Program};
use super::log::{Facts, Parser};
use super::{FfmpegReader, Origin};
use crate::raw::ffmpeg_names;
use crate::source::Conversions;
use crate::{Error, Limit, Limits, Result, files};

const FOREIGN: &str = "this is not .pav, Y4M or an image";

/// What becomes of frames whose size is not the first one's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Resizing {
    #[default]
    Scale,
    NewPart,
}

/// What kind of [`Origin`] it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Bytes,
    Device,
    Address,
}

pub(crate) struct Starting {
    pub(super) program: Program,
    pub(super) samples: ChildStdout,
    pub(super) frames: Receiver<Facts>,
    pub(super) kind: Kind,
    pub(super) limits: Limits,
    pub(super) resizing: Resizing,
}

impl Starting {
    pub(crate) fn new(
        origin: Origin,
        arguments: &[OsString],
        limits: Limits,
        resizing: Resizing,
    ) -> Result<Self> {
        let mut command = child::ffmpeg("verbose");
        let most_pixels = limits.get(Limit::Pixels).min(i32::MAX as u64).to_string();
        command.args(["-max_pixels", &most_pixels]).args(arguments);
        origin.add_to(&mut command);
        command.args(["-map", "0:V:0", "-vf", &filters(), "-threads", "1"]).args(child::passthrough());
        // Before 4.4, ffmpeg always scales.
        let is_parted = resizing == Resizing::NewPart && child::version() >= [58, 76];
        command.args(is_parted.then_some("-noautoscale"));
        command.args(["-flush_packets", "1", "-f", "rawvideo", "pipe:1"]).stdout(Stdio::piped());

        let (kind, need) = match &origin {
            Origin::Live(live) if live.scheme().is_some() => (Kind::Address, "a stream".into()),
            Origin::Live(_) => (Kind::Device, "a camera".into()),
            _ => (Kind::Bytes, format!("{FOREIGN}; any other format")),
        };
        let ((sender, frames), mut parser) = (mpsc::channel(), Parser::default());
        let on_line = move |line: &str| _ = parser.line(line).map(|facts| sender.send(facts).is_ok());
        let mut program = Program::start(&mut command, on_line)?.ok_or_else(|| child::missing(&need))?;
        program.secrets = origin.secrets();
        let samples =
            program.handle.child().stdout.take().ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?;
        files::widen_pipe(&samples);
        if let (Origin::Pipe(mut input), Some(mut stdin)) = (origin, program.handle.child().stdin.take()) {
            // If the copy fails, ffmpeg has ended or will find its input cut, and says so itself.
            std::thread::Builder::new()
                .name("ffmpeg feed".into())
                .spawn(move || io::copy(&mut input, &mut stdin))?;
        }
        let resizing = if is_parted { resizing } else { Resizing::Scale };
        Ok(Self { program, samples, frames, kind, limits, resizing })
    }

    pub(crate) fn child(&self) -> Handle {
        self.program.handle.clone()
    }

    /// Waits for the first frame.
    pub(crate) fn into_reader(mut self, conversions: Conversions) -> Result<FfmpegReader> {
        match self.frames.recv() {
            Ok(first) if first.is_text => {
                Err(Error::Malformed(format!("{FOREIGN}, and ffmpeg finds no video in it")))
            }
            Ok(first) => FfmpegReader::new(self, first, conversions),
            Err(_) => Err(no_first_frame(self.program.finish().err(), self.kind)),
        }
    }
}

/// The filters that hand frames over in a format of ours, and log each one.
pub(super) fn filters() -> String {
    format!("format={},showinfo=checksum=0", ffmpeg_names())
}

fn no_first_frame(failure: Option<Error>, kind: Kind) -> Error {
    let reason = failure.map_or("ffmpeg finds no frame".into(), |error| error.to_string());
    if reason.contains("max pixel count") {
        Error::Limit(Limit::Pixels, "ffmpeg finds pictures with more pixels than the limit".into())
    } else if reason.contains("matches no streams") {
        Error::Malformed("ffmpeg finds no video in it".into())
    } else {
        Error::Program(if kind == Kind::Bytes { format!("{FOREIGN}, and {reason}") } else { reason })
    }
}

/// Whether a later try might not meet this error. A camera that is starting up may answer anything.
pub(crate) fn may_pass(error: &Error) -> bool {
    const OURS: [&str; 4] =
        ["Unrecognized option", "Option not found", "Protocol not found", "Unknown input format"];
    match error {
        Error::Program(reason) => !OURS.iter().any(|mistake| reason.contains(mistake)),
        _ => !matches!(error, Error::Limit(..) | Error::Unsupported(_)),
    }
}

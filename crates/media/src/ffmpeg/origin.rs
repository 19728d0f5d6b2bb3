//! Files, pipes, cameras and addresses, as ffmpeg's input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::child;
use super::log::Facts;
use crate::camera::feed::{Description, Timing};
use crate::secrets::Secrets;
use crate::{Input, files};

/// Demuxers whose frames carry no times, so that ffmpeg makes some up.
const TIMELESS: [&str; 6] = ["mjpeg", "h264", "hevc", "m4v", "jpeg_pipe", "rawvideo"];
/// Demuxers and codecs for which a parser finds a frame's end by the start of the next.
const PARSED: ([&str; 6], [&str; 4]) =
    (["rtsp", "sdp", "rtp", "mpegts", "h264", "hevc"], ["h264", "hevc", "mpeg4", "mpeg2video"]);

/// Where ffmpeg gets its input.
pub(crate) enum Origin {
    File(PathBuf),
    /// Bytes of which some have been looked at already.
    Pipe(Input),
    Live(Live),
}

impl Origin {
    pub(super) fn add_to(&self, command: &mut Command) {
        match self {
            Self::File(path) => command.arg("-i").arg(child::file_name(path)),
            Self::Pipe(_) => command.args(["-i", "pipe:0"]).stdin(Stdio::piped()),
            // ffmpeg knows a camera by its own name, which may change while a link to it stays.
            Self::Live(Live(name)) => command
                .arg("-i")
                .arg(Path::new(name).canonicalize().map_or_else(|_| name.clone(), Into::into)),
        };
    }

    pub(super) fn secrets(&self) -> Secrets {
        match self {
            Self::Live(Live(name)) => Secrets::of(&name.to_string_lossy()),
            _ => Secrets::default(),
        }
    }
}

/// A camera or an address, which ffmpeg is given as it is.
#[derive(Clone)]
pub(crate) struct Live(pub(crate) OsString);

impl Live {
    /// A camera or an address, if that is what `name` stands for. A file of that name comes first.
    pub(crate) fn named(name: &Path, arguments: &[OsString]) -> Option<Self> {
        let is_camera = |path: &Path| {
            ["/dev/video", "/dev/v4l/"].iter().any(|start| path.to_string_lossy().starts_with(start))
        };
        let live = Self(name.into());
        if let Ok(path) = name.canonicalize() {
            return is_camera(&path).then_some(live);
        }
        let is_device = !files::is_standard(name) && arguments.iter().any(|argument| argument == "-f");
        (live.scheme().is_some() || is_device || is_camera(name)).then_some(live)
    }

    pub(crate) fn scheme(&self) -> Option<&str> {
        let (scheme, _) = self.0.to_str()?.split_once("://")?;
        scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(scheme)
    }

    /// Whether we call the other side. The rest may listen for it, for as long as it takes.
    pub(crate) fn is_called(&self) -> bool {
        matches!(self.scheme(), Some("rtsp" | "rtsps" | "http" | "https"))
    }

    /// The options that hand frames over as they come, and give up on a silent socket.
    pub(crate) fn arguments(&self, timeout: Duration) -> Vec<OsString> {
        let microseconds = timeout.as_micros().min(i32::MAX as u128).to_string();
        // Each frame thread would hold a frame back.
        let mut arguments = vec!["-thread_type", "slice"];
        match self.scheme() {
            Some("rtsp" | "rtsps") => {
                // Before ffmpeg 5, `-timeout` meant "listen".
                let name = if child::version() >= [59, 0] { "-timeout" } else { "-stimeout" };
                // The session's description names the codec, so one packet is probe enough.
                arguments.extend(["-rtsp_flags", "prefer_tcp", "-probesize", "32", name, &microseconds]);
            }
            Some(_) => arguments.extend(["-analyzeduration", "500000"]),
            None => {}
        }
        if matches!(self.scheme(), Some("http" | "https")) {
            arguments.extend(["-rw_timeout", &microseconds]);
        }
        arguments.into_iter().map(Into::into).collect()
    }
}

/// What the log says of an input's times.
pub(super) fn describe(facts: &Facts, is_device: bool) -> Description {
    let (demuxer, codec) = (facts.demuxer.as_str(), facts.codec.as_str());
    let length = facts.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let timing = match (demuxer, length.filter(|length| !length.is_zero())) {
        ("lavfi", _) => Timing::Generated,
        (_, Some(length)) => Timing::Stored(length),
        ("mpjpeg", _) => Timing::Arrival,
        _ if TIMELESS.contains(&demuxer) => Timing::Counted,
        ("rtsp" | "sdp" | "rtp", _) => Timing::Camera,
        _ if is_device => Timing::Camera,
        _ => Timing::Stream,
    };
    Description { timing, lags_a_frame: PARSED.0.contains(&demuxer) && PARSED.1.contains(&codec) }
}

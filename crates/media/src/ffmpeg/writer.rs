//! Hands frames to ffmpeg to encode.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, Stdio};

use polyadic_core_math::{ChromaSiting, ColourRange, ColourTags, Layout, Matrix, Picture, PictureFormat};
use polyadic_frame::{ClipInfo, Interlace};

use super::audit;
use super::child::{self, Program};
use super::ivf::{self, Ivf};
use super::staging::Stage;
use crate::sink::{self, WriteFrames};
use crate::{Error, Overwrite, Result, files};

/// A writer into a program's standard input.
pub(super) struct Piped {
    frames: Option<Box<dyn WriteFrames>>,
    program: Program,
}

impl Piped {
    pub(super) fn new(frames: impl WriteFrames + 'static, program: Program) -> Self {
        Self { frames: Some(Box::new(frames)), program }
    }

    pub(super) fn start(command: &mut Command) -> Result<Option<(Program, ChildStdin)>> {
        let program = Program::start(command.stdin(Stdio::piped()), |_| {})?;
        let stdin = program.as_ref().and_then(|program| program.handle.child().stdin.take());
        Ok(program.zip(stdin.inspect(files::widen_pipe)))
    }
}

impl WriteFrames for Piped {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        let frames = self.frames.as_mut().ok_or(io::Error::from(ErrorKind::BrokenPipe))?;
        match frames.write(picture, timestamp) {
            // The program has left, and its reason says more than a broken pipe does.
            Err(Error::Io(error)) => self.finish().and(Err(error.into())),
            result => result,
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.frames = None;
        match self.program.finish()? {
            // ffmpeg 5 exits with success when the disk fills up under its trailer.
            Some(complaints)
                if complaints.contains("Error writing") || complaints.contains("Error closing") =>
            {
                Err(Error::Program(format!("ffmpeg failed: {complaints}")))
            }
            _ => Ok(()),
        }
    }
}

struct Encoding {
    piped: Piped,
    stage: Option<Stage>,
    path: PathBuf,
    /// What the output should hold.
    clip: ClipInfo,
    has_frames: bool,
}

impl WriteFrames for Encoding {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        self.piped.write(picture, timestamp).inspect(|()| self.has_frames = true)
    }

    fn finish(&mut self) -> Result<()> {
        self.piped.finish()?;
        if std::mem::take(&mut self.has_frames) {
            let written = self.stage.as_ref().map_or(self.path.clone(), |stage| stage.path_for(&self.path));
            audit::note_changes(&written, &self.clip);
        }
        self.stage.take().map_or(Ok(()), Stage::publish)
    }
}

/// Encodes frames into the format that the file's extension names.
pub(crate) fn encoder(
    path: &Path,
    clip: ClipInfo,
    arguments: &[OsString],
    overwrite: Overwrite,
) -> Result<Box<dyn WriteFrames>> {
    let stage = if overwrite == Overwrite::Refuse { Stage::for_output(path, arguments)? } else { None };
    let extension = files::extension(path);
    let sent = as_sent(clip, &extension);
    let (filters, held) = filters(&sent, if arguments.is_empty() { &extension } else { "" });
    let mut command = child::ffmpeg("error");
    command
        .args(["-f", "ivf", "-c:v", "rawvideo", "-i", "pipe:0", "-vf", &filters])
        .args(child::passthrough());
    let codec = match extension.as_str() {
        "mkv" | "nut" => Some(&["-c:v", "ffv1"][..]),
        "mp4" | "mov" | "m4v" | "webm" => Some(&["-crf", "18"][..]),
        "m3u8" | "mpd" => Some(&[][..]),
        _ => None,
    };
    if let Some(codec) = codec {
        command
            .args(codec)
            .args(["-enc_time_base", &clip.time_base.to_string()])
            .args(child::frame_duration(clip.frame_rate));
    }
    if held.colour.range == ColourRange::Full && held.format.layout() != Layout::Rgb {
        // Newer versions would squeeze the samples into the encoder's usual range.
        command.args(["-color_range", "pc"]);
    }
    let siting = match held.colour.siting {
        ChromaSiting::Left => Some("left"),
        ChromaSiting::Centre => Some("center"),
        ChromaSiting::TopLeft => Some("topleft"),
        _ => None,
    };
    command.args(siting.into_iter().flat_map(|siting| ["-chroma_sample_location", siting])).args(arguments);
    // Without -y, ffmpeg refuses a device too.
    command.arg(if overwrite == Overwrite::Refuse && !path.exists() { "-n" } else { "-y" });
    command.arg(child::file_name(&stage.as_ref().map_or(path.to_owned(), |stage| stage.path_for(path))));

    // A terminal's Ctrl-C and hang-up go to the whole group. ffmpeg is to end with its input, and not before.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);

    let need = "this is not a name for Y4M, raw video or images; any other format";
    let (program, stdin) = Piped::start(&mut command)?.ok_or_else(|| child::missing(need))?;
    let piped = Piped::new(Ivf::new(stdin, &clip, &sent)?, program);
    Ok(Box::new(Encoding { piped, stage, path: path.to_owned(), clip: held, has_frames: false }))
}

/// The clip as ffmpeg gets it. A mosaic is one for ffmpeg too, and so gains its colours, unless the codec is lossless.
fn as_sent(mut clip: ClipInfo, extension: &str) -> ClipInfo {
    clip.format = ivf::nearest_format(without_half_pixels(clip.format, extension));
    sink::note_lost_sign(&clip);
    if extension == "gif" && clip.format.layout() != Layout::Grey {
        tracing::warn!("a GIF has 256 colours, so the pictures are dithered to those");
    }
    let (width, height) = clip.format.plane_size(0);
    let has_name =
        matches!(clip.format.depth().bits(), 8 | 16) && width.is_multiple_of(2) && height.is_multiple_of(2);
    if clip.bayer.is_some() && has_name && !matches!(extension, "mkv" | "nut") {
        tracing::warn!("ffmpeg demosaics the Bayer mosaic; raw video and images keep it as it is");
    } else {
        sink::note_lost_pattern(&clip);
        clip.bayer = None;
    }
    clip
}

/// The filters for an output with this extension's usual codec, and the clip that comes out of them.
fn filters(sent: &ClipInfo, extension: &str) -> (String, ClipInfo) {
    let aspect = sent.pixel_aspect.map_or("0".into(), |aspect| aspect.to_string());
    let (filters, mut held) = (format!("setsar={aspect}:max=65535,{}", tag_filter(sent)), *sent);
    let is_ycbcr = !matches!(sent.format.layout(), Layout::Grey | Layout::Rgb);
    let needs_tags = sink::needs_matrix(sent) || (is_ycbcr && sent.colour.range == ColourRange::Full);
    if sent.bayer.is_some() {
        (held.format, held.colour) = (held.format.with_layout(Layout::Yuv420), ColourTags::default());
        (format!("{filters},format=rgb24|rgb48le,format=yuv420p|yuv420p16le"), held)
    } else if needs_tags && matches!(extension, "avi" | "flv" | "wmv" | "asf") {
        tracing::warn!(
            "the output has no colour tags, so the colours are converted to BT.601 in limited range"
        );
        (held.colour.range, held.colour.matrix) = (ColourRange::Limited, Matrix::BT601);
        (format!("{filters},scale=out_color_matrix=bt601:out_range=tv,{}", tag_filter(&held)), held)
    } else {
        (filters, held)
    }
}

/// A filter that only labels the frames.
pub(super) fn tag_filter(clip: &ClipInfo) -> String {
    let ColourTags { range, matrix, primaries, transfer, .. } = clip.colour;
    let range = match range {
        ColourRange::Unspecified => "unknown",
        ColourRange::Limited => "tv",
        ColourRange::Full => "pc",
    };
    let field = match clip.interlace {
        Interlace::TopFirst => "tff",
        Interlace::BottomFirst => "bff",
        _ => "prog",
    };
    let (matrix, primaries, transfer) = (matrix.0, primaries.0, transfer.0);
    format!(
        "setparams=field_mode={field}:range={range}:colorspace={matrix}:color_primaries={primaries}:\
         color_trc={transfer}"
    )
}

/// H.264 has no subsampled pictures of odd size. Full chroma keeps the size, where padding or cropping would not.
fn without_half_pixels(format: PictureFormat, extension: &str) -> PictureFormat {
    let (across, down) = format.layout().chroma_shift();
    let is_whole = format.width().is_multiple_of(1 << across) && format.height().is_multiple_of(1 << down);
    if is_whole || !matches!(extension, "mp4" | "mov" | "m4v") {
        return format;
    }
    tracing::warn!("H.264 cannot hold {format}, so the output is 4:4:4");
    format.with_layout(Layout::Yuv444)
}

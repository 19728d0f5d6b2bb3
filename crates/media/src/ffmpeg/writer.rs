//! Hands frames to ffmpeg to encode, or to a player to show.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};

use polyadic_core_math::{Alpha, ColourRange, ColourTags, Layout, Picture, PictureFormat};
use polyadic_frame::{ClipInfo, Interlace};

use super::child::{self, Program};
use crate::raw::{Packer, PixelFormat};
use crate::sink::{Adapter, WriteFrames};
use crate::y4m::Y4mWriter;
use crate::{Error, Result, files};

/// A writer into a program's standard input.
struct Piped {
    frames: Option<Box<dyn WriteFrames>>,
    program: Program,
}

impl Piped {
    fn start(command: &mut Command) -> Result<Option<(Program, ChildStdin)>> {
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

/// Shows frames with the first player that is installed.
pub(crate) fn player(title: &str, clip: ClipInfo) -> Result<Box<dyn WriteFrames>> {
    let mut ffplay = Command::new("ffplay");
    ffplay.args([
        "-loglevel",
        "level+error",
        "-autoexit",
        "-window_title",
        title,
        "-f",
        "yuv4mpegpipe",
        "-i",
        "-",
    ]);
    let mut mpv = Command::new("mpv");
    mpv.args(["--really-quiet", &format!("--force-media-title={title}"), "-"]);
    for mut command in [ffplay, mpv] {
        if let Some((program, stdin)) = Piped::start(&mut command)? {
            return Ok(Box::new(Piped { frames: Some(Box::new(Y4mWriter::new(stdin, clip)?)), program }));
        }
    }
    Err(Error::Program(
        "neither ffplay nor mpv is on the PATH; install one, as with `apt install ffmpeg`".into(),
    ))
}

/// Encodes frames into the format that the file's extension names. The file is replaced.
pub(crate) fn encoder(path: &Path, clip: ClipInfo, arguments: &[OsString]) -> Result<Box<dyn WriteFrames>> {
    let extension = files::extension(path);
    let (format, tag) = raw_tag(without_half_pixels(clip.format, &extension));
    let mut command = child::ffmpeg("error");
    let filters = tag_filters(&clip);
    command
        .args(["-f", "ivf", "-c:v", "rawvideo", "-i", "pipe:0", "-vf", &filters])
        .args(child::passthrough());
    let time_base = clip.time_base.to_string();
    match extension.as_str() {
        "mkv" | "nut" => command.args(["-c:v", "ffv1", "-enc_time_base", &time_base]),
        "mp4" | "mov" | "m4v" | "webm" => command.args(["-crf", "18", "-enc_time_base", &time_base]),
        _ => &mut command,
    };
    if clip.colour.range == ColourRange::Full && format.layout() != Layout::Rgb {
        // Newer versions would squeeze the samples into the encoder's usual range.
        command.args(["-color_range", "pc"]);
    }
    command.args(arguments).arg("-y").arg(child::file_name(path));

    let need = "this is not a name for Y4M, raw video or images; any other format";
    let (program, mut stdin) = Piped::start(&mut command)?.ok_or_else(|| child::missing(need))?;
    stdin.write_all(&ivf_header(&clip, tag))?;
    let pixels = PixelFormat::planar_for_ffmpeg(format);
    let frames = Ivf { stdin, adapter: Adapter::new(&clip, format), packer: Packer::new(format, pixels) };
    Ok(Box::new(Piped { frames: Some(Box::new(frames)), program }))
}

/// Filters that only label the frames.
fn tag_filters(clip: &ClipInfo) -> String {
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
        "setsar={}:max=65535,setparams=field_mode={field}:range={range}:colorspace={matrix}:\
         color_primaries={primaries}:color_trc={transfer}",
        clip.pixel_aspect.map_or("0".into(), |aspect| aspect.to_string())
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

/// The nearest format that has a tag for raw video in the NUT specification, and that tag.
fn raw_tag(format: PictureFormat) -> (PictureFormat, [u8; 4]) {
    let format = match (format.layout(), format.alpha()) {
        (Layout::Grey, Alpha::Present) => format.with_layout(Layout::Rgb),
        (Layout::Yuv411, Alpha::Present) => format.with_layout(Layout::Yuv422),
        _ => format,
    };
    let (planes, bits) = (b'0' + format.plane_count() as u8, format.depth().bits() as u8);
    let tag = match (format.layout(), planes, bits) {
        (Layout::Grey, _, 8) => *b"Y800",
        (Layout::Yuv420, b'3', 8) => *b"I420",
        (Layout::Yuv422, b'3', 8) => *b"Y42B",
        (Layout::Yuv411, b'3', 8) => *b"Y41B",
        (Layout::Yuv444, b'3', 8) => *b"444P",
        (Layout::Rgb, ..) => [b'G', planes, 0, bits],
        (layout, ..) => [b'Y', planes, (layout.chroma_shift().0 * 10 + layout.chroma_shift().1) as u8, bits],
    };
    (format, tag)
}

fn ivf_header(clip: &ClipInfo, tag: [u8; 4]) -> Vec<u8> {
    let size = [clip.format.width(), clip.format.height()].map(|side| (side as u16).to_le_bytes());
    let timing = [clip.time_base.denominator(), clip.time_base.numerator(), 0, 0].map(u32::to_le_bytes);
    [b"DKIF\0\0\x20\0", &tag[..], size.as_flattened(), timing.as_flattened()].concat()
}

/// Raw frames in IVF, the plainest container that gives each frame a time.
struct Ivf {
    stdin: ChildStdin,
    adapter: Adapter,
    packer: Packer,
}

impl WriteFrames for Ivf {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        let mut header = [0; 12];
        header[..4].copy_from_slice(&(self.packer.frame_bytes() as u32).to_le_bytes());
        header[4..].copy_from_slice(&timestamp.to_le_bytes());
        self.packer.write(&mut self.stdin, &header, self.adapter.adapt(picture)?)
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

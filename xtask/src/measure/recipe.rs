//! One way to encode a clip: a program and its options.

use polyadic_core_math::SimdLevel;

/// How ffmpeg stores a peer's stream. Each is the leanest that the codec has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    H264,
    Mpeg2,
    Mpeg4,
    Av1,
    Nut,
    Png,
    Jpeg,
}

impl Container {
    /// ffmpeg's names for its writer and its reader.
    pub(super) fn muxer_and_demuxer(self) -> (&'static str, &'static str) {
        match self {
            Self::H264 => ("h264", "h264"),
            Self::Mpeg2 => ("mpeg2video", "mpegvideo"),
            Self::Mpeg4 => ("m4v", "m4v"),
            Self::Av1 => ("obu", "obu"),
            Self::Nut => ("nut", "nut"),
            Self::Png => ("image2pipe", "png_pipe"),
            Self::Jpeg => ("mjpeg", "mjpeg"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Program {
    Polyadic,
    Ffmpeg(Container),
    /// The `x264` program, which is faster than the same library under ffmpeg.
    X264,
    /// JPEG-LS by CharLS, through `jpeg_ls.c`.
    CharLs,
}

/// Whether `transform` may hold frames back.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Delay {
    /// As `encode` does by default
    Lookahead,
    Zero,
}

#[derive(Debug, Clone)]
pub(crate) struct Recipe {
    pub(crate) program: Program,
    /// Words with spaces between them.
    pub(crate) options: String,
    /// For polyadic alone. Peers get one.
    pub(crate) threads: usize,
    /// For polyadic alone. Peers choose their own.
    pub(crate) simd: SimdLevel,
}

impl Recipe {
    pub(crate) fn new(program: Program, options: impl Into<String>) -> Self {
        Self { program, options: options.into(), threads: 1, simd: SimdLevel::best() }
    }

    pub(crate) fn ours(options: impl Into<String>) -> Self {
        Self::new(Program::Polyadic, options)
    }

    /// `transform` at a speed and a quality.
    pub(crate) fn transform(speed: &str, delay: Delay, quality: u32) -> Self {
        let lookahead = if delay == Delay::Zero { " --lookahead 0" } else { "" };
        Self::ours(format!("--method transform --speed {speed}{lookahead} --quality {quality}"))
    }

    /// The same with another value for the last option.
    pub(crate) fn with_setting(&self, value: u32) -> Self {
        let options = self.options.rsplit_once(' ').map_or("", |(rest, _)| rest);
        Self { options: format!("{options} {value}"), ..self.clone() }
    }

    /// The last option and its value, which is the one that varies along a curve.
    pub(crate) fn setting(&self) -> &str {
        &self.options[self.options.rfind(" -").map_or(0, |at| at + 1)..]
    }
}

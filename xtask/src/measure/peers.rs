//! The codecs that polyadic is compared with, and their settings.

use polyadic_core_math::{BitDepth, Layout};

use super::{Clip, Container, Program, Recipe};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Peer {
    X264Veryfast,
    X264Ultrafast,
    /// veryfast at a constant quantiser with a finer key frame, which suits a fixed view
    X264Fixed,
    Mpeg2,
    /// Only when named
    Mpeg4,
    /// libaom in its real-time mode
    Av1,
    /// x264's default preset, with B-frames and look-ahead
    X264Medium,
    /// SVT-AV1 preset 8, with B-frames and look-ahead
    SvtAv1,
    #[value(name = "jpeg-444")]
    Jpeg444,
    #[value(name = "jpeg-420")]
    Jpeg420,
    Ffv1,
    X264Lossless,
    JpegLs,
    Png,
}

impl Peer {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::X264Veryfast => "x264 veryfast",
            Self::X264Ultrafast => "x264 ultrafast",
            Self::X264Fixed => "x264 fixed view",
            Self::Mpeg2 => "MPEG-2",
            Self::Mpeg4 => "MPEG-4",
            Self::Av1 => "AV1 real-time",
            Self::X264Medium => "x264 medium",
            Self::SvtAv1 => "SVT-AV1",
            Self::Jpeg444 => "JPEG 4:4:4",
            Self::Jpeg420 => "JPEG 4:2:0",
            Self::Ffv1 => "FFV1",
            Self::X264Lossless => "x264 lossless",
            Self::JpegLs => "JPEG-LS",
            Self::Png => "PNG",
        }
    }

    /// Whether the peer is made for such pictures.
    pub(crate) fn suits(self, clip: &Clip) -> bool {
        let (depth, layout) = (clip.format().depth(), clip.format().layout());
        let (video, narrow) = (!clip.is_still(), depth == BitDepth::EIGHT);
        match self {
            Self::X264Veryfast
            | Self::X264Ultrafast
            | Self::X264Fixed
            | Self::X264Medium
            | Self::X264Lossless => video && (narrow || depth == BitDepth::TEN),
            Self::Mpeg2 => video && narrow && matches!(layout, Layout::Yuv420 | Layout::Yuv422),
            Self::Mpeg4 => video && narrow && layout == Layout::Yuv420,
            // ffmpeg 5.1 crashes when it hands grey to libaom.
            Self::Av1 => video && depth <= BitDepth::TWELVE && layout != Layout::Grey,
            Self::SvtAv1 => video && (narrow || depth == BitDepth::TEN) && layout == Layout::Yuv420,
            Self::Ffv1 | Self::JpegLs => video,
            Self::Jpeg444 | Self::Jpeg420 => !video && narrow,
            Self::Png => !video,
        }
    }

    /// Five settings from coarse to fine, if the peer is lossy.
    pub(crate) fn curve(self) -> Option<[Recipe; 5]> {
        const X264: [u32; 5] = [38, 33, 28, 24, 20];
        const MPEG: [u32; 5] = [16, 9, 5, 3, 2];
        const JPEG: [u32; 5] = [24, 12, 6, 3, 1];
        let mpeg = |codec| format!("-c:v {codec} -strict -1 -g 250 -bf 0 -mbd rd -trellis 1 -q:v");
        let jpeg = |layout| format!("-c:v mjpeg -pix_fmt {layout} -huffman optimal -trellis 1 -qmin 1 -q:v");
        let (container, options, scale) = match self {
            Self::X264Veryfast => (Container::H264, x264("veryfast", "") + " -crf", X264),
            Self::X264Ultrafast => (Container::H264, x264("ultrafast", "") + " -crf", X264),
            Self::X264Fixed => {
                (Container::H264, x264("veryfast", ":ipratio=2.5") + " -qp", [42, 37, 32, 27, 22])
            }
            Self::Mpeg2 => (Container::Mpeg2, mpeg("mpeg2video"), MPEG),
            Self::Mpeg4 => (Container::Mpeg4, mpeg("mpeg4"), MPEG),
            Self::Av1 => {
                let options =
                    "-c:v libaom-av1 -usage realtime -cpu-used 7 -lag-in-frames 0 -b:v 0 -g 250 -crf";
                (Container::Av1, options.into(), [60, 50, 38, 26, 14])
            }
            Self::X264Medium => {
                (Container::H264, "-c:v libx264 -preset medium -tune psnr -g 250 -crf".into(), X264)
            }
            Self::SvtAv1 => {
                let options = "-c:v libsvtav1 -preset 8 -svtav1-params lp=1 -g 250 -crf";
                (Container::Av1, options.into(), [60, 50, 40, 30, 20])
            }
            Self::Jpeg444 => (Container::Jpeg, jpeg("yuvj444p"), JPEG),
            Self::Jpeg420 => (Container::Jpeg, jpeg("yuvj420p"), JPEG),
            Self::Ffv1 | Self::X264Lossless | Self::JpegLs | Self::Png => return None,
        };
        Some(scale.map(|step| Recipe::new(Program::Ffmpeg(container), format!("{options} {step}"))))
    }

    /// The setting that keeps every sample within `bound`, if the peer has one.
    pub(crate) fn within(self, bound: u16) -> Option<Recipe> {
        let (container, options) = match (self, bound) {
            (Self::JpegLs, _) => return Some(Recipe::new(Program::CharLs, bound.to_string())),
            (Self::Ffv1, 0) => (Container::Nut, "-c:v ffv1 -level 3 -coder 1 -context 1 -g 250".into()),
            (Self::X264Lossless, 0) => (Container::H264, x264("veryfast", "") + " -qp 0"),
            (Self::Png, 0) => (Container::Png, "-c:v png -pred mixed -compression_level 9".into()),
            _ => return None,
        };
        Some(Recipe::new(Program::Ffmpeg(container), options))
    }

    /// x264 veryfast at one quality.
    pub(crate) fn x264_at_crf(crf: u32) -> Recipe {
        Recipe::new(Program::Ffmpeg(Container::H264), format!("{} -crf {crf}", x264("veryfast", "")))
    }

    /// x264 veryfast held to a rate and a buffer, which starts as empty as polyadic's.
    pub(crate) fn x264_at_rate(rate: u64, buffer_ms: u64) -> Recipe {
        let (options, bits) = (x264("veryfast", ":vbv-init=1"), rate * buffer_ms / 1000);
        let options = format!("{options} -b:v {rate} -maxrate {rate} -bufsize {bits}");
        Recipe::new(Program::Ffmpeg(Container::H264), options)
    }
}

fn x264(preset: &str, more: &str) -> String {
    format!("-c:v libx264 -preset {preset} -tune psnr,zerolatency -x264-params keyint=250:scenecut=0{more}")
}

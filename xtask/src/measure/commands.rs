//! The command lines that encode and decode. Every peer gets one thread.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use polyadic_core_math::BitDepth;

use super::lab::Stream;
use super::{Clip, Container, Lab, Program, Recipe};

/// Where a decoder's pictures go.
#[derive(Clone, Copy)]
pub(crate) enum Sink<'a> {
    /// Y4M on standard output.
    Pipe,
    /// A PNG file.
    Image(&'a Path),
    /// As little output as the program allows, for timing.
    Nowhere,
}

impl Lab {
    pub(crate) fn encoder(&self, clip: &Clip, stream: &Stream) -> Result<Command> {
        let Recipe { program, options, .. } = &stream.recipe;
        let options = options.split_whitespace();
        let mut command;
        match program {
            Program::Polyadic => {
                command = self.polyadic("encode", &stream.recipe);
                command.arg(&clip.path).args(options).arg("-o").arg(&stream.path);
            }
            Program::Ffmpeg(container) => {
                command = ffmpeg(clip);
                // These two know only some frame rates. At a fixed quantiser the rate changes no byte.
                if matches!(container, Container::Mpeg2 | Container::Mpeg4) {
                    command.args(["-r", "25"]);
                }
                command.arg("-i").arg(&clip.path).args(["-fps_mode", "passthrough", "-threads", "1"]);
                command.args(["-sws_flags", CAREFUL_SCALING]);
                command.args(options).args(["-f", container.muxer_and_demuxer().0]).arg(&stream.path);
            }
            Program::X264 => {
                command = Command::new("x264");
                command.args([
                    "--quiet",
                    "--no-progress",
                    "--threads",
                    "1",
                    "--demuxer",
                    "y4m",
                    "--muxer",
                    "raw",
                ]);
                command.args(options).arg("-o").arg(&stream.path).arg(&clip.path);
            }
            Program::CharLs => {
                command = Command::new(self.jpeg_ls()?);
                command.arg("encode").arg(&clip.path).arg(&stream.path).args(options);
                command.arg(clip.format().depth().bits().to_string());
                for (width, height) in
                    (0..clip.format().plane_count()).map(|plane| clip.format().plane_size(plane))
                {
                    command.args([width.to_string(), height.to_string()]);
                }
            }
        }
        Ok(command)
    }

    pub(crate) fn decoder(&self, clip: &Clip, stream: &Stream, sink: Sink) -> Result<Command> {
        let container = match stream.recipe.program {
            Program::Polyadic => {
                let mut command = self.polyadic("decode", &stream.recipe);
                let output = if let Sink::Image(path) = sink { path } else { Path::new("-") };
                command.arg(&stream.path).arg("-o").arg(output);
                return Ok(command);
            }
            Program::CharLs => {
                let mut command = Command::new(self.jpeg_ls()?);
                command.arg("decode").arg(&stream.path).arg(&clip.path);
                return Ok(command);
            }
            Program::Ffmpeg(container) => container,
            Program::X264 => Container::H264,
        };
        let mut command = ffmpeg(clip);
        command.args(["-f", container.muxer_and_demuxer().1, "-i"]).arg(&stream.path);
        command.args(["-fps_mode", "passthrough", "-threads", "1"]);
        match sink {
            Sink::Pipe => command.args(["-strict", "-1", "-f", "yuv4mpegpipe", "-"]),
            Sink::Nowhere => command.args(["-f", "null", "-"]),
            Sink::Image(path) => {
                let pixel_format = match (clip.format().plane_count(), clip.format().depth()) {
                    (1, BitDepth::EIGHT) => "gray",
                    (1, _) => "gray16be",
                    (_, BitDepth::EIGHT) => "rgb24",
                    _ => "rgb48be",
                };
                command
                    .args(["-pix_fmt", pixel_format, "-sws_flags", CAREFUL_SCALING, "-update", "1"])
                    .arg(path)
            }
        };
        Ok(command)
    }

    fn polyadic(&self, subcommand: &str, recipe: &Recipe) -> Command {
        let mut command = Command::new(&self.binary);
        command.args([subcommand, "--force", "--simd", &recipe.simd.to_string()]);
        command.args(["--threads", &recipe.threads.to_string()]);
        command
    }
}

/// ffmpeg's default conversion to and from RGB is quick and rough, and would cost JPEG some PSNR.
const CAREFUL_SCALING: &str = "bicubic+accurate_rnd+full_chroma_int+full_chroma_inp";

fn ffmpeg(clip: &Clip) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-y", "-v", "error", "-threads", "1", "-filter_threads", "1"]);
    // SVT-AV1 ignores `-v`, and its banner would hide an error's message.
    command.env("SVT_LOG", "1");
    // A peer that cannot take a clip's samples must fail, and not be measured on converted ones.
    if !clip.is_still() {
        command.arg("-noauto_conversion_filters");
    }
    command
}

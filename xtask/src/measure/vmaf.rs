//! VMAF, from an ffmpeg that was built with libvmaf.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use polyadic_core_math::{BitDepth, Picture};

use super::luma::luma;
use super::{Clip, Lab};
use crate::process;

/// Each frame that ffmpeg gets is the decoded picture above its source, so that no timestamp can pair
/// the wrong two. The `neg` model gives no credit for sharpening.
const FILTERS: &str = "split[a][b];[a]crop=iw:ih/2:0:0[decoded];[b]crop=iw:ih/2:0:ih/2[source];\
    [decoded][source]libvmaf=model=version=vmaf_v0.6.1neg";
/// VMAF halves a picture four times, and needs some samples to be left.
const LEAST_SIDE: usize = 64;

#[derive(clap::Args)]
pub(crate) struct VmafArgs {
    /// An ffmpeg with libvmaf, used for VMAF alone [default: the ffmpeg on the PATH, if it has libvmaf]
    #[arg(long, value_name = "FILE")]
    vmaf_ffmpeg: Option<PathBuf>,
    /// Leave VMAF out, which takes longer than most of the encodes
    #[arg(long, conflicts_with = "vmaf_ffmpeg")]
    no_vmaf: bool,
}

impl VmafArgs {
    /// An ffmpeg that was named must have libvmaf. The one on the `PATH` need not.
    pub(crate) fn find(&self) -> Result<Option<Vmaf>> {
        match &self.vmaf_ffmpeg {
            Some(ffmpeg) => Vmaf::new(ffmpeg).map(Some),
            None if self.no_vmaf => Ok(None),
            None => Ok(Vmaf::new(Path::new("ffmpeg"))
                .inspect_err(|_| {
                    eprintln!("going on without VMAF; --vmaf-ffmpeg names an ffmpeg with libvmaf")
                })
                .ok()),
        }
    }
}

pub(crate) struct Vmaf {
    ffmpeg: PathBuf,
    /// What `ffmpeg -version` says, for the cache's key.
    pub(super) version: String,
}

impl Vmaf {
    fn new(ffmpeg: &Path) -> Result<Self> {
        let filters = process::output(Command::new(ffmpeg).args(["-hide_banner", "-filters"]))?;
        ensure!(filters.contains(" libvmaf "), "{} was built without libvmaf", ffmpeg.display());
        Ok(Self { ffmpeg: ffmpeg.into(), version: process::output(Command::new(ffmpeg).arg("-version"))? })
    }

    /// Whether the model is made for such pictures.
    pub(super) fn suits(clip: &Clip) -> bool {
        let format = clip.format();
        !clip.is_still()
            && [BitDepth::EIGHT, BitDepth::TEN].contains(&format.depth())
            && format.width().min(format.height()) >= LEAST_SIDE
    }

    /// The mean score of the frames that `replay` hands over, each as `(source, decoded)`.
    pub(super) fn score(
        &self,
        lab: &Lab,
        clip: &Clip,
        replay: impl FnOnce(&mut dyn FnMut(&Picture, &Picture) -> Result<()>) -> Result<()>,
    ) -> Result<f64> {
        let (format, log) = (clip.format(), lab.scratch_file(".log")?);
        let pixel_format = if format.depth() == BitDepth::EIGHT { "yuv444p" } else { "yuv444p10le" };
        let size = format!("{}x{}", format.width(), 2 * format.height());
        let mut command = Command::new(&self.ffmpeg);
        command.args(["-hide_banner", "-nostats", "-f", "rawvideo", "-pixel_format", pixel_format]);
        command.args(["-video_size", &size, "-i", "-", "-lavfi", FILTERS, "-f", "null", "-"]);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(fs::File::create(&log)?);
        let mut child = command.spawn().with_context(|| process::cannot_start(&command))?;
        let fed = child.stdin.take().context("no pipe").and_then(|mut pipe| {
            replay(&mut |source, decoded| Ok(pipe.write_all(&stacked(decoded, source))?))
        });
        let status = child.wait()?;
        let messages = fs::read_to_string(&log).unwrap_or_default();
        fed.and_then(|()| parse_score(&messages).filter(|_| status.success()).context(status))
            .with_context(|| format!("no VMAF: {}", messages.lines().last().unwrap_or_default()))
    }
}

/// A raw 4:4:4 frame of one luma plane above another. The model reads no chroma, so that is blank.
fn stacked(top: &Picture, bottom: &Picture) -> Vec<u8> {
    let samples = luma(top).into_iter().chain(luma(bottom));
    let mut frame: Vec<u8> = match top.format().depth() {
        BitDepth::EIGHT => samples.map(|sample| sample as u8).collect(),
        _ => samples.flat_map(u16::to_le_bytes).collect(),
    };
    frame.resize(3 * frame.len(), 0);
    frame
}

fn parse_score(messages: &str) -> Option<f64> {
    messages.rsplit_once("VMAF score: ")?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use polyadic_core_math::{Layout, PictureFormat};

    use super::*;

    #[test]
    fn the_score_is_read_from_ffmpegs_messages() {
        let messages = "Stream mapping:\n[Parsed_libvmaf_3 @ 0x7f] VMAF score: 87.25\nframe=30\n";
        assert_eq!(parse_score(messages), Some(87.25));
        assert_eq!(parse_score("No such filter: 'libvmaf'"), None);
    }

    #[test]
    fn a_frame_is_two_luma_planes_and_blank_chroma() {
        let format = PictureFormat::new(2, 1, Layout::Yuv420, BitDepth::TEN).unwrap();
        let [top, bottom] = [1, 513].map(|first| Picture::from_fn(format, |_, x, _| first + x as u16));
        assert_eq!(stacked(&top, &bottom), [&[1, 0, 2, 0, 1, 2, 2, 2][..], &[0; 16]].concat());
    }
}

//! Encodes clips and measures what comes back.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use polyadic_core_math::metrics::{Distortion, Ssim};
use polyadic_core_math::{Picture, SimdLevel};
use serde::Deserialize;
use tempfile::{TempDir, TempPath};

use super::cache::{Cache, Fingerprint};
use super::moving::MovingError;
use super::{Clip, Container, Pictures, Point, Program, Recipe, Sink, Vmaf, sei};
use crate::{process, workspace};

#[derive(clap::Args)]
pub(crate) struct LabArgs {
    /// The program to measure [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    polyadic: Option<PathBuf>,
    /// Where sizes and qualities are kept between runs [default: target/measure/cache]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
}

/// The programs under test, and a folder for their files that goes when the lab does.
pub(crate) struct Lab {
    pub(super) binary: PathBuf,
    /// What `ffmpeg -version` says, if it is installed.
    ffmpeg_version: Option<String>,
    x264_version: Option<String>,
    fingerprint: Fingerprint,
    jpeg_ls: OnceLock<Option<PathBuf>>,
    cache: Cache,
    scratch: TempDir,
}

/// An encoded clip in a temporary file.
pub(crate) struct Stream {
    pub(crate) recipe: Recipe,
    pub(super) path: TempPath,
}

impl Stream {
    pub(crate) fn bytes(&self) -> Result<u64> {
        Ok(fs::metadata(&self.path)?.len())
    }
}

#[derive(Deserialize)]
pub(crate) struct FrameRecord {
    pub(crate) bytes: u64,
    pub(crate) skipped: bool,
}

impl FrameRecord {
    pub(crate) fn largest(records: &[Self]) -> u64 {
        records.iter().map(|record| record.bytes).max().unwrap_or(0)
    }

    pub(crate) fn skipped(records: &[Self]) -> usize {
        records.iter().filter(|record| record.skipped).count()
    }
}

impl Lab {
    pub(crate) fn new(args: &LabArgs) -> Result<Self> {
        let scratch = tempfile::tempdir_in(workspace::target_folder("measure")?)?;
        let built = args.polyadic.clone().map_or_else(workspace::build_polyadic, Ok)?;
        // With a copy, a build during a long run cannot change what is measured.
        let binary = scratch.path().join(built.file_name().unwrap_or_default());
        fs::copy(&built, &binary).with_context(|| format!("cannot read {}", built.display()))?;
        Ok(Self {
            fingerprint: Fingerprint::of(&binary)?,
            binary,
            ffmpeg_version: process::output(Command::new("ffmpeg").arg("-version")).ok(),
            x264_version: process::output(Command::new("x264").arg("--version")).ok(),
            jpeg_ls: OnceLock::new(),
            cache: Cache::new(
                args.cache.clone().map_or_else(|| workspace::target_folder("measure/cache"), Ok)?,
            )?,
            scratch,
        })
    }

    /// The processor and the peers' versions, to stand beside the figures.
    pub(crate) fn conditions(&self) -> String {
        let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        let mut parts = vec![format!(
            "{} ({})",
            model.map_or(std::env::consts::ARCH, |model| model.1),
            SimdLevel::best()
        )];
        for (version, words) in [(&self.ffmpeg_version, 3), (&self.x264_version, 2)] {
            parts.extend(
                version.as_ref().map(|text| text.split(' ').take(words).collect::<Vec<_>>().join(" ")),
            );
        }
        parts.join(", ")
    }

    /// What must be installed before `program` can run, if anything.
    pub(crate) fn lacks(&self, program: Program) -> Option<&'static str> {
        match program {
            Program::Ffmpeg(_) | Program::X264 if self.ffmpeg_version.is_none() => Some("ffmpeg"),
            Program::X264 if self.x264_version.is_none() => Some("x264"),
            Program::CharLs if self.jpeg_ls().is_err() => Some("CharLS (libcharls-dev, with a C compiler)"),
            _ => None,
        }
    }

    pub(super) fn jpeg_ls(&self) -> Result<&Path> {
        let built = self.jpeg_ls.get_or_init(|| {
            let program = self.scratch.path().join("jpeg_ls");
            let source = workspace::root().join("xtask/src/measure/jpeg_ls.c");
            let mut compiler = Command::new("cc");
            compiler.arg("-O2").arg(source).arg("-lcharls").arg("-o").arg(&program);
            process::output(&mut compiler).ok().map(|_| program)
        });
        built.as_deref().context("CharLS is not installed")
    }

    pub(crate) fn scratch_file(&self, suffix: &str) -> Result<TempPath> {
        Ok(tempfile::Builder::new().suffix(suffix).tempfile_in(&self.scratch)?.into_temp_path())
    }

    /// A file for [`Lab::encoder`] to write.
    pub(crate) fn empty_stream(&self, recipe: Recipe) -> Result<Stream> {
        let path = self.scratch_file(if recipe.program == Program::Polyadic { ".pav" } else { "" })?;
        Ok(Stream { recipe, path })
    }

    pub(crate) fn encode(&self, clip: &Clip, recipe: Recipe) -> Result<Stream> {
        let stream = self.empty_stream(recipe)?;
        process::output(&mut self.encoder(clip, &stream)?)?;
        Ok(stream)
    }

    /// As [`encode`](Self::encode), with x264's text of options cut out, which would count against it.
    pub(crate) fn encode_for_size(&self, clip: &Clip, recipe: Recipe) -> Result<Stream> {
        let stream = self.encode(clip, recipe)?;
        if matches!(stream.recipe.program, Program::X264 | Program::Ffmpeg(Container::H264)) {
            let mut bytes = fs::read(&stream.path)?;
            bytes.drain(sei::x264_options(&bytes).unwrap_or_default());
            fs::write(&stream.path, bytes)?;
        }
        Ok(stream)
    }

    /// The size and quality that a recipe gives, from the cache if this program has coded this clip so before.
    pub(crate) fn point(&self, clip: &Clip, recipe: Recipe) -> Result<Point> {
        self.point_with_vmaf(clip, recipe, None)
    }

    /// As [`point`](Self::point), with a VMAF score if the clip can have one.
    pub(crate) fn point_with_vmaf(&self, clip: &Clip, recipe: Recipe, vmaf: Option<&Vmaf>) -> Result<Point> {
        let vmaf = vmaf.filter(|_| Vmaf::suits(clip));
        let (ours, peer) = match recipe.program {
            Program::Polyadic => (Some(self.fingerprint), None),
            Program::Ffmpeg(_) => (None, self.ffmpeg_version.as_ref()),
            Program::X264 => (None, self.x264_version.as_ref()),
            Program::CharLs => return self.measure(clip, &self.encode(clip, recipe)?),
        };
        let key = (clip.fingerprint, ours, peer, recipe.options.clone(), vmaf.map(|vmaf| &vmaf.version));
        self.cache.get_or_measure(key, || {
            let stream = self.encode_for_size(clip, recipe)?;
            let mut point = self.measure(clip, &stream)?;
            if let Some(vmaf) = vmaf {
                point.vmaf = Some(vmaf.score(self, clip, |visit| {
                    self.replay(clip, &stream, |_, source, decoded| visit(source, decoded))
                })?);
            }
            Ok(point)
        })
    }

    pub(crate) fn measure(&self, clip: &Clip, stream: &Stream) -> Result<Point> {
        let (level, mut distortion, mut ssim) = (SimdLevel::best(), Distortion::default(), Ssim::default());
        let (moving_blocks, mut moving) = (clip.moving_blocks()?, MovingError::default());
        self.replay(clip, stream, |index, source, decoded| {
            distortion += Distortion::between(level, source, decoded)?;
            ssim += Ssim::between(level, source, decoded)?;
            moving_blocks.add_error(index, source, decoded, &mut moving);
            Ok(())
        })?;
        Ok(Point::new(stream.bytes()?, clip.format(), &distortion, &ssim, &moving))
    }

    /// Decodes a stream, and calls `visit(index, source, decoded)` on every frame. None may be missing or added.
    pub(crate) fn replay(
        &self,
        clip: &Clip,
        stream: &Stream,
        mut visit: impl FnMut(usize, &Picture, &Picture) -> Result<()>,
    ) -> Result<()> {
        let mut pair_with_source = |decoded: Result<Pictures>| {
            let (mut source, mut decoded) = (clip.pictures()?, decoded?.in_format(clip.format()));
            for index in 0..clip.frames {
                let (source, decoded) = (source.next()?, decoded.next()?);
                let (source, decoded) =
                    source.zip(decoded).with_context(|| format!("frame {index} is missing"))?;
                visit(index, source, decoded)?;
            }
            ensure!(decoded.next()?.is_none(), "more frames came back than went in");
            Ok(())
        };
        if clip.is_still() {
            let image = self.scratch_file(".png")?;
            process::output(&mut self.decoder(clip, stream, Sink::Image(&image))?)?;
            return pair_with_source(Pictures::open(&image));
        }
        let mut command = self.decoder(clip, stream, Sink::Pipe)?;
        let messages = self.scratch_file(".log")?;
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(fs::File::create(&messages)?);
        let mut child = command.spawn().with_context(|| process::cannot_start(&command))?;
        let paired = pair_with_source(child.stdout.take().context("no pipe").and_then(Pictures::from_pipe));
        let status = child.wait()?;
        paired.and_then(|()| status.success().then_some(()).context(status)).with_context(|| {
            format!("decoding failed {}", fs::read_to_string(&messages).unwrap_or_default().trim())
        })
    }

    /// The size of each frame, with any headers that go before it.
    pub(crate) fn frame_records(&self, stream: &Stream) -> Result<Vec<FrameRecord>> {
        #[derive(Deserialize)]
        struct Info {
            frame_list: Vec<FrameRecord>,
        }

        let container = match stream.recipe.program {
            Program::Ffmpeg(container) => container,
            Program::X264 => Container::H264,
            Program::CharLs => anyhow::bail!("JPEG-LS has no frames"),
            Program::Polyadic => {
                let mut info = Command::new(&self.binary);
                let json = process::output(info.args(["info", "--json", "--frames"]).arg(&stream.path))?;
                return Ok(serde_json::from_str::<Info>(&json)?.frame_list);
            }
        };
        let mut probe = Command::new("ffprobe");
        probe.args(["-v", "error", "-show_entries", "packet=size", "-of", "default=nw=1:nk=1"]);
        let sizes = process::output(probe.args(["-f", container.muxer_and_demuxer().1]).arg(&stream.path))?;
        sizes.lines().map(|size| Ok(FrameRecord { bytes: size.parse()?, skipped: false })).collect()
    }
}

//! One input, in a form that every program reads alike: Y4M, or PNG for a still.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, ensure};
use polyadic_core_math::{Picture, PictureFormat};
use polyadic_frame::ClipInfo;
use polyadic_media::{Overwrite, Sink, SinkOptions};

use super::cache::Fingerprint;
use super::moving::MovingBlocks;
use super::{Lab, Pictures};

/// How much of a compressed video is unpacked, unless the user says. An hour of it would fill a disk.
const UNPACKED_FRAMES: usize = 250;

pub(crate) struct Clip {
    pub(crate) name: String,
    /// The clips of one set are averaged together.
    pub(crate) set: String,
    pub(crate) path: PathBuf,
    pub(crate) info: ClipInfo,
    pub(crate) frames: usize,
    pub(super) fingerprint: Fingerprint,
    moving_blocks: OnceLock<Result<MovingBlocks>>,
}

impl Clip {
    /// Opens anything that `polyadic encode` reads. All but a whole Y4M file is copied into the lab's folder.
    pub(crate) fn open(lab: &Lab, path: &Path, limit: Option<usize>) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_y4m = path.is_file() && path.extension().is_some_and(|extension| extension == "y4m");
        if is_y4m && limit.is_none() {
            return Self::of_file(name, path.to_owned());
        }
        let mut pictures = Pictures::open(path)?;
        let info = pictures.info();
        let first = pictures.next()?.context("it has no frames")?.clone();
        let second = pictures.next()?.cloned();
        let mut copy = Draft::new(lab, info, if second.is_some() || is_y4m { ".y4m" } else { ".png" })?;
        let frames = limit.unwrap_or(UNPACKED_FRAMES);
        [Some(first), second].iter().flatten().take(frames).try_for_each(|picture| copy.push(picture))?;
        while let Some(picture) = pictures.next()? {
            if copy.frames == frames {
                if limit.is_none() {
                    eprintln!("{name}: measuring the first {frames} frames; --frames changes that");
                }
                break;
            }
            copy.push(picture)?;
        }
        copy.finish(name)
    }

    fn of_file(name: String, path: PathBuf) -> Result<Self> {
        let (mut pictures, mut frames) = (Pictures::open(&path)?, 0);
        while pictures.next()?.is_some() {
            frames += 1;
        }
        ensure!(frames > 0, "it has no frames");
        // A relative name could start with a dash, or hold a colon that ffmpeg takes for a protocol.
        let (fingerprint, path) = (Fingerprint::of(&path)?, std::path::absolute(path)?);
        Ok(Self {
            name,
            set: String::new(),
            path,
            info: pictures.info(),
            frames,
            fingerprint,
            moving_blocks: OnceLock::new(),
        })
    }

    /// The first frames at another size: cropped or repeated like tiles, so that the detail stays as fine.
    pub(crate) fn tiled(&self, lab: &Lab, size: (usize, usize), frames: usize) -> Result<Self> {
        let (mut draft, mut pictures) = (self.draft(lab, size)?, self.pictures()?);
        while let Some(picture) = pictures.next()?.filter(|_| draft.frames < frames) {
            draft.push(&tile(picture, draft.info.format))?;
        }
        draft.finish(format!("{}, tiled", self.name))
    }

    /// The first frame at another size, over and over.
    pub(crate) fn frozen(&self, lab: &Lab, size: (usize, usize), frames: usize) -> Result<Self> {
        let mut draft = self.draft(lab, size)?;
        let picture = tile(self.pictures()?.next()?.context("it has no frames")?, draft.info.format);
        (0..frames).try_for_each(|_| draft.push(&picture))?;
        draft.finish(self.name.clone())
    }

    fn draft(&self, lab: &Lab, (width, height): (usize, usize)) -> Result<Draft> {
        let mut info = self.info;
        info.format = PictureFormat::new(width, height, info.format.layout(), info.format.depth())?;
        Draft::new(lab, info, ".y4m")
    }

    pub(crate) fn pictures(&self) -> Result<Pictures> {
        Pictures::open(&self.path)
    }

    /// Found on first use, since that reads the clip twice and a cached run has no need of it.
    pub(super) fn moving_blocks(&self) -> Result<&MovingBlocks> {
        let found = self.moving_blocks.get_or_init(|| MovingBlocks::find(self));
        found.as_ref().map_err(|error| anyhow!("cannot find what moves in {}: {error:#}", self.name))
    }

    pub(crate) fn format(&self) -> PictureFormat {
        self.info.format
    }

    pub(crate) fn is_still(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "png")
    }

    /// The pixels of all frames.
    pub(crate) fn pixels(&self) -> f64 {
        (self.format().width() * self.format().height()) as f64 * self.frames as f64
    }

    /// The bits a second of a stream of this clip.
    pub(crate) fn bitrate(&self, bytes: u64) -> f64 {
        8.0 * bytes as f64 * self.info.frame_rate.to_f64() / self.frames as f64
    }
}

fn tile(picture: &Picture, format: PictureFormat) -> Picture {
    Picture::from_fn(format, |plane, x, y| {
        let (width, height) = picture.format().plane_size(plane);
        picture.sample(plane, x % width, y % height).unwrap_or_default()
    })
}

/// A clip that is being written into the lab's folder.
struct Draft {
    path: PathBuf,
    info: ClipInfo,
    sink: Sink,
    frames: usize,
}

impl Draft {
    fn new(lab: &Lab, info: ClipInfo, suffix: &str) -> Result<Self> {
        let path = lab.scratch_file(suffix)?.keep()?;
        let sink = SinkOptions::new().overwrite(Overwrite::Replace).create(&path, info)?;
        Ok(Self { path, info, sink, frames: 0 })
    }

    fn push(&mut self, picture: &Picture) -> Result<()> {
        self.sink.write(picture, self.info.steady_timestamp(self.frames as u64))?;
        self.frames += 1;
        Ok(())
    }

    fn finish(self, name: String) -> Result<Clip> {
        self.sink.finish()?;
        Clip::of_file(name, self.path)
    }
}

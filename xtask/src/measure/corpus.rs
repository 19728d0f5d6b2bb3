//! The clips that a command line names.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyadic_core_math::BitDepth;

use super::{Clip, Lab};
use crate::workspace;

#[derive(clap::Args)]
pub(crate) struct ClipArgs {
    /// Videos and images in any format that polyadic reads, or folders of them [default: the fixtures]
    #[arg(value_name = "CLIP or FOLDER")]
    paths: Vec<PathBuf>,
    /// Measure only the first frames [default: all of a Y4M file, 250 of any other video]
    #[arg(long, value_name = "N")]
    frames: Option<NonZeroUsize>,
}

impl ClipArgs {
    /// Opens every clip. A named file that cannot be read is an error; one found in a folder is passed over.
    pub(crate) fn open(&self, lab: &Lab) -> Result<Vec<Clip>> {
        // By name, as their folder also holds the conformance vectors.
        let fixtures = ["box.y4m", "fruits.png", "tree.y4m", "walkers.y4m"];
        let fixtures = fixtures.map(|name| workspace::root().join("fixtures").join(name));
        let mut clips = Vec::new();
        for path in if self.paths.is_empty() { &fixtures[..] } else { &self.paths } {
            if !path.is_dir() {
                clips.push(self.open_one(lab, path)?);
                continue;
            }
            for file in media_files(path).with_context(|| format!("cannot list {}", path.display()))? {
                match self.open_one(lab, &file) {
                    Ok(clip) => clips.push(clip),
                    Err(error) => eprintln!("passing over a file: {error:#}"),
                }
            }
        }
        ensure!(!clips.is_empty(), "found no video or image to measure");
        Ok(clips)
    }

    /// As [`open`](Self::open), without the stills.
    pub(crate) fn open_videos(&self, lab: &Lab) -> Result<Vec<Clip>> {
        let mut clips = self.open(lab)?;
        clips.retain(|clip| !clip.is_still());
        ensure!(!clips.is_empty(), "this needs a video, and was given only stills");
        Ok(clips)
    }

    fn open_one(&self, lab: &Lab, path: &Path) -> Result<Clip> {
        let clip = Clip::open(lab, path, self.frames.map(NonZeroUsize::get));
        let mut clip = clip.with_context(|| format!("cannot read {}", path.display()))?;
        let path = std::path::absolute(path)?;
        let folder = path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        // Stills and deep clips meet other peers, so a mean over them and the rest would mean nothing.
        let kind = if clip.is_still() { ", images" } else { "" };
        let depth = if clip.format().depth() > BitDepth::EIGHT { ", over 8 bits" } else { "" };
        clip.set = format!("{folder}{kind}{depth}");
        Ok(clip)
    }
}

/// The files in and under a folder, by name, less those that are plainly no pictures.
fn media_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut entries = fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries {
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            files.extend(media_files(&path)?);
        } else if path
            .extension()
            .is_some_and(|found| ["md", "txt", "json"].iter().all(|&text| found != text))
        {
            files.push(path);
        }
    }
    Ok(files)
}

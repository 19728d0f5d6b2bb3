//! Links each segment into a second folder before retention takes it, so that every frame can be checked.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use polyadic_frame::{Integrity, SimdLevel};
use polyadic_media::simulation::{Delivered, serial_of};
use polyadic_media::{Archive, DamageCause, Limits};

use super::RATE;

const LARGEST_ERROR: f64 = 0.3;
/// The most seconds of frames that a kill may take: the look-ahead's, and those of a stall that wait for their times.
const MOST_HELD: f64 = 1.3 + 8.0 + 1.0;
/// A frame that was waiting at a step of the machine's clock takes the clock as it is after.
const WAITING_FRAMES: usize = (MOST_HELD * RATE) as usize;
const STRANGER: &str = "2026-01-01T00-00-00.000Z kept.pav";

pub(super) struct Witness {
    archive: PathBuf,
    links: PathBuf,
    disk: u64,
}

/// A folder's segments, in the order in which they were recorded.
fn segments(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder)?.filter_map(|file| file.ok()?.file_name().into_string().ok());
    let mut names: Vec<_> = names.filter(|name| name.ends_with(".pav") && name != STRANGER).collect();
    let era = |name: &str| name.split(['_', '.']).nth_back(1).and_then(|era| era.parse::<u32>().ok());
    names.sort_by_cached_key(|name| (era(name), name.clone()));
    Ok(names)
}

impl Witness {
    pub(super) fn new(scratch: &Path, disk: u64) -> Result<Self> {
        let (archive, links) = (scratch.join("archive"), scratch.join("links"));
        fs::create_dir(&archive).and(fs::create_dir(&links))?;
        fs::write(archive.join(STRANGER), "")?;
        Ok(Self { archive, links, disk })
    }

    pub(super) fn archive(&self) -> &Path {
        &self.archive
    }

    pub(super) fn look(&mut self) -> Result<()> {
        for name in segments(&self.archive)? {
            // Most are linked already. One that is missed shows as lost frames.
            let _ = fs::hard_link(self.archive.join(&name), self.links.join(&name));
        }
        Ok(())
    }

    /// Checks that only the oldest segments have gone, and no more than was needed.
    pub(super) fn check_retention(&self) -> Result<()> {
        let (kept, all) = (segments(&self.archive)?, segments(&self.links)?);
        let bytes: u64 =
            kept.iter().filter_map(|name| Some(self.archive.join(name).metadata().ok()?.len())).sum();
        ensure!(all.ends_with(&kept), "a segment was deleted before an older one");
        ensure!(all == kept || bytes > self.disk / 2, "only {bytes} bytes were kept");
        ensure!(self.archive.join(STRANGER).exists(), "a file that is no segment was deleted");
        Ok(())
    }

    /// Checks that each life's frames are there at their times, but for the last few.
    pub(super) fn check_frames(&self, lives: &[Vec<Delivered>]) -> Result<()> {
        let mut playback =
            Archive::open(&self.links, Limits::default())?.play(None, None, SimdLevel::best())?;
        let mut found = Vec::new();
        while let Some(next) = playback.read()? {
            ensure!(next.frame.integrity == Integrity::Exact, "a frame at {:?} is not exact", next.time);
            found.push((
                serial_of(next.frame.picture),
                next.time.duration_since(SystemTime::UNIX_EPOCH)?.as_secs_f64(),
            ));
        }
        // Only a kill in the middle of a write may cut a record.
        let damage = playback.damage();
        ensure!(damage.iter().all(|damage| damage.cause() == DamageCause::CutShort), "{damage:?}");

        let (mut found, mut worst, mut held) = (found.into_iter().peekable(), 0.0f64, Vec::new());
        for life in lives {
            let mut kept = 0;
            while let Some((_, time)) =
                found.next_if(|frame| life.get(kept).is_some_and(|next| next.serial == frame.0))
            {
                let errors = life[kept..]
                    .iter()
                    .take(WAITING_FRAMES)
                    .map(|later| (later.epoch + life[kept].taken - time).abs());
                let error = errors.fold(f64::INFINITY, f64::min);
                ensure!(error <= LARGEST_ERROR, "frame {} is {error:.3} s from its time", life[kept].serial);
                (kept, worst) = (kept + 1, worst.max(error));
            }
            held.push(life.len() - kept);
            ensure!(life.len() - kept <= WAITING_FRAMES, "frames are missing from {} on", life[kept].serial);
        }
        ensure!(found.peek().is_none(), "the archive has a frame out of its place: {:?}", found.next());
        let (segments, kept) = (segments(&self.links)?.len(), segments(&self.archive)?.len());
        println!(
            "{} frames delivered; all are there but {} that were held at a kill, at most {} at one",
            lives.iter().map(Vec::len).sum::<usize>(),
            held.iter().sum::<usize>(),
            held.iter().max().context("the recorder never ran")?
        );
        println!("the largest error of a time of day is {worst:.3} s");
        println!("{segments} segments, of which the full disk took the oldest {}", segments - kept);
        Ok(())
    }
}

//! `cargo xtask lookup`: how long it takes to find a moment among a year's segments.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, ensure};
use polyadic_frame::{BitDepth, ClipInfo, EncoderConfig, Layout, Picture, PictureFormat, Ratio};
use polyadic_media::ArchiveOptions;

use crate::{process, workspace};

/// Each segment lasts ten minutes, and has a small picture for each of them, so that only the search is timed.
const FRAMES: u64 = 10;
const FRAME_SECONDS: u64 = 60;
/// 2026-03-01T08:00:00Z, at which the middle segment starts.
const MIDDLE: u64 = 1_772_352_000;
const RUNS: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The segments in the archive
    #[arg(long, default_value_t = 50_000, value_parser = clap::value_parser!(u64).range(2..1_000_000))]
    segments: u64,
    /// The program to time [default: a release build]
    #[arg(long)]
    polyadic: Option<PathBuf>,
}

fn write(folder: &Path, segments: u64) -> Result<()> {
    let format = PictureFormat::new(16, 16, Layout::Grey, BitDepth::EIGHT)?;
    let clip = ClipInfo::new(format);
    let clip = clip.with_frame_rate(Ratio::new(1, FRAME_SECONDS as u32).unwrap_or(clip.frame_rate));
    let (mut encoder, mut archive) = (EncoderConfig::new(clip).build()?, ArchiveOptions::new().open(folder)?);
    let (start, picture) = (MIDDLE - segments / 2 * FRAMES * FRAME_SECONDS, Picture::new(format));
    for frame in 0..segments * FRAMES {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(start + frame * FRAME_SECONDS);
        if archive.announce(time) {
            encoder.request_key_frame();
        }
        archive.write(&encoder.encode(&picture)?, time)?;
    }
    Ok(archive.end_stream()?)
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let polyadic = args.polyadic.clone().map_or_else(workspace::build_polyadic, Ok)?;
    let scratch = tempfile::tempdir()?;
    println!("| segments | `decode --from --duration 2min`, across two | `info` |\n|--:|--:|--:|");
    for segments in [2, args.segments] {
        let folder = scratch.path().join(format!("{segments}"));
        write(&folder, segments)?;
        let least_ms = |arguments: &str, says: &str| {
            let time = |_| {
                let (mut command, started) = (Command::new(&polyadic), Instant::now());
                let messages = process::messages(command.args(arguments.split(' ')).arg(&folder))?;
                ensure!(messages.starts_with(says), "{messages}");
                Ok(started.elapsed().as_secs_f64() * 1000.0)
            };
            (0..RUNS).map(time).try_fold(f64::INFINITY, |least, time| time.map(|time| least.min(time)))
        };
        let decode = least_ms("decode -o - --from 2026-03-01T07:59:00Z --duration 2min", "2 frames")?;
        println!("| {segments} | {decode:.0} ms | {:.0} ms |", least_ms("info", "")?);
    }
    Ok(())
}

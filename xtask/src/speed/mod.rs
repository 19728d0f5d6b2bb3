//! Programs against the clock: ours beside the peer's, and ours on more threads and larger pictures.

mod duel;
mod scaling;

use std::num::NonZeroUsize;

use anyhow::Result;
use polyadic_core_math::SimdLevel;

use crate::measure::{ClipArgs, Lab, LabArgs, StartUp, Stopwatch};
use duel::Duel;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    /// What to measure
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "fast,medium,lookahead,decode,threads,memory,scaling"
    )]
    rows: Vec<Row>,
    /// polyadic's instruction sets beside the peers [default: avx2 and the best that the processor has]
    #[arg(long, value_delimiter = ',', value_name = "LEVELS")]
    simd: Vec<SimdLevel>,
    /// Time each program this often and take the median
    #[arg(long, default_value = "5", value_name = "N")]
    runs: NonZeroUsize,
    #[command(flatten)]
    start_up: StartUp,
    #[command(flatten)]
    lab: LabArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Row {
    /// Encoding at `fast` against x264 ultrafast
    Fast,
    /// Encoding at `medium` against x264 veryfast
    Medium,
    /// Encoding at `medium` against x264 medium, both looking ahead
    Lookahead,
    /// Decoding the streams of the last two rows, against ffmpeg's H.264 decoder
    Decode,
    /// Lossless encoding and decoding against FFV1
    Bounded,
    /// Two threads against one at 1080p and on each clip, with the serial share
    Threads,
    /// Peak memory at 1080p
    Memory,
    /// Time per pixel at 4K against 720p
    Scaling,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (lab, stopwatch) = (Lab::new(&args.lab)?, Stopwatch::pinned(args.runs.get()).start_up(args.start_up));
    let clips = args.clips.open_videos(&lab)?;
    let mut levels = args.simd.clone();
    if levels.is_empty() {
        levels.extend("avx2".parse::<SimdLevel>().into_iter().chain([SimdLevel::best()]));
        levels.dedup();
    }
    println!("{}; median of {}, {}", lab.conditions(), args.runs, args.start_up.caption());
    let duel = |duel: Duel| duel.run(&lab, stopwatch, &clips, &levels).map(|table| print!("{table}"));
    for row in &args.rows {
        match row {
            Row::Fast => duel(Duel::FAST)?,
            Row::Medium => duel(Duel::MEDIUM)?,
            Row::Lookahead => duel(Duel::LOOKAHEAD)?,
            Row::Decode => {
                [Duel::MEDIUM, Duel::LOOKAHEAD].map(Duel::decoding).into_iter().try_for_each(duel)?
            }
            Row::Bounded => [Duel::LOSSLESS, Duel::LOSSLESS.decoding()].into_iter().try_for_each(duel)?,
            Row::Threads => {
                print!("{}", scaling::threads(&lab, stopwatch, &clips)?);
                print!("{}", scaling::threads_by_clip(&lab, stopwatch, &clips)?);
            }
            Row::Memory => print!("{}", scaling::memory(&lab, &clips)?),
            Row::Scaling => print!("{}", scaling::picture_size(&lab, stopwatch, &clips)?),
        }
    }
    Ok(())
}

//! Whether the caps and rates hold on every frame, and what they cost.

mod bucket;
mod cap;
mod cost;
mod search;

use anyhow::{Result, ensure};
use polyadic_frame::Bitrate;
use rayon::prelude::*;

use crate::measure::{Clip, ClipArgs, Lab, LabArgs, Stopwatch, Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "bucket,cap,frozen,cost,search")]
    parts: Vec<Part>,
    /// Bit rates, as `encode` takes them
    #[arg(long, value_delimiter = ',', default_value = "100k,400k")]
    rates: Vec<Bitrate>,
    /// Buffers in milliseconds
    #[arg(long, value_delimiter = ',', default_value = "1000,200")]
    buffers: Vec<u64>,
    /// Caps on a frame's bytes; a frozen picture gets the smallest
    #[arg(long, value_delimiter = ',', default_value = "128,1200")]
    caps: Vec<u64>,
    /// Time each encode this often and take the median; 0 measures sizes alone
    #[arg(long, default_value_t = 3, value_name = "N")]
    runs: usize,
    #[command(flatten)]
    lab: LabArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Part {
    /// `--bitrate` and `--buffer` beside x264's
    Bucket,
    /// `--max-frame-bytes` with `transform` and `classic`
    Cap,
    /// How soon a frozen picture becomes clear under a cap
    Frozen,
    /// The bytes and time of `--bitrate` against `--quality`
    Cost,
    /// `classic`'s bisection beside the quadratic model
    Search,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let lab = Lab::new(&args.lab)?;
    let clips = args.clips.open_videos(&lab)?;
    println!("{}", lab.conditions());
    let mut broken = 0;
    let mut show = |checked: Checked| {
        print!("{}", checked.table);
        broken += checked.broken;
    };
    for part in &args.parts {
        match part {
            Part::Bucket => {
                for (rate, &buffer_ms) in
                    args.rates.iter().flat_map(|rate| args.buffers.iter().map(move |ms| (rate, ms)))
                {
                    show(bucket::Bucket { rate: rate.bits_per_second(), buffer_ms }.check(&lab, &clips)?);
                }
            }
            Part::Cap => {
                args.caps.iter().try_for_each(|&cap| cap::check(&lab, &clips, cap).map(&mut show))?
            }
            Part::Frozen => args
                .caps
                .iter()
                .min()
                .into_iter()
                .try_for_each(|&cap| cap::frozen(&lab, &clips, cap).map(&mut show))?,
            Part::Cost => print!("{}", cost::table(&lab, Stopwatch::pinned(args.runs), &clips)?),
            Part::Search => print!("{}", search::table(&lab, &clips)?),
        }
    }
    ensure!(broken == 0, "{broken} of polyadic's frames passed their cap or overfilled their buffer");
    Ok(())
}

/// A table, and how many of our frames in it broke a promise.
struct Checked {
    table: Table,
    broken: usize,
}

impl Checked {
    /// Adds a row for each clip. `row` gives its cells and its broken frames, and runs on all cores.
    fn by_clip(
        mut table: Table,
        clips: &[Clip],
        row: impl Fn(&Clip) -> Result<(Vec<String>, usize)> + Sync,
    ) -> Result<Self> {
        let mut broken = 0;
        for (clip, (cells, count)) in
            clips.iter().zip(clips.par_iter().map(&row).collect::<Result<Vec<_>>>()?)
        {
            table.push_named(&clip.name, cells);
            broken += count;
        }
        Ok(Self { table, broken })
    }
}

//! The live link in a seeded simulator, beside x264. Time is virtual, so the machine's load changes no figure.

mod model;
mod network;
mod ours;
mod rows;
mod score;
mod x264;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use polyadic_frame::{Bitrate, Method};
use polyadic_transport::Key;
use rayon::prelude::*;

use self::network::Loss;
use self::rows::{Rows, Trial};
use crate::measure::{Clip, ClipArgs, Lab, LabArgs, Table};
use crate::process;

/// Pictures up to this size get the lower of the default rates.
const SMALL_PIXELS: usize = 640 * 360;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "clean,loss,one-way,halving,model")]
    parts: Vec<Part>,
    /// The ceiling on the wire [default: 400k, and 1M for pictures over 640x360]
    #[arg(long)]
    rate: Option<Bitrate>,
    /// Percentages of packets lost, each way
    #[arg(long, value_delimiter = ',', default_value = "1,5,10", value_parser = value_parser!(u8).range(0..=50))]
    loss: Vec<u8>,
    /// How they are lost
    #[arg(long, value_delimiter = ',', default_value = "random,bursty")]
    patterns: Vec<Pattern>,
    /// The link's bandwidth, as a multiple of the ceiling; IP and UDP headers take some of it
    #[arg(long, default_value_t = 1.2, value_name = "FACTOR")]
    bandwidth: f64,
    /// The link's queue
    #[arg(long, default_value_t = 300, value_name = "MS", value_parser = value_parser!(u64).range(1..=60_000))]
    queue: u64,
    /// The round trip of an empty link
    #[arg(long, default_value_t = 40, value_name = "MS", value_parser = value_parser!(u64).range(..=60_000))]
    round_trip: u64,
    /// The refresh period of the one-way link
    #[arg(long, default_value_t = 20, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..=10_000))]
    refresh: u32,
    /// The runs of each lossy row
    #[arg(long, default_value_t = 3, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    seeds: u64,
    /// The first seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The method; `transform` and `classic` take a rate
    #[arg(long, default_value = "transform")]
    method: Method,
    /// As `send --no-resend`
    #[arg(long)]
    no_resend: bool,
    /// Encrypt the link, as --key-file does
    #[arg(long)]
    private: bool,
    /// Leave x264 out
    #[arg(long)]
    no_x264: bool,
    #[command(flatten)]
    lab: LabArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// A link without loss, beside `encode`
    Clean,
    /// Loss both ways, beside x264 with key frames and with intra refresh
    Loss,
    /// 20% loss with no feedback and no repair
    OneWay,
    /// The bandwidth halves for five seconds
    Halving,
    /// The queue model beside the simulator's queue
    Model,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Pattern {
    /// Each packet on its own
    Random,
    /// In fades of 40 ms on average
    Bursty,
}

impl Args {
    fn losses(&self) -> Vec<(String, Loss)> {
        let named = |pattern: Pattern, percent: u8| match (pattern, f64::from(percent) / 100.0) {
            (Pattern::Random, share) => (format!("{percent}% random"), Loss::Random(share)),
            (Pattern::Bursty, share) => (format!("{percent}% bursty"), Loss::Bursty(share)),
        };
        self.patterns
            .iter()
            .flat_map(|&pattern| self.loss.iter().map(move |&percent| named(pattern, percent)))
            .collect()
    }

    fn trial<'a>(&'a self, lab: &'a Lab, clip: &'a Clip) -> Result<Trial<'a>> {
        let small = clip.format().width() * clip.format().height() <= SMALL_PIXELS;
        let rate = self.rate.unwrap_or(Bitrate::new(if small { 400_000 } else { 1_000_000 }));
        let key = self.private.then(Key::generate).transpose()?;
        let mut trial = Trial { args: self, lab, clip, rate, key, clean: ours::Run::default() };
        if self.parts.iter().any(|part| matches!(part, Part::Clean | Part::Loss)) {
            let link = trial.link(Loss::Random(0.0), 0);
            trial.clean = ours::simulate(clip, trial.setup(), &link).with_context(|| clip.name.clone())?;
        }
        Ok(trial)
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!((0.01..=1e6).contains(&args.bandwidth), "--bandwidth must be from 0.01 to 1000000");
    let needs_ffmpeg = args.parts.contains(&Part::Loss) && !args.no_x264;
    ensure!(
        !needs_ffmpeg || process::is_installed("ffmpeg"),
        "x264 runs through ffmpeg; install it, or pass --no-x264"
    );
    if args.parts.iter().any(|&part| part != Part::Model) {
        let lab = Lab::new(&args.lab)?;
        let clips = args.clips.open_videos(&lab)?;
        let trials = clips.par_iter().map(|clip| args.trial(&lab, clip)).collect::<Result<Vec<_>>>()?;
        for part in &args.parts {
            match part {
                Part::Clean => show("A clean link", Trial::CLEAN, &trials, Trial::clean)?,
                Part::Loss => show("Loss both ways", Trial::LOSS, &trials, Trial::loss)?,
                Part::OneWay => {
                    let title =
                        format!("20% loss, no feedback, no repair, a refresh every {} frames", args.refresh);
                    show(&title, Trial::ONE_WAY, &trials, Trial::one_way)?;
                }
                Part::Halving => {
                    show("The bandwidth halves for 5 s", Trial::HALVING, &trials, Trial::halving)?
                }
                Part::Model => {}
            }
        }
    }
    if args.parts.contains(&Part::Model) {
        print!("{}", model::table());
    }
    Ok(())
}

fn show<'a>(
    title: &str,
    header: &[&str],
    trials: &[Trial<'a>],
    rows: fn(&Trial<'a>) -> Result<Rows>,
) -> Result<()> {
    let mut table = Table::new(title, header.iter().copied());
    let measured = trials.par_iter().map(|trial| rows(trial).with_context(|| trial.clip.name.clone()));
    for (trial, rows) in trials.iter().zip(measured.collect::<Result<Vec<_>>>()?) {
        rows.into_iter().for_each(|cells| table.push_named(&trial.clip.name, cells));
    }
    print!("{table}");
    Ok(())
}

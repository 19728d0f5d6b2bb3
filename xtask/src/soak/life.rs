//! One life of the recorder: the code behind `polyadic record`, with a simulated camera, clock and disk.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use polyadic_media::simulation::{Delivered, MockCamera, SmallDisk, Step};
use polyadic_media::{ArchiveOptions, Priority, Recording, SourceOptions};

use super::{HOUR, RATE};
use crate::random::Random;

/// The mean time between troubles, in seconds.
const CALM: f64 = 120.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    folder: PathBuf,
    disk: u64,
    seed: u64,
    first: String,
}

pub(super) fn arguments(folder: &Path, disk: u64, seed: u64, first: Delivered) -> [OsString; 4] {
    [folder.into(), disk.to_string().into(), seed.to_string().into(), line(first).into()]
}

fn line(Delivered { serial, taken, epoch }: Delivered) -> String {
    format!("{serial} {taken} {epoch}\n")
}

pub(super) fn parse(line: &str) -> Result<Delivered> {
    let mut words = line.split_whitespace();
    let mut word = || words.next().context("a report is cut short");
    Ok(Delivered { serial: word()?.parse()?, taken: word()?.parse()?, epoch: word()?.parse()? })
}

fn trouble(random: &mut Random) -> Vec<Step> {
    let (sign, pause) = (if random.one_in(2) { 1.0 } else { -1.0 }, 8.0 * random.unit());
    match random.below(20) {
        0..3 => vec![Step::Drop(random.exponential(30.0))],
        3..5 => vec![Step::Hang],
        5..8 => vec![Step::Stall(pause)],
        8..10 => vec![Step::Pause(pause)],
        10 => vec![Step::Pause(pause), Step::CameraClock(-pause)],
        11..13 => vec![Step::CameraClock(sign * random.exponential(HOUR))],
        13 => vec![Step::CameraClock(sign * random.unit())],
        14..16 => vec![Step::Drift(sign * 0.002 * random.unit())],
        16 => vec![Step::MachineClock(sign * random.exponential(600.0))],
        17 => vec![Step::Drop(0.0), Step::Resize(1 + random.below(2))],
        _ => vec![Step::Resize(1 + random.below(2))],
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut random = Random::of_case(args.seed, "troubles", 0);
    let script = std::iter::repeat_with(move || {
        [vec![Step::Frames((RATE * (10.0 + random.exponential(CALM))) as u32)], trouble(&mut random)].concat()
    });
    let report = |frame| {
        if std::io::stdout().write_all(line(frame).as_bytes()).is_err() {
            std::process::exit(1);
        }
    };
    let camera = MockCamera::new(RATE, parse(&args.first)?, script.flatten(), Default::default(), report);
    let disk = Box::new(SmallDisk::new(&args.folder, args.disk));
    let mut archive =
        ArchiveOptions::new().keep(Duration::from_secs(30 * 86_400)).open_on(&args.folder, disk)?;
    let options = SourceOptions::new().parts(true).reconnect(true).priority(Priority::KeepUp);
    Recording::new()
        .run(&mut options.open_feed(Box::new(camera))?, &mut archive, |source| {
            let config = Recording::encoder(source.clip());
            let frames = Recording::lookahead(&config, &source.clip());
            Ok(config.build_lookahead(frames)?)
        })
        .map(drop)
}

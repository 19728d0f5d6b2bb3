//! `cargo xtask soak`: records a simulated camera for days, on a small disk, and kills the recorder at random.
//!
//! Each life of the recorder is a process of its own, which reports every frame that its camera delivers.

mod life;
mod lookup;
mod witness;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
pub(crate) use life::{Args as LifeArgs, run as live};
pub(crate) use lookup::{Args as LookupArgs, run as lookup};
use polyadic_media::simulation::Delivered;

use self::witness::Witness;
use crate::random::Random;

/// The simulated camera's frames a second.
const RATE: f64 = 5.0;
const HOUR: f64 = 3600.0;
/// The mean life, in seconds. The last life is half of the run, so that a leak would show.
const MEAN_LIFE: f64 = 1200.0;
/// The archive is looked at after so many frames.
const FRAMES_PER_LOOK: usize = 500;
/// What the allocator's own habits may add to the memory.
const MEMORY_SLACK_KIB: u64 = 1024;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The simulated hours
    #[arg(long, default_value_t = 48.0)]
    hours: f64,
    /// Chooses the troubles, and after how many frames each kill is sent
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The bytes of the simulated disk
    #[arg(long, default_value_t = 2_000_000)]
    disk: u64,
}

/// What a process holds.
#[derive(Clone, Copy)]
struct Usage {
    memory_kib: u64,
    files: usize,
}

impl Usage {
    /// `None` where the system has no /proc.
    fn of(process: u32) -> Option<Self> {
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let memory = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"))?;
        Some(Self {
            memory_kib: memory.trim().parse().ok()?,
            files: fs::read_dir(format!("/proc/{process}/fd")).ok()?.count(),
        })
    }

    fn most(samples: &[Self]) -> Option<Self> {
        let memory_kib = samples.iter().map(|usage| usage.memory_kib).max()?;
        Some(Self { memory_kib, files: samples.iter().map(|usage| usage.files).max()? })
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let mut witness = Witness::new(scratch.path(), args.disk)?;
    let mut random = Random::of_case(args.seed, "kills", 0);
    let (end, mut next) = (args.hours * HOUR, Delivered { serial: 0, taken: 0.0, epoch: 1_772_352_000.0 });
    let (mut lives, mut usage) = (Vec::new(), Vec::new());
    while next.taken < end {
        let until = if next.taken < end / 2.0 { next.taken + random.exponential(MEAN_LIFE) } else { end };
        let mut recorder = Command::new(env::current_exe()?);
        recorder.arg("soak-life").args(life::arguments(witness.archive(), args.disk, random.word(), next));
        let mut recorder = recorder.stdout(Stdio::piped()).spawn()?;
        let (mut delivered, mut is_killed) = (Vec::new(), false);
        usage.clear();
        // The recorder runs ahead of its reports, so the kill finds it anywhere.
        for line in BufReader::new(recorder.stdout.take().context("no pipe")?).lines() {
            let frame = life::parse(&line?)?;
            delivered.push(frame);
            if frame.taken >= until && !std::mem::replace(&mut is_killed, true) {
                recorder.kill()?;
            }
            if delivered.len() % FRAMES_PER_LOOK == 0 {
                witness.look()?;
                usage.extend(Usage::of(recorder.id()).filter(|_| !is_killed));
            }
        }
        let status = recorder.wait()?;
        ensure!(is_killed, "the recorder ended by itself, with {status}");
        witness.look()?;
        witness.check_retention()?;
        let last = *delivered.last().context("no frame was delivered")?;
        // The machine is down for a while, and one time in four its clock comes back wrong.
        let step = if random.one_in(4) { -random.exponential(HOUR) } else { 0.0 };
        next = Delivered {
            serial: last.serial + 1,
            taken: last.taken + 1.0 + random.exponential(20.0),
            epoch: last.epoch + step,
        };
        lives.push(delivered);
    }

    println!("{:.1} simulated hours, {} kills", next.taken / HOUR, lives.len());
    witness.check_frames(&lives)?;
    let (early, late) = usage.split_at(usage.len() / 2);
    let Some((early, late)) = Usage::most(early).zip(Usage::most(late)) else {
        println!("memory and open files were not measured: that needs /proc");
        return Ok(());
    };
    println!(
        "in the two halves of the last life: at most {} and {} KiB of memory, and {} and {} open files",
        early.memory_kib, late.memory_kib, early.files, late.files
    );
    // A look may catch the folder or an old segment being read.
    ensure!(
        late.memory_kib <= early.memory_kib + MEMORY_SLACK_KIB && late.files <= early.files + 2,
        "the recorder leaks"
    );
    Ok(())
}

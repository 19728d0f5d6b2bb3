//! `cargo xtask fuzz`: seeded mutation of everything that we parse.
//!
//! A case is fixed by the seed, its target and its number, so any failure can be run again alone.

mod descriptions;
mod mutate;
mod packets;
mod pictures;
mod seeds;
mod streams;
mod targets;
mod watch;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use rayon::prelude::*;

use self::seeds::Seeds;
use self::targets::{Reach, TARGETS, Target};
use self::watch::Watch;
use crate::random::Random;

/// After this many failures of a target, the rest would say the same.
const MOST_FAILURES: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Cases in all, shared among the targets
    #[arg(long, default_value_t = 100_000)]
    cases: u64,
    /// Another seed gives other cases
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Run only this target
    #[arg(long, value_parser = clap::builder::PossibleValuesParser::new(TARGETS.iter().map(|target| target.name)))]
    target: Option<String>,
    /// Run only this case of the target
    #[arg(long, requires = "target")]
    case: Option<u64>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let chosen =
        || TARGETS.iter().filter(|target| args.target.as_deref().is_none_or(|name| name == target.name));
    let (seeds, watch) = (Seeds::new()?, Watch::start());
    let (shares, mut failures) = (chosen().map(|target| target.share).sum::<u64>(), 0);
    println!("{:<20} {:>9} {:>9} {:>8}", "target", "cases", "accepted", "seconds");
    for target in chosen() {
        let cases = args.case.map_or(0..(args.cases * target.share).div_ceil(shares), |case| case..case + 1);
        failures += run_target(target, cases, args.seed, &seeds, &watch);
    }
    if let Some(bytes) = watch::peak_memory() {
        println!("peak memory {} MB", bytes >> 20);
    }
    ensure!(failures == 0, "{failures} cases failed");
    Ok(())
}

/// Prints the target's row, and returns how many cases failed.
fn run_target(
    target: &Target,
    cases: std::ops::Range<u64>,
    seed: u64,
    seeds: &Seeds,
    watch: &Watch,
) -> usize {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    let (started, run, accepted) = (Instant::now(), AtomicU64::new(0), AtomicU64::new(0));
    let fails = |&case: &u64| {
        let command = format!("cargo xtask fuzz --seed {seed} --target {} --case {case}", target.name);
        let mut random = Random::of_case(seed, target.name, case);
        let attempt = || catch_unwind(AssertUnwindSafe(|| (target.run)(seeds, &mut random)));
        let result = watch.over(&command, attempt).unwrap_or_else(|_| Err(anyhow!("a panic")));
        run.fetch_add(1, Relaxed);
        accepted.fetch_add(matches!(result, Ok(Reach::Accepted)).into(), Relaxed);
        result.inspect_err(|error| eprintln!("{error:#}: {command}")).is_err()
    };
    let failures = cases.into_par_iter().filter(fails).take_any(MOST_FAILURES).count();
    let (run, accepted) = (run.into_inner(), accepted.into_inner());
    println!("{:<20} {run:>9} {accepted:>9} {:>8.1}", target.name, started.elapsed().as_secs_f64());
    failures
}

//! Guards `transform`'s compression: its curves on the video fixtures, against those that were recorded.

mod curves;
mod verdict;

use std::fs;

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::measure::{CURVE_QUALITIES, Clip, Lab, LabArgs, Recipe};
use crate::workspace;
use curves::{Curve, CurvePoint};
use verdict::Verdict;

/// The options of `polyadic encode` that are guarded. To guard more, add a line and run with `--record`.
const OPTION_SETS: &[&str] = &[
    "--speed fast",
    "--speed medium",
    "--speed slow",
    "--speed fast --lookahead 0",
    "--speed medium --lookahead 0",
    "--speed slow --lookahead 0",
];
const FIXTURES: [&str; 3] = ["box.y4m", "tree.y4m", "walkers.y4m"];
/// From the top of the checkout.
const RECORD: &str = "xtask/src/compression/recorded.json";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Replace the recorded curves with this program's, after showing how they differ
    #[arg(long)]
    record: bool,
    #[command(flatten)]
    lab: LabArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let path = workspace::root().join(RECORD);
    let measured = measure(&Lab::new(&args.lab)?)?;
    let recorded = curves::read(&path);
    if !args.record {
        let verdict = Verdict::new(&recorded?, &measured);
        print!("{}", verdict.table);
        return verdict.check();
    }
    if let Ok(recorded) = recorded {
        print!("{}", Verdict::new(&recorded, &measured).table);
    }
    fs::write(&path, curves::to_json(&measured)?).with_context(|| format!("cannot write {RECORD}"))?;
    eprintln!("\nwrote {RECORD}");
    Ok(())
}

/// Every stream is encoded and decoded anew, since a check must not rest on the cache.
fn measure(lab: &Lab) -> Result<Vec<Curve>> {
    let open = |name: &&str| Clip::open(lab, &workspace::root().join("fixtures").join(name), None);
    let clips = FIXTURES.iter().map(open).collect::<Result<Vec<_>>>()?;
    let curve = |options: &str, clip: &Clip| {
        let point = |&quality: &u32| {
            let recipe = Recipe::ours(format!("--method transform {options} --quality {quality}"));
            Ok(CurvePoint::new(quality, &lab.measure(clip, &lab.encode(clip, recipe)?)?))
        };
        let points = CURVE_QUALITIES.par_iter().map(point).collect::<Result<_>>()?;
        Ok(Curve { options: options.into(), clip: clip.name.clone(), points })
    };
    OPTION_SETS.iter().flat_map(|options| clips.iter().map(|clip| curve(options, clip))).collect()
}

#[cfg(test)]
mod tests;

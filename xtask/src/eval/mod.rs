//! Sizes, qualities and speeds of every method beside its peers, as tables, JSON and a web page.

mod close_up;
mod coders;
mod comparison;
mod html;
mod plot;
mod results;
mod tables;
mod trial;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::measure::{ClipArgs, Lab, LabArgs, StartUp, Stopwatch, VmafArgs};
use crate::workspace;
use close_up::CloseUp;
use results::Report;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    #[command(flatten)]
    coders: coders::Choice,
    /// Clips that no tuning has seen, by name without the extension; they also get means of their own
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    held_out: Vec<String>,
    #[command(flatten)]
    vmaf: VmafArgs,
    /// Time each coder this often and take the median; 0 measures sizes alone
    #[arg(long, default_value_t = 1, value_name = "N")]
    runs: usize,
    #[command(flatten)]
    start_up: StartUp,
    /// Leave the crops and the frame sizes out of the page, which saves some encodes
    #[arg(long)]
    no_crops: bool,
    /// Where the report goes [default: target/eval]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    lab: LabArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let folder = args.output.clone().map_or_else(|| workspace::target_folder("eval"), Ok)?;
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let (lab, stopwatch) = (Lab::new(&args.lab)?, Stopwatch::pinned(args.runs).start_up(args.start_up));
    let vmaf = args.vmaf.find()?;
    let mut coders = args.coders.coders();
    coders::drop_missing(&mut coders, &lab);

    let sources = args.clips.open(&lab)?;
    for name in &args.held_out {
        ensure!(
            sources.iter().any(|clip| clip.name == *name),
            "--held-out names {name}, but no clip has that name"
        );
    }
    let mut clips = Vec::new();
    for clip in sources {
        let mut results = trial::measure(&lab, stopwatch, vmaf.as_ref(), &clip, &coders)?;
        results.held_out = args.held_out.contains(&clip.name);
        if !args.no_crops {
            results.close_up = CloseUp::take(&lab, &clip, &results)?;
        }
        print!("{}", tables::points(&results));
        results.notes.iter().chain(&results.faults).for_each(|note| println!("\n{note}"));
        clips.push(results);
    }
    let mut conditions = lab.conditions();
    if stopwatch.is_running() {
        conditions += &format!("; {}", args.start_up.caption());
    }
    let report = Report::new(conditions, clips);
    let summary: String = tables::summary(&report).iter().map(ToString::to_string).collect();
    print!("{summary}");

    write(&folder, "summary.md", &format!("{}\n{summary}", report.conditions))?;
    write(&folder, "report.json", &serde_json::to_string_pretty(&report)?)?;
    write(&folder, "report.html", &html::page(&report)?)?;
    if let Some(svg) = plot::overview(&report.clips)? {
        write(&folder, "summary.svg", &svg)?;
    }
    for (index, clip) in report.clips.iter().enumerate() {
        if let Some(svg) = plot::rate_distortion(clip)? {
            write(&folder, &format!("{:02}-{}.svg", index + 1, clip.name), &svg)?;
        }
    }
    eprintln!("\nwrote report.html, report.json, summary.md and the plots to {}", folder.display());
    let faults: usize = report.clips.iter().map(|clip| clip.faults.len()).sum();
    ensure!(faults == 0, "polyadic failed {faults} of its trials; the causes stand under the clips' tables");
    Ok(())
}

fn write(folder: &Path, name: &str, text: &str) -> Result<()> {
    let path = folder.join(name);
    fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests;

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

use crate::measure::{ClipArgs, Lab, LabArgs, Stopwatch};
use crate::workspace;
use close_up::CloseUp;
use results::Report;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    #[command(flatten)]
    coders: coders::Choice,
    /// Time each coder this often and take the median; 0 measures sizes alone
    #[arg(long, default_value_t = 1, value_name = "N")]
    runs: usize,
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
    let (lab, stopwatch) = (Lab::new(&args.lab)?, Stopwatch::pinned(args.runs));
    let mut coders = args.coders.coders();
    coders::drop_missing(&mut coders, &lab);

    let mut clips = Vec::new();
    for clip in args.clips.open(&lab)? {
        let mut results = trial::measure(&lab, stopwatch, &clip, &coders)?;
        if !args.no_crops {
            results.close_up = CloseUp::take(&lab, &clip, &results)?;
        }
        print!("{}", tables::points(&results));
        results.notes.iter().chain(&results.faults).for_each(|note| println!("\n{note}"));
        clips.push(results);
    }
    let report = Report::new(lab.conditions(), clips);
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

//! `cargo xtask claims`: what the papers claim, measured. `docs/claims.md` discusses the figures.

mod background;
mod blocks;
mod contours;
mod network;
mod rate;

use anyhow::Result;
use polyadic_core_math::{Layout, Picture};

use crate::measure::{Clip, ClipArgs, Container, Lab, LabArgs, Program, Stopwatch, Table, cell, mean};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    clips: ClipArgs,
    /// How often each timed program runs; 0 for no times
    #[arg(long, default_value_t = 5, value_name = "N")]
    runs: usize,
    #[command(flatten)]
    lab: LabArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let lab = Lab::new(&args.lab)?;
    let clips = args.clips.open(&lab)?;
    let (all, videos): (Vec<_>, Vec<_>) =
        (clips.iter().collect(), clips.iter().filter(|clip| !clip.is_still()).collect());
    println!("{}", lab.conditions());
    if let Some(missing) = lab.lacks(Program::Ffmpeg(Container::H264)) {
        eprintln!("{missing} is not installed; going on without the claims against MPEG");
    } else {
        print!("{}", rate::table(&lab, &videos)?);
        print!("{}", network::table(&lab, &videos, Stopwatch::pinned(args.runs))?);
    }
    for threshold in background::THRESHOLDS {
        print!("{}", background::table(&videos, threshold)?);
    }
    print!("{}", blocks::tuples(&all)?);
    print!("{}", blocks::coordinates(&all)?);
    print!("{}", contours::table()?);
    let photos = clips.iter().filter(|clip| clip.is_still() && clip.format().layout() == Layout::Rgb);
    let photos: Vec<_> = photos.map(|photo| photo.path.clone()).collect();
    if !photos.is_empty() {
        print!("{}", crate::palette::table(&photos)?);
    }
    Ok(())
}

/// A column's title, and how its figures are written.
type Column = (&'static str, fn(Option<f64>) -> String);

fn times(ratio: Option<f64>) -> String {
    cell::fixed(ratio, 2)
}

fn share(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share))
}

fn change(ratio: Option<f64>) -> String {
    cell::percent(ratio.map(|ratio| 100.0 * (ratio - 1.0)))
}

/// A row of figures for each clip, and then their means. A figure that is not finite is left out.
fn by_clip<const N: usize>(
    title: &str,
    columns: [Column; N],
    clips: &[&Clip],
    mut measure: impl FnMut(&Clip) -> Result<[f64; N]>,
) -> Result<Table> {
    let mut table = Table::new(title, std::iter::once("clip").chain(columns.map(|column| column.0)));
    let mut rows = Vec::new();
    for clip in clips {
        let figures = measure(clip)?.map(|figure| Some(figure).filter(|figure| figure.is_finite()));
        table.push_named(&clip.name, columns.iter().zip(figures).map(|(column, figure)| column.1(figure)));
        rows.push(figures);
    }
    if rows.len() > 1 {
        table.push_named("mean", (0..N).map(|at| columns[at].1(mean(rows.iter().filter_map(|row| row[at])))));
    }
    Ok(table)
}

/// The samples of a picture's first plane, row by row.
fn luma(picture: &Picture) -> Vec<u16> {
    let (width, height) = picture.format().plane_size(0);
    (0..width * height).filter_map(|at| picture.sample(0, at % width, at / width)).collect()
}

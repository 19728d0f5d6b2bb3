//! `polyadic verify`.

use std::path::PathBuf;

use anyhow::Result;

use super::pictures::Pictures;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Outcome, input_name};
use crate::units;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  polyadic verify door.pav && rm door.y4m")]
pub(crate) struct Args {
    /// The .pav file, an archive's folder, or - for standard input
    #[arg(value_name = "IN.pav")]
    input: PathBuf,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let everything = RangeArgs::default();
    let mut pictures = Pictures::open(&args.input, &everything, global)?;
    let frames = pictures.for_each(global, |_, _| Ok(()))?;
    let outcome = pictures.outcome(frames)?;
    let verdict = if outcome == Outcome::Done { "sound" } else { "damaged" };
    global.summarise(format_args!(
        "{}: {}, {verdict}",
        input_name(&args.input),
        units::count(frames, "frame")
    ));
    Ok(outcome)
}

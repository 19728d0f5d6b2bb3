//! `polyadic play`.

use std::path::PathBuf;

use anyhow::Result;
use polyadic_media::SinkOptions;

use super::pictures::Pictures;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Outcome, input_name};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  polyadic play door.pav --start-time 12:30")]
pub(crate) struct Args {
    /// The .pav file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    range: RangeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let mut pictures = Pictures::open(&args.input, &args.range, global)?;
    let options = SinkOptions::new().metadata(pictures.metadata()?);
    let mut player = options.player(&input_name(&args.input), pictures.clip())?;
    let frames = pictures.for_each(global, |frame, timestamp| Ok(player.write(frame.picture, timestamp)?))?;
    player.finish()?;
    pictures.outcome(frames)
}

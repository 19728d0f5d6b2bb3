//! `polyadic play`.

use std::path::PathBuf;

use anyhow::Result;
use polyadic_media::SinkOptions;

use super::pictures::Pictures;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Outcome, input_name};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  polyadic play door.pav --start-time 12:30\n  polyadic play yard/ --from 2026-03-01T08:00Z"
)]
pub(crate) struct Args {
    /// The .pav file, an archive's folder, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    range: RangeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let mut pictures = Pictures::open(&args.input, &args.range, global)?;
    let options = SinkOptions::new().metadata(pictures.metadata()?);
    let (title, mut format) = (input_name(&args.input), pictures.clip().format);
    let mut player = options.player(&title, pictures.clip())?;
    let frames = pictures.for_each(global, |frame, timestamp| {
        // A player keeps to one size.
        if std::mem::replace(&mut format, frame.picture.format()) != format {
            std::mem::replace(&mut player, options.player(&title, *frame.stored.stream.clip())?).finish()?;
        }
        Ok(player.write(frame.picture, timestamp)?)
    })?;
    player.finish()?;
    pictures.outcome(frames)
}

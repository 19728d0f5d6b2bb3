//! `polyadic cut`.

use std::path::PathBuf;

use anyhow::Result;
use polyadic_media::{Playback, RecorderOptions};

use super::encode::refuse_terminal;
use super::pictures::past_the_end;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};

const EXAMPLES: &str = "\
Examples:
  polyadic cut door.pav -o visitor.pav --start 18000 --frames 500
  polyadic cut door.pav -o visitor.pav --start-time 12:00 --duration 20s
  polyadic cut crashed.pav -o mended.pav      # the whole file, with a new index";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The .pav file
    #[arg(value_name = "IN.pav")]
    input: PathBuf,
    /// The .pav file to write, or - for standard output
    #[arg(short, long, value_name = "OUT.pav")]
    output: PathBuf,
    #[command(flatten)]
    range: RangeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let Args { input, output, range } = args;
    refuse_terminal(output)?;
    global.protect(&[input], output)?;
    let mut reader = global.open_pav(input)?;
    let range = range.resolve(&mut reader).reading(input)?;
    let mut playback = Playback::new(reader, global.simd).reading(input)?;
    let start =
        playback.seek(range.start).reading(input)?.ok_or_else(|| past_the_end(range.start)).reading(input)?;

    let options = RecorderOptions::new().overwrite(global.overwrite());
    let mut recorder = options.create(output, playback.stream_header()).writing(output)?;
    let mut reader = playback.into_reader();
    let mut end = reader.seek(start).reading(input)?;
    while let Some(frame) = reader.read().reading(input)?
        && (frame.index < range.end || frame.packet.stream_header().is_none())
    {
        recorder.write(&frame.packet).writing(output)?;
        end = frame.index;
    }
    let bytes = recorder.finish().writing(output)?;
    let (asked, within) = (range.start, range.start - start);
    global.summarise(format_args!(
        "frames {start} to {end}, {bytes} bytes; frame {asked} is now frame {within}"
    ));
    Ok(Outcome::of(input, reader.damage()))
}

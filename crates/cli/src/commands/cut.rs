//! `polyadic cut`.

use std::path::PathBuf;

use anyhow::Result;
use polyadic_media::{Excerpt, Playback, RecorderOptions, StoredFrame};

use super::encode::refuse_terminal;
use super::pictures::is_archive;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};
use crate::units::{self, date};

const EXAMPLES: &str = "\
Examples:
  polyadic cut door.pav -o visitor.pav --start 18000 --frames 500
  polyadic cut door.pav -o visitor.pav --start-time 12:00 --duration 20s
  polyadic cut yard/ -o visitor.pav --from 2026-03-01T08:00:00Z --duration 2min
  polyadic cut crashed.pav -o mended.pav      # the whole file, with a new index";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The .pav file, or an archive's folder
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
    let options = RecorderOptions::new().overwrite(global.overwrite());
    if is_archive(input) {
        let playback = range.open_archive(input, global).reading(input)?;
        let Excerpt { start, frames, lead_in, bytes, damage, .. } =
            playback.copy(options, output, range.frames()).reading(input)?;
        let (frames, start) = (units::count(frames, "frame"), date(start).unwrap_or_default());
        global.summarise(format_args!(
            "{frames} from {start}, {bytes} bytes; the range starts at frame {lead_in}"
        ));
        return Ok(Outcome::of(input, &damage));
    }
    let mut reader = global.open_pav(input)?;
    let range = range.within(&mut reader).reading(input)?;
    let mut playback = Playback::new(reader, global.simd).reading(input)?;
    let (start, asked) = (range.seek(&mut playback).reading(input)?, playback.position());
    let mut reader = playback.into_reader();
    let mut last = reader.seek(start).reading(input)?;

    let mut recorder = options.create(output, reader.stream_header()).writing(output)?;
    let is_past = |frame: &StoredFrame| {
        frame.index >= asked.saturating_add(range.frames()) || frame.index > asked && range.ends_before(frame)
    };
    while let Some(frame) = reader.read().reading(input)?
        && !(is_past(&frame) && frame.packet.stream_header().is_some())
    {
        if frame.index == start {
            recorder.write_metadata(&reader.metadata().reading(input)?).writing(output)?;
        }
        recorder.write(&frame.packet).writing(output)?;
        last = frame.index;
    }
    let bytes = recorder.finish().writing(output)?;
    let within = asked - start;
    global.summarise(format_args!(
        "frames {start} to {last}, {bytes} bytes; frame {asked} is now frame {within}"
    ));
    Ok(Outcome::of(input, reader.damage()))
}

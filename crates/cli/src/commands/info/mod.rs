//! `polyadic info`. Rows are printed as they are read, so memory does not grow with the file.

mod archive;
mod json;
mod overview;
mod text;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use overview::Overview;
use polyadic_frame::{Decoder, DecoderConfig};
use polyadic_media::{Archive, Limit, StoredFrame};

use super::pictures::is_archive;
use crate::args::Global;
use crate::outcome::{Named, Outcome, Usage};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  polyadic info door.pav\n  polyadic info yard/\n  polyadic info door.pav --json --frames | jq '[.frame_list[].bytes] | max'"
)]
pub(crate) struct Args {
    /// The .pav file, an archive's folder, or - for standard input
    #[arg(value_name = "IN.pav")]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Add a row for each frame
    #[arg(long)]
    frames: bool,
    /// Print each frame's syntax as stable text
    #[arg(long, conflicts_with_all = ["json", "frames"])]
    dump: bool,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let input = &args.input;
    if is_archive(input) {
        return describe_archive(args, global);
    }
    let mut reader = global.open_pav(input)?;
    let mut overview = Overview::new(reader.stream_header());
    overview.has_index = reader
        .can_seek()
        .then(|| reader.indexed_frames())
        .transpose()
        .reading(input)?
        .map(|frames| frames.is_some());
    let (mut out, mut decoder) = (BufWriter::new(io::stdout().lock()), None);
    match (args.json, args.frames) {
        (true, true) => write!(out, "{{\n  \"frame_list\": [")?,
        (false, true) => writeln!(out, "{}", text::HEADINGS)?,
        _ => {}
    }
    while let Some(frame) = reader.read().reading(input)? {
        match (args.json, args.frames) {
            (true, true) => {
                write!(out, "{}\n    {}", if overview.frames == 0 { "" } else { "," }, json::row(&frame))?
            }
            (false, true) => writeln!(out, "{}", text::row(&frame))?,
            _ if args.dump => out.write_all(dump(&frame, &mut decoder, global).reading(input)?.as_bytes())?,
            _ => {}
        }
        if overview.frames == 0 {
            overview.metadata = reader.metadata().reading(input)?;
        }
        overview.count(&frame);
    }
    overview.bytes = reader.position();
    if args.json {
        let object = format!("{:#}", json::overview(&overview, reader.damage()));
        let opening = if args.frames { "\n  ]," } else { "{" };
        writeln!(out, "{opening}{}", &object[1..])?;
    } else if !args.dump {
        write!(out, "{}{}", if args.frames { "\n" } else { "" }, text::overview(&overview))?;
    }
    out.flush()?;
    Ok(Outcome::of(input, reader.damage()))
}

fn describe_archive(args: &Args, global: &Global) -> Result<Outcome> {
    if args.frames || args.dump {
        return Err(Usage("--frames and --dump are for one file; name a segment".into()))
            .reading(&args.input);
    }
    let coverage = Archive::open(&args.input, global.limits()).reading(&args.input)?.coverage();
    let text = if args.json { format!("{:#}\n", archive::json(&coverage)) } else { archive::text(&coverage) };
    io::stdout().write_all(text.as_bytes())?;
    Ok(Outcome::of(&args.input, &coverage.damage))
}

fn dump(frame: &StoredFrame, decoder: &mut Option<Decoder>, global: &Global) -> Result<String> {
    if let Some(decoder) = decoder.as_ref().filter(|decoder| *decoder.stream_header() == frame.stream) {
        return Ok(decoder.dump(&frame.packet));
    }
    let (clip, limits) = (frame.stream.clip(), global.limits());
    limits.check(clip.format)?;
    let decoder =
        decoder.insert(DecoderConfig::new().max_pixels(limits.get(Limit::Pixels)).build(&frame.stream)?);
    let (method, syntax) = (frame.stream.method(), decoder.dump(&frame.packet));
    Ok(format!(
        "stream {method} {} rate {} time base {}\n{syntax}",
        clip.format, clip.frame_rate, clip.time_base
    ))
}

//! `polyadic decode`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use polyadic_media::{PixelFormat, SinkOptions, StoredFrame};

use super::encode::refuse_terminal;
use super::pictures::Pictures;
use crate::args::{Global, RangeArgs};
use crate::outcome::{Named, Outcome};
use crate::units;

const EXAMPLES: &str = "\
Examples:
  polyadic decode door.pav -o door.y4m
  polyadic decode door.pav -o frame.png --start 1500 --frames 1
  polyadic decode door.pav -o frames/%06d.tif
  polyadic decode cells.pav -o cells.tif --keep-values
  polyadic decode door.pav -o visitor.mp4 --start-time 12:30 --duration 20
  polyadic decode yard/ -o visitor.mp4 --from 2026-03-01T08:00:00Z --duration 2min
  polyadic decode door.pav -o - --pixel-format rgb24 | ./detector";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The .pav file, an archive's folder, or - for standard input
    #[arg(value_name = "IN.pav")]
    input: PathBuf,
    /// Where to write; the extension names the format, and - is Y4M on standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write this format whatever the name: y4m, raw, png, bmp, pnm, tiff, jpeg, exr or hdr
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// The samples of raw video, by ffmpeg's name [default: the clip's own]
    #[arg(long, value_name = "F")]
    pixel_format: Option<PixelFormat>,
    /// Write the samples' numbers unscaled: 12-bit counts stay 0 to 4095 in a TIFF or a PNG
    #[arg(long)]
    keep_values: bool,
    /// Options for ffmpeg's output, such as "-c:v libx265 -crf 24"
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    ffmpeg_output: Option<String>,
    #[command(flatten)]
    range: RangeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let (started, output) = (Instant::now(), &args.output);
    refuse_terminal(output)?;
    global.protect(&[&args.input], output)?;
    let mut pictures = Pictures::open(&args.input, &args.range, global)?;

    let options = SinkOptions::new().overwrite(global.overwrite()).first_number(pictures.position());
    let options = options.keep_values(args.keep_values).metadata(pictures.metadata()?);
    let options = args.format.as_deref().into_iter().fold(options, SinkOptions::format);
    let options = args.pixel_format.into_iter().fold(options, SinkOptions::pixel_format);
    let options =
        options.ffmpeg_arguments(args.ffmpeg_output.iter().flat_map(|options| options.split_whitespace()));
    let mut sink = options.create(output, pictures.clip()).writing(output)?;
    if output.as_os_str() != "-" {
        pictures.stop_on_signal()?;
    }
    if global.overlaps_io() {
        sink = sink.write_behind()?;
    }
    let signedness = pictures.clip().signedness;
    let frames = pictures.for_each(global, |frame, timestamp| {
        let StoredFrame { stream, index, .. } = frame.stored;
        ensure!(
            stream.clip().signedness == signedness,
            "signed and unsigned recordings are joined at frame {index}; decode them apart"
        );
        sink.write(frame.picture, timestamp).writing(output)
    });
    let finished = sink.finish().writing(output);
    let frames = frames.and_then(|frames| finished.map(|()| frames))?;
    let (format, speed) = (pictures.clip().format, units::speed(frames, started.elapsed()));
    global.summarise(format_args!("{} of {format}, {speed}", units::count(frames, "frame")));
    pictures.outcome(frames)
}

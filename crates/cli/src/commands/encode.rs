//! `polyadic encode`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use polyadic_frame::{ClipInfo, EncodeError, EncoderConfig, LookaheadEncoder, Packet, Picture, Statistics};
use polyadic_media::{Delivery, Recorder, RecorderOptions, Source};

use crate::args::{EncoderArgs, Global, InputArgs, values};
use crate::outcome::{Named, Outcome, Usage};
use crate::progress::Progress;
use crate::units;

const EXAMPLES: &str = "\
Examples:
  polyadic encode door.mp4 -o door.pav --quality 70
  polyadic encode door.y4m -o door.pav --bitrate 300k --max-frame-bytes 4000
  polyadic encode 'scans/*.tif' -o scans.pav --lossless
  polyadic encode sensor.raw -o sensor.pav --size 640x480 --pixel-format gray12le --max-error 2
  polyadic encode /dev/video0 -o door-%04d.pav --segment 10min";

const OTHER_FORMATS: [&str; 7] = ["mp4", "mkv", "mov", "avi", "webm", "y4m", "png"];

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The .pav file to write, or - for standard output
    #[arg(short, long, value_name = "OUT.pav")]
    output: PathBuf,
    /// Start a new numbered file this often: 30s, 10min, 1h
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    segment: Option<Duration>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    encoder: EncoderArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let (started, input, output) = (Instant::now(), args.input.name(), &args.output);
    refuse_terminal(output)?;
    if output
        .extension()
        .is_some_and(|extension| OTHER_FORMATS.iter().any(|other| extension.eq_ignore_ascii_case(other)))
    {
        tracing::warn!(
            "{} will be a .pav file whatever its name; `polyadic decode` writes other formats",
            output.display()
        );
    }
    let (mut source, stop) = args.input.open(args.input.options(&args.encoder, global)?, global)?;
    let options = RecorderOptions::new().overwrite(global.overwrite());
    let options = args.segment.into_iter().fold(options, RecorderOptions::segment);
    global.protect(source.files(), &options.name(output))?;
    let build = |source: &Source, coded: u64| {
        let config = args.encoder.config(source, global).first_number(args.input.start.saturating_add(coded));
        let lookahead = args.encoder.lookahead(&config, source);
        let builder = |config: EncoderConfig| config.build_lookahead(lookahead);
        let encoder = args.encoder.build(config, source, builder, LookaheadEncoder::stream_header);
        encoder.map(|encoder| (encoder, lookahead))
    };
    let (mut encoder, lookahead) = match build(&source, 0).reading(input) {
        Ok(encoder) => encoder,
        // The method may lack only an alpha plane that the picture does not need.
        Err(refusal) => {
            source = source.into_opaque_still().ok().flatten().ok_or(refusal)?;
            build(&source, 0).reading(input)?
        }
    };

    // No file is made for an input without a frame.
    let mut picture = Picture::new(source.clip().format);
    let mut read = source.read(&mut picture).reading(input)?;
    if read.is_none() && source.next_part().reading(input)? {
        (encoder, _) = build(&source, 0).reading(input)?;
        read = source.read(&mut picture).reading(input)?;
    }
    let first = read.ok_or_else(|| no_frames(&source, args.input.start)).reading(input)?;
    let mut recorder = options.create(output, encoder.stream_header()).writing(output)?;
    recorder.write_metadata(source.metadata()).writing(output)?;

    let (progress, totals) = (Progress::new(global, source.expected_frames()), Statistics::default());
    let (mut file, mut timestamp) = (Output { recorder, path: output, progress, totals }, first);
    let mut dropped = 0;
    let fault = loop {
        if file.recorder.announce(timestamp) {
            encoder.request_key_frame();
        }
        args.encoder.time_of_day(&source).into_iter().for_each(|time| encoder.set_time_of_day(time));
        match encoder.push_at(&picture, timestamp) {
            Ok(Some(packet)) => file.write(&packet, &encoder)?,
            Ok(None) => {}
            Err(EncodeError::TooSoon { .. }) if source.delivery() == Delivery::Live => dropped += 1,
            Err(error) => break Some(anyhow::Error::from(error)),
        }
        let (next, is_new_part) = match next_frame(&mut source, &mut picture, &stop) {
            Ok(Some(next)) => next,
            end => break end.err().map(Into::into),
        };
        if is_new_part {
            file.flush(&mut encoder)?;
            file.recorder.start_part();
            match build(&source, file.totals.frames()) {
                Ok((next, _)) => encoder = next,
                Err(error) => break Some(error),
            }
        }
        timestamp = next;
    };
    file.flush(&mut encoder)?;
    let Output { recorder, totals, progress, .. } = file;
    drop(progress);
    let files = recorder.files();
    let bytes = recorder.finish().writing(output)?;
    note_dropped(dropped);
    if let Some(fault) = fault {
        tracing::warn!(
            "{} holds the {} before the error",
            output.display(),
            units::count(totals.frames(), "frame")
        );
        return Err(fault).reading(input);
    }
    let (ticks, spent) = (timestamp.saturating_sub(first), started.elapsed());
    let summary = Summary { totals, bytes, files, lookahead, ticks, spent };
    global.summarise(summary.line(&source.clip(), &lossless(&source, encoder.stream_header().clip())));
    Ok(Outcome::of(input, &source.damage()))
}

struct Output<'a> {
    recorder: Recorder,
    path: &'a Path,
    progress: Progress,
    totals: Statistics,
}

impl Output<'_> {
    fn write(&mut self, packet: &Packet, encoder: &LookaheadEncoder) -> Result<()> {
        self.totals += encoder.statistics();
        self.progress.advance();
        self.recorder.write(packet).writing(self.path)
    }

    fn flush(&mut self, encoder: &mut LookaheadEncoder) -> Result<()> {
        while let Some(packet) = encoder.flush() {
            self.write(&packet, encoder)?;
        }
        Ok(())
    }
}

/// Reads on through the source's parts, and returns a frame's timestamp and whether it starts one.
///
/// A camera sees `stop` itself, and first hands out the frames that have come.
pub(super) fn next_frame(
    source: &mut Source,
    picture: &mut Picture,
    stop: &AtomicBool,
) -> polyadic_media::Result<Option<(u64, bool)>> {
    let mut is_new_part = false;
    while source.delivery() == Delivery::Live || !stop.load(Ordering::Relaxed) {
        match source.read(picture)? {
            Some(timestamp) => return Ok(Some((timestamp, is_new_part))),
            None if source.next_part()? => is_new_part = true,
            None => break,
        }
    }
    Ok(None)
}

pub(super) fn note_dropped(frames: u64) {
    if frames > 0 {
        tracing::warn!(
            "{} came too soon to fit the bit rate, and were dropped",
            units::count(frames, "frame")
        );
    }
}

/// Refuses to pour binary data onto a screen.
pub(super) fn refuse_terminal(output: &Path) -> Result<(), Usage> {
    if output.as_os_str() == "-" && io::stdout().is_terminal() {
        return Err(Usage("standard output is a terminal; pipe it, or name a file after -o".into()));
    }
    Ok(())
}

pub(super) fn no_frames(source: &Source, start: u64) -> anyhow::Error {
    match source.damage().first() {
        Some(damage) => anyhow!("there is no whole frame: {damage}"),
        None if start > 0 => anyhow!("the input ends before frame {start}; lower --start"),
        None => anyhow!("the input has no frames"),
    }
}

/// What a stream without any error is lossless of, where that is not the numbers in the input.
fn lossless(source: &Source, coded: &ClipInfo) -> String {
    let mut steps: Vec<_> = source.conversions().into_iter().map(String::from).collect();
    steps.extend(
        (coded.format != source.clip().format).then(|| format!("converted to {}", coded.format.layout())),
    );
    if steps.is_empty() {
        "lossless".into()
    } else {
        format!("lossless of the input as {}", steps.join(" and "))
    }
}

struct Summary {
    totals: Statistics,
    bytes: u64,
    files: u64,
    lookahead: u32,
    /// From the first frame to the last.
    ticks: u64,
    spent: Duration,
}

impl Summary {
    fn line(&self, clip: &ClipInfo, lossless: &str) -> String {
        let Self { totals, bytes, files, lookahead, ticks, spent } = *self;
        let length = clip.time_of(ticks).saturating_add(clip.duration_of(1));
        let psnr = match (totals.psnr(), clip.format.layout().colour_planes()) {
            (f64::INFINITY, _) => format!("PSNR inf ({lossless})"),
            (psnr, 3) if clip.format.layout() != polyadic_frame::Layout::Rgb => {
                format!("PSNR {psnr:.2} dB (luma {:.2})", totals.plane_psnr(0))
            }
            (psnr, _) => format!("PSNR {psnr:.2} dB"),
        };
        let parts = [
            Some(units::count(totals.frames(), "frame")),
            Some(format!("{bytes} bytes")),
            (files > 1).then(|| format!("{files} files")),
            // A still has no duration to speak of.
            (totals.frames() != 1).then(|| units::bit_rate(bytes, length)),
            Some(psnr),
            (lookahead > 0).then(|| format!("look-ahead {lookahead}")),
            Some(units::speed(totals.frames(), spent)),
            (totals.skipped() > 0).then(|| format!("{} skipped", totals.skipped())),
            (totals.missed_floors() > 0).then(|| format!("{} missed the PSNR floor", totals.missed_floors())),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

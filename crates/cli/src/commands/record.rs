//! `polyadic record`.

use std::path::PathBuf;

use anyhow::Result;
use polyadic_frame::{EncoderConfig, LookaheadEncoder, WallClock};
use polyadic_media::{Error, Priority, Recorded, Recording, Source};

use super::encode::no_frames;
use crate::args::{ArchiveArgs, EncoderArgs, Global, InputArgs, is_stored};
use crate::outcome::{Named, Outcome, Usage};
use crate::{signals, units};

const EXAMPLES: &str = "\
It runs until Ctrl-C or SIGTERM. It waits for a camera that is not there, and connects again when it is lost. At a \
steady quality it looks ahead by about a second, and key frames are 10 s to 2 minutes apart.

Examples:
  polyadic record rtsp://admin@camera.local/stream -o yard/ --password-file yard.pw --keep 30d --max-size 200GB
  polyadic record /dev/video0 -o door/ --size 1280x720 --fps 10 --segment 1h
  polyadic info yard/
  polyadic decode yard/ -o visitor.mp4 --from 2026-03-01T08:00:00Z --duration 2min";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("lookahead", |arg| arg.help(
    "Hold up to N frames back, for fewer bytes; 0 for none [default: about a second's at a steady quality]"
)))]
pub(crate) struct Args {
    /// The archive's folder. It is made, or carried on
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    archive: ArchiveArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    encoder: EncoderArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let Args { output, input, encoder, .. } = args;
    if output.as_os_str() == "-" || output.extension().is_some_and(|extension| extension == "pav") {
        return Err(Usage("`record` writes a folder, such as yard/; `encode` writes one file".into()).into());
    }
    let recording = Recording::new().speed(encoder.speed.unwrap_or_default());
    let recording = match encoder.wall_clock {
        Some(WallClock::Off) => return Err(Usage("an archive needs the time of day".into()).into()),
        Some(WallClock::From(start)) => recording.start(start),
        _ => recording,
    };
    let mut archive = args.archive.options().open(output)?;
    let options = input.options(encoder, global)?.reconnect(true).priority(Priority::KeepUp);
    let mut source = if options.is_live(input.name()) {
        match archive.wait_for(&options.stop(signals::stop_flag()?), input.name()) {
            Err(Error::Stopped) => {
                global.summarise(summary(&Recorded::default()));
                return Ok(Outcome::Done);
            }
            opened => opened.reading(input.name())?,
        }
    } else {
        let (source, stop) = (input.open_bytes(&options)?, signals::stop_flag()?);
        let is_clocked = !is_stored(&source) && !matches!(encoder.wall_clock, Some(WallClock::From(_)));
        if is_clocked { source.into_live(stop) } else { source.read_ahead(stop) }.reading(input.name())?
    };

    let build = |source: &Source| {
        let clip = source.clip();
        let defaults = if encoder.is_steady() { Recording::encoder(clip) } else { EncoderConfig::new(clip) };
        let config = encoder.apply(defaults, source, global).wall_clock(WallClock::Now);
        let frames = encoder.lookahead.unwrap_or_else(|| Recording::lookahead(&config, &clip));
        encoder.build(
            config,
            source,
            |config| config.build_lookahead(frames),
            LookaheadEncoder::stream_header,
        )
    };
    let recorded = recording.run(&mut source, &mut archive, build).reading(input.name())?;
    if recorded.statistics.frames() == 0 {
        return Err(no_frames(&source, input.start)).reading(input.name());
    }
    global.summarise(summary(&recorded));
    Ok(Outcome::of(input.name(), &source.damage()))
}

fn summary(recorded: &Recorded) -> String {
    let Recorded { statistics, bytes, segments, deleted, dropped, .. } = *recorded;
    let parts = [
        Some(units::count(statistics.frames(), "frame")),
        Some(format!("{bytes} bytes in {}", units::count(segments, "segment"))),
        (statistics.frames() > 0).then(|| format!("PSNR {:.2} dB", statistics.psnr())),
        (deleted > 0).then(|| format!("{} deleted", units::count(deleted, "old segment"))),
        (dropped > 0).then(|| format!("{} dropped", units::count(dropped, "frame"))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

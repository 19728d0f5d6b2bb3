//! `polyadic send`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use polyadic_frame::{Encoder, EncoderConfig, Picture, Statistics};
use polyadic_media::{Delivery, Recorder, RecorderOptions, Source};
use polyadic_transport::{Repair, SenderConfig, SenderStatistics, live_encoder};

use super::pump::Pump;
use super::socket::{self, LONGEST_WAIT};
use crate::args::{EncoderArgs, Global, InputArgs};
use crate::commands::encode::{no_frames, refuse_terminal};
use crate::outcome::{Named, Outcome, Usage};
use crate::progress::Progress;
use crate::units;

const EXAMPLES: &str = "\
Here --bitrate is the ceiling on the wire, with headers, repair and reports. The defaults are a buffer of two \
frames and one key frame. The link is not encrypted.

Examples:
  polyadic send /dev/video0 --to viewer.local:5004 --bitrate 400k
  polyadic send door.mp4 --to [::1]:5004 --bitrate 1M --record sent.pav
  polyadic send /dev/video0 --to 10.0.0.2:5004 --bitrate 300k --no-feedback --refresh 25 --fec 30";

/// The refresh period of a one-way link that names none.
const REFRESH_SECONDS: f64 = 2.0;
/// Frames that have fallen behind follow each other after this share of their time, and not all at once.
const CATCH_UP: f64 = 0.8;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where `polyadic receive` listens
    #[arg(long, value_name = "HOST:PORT", value_parser = socket::host_and_port)]
    to: String,
    /// Repair packets for every 100 data packets [default: as the reported loss requires]
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u8).range(..=100))]
    fec: Option<u8>,
    /// A one-way link: heed no reports, and heal by --refresh [default: two seconds' frames]
    #[arg(long)]
    no_feedback: bool,
    /// Never send a packet again, so that no frame waits a round trip; that takes more repair
    #[arg(long)]
    no_resend: bool,
    /// Also write what is sent to this file
    #[arg(long, value_name = "SENT.pav")]
    record: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    encoder: EncoderArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let (input, to) = (args.input.name(), socket::resolve(&args.to)?);
    if to.port() == 0 || to.ip().is_unspecified() {
        return Err(
            Usage(format!("nothing can be sent to {to}; name the receiver's own address and port")).into()
        );
    }
    if args.encoder.lookahead.is_some_and(|frames| frames > 0) {
        return Err(Usage("`send` cannot look ahead, since loss repair needs frames in order".into()).into());
    }
    let (mut source, stop) = args.input.open(&args.encoder, global)?;
    let mut config = live_encoder(source.clip());
    if args.no_feedback && args.encoder.keyint.is_none() {
        config = config.refresh((REFRESH_SECONDS * source.clip().frame_rate.to_f64()).max(10.0) as u32);
    }
    let encoder = args
        .encoder
        .build(
            args.encoder.apply(config, &source, global),
            &source,
            EncoderConfig::build,
            Encoder::stream_header,
        )
        .reading(input)?;
    let link = SenderConfig::new()
        .feedback(!args.no_feedback)
        .resend(!args.no_resend)
        .repair(args.fec.map_or(Repair::Adaptive, Repair::Percent));
    let sender = link.build(&encoder).map_err(|error| Usage(error.to_string()))?;

    let mut picture = Picture::new(source.clip().format);
    let first = source.read(&mut picture).reading(input)?;
    let first = first.ok_or_else(|| no_frames(&source, args.input.start)).reading(input)?;
    let record = |path: &PathBuf| {
        refuse_terminal(path)?;
        global.protect(source.files(), path)?;
        let options = RecorderOptions::new().overwrite(global.overwrite());
        let mut recorder = options.create(path, encoder.stream_header()).writing(path)?;
        recorder.write_metadata(source.metadata()).map(|()| recorder).writing(path)
    };
    let recorder = args.record.as_ref().map(record).transpose()?;
    let cannot_send = || format!("cannot send to {to}");
    let pump = Pump::start(sender, to, !args.no_feedback).with_context(cannot_send)?;

    let mut stream = Stream { args, encoder, recorder, pump, totals: Statistics::default() };
    let (started, progress) = (Instant::now(), Progress::new(global, source.expected_frames()));
    let streamed = stream.run(&mut source, picture, first, &stop, &progress);
    let length = started.elapsed() + source.clip().duration_of(1);
    drop(progress);
    let sent = stream.pump.finish().with_context(cannot_send);
    let recorded =
        stream.recorder.zip(args.record.as_ref()).map(|(recorder, path)| recorder.finish().writing(path));
    let sent = streamed.and(recorded.transpose()).and(sent)?;
    if sent.reports == 0 && !args.no_feedback {
        tracing::warn!(
            "no report came from {to}; check that `polyadic receive` listens there, or pass --no-feedback"
        );
    }
    global.summarise(summary(&stream.totals, &sent, length));
    Ok(Outcome::of(input, &source.damage()))
}

struct Stream<'a> {
    args: &'a Args,
    encoder: Encoder,
    recorder: Option<Recorder>,
    pump: Pump,
    totals: Statistics,
}

impl Stream<'_> {
    /// Sends `picture`, taken at `first`, and the rest of the source, each at its time.
    fn run(
        &mut self,
        source: &mut Source,
        mut picture: Picture,
        first: u64,
        stop: &AtomicBool,
        progress: &Progress,
    ) -> Result<()> {
        let (clip, input, started) = (source.clip(), self.args.input.name(), Instant::now());
        let (mut ticks, stopped) = (0, || stop.load(Ordering::Relaxed));
        while !stopped() {
            let began = started.elapsed();
            self.send(&picture, ticks)?;
            progress.advance();
            let Some(timestamp) = source.read(&mut picture).reading(input)? else { break };
            let last = clip.time_of(std::mem::replace(&mut ticks, timestamp.saturating_sub(first)));
            let time = clip.time_of(ticks);
            // A camera keeps its own time.
            let due = match source.delivery() {
                Delivery::Live => Duration::ZERO,
                _ => time.max(began.saturating_add(time.saturating_sub(last).mul_f64(CATCH_UP))),
            };
            while let Some(wait) = due.checked_sub(started.elapsed()).filter(|_| !stopped()) {
                std::thread::sleep(wait.min(LONGEST_WAIT));
            }
        }
        Ok(())
    }

    fn send(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        self.pump.with(|sender, now| sender.steer(&mut self.encoder, now))?;
        let packet = self.encoder.encode_at(picture, timestamp).reading(self.args.input.name())?;
        self.pump.with(|sender, now| sender.push(&packet, now))?;
        self.totals += self.encoder.statistics();
        let record = self.recorder.as_mut().zip(self.args.record.as_ref());
        record.map_or(Ok(()), |(recorder, path)| recorder.write(&packet).writing(path))
    }
}

fn summary(totals: &Statistics, sent: &SenderStatistics, length: Duration) -> String {
    let parts = [
        Some(units::count(totals.frames(), "frame")),
        Some(format!("{} on the wire", units::bit_rate(sent.bytes, length))),
        Some(format!("PSNR {:.2} dB", totals.psnr())),
        Some(format!(
            "{} ({} for repair, {} sent again)",
            units::count(sent.packets, "packet"),
            sent.repair_packets,
            sent.resent
        )),
        (sent.reports > 0).then(|| format!("{} reported lost", sent.lost)),
        (sent.dropped > 0).then(|| format!("{} never sent", sent.dropped)),
        sent.round_trip.map(|time| format!("round trip {} ms", time.as_millis())),
        (totals.skipped() > 0).then(|| format!("{} skipped", units::count(totals.skipped(), "frame"))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

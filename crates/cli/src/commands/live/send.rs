//! `polyadic send`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use polyadic_frame::{ClipInfo, EncodeError, Encoder, EncoderConfig, Picture, Statistics};
use polyadic_media::{Delivery, Priority, Recorder, RecorderOptions, Source};
use polyadic_transport::{
    Key, Repair, Sender, SenderConfig, SenderStatistics, live_encoder, one_way_encoder,
};

use super::socket::{self, HostAndPort, KeyArgs};
use crate::args::{EncoderArgs, Global, InputArgs};
use crate::commands::encode::{next_frame, no_frames, note_dropped, refuse_terminal};
use crate::outcome::{Named, Outcome, Usage};
use crate::progress::Progress;
use crate::units;
use polyadic_transport::net::SendSocket;

const EXAMPLES: &str = "\
Here --bitrate is the ceiling on the wire, with headers, repair and reports. The defaults are a buffer of two \
frames and one key frame. Only with --key-file is the link encrypted.

Examples:
  polyadic send /dev/video0 --to viewer.local:5004 --bitrate 400k --key-file link.key
  polyadic send door.mp4 --to [::1]:5004 --bitrate 1M --record sent.pav
  polyadic send /dev/video0 --to 10.0.0.2:5004 --bitrate 300k --no-feedback --refresh 25 --fec 30";

/// No wait is longer, so that a signal is soon noticed.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// Frames that have fallen behind follow each other after this share of their time, and not all at once.
const CATCH_UP: f64 = 0.8;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where `polyadic receive` listens
    #[arg(long, value_name = "HOST:PORT", value_parser = socket::host_and_port)]
    to: HostAndPort,
    #[command(flatten)]
    key: KeyArgs,
    /// Repair packets for every 100 data packets [default: as the reported loss requires]
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u8).range(..=100))]
    fec: Option<u8>,
    /// A one-way link: heed no reports, and heal by --refresh [default: two seconds' frames]
    #[arg(long)]
    no_feedback: bool,
    /// Never send a packet again, so that no frame waits a round trip; that takes more repair
    #[arg(long)]
    no_resend: bool,
    /// Wait for a camera that is not there, and connect again when it is lost
    #[arg(long)]
    reconnect: bool,
    /// Also write what is sent to this file
    #[arg(long, value_name = "SENT.pav")]
    record: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    encoder: EncoderArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let (input, to, key) = (args.input.name(), args.to.resolve()?, args.key.read()?);
    if to.port() == 0 || to.ip().is_unspecified() {
        return Err(
            Usage(format!("nothing can be sent to {to}; name the receiver's own address and port")).into()
        );
    }
    if args.encoder.lookahead.is_some_and(|frames| frames > 0) {
        return Err(Usage("`send` cannot look ahead, since loss repair needs frames in order".into()).into());
    }
    let options = args.input.options(&args.encoder, global)?.reconnect(args.reconnect);
    let (mut source, stop) = args.input.open(options.priority(Priority::LowDelay), global)?;
    let mut picture = Picture::new(source.clip().format);
    let first = next_frame(&mut source, &mut picture, &stop).reading(input)?;
    let (first, _) = first.ok_or_else(|| no_frames(&source, args.input.start)).reading(input)?;
    let (encoder, sender) = build(args, key, &source, global)?;
    let record = |path: &PathBuf| {
        refuse_terminal(path)?;
        global.protect(source.files(), path)?;
        let options = RecorderOptions::new().overwrite(global.overwrite());
        let mut recorder = options.create(path, encoder.stream_header()).writing(path)?;
        recorder.write_metadata(source.metadata()).map(|()| recorder).writing(path)
    };
    let recorder = args.record.as_ref().map(record).transpose()?;
    let cannot_send = || format!("cannot send to {to}");
    let socket = SendSocket::start(sender, to).with_context(cannot_send)?;

    let (clip, totals) = (source.clip(), Totals::default());
    let mut stream = Stream { args, global, key, clip, encoder, recorder, socket, totals };
    let (started, progress) = (Instant::now(), Progress::new(global, source.expected_frames()));
    let streamed = stream.run(&mut source, picture, first, &stop, &progress);
    let length = started.elapsed() + source.clip().duration_of(1);
    drop(progress);
    let Stream { recorder, socket, mut totals, .. } = stream;
    let sent = socket.finish().with_context(cannot_send);
    let recorded = recorder.zip(args.record.as_ref()).map(|(recorder, path)| recorder.finish().writing(path));
    totals.add(streamed.and(recorded.transpose()).and(sent)?);
    if totals.sent.reports == 0 && !args.no_feedback {
        tracing::warn!(
            "no report came from {to}; check that `polyadic receive` listens there and that both ends have the same key or none, or pass --no-feedback"
        );
    }
    note_dropped(totals.dropped);
    global.summarise(summary(&totals.coded, &totals.sent, length));
    Ok(Outcome::of(input, &source.damage()))
}

fn build(args: &Args, key: Option<Key>, source: &Source, global: &Global) -> Result<(Encoder, Sender)> {
    let sweeps = args.no_feedback && args.encoder.keyint.is_none();
    let config = if sweeps { one_way_encoder(source.clip()) } else { live_encoder(source.clip()) };
    let config = args.encoder.apply(config, source, global);
    let encoder = args.encoder.build(config, source, EncoderConfig::build, Encoder::stream_header);
    let encoder = encoder.reading(args.input.name())?;
    let link = SenderConfig::new()
        .feedback(!args.no_feedback)
        .resend(!args.no_resend)
        .repair(args.fec.map_or(Repair::Adaptive, Repair::Percent));
    let link = key.into_iter().fold(link, SenderConfig::key);
    let sender = link.build(&encoder).map_err(|error| Usage(error.to_string()))?;
    Ok((encoder, sender))
}

#[derive(Default)]
struct Totals {
    coded: Statistics,
    sent: SenderStatistics,
    dropped: u64,
}

impl Totals {
    fn add(&mut self, stream: SenderStatistics) {
        let sent = &mut self.sent;
        sent.bytes += stream.bytes;
        sent.packets += stream.packets;
        sent.repair_packets += stream.repair_packets;
        sent.resent += stream.resent;
        sent.reports += stream.reports;
        sent.lost += stream.lost;
        sent.dropped += stream.dropped;
        sent.round_trip = stream.round_trip.or(sent.round_trip);
    }
}

struct Stream<'a> {
    args: &'a Args,
    global: &'a Global,
    key: Option<Key>,
    /// The clip that the encoder was built for.
    clip: ClipInfo,
    encoder: Encoder,
    recorder: Option<Recorder>,
    socket: SendSocket,
    totals: Totals,
}

impl Stream<'_> {
    /// Sends `picture`, taken at `first`, and the rest of the source, each at its time.
    fn run(
        &mut self,
        source: &mut Source,
        mut picture: Picture,
        mut first: u64,
        stop: &AtomicBool,
        progress: &Progress,
    ) -> Result<()> {
        let (input, mut started, mut ticks) = (self.args.input.name(), Instant::now(), 0);
        loop {
            let began = started.elapsed();
            self.send(source, &picture, ticks)?;
            progress.advance();
            let Some((timestamp, _)) = next_frame(source, &mut picture, stop).reading(input)? else {
                return Ok(());
            };
            // A camera that is back as it was goes on in the same stream, and needs no key frame.
            if source.clip() != self.clip {
                self.restart(source)?;
                (first, started, ticks) = (timestamp, Instant::now(), 0);
                continue;
            }
            let last = self.clip.time_of(std::mem::replace(&mut ticks, timestamp.saturating_sub(first)));
            let time = self.clip.time_of(ticks);
            // A camera keeps its own time.
            let due = match source.delivery() {
                Delivery::Live => Duration::ZERO,
                _ => time.max(began.saturating_add(time.saturating_sub(last).mul_f64(CATCH_UP))),
            };
            while let Some(wait) =
                due.checked_sub(started.elapsed()).filter(|_| !stop.load(Ordering::Relaxed))
            {
                std::thread::sleep(wait.min(LONGEST_WAIT));
            }
            if stop.load(Ordering::Relaxed) {
                return Ok(());
            }
        }
    }

    fn restart(&mut self, source: &Source) -> Result<()> {
        let (encoder, sender) = build(self.args, self.key, source, self.global)?;
        (self.clip, self.encoder) = (source.clip(), encoder);
        self.totals.add(self.socket.replace(sender));
        self.recorder.iter_mut().for_each(Recorder::start_part);
        Ok(())
    }

    fn send(&mut self, source: &Source, picture: &Picture, timestamp: u64) -> Result<()> {
        self.socket.with(|sender, now| sender.steer(&mut self.encoder, now))?;
        self.args.encoder.time_of_day(source).into_iter().for_each(|time| self.encoder.set_time_of_day(time));
        let packet = match self.encoder.encode_at(picture, timestamp) {
            Err(EncodeError::TooSoon { .. }) if source.delivery() == Delivery::Live => {
                self.totals.dropped += 1;
                return Ok(());
            }
            coded => coded.reading(self.args.input.name())?,
        };
        self.socket.with(|sender, now| sender.push(&packet, now))?;
        self.totals.coded += self.encoder.statistics();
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

//! `polyadic receive`.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, TrySendError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use polyadic_frame::DecoderConfig;
use polyadic_media::Limit;
use polyadic_transport::{Receiver, ReceiverConfig, ReceiverStatistics};

use super::archive::Archiving;
use super::output::Output;
use super::socket::{self, LONGEST_WAIT};
use crate::args::{ArchiveArgs, Global, values};
use crate::commands::encode::refuse_terminal;
use crate::outcome::{Outcome, Usage};
use crate::progress::Progress;
use crate::{signals, units};

const EXAMPLES: &str = "\
It runs until Ctrl-C, --idle-timeout or --frames, so the sender may restart. It names the frames that were not \
exact, and then ends with exit code 3. The link is not encrypted.

Examples:
  polyadic receive --listen 0.0.0.0:5004 -o door.pav
  polyadic receive --listen 0.0.0.0:5004 -o yard/ --segment 10min --keep 30d
  polyadic receive --listen [::1]:5004 -o door.y4m --idle-timeout 5
  polyadic receive --listen 10.0.0.2:5004 -o - | mpv --untimed --profile=low-latency -";

/// The datagrams that may wait while the output is slow. More are lost.
const BACKLOG: usize = 16_384;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The address to bind, and no other; `0.0.0.0` or `[::]` is every interface
    #[arg(long, value_name = "HOST:PORT", value_parser = socket::host_and_port)]
    listen: String,
    /// A .pav file to record, a folder for an archive, or pictures in the format that the extension names; - is Y4M on standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write this format whatever the name: pav, y4m, raw, png, bmp, pnm, tiff or jpeg
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// End after this long without a packet from a sender
    #[arg(long, value_name = "SECONDS", value_parser = values::duration)]
    idle_timeout: Option<Duration>,
    /// End after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Wait at least this long for a packet that was overtaken [default: as the link requires]
    #[arg(long, value_name = "MS", value_parser = values::milliseconds)]
    reorder: Option<Duration>,
    /// Send no reports
    #[arg(long)]
    no_feedback: bool,
    #[command(flatten)]
    archive: ArchiveArgs,
}

/// A datagram, its source, and when it came. The sender reads its queue from these times, so decoding must not delay them.
type Arrival = (Vec<u8>, SocketAddr, Duration);

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    refuse_terminal(&args.output)?;
    let origin = Instant::now();
    let output = open_output(args, origin, global)?;
    let stop = signals::stop_flag()?;
    let socket = UdpSocket::bind(socket::resolve(&args.listen)?).with_context(|| {
        format!("cannot listen on {} (it must be an address of this machine, with a free port)", args.listen)
    })?;
    let address = socket.local_addr()?;
    let (queue, arrivals) = mpsc::sync_channel(BACKLOG);
    socket::listen(&socket, move |heard| {
        let arrival = heard.map(|(datagram, from)| (datagram.to_vec(), from, origin.elapsed()));
        !matches!(queue.try_send(arrival), Err(TrySendError::Disconnected(_)))
    })?;
    global.summarise(format_args!("listening on {address}"));

    let decoder = DecoderConfig::new().simd(global.simd).max_pixels(global.limits().get(Limit::Pixels));
    let receiver = args
        .reorder
        .into_iter()
        .fold(ReceiverConfig::new().decoder(decoder), ReceiverConfig::reorder)
        .build();
    let mut reception = Reception { args, receiver, output, progress: Progress::new(global, args.frames) };
    let received = reception.run(&socket, &arrivals, origin, &stop);
    let Reception { receiver, output, progress, .. } = reception;
    drop(progress);
    received.and(output.finish())?;

    let heard = receiver.statistics();
    if heard.frames == 0 {
        let strays = units::count(heard.foreign + heard.corrupt, "stray datagram");
        bail!("no stream came to {address} ({strays}); check the sender's --to, and any firewall between");
    }
    global.summarise(summary(&heard));
    Ok(if heard.inexact_frames == 0 { Outcome::Done } else { Outcome::Damaged })
}

fn open_output<'a>(args: &'a Args, origin: Instant, global: &Global) -> Result<Output<'a>> {
    let Args { output, format, archive, .. } = args;
    if !archive.are_given() {
        return Output::new(output, format.as_deref(), global.overwrite());
    }
    let is_folder =
        output.is_dir() || output.extension().is_none() || output.to_string_lossy().ends_with('/');
    if !is_folder || output.as_os_str() == "-" || format.as_ref().is_some_and(|format| format != "pav") {
        return Err(Usage(
            "--segment, --keep and --max-size write an archive; name a folder, such as yard/".into(),
        )
        .into());
    }
    Ok(Output::archive(output, Archiving::new(archive.options().open(output)?, origin)))
}

struct Reception<'a> {
    args: &'a Args,
    receiver: Receiver,
    output: Output<'a>,
    progress: Progress,
}

impl Reception<'_> {
    fn run(
        &mut self,
        socket: &UdpSocket,
        arrivals: &mpsc::Receiver<io::Result<Arrival>>,
        origin: Instant,
        stop: &AtomicBool,
    ) -> Result<()> {
        let mut now = Duration::ZERO;
        while !stop.load(Ordering::Relaxed) && self.wants_frames() && now < self.idle_deadline() {
            let wait =
                self.receiver.next_timeout().min(self.idle_deadline()).saturating_sub(origin.elapsed());
            match arrivals.recv_timeout(wait.min(LONGEST_WAIT)) {
                Ok(arrival) => {
                    let (datagram, from, time) = arrival.context("cannot receive")?;
                    self.receiver.handle(&datagram, from, time);
                    now = now.max(time);
                }
                Err(_) => now = origin.elapsed(),
            }
            self.write_frames(now)?;
            if let Some((report, to)) = self.receiver.poll_transmit(now).filter(|_| !self.args.no_feedback) {
                // A report that cannot leave is a lost one, which the next replaces.
                let _ = socket.send_to(&report, to);
            }
        }
        // A slow output may have left datagrams waiting.
        for (datagram, from, time) in arrivals.try_iter().take(BACKLOG).flatten() {
            self.receiver.handle(&datagram, from, time);
            self.write_frames(time)?;
        }
        self.receiver.finish();
        self.write_frames(now)
    }

    fn idle_deadline(&self) -> Duration {
        self.receiver
            .last_heard()
            .unwrap_or_default()
            .saturating_add(self.args.idle_timeout.unwrap_or(Duration::MAX))
    }

    fn wants_frames(&self) -> bool {
        self.args.frames.is_none_or(|frames| self.receiver.statistics().frames < frames)
    }

    fn write_frames(&mut self, now: Duration) -> Result<()> {
        while self.wants_frames()
            && let Some(frame) = self.receiver.poll_frame(now).context("cannot decode the sender's stream")?
        {
            if frame.first && frame.packet.header().number() > 0 {
                tracing::warn!("joined the stream at frame {}", frame.packet.header().number());
            }
            self.output.write(&frame, now)?;
            self.progress.advance();
        }
        if self.output.tend(now)? {
            self.receiver.request_key_frame();
        }
        Ok(())
    }
}

fn summary(heard: &ReceiverStatistics) -> String {
    let ReceiverStatistics { lost, restored, duplicate, reordered, late, corrupt, foreign, .. } = *heard;
    let senders = if heard.senders > 1 { format!(" from {} senders", heard.senders) } else { String::new() };
    format!(
        "{}{senders}, {} not exact; {}, {lost} lost, {restored} restored, {duplicate} duplicate, {reordered} reordered, \
         {late} late, {corrupt} corrupt, {foreign} foreign",
        units::count(heard.frames, "frame"),
        heard.inexact_frames,
        units::count(heard.packets, "packet"),
    )
}

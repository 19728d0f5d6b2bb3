//! `polyadic receive`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use polyadic_frame::DecoderConfig;
use polyadic_media::Limit;
use polyadic_transport::net::ReceiveSocket;
use polyadic_transport::{ReceiverConfig, ReceiverStatistics};

use super::archive::Archiving;
use super::output::Output;
use super::socket::{self, HostAndPort, KeyArgs};
use crate::args::{ArchiveArgs, Global, values};
use crate::commands::encode::refuse_terminal;
use crate::outcome::{Outcome, Usage};
use crate::progress::Progress;
use crate::{signals, units};

const EXAMPLES: &str = "\
It runs until Ctrl-C, --idle-timeout or --frames, so the sender may restart. It names the frames that were not \
exact, and then ends with exit code 3. Only with --key-file is the link encrypted.

Examples:
  polyadic receive --listen 0.0.0.0:5004 -o door.pav --key-file link.key
  polyadic receive --listen 0.0.0.0:5004 -o yard/ --segment 10min --keep 30d
  polyadic receive --listen [::1]:5004 -o door.y4m --idle-timeout 5
  polyadic receive --listen 10.0.0.2:5004 -o - | mpv --untimed --profile=low-latency -";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The address to bind, and no other; `0.0.0.0` or `[::]` is every interface
    #[arg(long, value_name = "HOST:PORT", value_parser = socket::host_and_port)]
    listen: HostAndPort,
    #[command(flatten)]
    key: KeyArgs,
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

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    refuse_terminal(&args.output)?;
    let decoder = DecoderConfig::new().simd(global.simd).max_pixels(global.limits().get(Limit::Pixels));
    let config =
        args.reorder.into_iter().fold(ReceiverConfig::new().decoder(decoder), ReceiverConfig::reorder);
    let receiver = args.key.read()?.into_iter().fold(config, ReceiverConfig::key).build();
    let address = args.listen.resolve()?;
    let socket = ReceiveSocket::bind(receiver, address).with_context(|| {
        format!("cannot listen on {address} (it must be an address of this machine, with a free port)")
    })?;
    let (output, address) = (open_output(args, socket.origin(), global)?, socket.address()?);
    let stop = signals::stop_flag()?;
    global.summarise(format_args!("listening on {address}"));

    let (socket, progress) = (socket.feedback(!args.no_feedback), Progress::new(global, args.frames));
    let mut reception = Reception { args, socket, output, progress };
    let received = reception.run(&stop);
    let Reception { mut socket, output, progress, .. } = reception;
    drop(progress);
    received.and(output.finish())?;

    let heard = socket.receiver().statistics();
    if heard.frames == 0 {
        if let Some(mismatch) = socket.receiver().key_mismatch() {
            return Err(mismatch.into());
        }
        let strays = units::count(heard.foreign + heard.corrupt + heard.unauthentic, "stray datagram");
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
    socket: ReceiveSocket,
    output: Output<'a>,
    progress: Progress,
}

impl Reception<'_> {
    fn run(&mut self, stop: &AtomicBool) -> Result<()> {
        let mut now = Duration::ZERO;
        while !stop.load(Ordering::Relaxed) && self.wants_frames() {
            let heard = self.socket.receiver().last_heard().unwrap_or_default();
            let deadline = heard.saturating_add(self.args.idle_timeout.unwrap_or(Duration::MAX));
            if now >= deadline {
                break;
            }
            now = self.socket.turn(deadline).context("cannot receive")?;
            self.write_frames(now)?;
        }
        // A slow output may have left datagrams waiting.
        let end = Instant::now();
        while let Some(time) = self.socket.catch_up(end) {
            now = time;
            self.write_frames(now)?;
        }
        self.socket.receiver().finish();
        self.write_frames(now)
    }

    fn wants_frames(&mut self) -> bool {
        self.args.frames.is_none_or(|frames| self.socket.receiver().statistics().frames < frames)
    }

    fn write_frames(&mut self, now: Duration) -> Result<()> {
        while self.wants_frames()
            && let Some(frame) =
                self.socket.receiver().poll_frame(now).context("cannot decode the sender's stream")?
        {
            if frame.first && frame.packet.header().number() > 0 {
                tracing::warn!("joined the stream at frame {}", frame.packet.header().number());
            }
            self.output.write(&frame, now)?;
            self.progress.advance();
        }
        if self.output.tend(now)? {
            self.socket.receiver().request_key_frame();
        }
        Ok(())
    }
}

fn summary(heard: &ReceiverStatistics) -> String {
    let ReceiverStatistics { lost, restored, duplicate, reordered, late, corrupt, foreign, .. } = *heard;
    let senders = if heard.senders > 1 { format!(" from {} senders", heard.senders) } else { String::new() };
    let refused = match (heard.unauthentic, heard.replayed) {
        (0, 0) => String::new(),
        (unauthentic, replayed) => format!(", {unauthentic} unauthentic, {replayed} replayed"),
    };
    format!(
        "{}{senders}, {} not exact; {}, {lost} lost, {restored} restored, {duplicate} duplicate, {reordered} reordered, \
         {late} late, {corrupt} corrupt, {foreign} foreign{refused}",
        units::count(heard.frames, "frame"),
        heard.inexact_frames,
        units::count(heard.packets, "packet"),
    )
}

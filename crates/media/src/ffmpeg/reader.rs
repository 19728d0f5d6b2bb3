//! Decodes any input with ffmpeg, one frame out for each frame in.

use std::ffi::OsString;
use std::io;
use std::process::{ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use polyadic_core_math::{Layout, Matrix, Picture};
use polyadic_frame::ClipInfo;

use super::Origin;
use super::child::{self, Handle, Program};
use super::gaps::Gaps;
use super::log::{Facts, Parser};
use crate::raw::{Packer, PixelFormat, ffmpeg_names};
use crate::source::{Conversions, ReadFrames};
use crate::{Damage, DamageCause, Error, Limit, Limits, Result, files};

/// A frame's log lines are written before its samples, so this runs out only if they were garbled.
const LOG_PATIENCE: Duration = Duration::from_secs(2);
const FOREIGN: &str = "this is not .pav, Y4M or an image";

pub(crate) struct FfmpegReader {
    program: Program,
    samples: ChildStdout,
    frames: Receiver<Facts>,
    /// The first frame's facts, which fix the format and the time base.
    first: Facts,
    latest: Facts,
    clip: ClipInfo,
    packer: Packer,
    is_live: bool,
    last: Option<u64>,
    next: u64,
    conversions: Conversions,
    gaps: Gaps,
    damage: Option<Damage>,
}

impl FfmpegReader {
    pub(crate) fn new(
        origin: Origin,
        arguments: &[OsString],
        limits: Limits,
        conversions: Conversions,
    ) -> Result<Self> {
        let mut command = child::ffmpeg("verbose");
        if matches!(&origin, Origin::Live(name) if name.to_string_lossy().starts_with("rtsp")) {
            command.args(["-rtsp_flags", "prefer_tcp"]);
        }
        command
            .args(["-max_pixels", &limits.get(Limit::Pixels).min(i32::MAX as u64).to_string()])
            .args(arguments);
        origin.add_to(&mut command);
        command.args(["-map", "0:V:0", "-vf", &filters(), "-threads", "1"]).args(child::passthrough());
        command.args(["-f", "rawvideo", "pipe:1"]).stdout(Stdio::piped());

        let is_live = matches!(origin, Origin::Live(_));
        let (sender, frames) = mpsc::channel();
        let mut parser = Parser::default();
        let on_line = move |line: &str| _ = parser.line(line).map(|facts| sender.send(facts).is_ok());
        let need =
            if is_live { "a camera or a stream".into() } else { format!("{FOREIGN}; any other format") };
        let mut program = Program::start(&mut command, on_line)?.ok_or_else(|| child::missing(&need))?;
        let samples =
            program.handle.child().stdout.take().ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?;
        files::widen_pipe(&samples);
        if let (Origin::Pipe(mut input), Some(mut stdin)) = (origin, program.handle.child().stdin.take()) {
            // If the copy fails, ffmpeg has ended or will find its input cut, and says so itself.
            std::thread::Builder::new()
                .name("ffmpeg feed".into())
                .spawn(move || io::copy(&mut input, &mut stdin))?;
        }

        let Ok(first) = frames.recv() else { return Err(no_first_frame(program.finish().err(), is_live)) };
        if first.is_text {
            return Err(Error::Malformed(format!("{FOREIGN}, and ffmpeg finds no video in it")));
        }
        if first.has_audio {
            tracing::warn!("the input has audio, which is left out");
        }
        let pixels: PixelFormat = first.pixel_format.parse()?;
        let is_repacked = |own: &str| own.parse().is_ok_and(|own| pixels.has_samples_of(own));
        if let Some(own) = first.converted_from.as_ref().filter(|own| !is_repacked(own)) {
            conversions.note(
                "converted by ffmpeg",
                format_args!("ffmpeg converts the input's {own} samples to {pixels}"),
            );
        }
        if first.is_rotated {
            conversions
                .routine("turned upright", "the frames are turned upright, as the input's rotation says");
        }
        if first.video_streams > 1 {
            conversions.note(
                "cut to its first video stream",
                format_args!(
                    "the input has {} video streams, and only the first is read",
                    first.video_streams
                ),
            );
        }
        let clip = clip_of(&first, pixels)?;
        limits.check(clip.format)?;
        let packer = Packer::new(clip.format, pixels);
        Ok(Self {
            program,
            samples,
            frames,
            latest: first.clone(),
            first,
            clip,
            packer,
            is_live,
            last: None,
            next: 0,
            conversions,
            gaps: Gaps::default(),
            damage: None,
        })
    }

    fn timestamp(&mut self) -> u64 {
        while self.latest.number < self.next
            && let Ok(facts) = self.frames.recv_timeout(LOG_PATIENCE)
        {
            self.latest = facts;
        }
        let facts = Some(&self.latest).filter(|facts| facts.number == self.next);
        if let Some(Facts { size: size @ (width, height), pixel_format, .. }) = facts
            && (size, pixel_format) != (&self.first.size, &self.first.pixel_format)
        {
            let (frame, format) = (self.next, self.clip.format);
            self.conversions.note("scaled to its first format", format_args!(
                "at frame {frame} the input becomes {width}x{height} {pixel_format}; it is scaled to {format}"
            ));
        }
        let stated = facts.and_then(|facts| facts.pts).map(|pts| pts.max(0) as u64);
        let timestamp = stated.unwrap_or_else(|| {
            self.last.map_or(0, |last| last.saturating_add(self.clip.steady_timestamp(1)))
        });
        *self.last.insert(timestamp)
    }

    fn end(&mut self, is_cut: bool) -> Result<()> {
        match self.program.finish()? {
            // Joining a live stream between key frames always draws complaints.
            Some(complaints) if self.is_live => tracing::warn!("ffmpeg reported: {complaints}"),
            Some(complaints) => {
                // With sound, the duration may be the sound's.
                self.gaps.reach(self.expected_frames().filter(|_| !self.first.has_audio).unwrap_or(0));
                let loss = match self.gaps.sentence() {
                    Some(gaps) => format!("by their times, {gaps}, and others may be spoiled"),
                    None => "frames may be spoiled or missing".into(),
                };
                self.damage =
                    Some(Damage::new(DamageCause::Corrupt, format!("{loss}; ffmpeg reported: {complaints}")))
            }
            None if is_cut => self.damage = Some(Damage::cut_short(self.next)),
            None => {}
        }
        Ok(())
    }
}

/// The filters that hand frames over in a format of ours, and log each one.
pub(super) fn filters() -> String {
    format!("format={},showinfo=checksum=0", ffmpeg_names())
}

fn no_first_frame(failure: Option<Error>, is_live: bool) -> Error {
    let reason = failure.map_or("ffmpeg finds no frame".into(), |error| error.to_string());
    if reason.contains("max pixel count") {
        Error::Limit(Limit::Pixels, "ffmpeg finds pictures with more pixels than the limit".into())
    } else if reason.contains("matches no streams") {
        Error::Malformed("ffmpeg finds no video in it".into())
    } else {
        Error::Program(if is_live { reason } else { format!("{FOREIGN}, and {reason}") })
    }
}

fn clip_of(facts: &Facts, pixels: PixelFormat) -> Result<ClipInfo> {
    // Where it knows no rate, ffmpeg gives the inverse of the time base.
    let rate =
        facts.frame_rate.filter(|rate| Some(rate.inverse()) != facts.time_base || rate.to_f64() < 1000.0);
    let clip = pixels.clip(facts.size.0, facts.size.1)?;
    let mut clip = clip.with_frame_rate(rate.unwrap_or(clip.frame_rate));
    clip.time_base = facts.time_base.unwrap_or(clip.time_base);
    (clip.pixel_aspect, clip.interlace, clip.colour) = (facts.aspect, facts.interlace, facts.colour);
    if clip.format.layout() == Layout::Rgb || clip.colour.matrix == Matrix(0) {
        clip.colour.matrix = Matrix::UNSPECIFIED;
    }
    Ok(clip)
}

impl ReadFrames for FfmpegReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        Some((self.first.seconds? * self.clip.frame_rate.to_f64()).round() as u64)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let bytes = self.packer.read(&mut self.samples, picture)?;
        if bytes < self.packer.frame_bytes() {
            return self.end(bytes > 0).map(|()| None);
        }
        let timestamp = self.timestamp();
        self.gaps.note_frame(&self.clip, timestamp);
        self.next += 1;
        Ok(Some(timestamp))
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.iter().cloned().collect()
    }

    fn child(&self) -> Option<Handle> {
        Some(self.program.handle.clone())
    }
}

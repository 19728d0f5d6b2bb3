//! Where received frames go, and the record of those that were not exact.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, ensure};
use polyadic_frame::{ClipInfo, Integrity};
use polyadic_media::{Error, Overwrite, Recorder, RecorderOptions, Sink, SinkOptions};
use polyadic_transport::Received;

use crate::messages::say;
use crate::outcome::Named;

enum Writer {
    Recording(Box<Recorder>),
    Pictures(Sink, ClipInfo),
}

/// Creates its file at the first frame, which brings the format.
pub(super) struct Output<'a> {
    path: &'a Path,
    /// The format's name, where the extension does not give it.
    format: Option<&'a str>,
    overwrite: Overwrite,
    writer: Option<Writer>,
    /// The last picture's timestamp in its stream, and in the output.
    last: Option<(u64, u64)>,
    /// The latest run of inexact frames, until it is told.
    inexact: Option<RangeInclusive<u64>>,
}

impl<'a> Output<'a> {
    /// Fails now, and not when the sender starts, if the file is in the way or its folder is missing.
    pub(super) fn new(path: &'a Path, format: Option<&'a str>, overwrite: Overwrite) -> Result<Self> {
        if overwrite == Overwrite::Refuse && path.as_os_str() != "-" && path.is_file() {
            return Err(Error::Exists).writing(path);
        }
        // A sequence of images makes its own folder.
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty() && path.extension().is_some());
        if let Some(folder) = folder.filter(|_| !path.to_string_lossy().contains('%')) {
            folder.metadata().writing(path)?;
        }
        Ok(Self { path, format, overwrite, writer: None, last: None, inexact: None })
    }

    pub(super) fn write(&mut self, frame: &Received<'_>) -> Result<()> {
        let number = frame.packet.header().number();
        if frame.first || frame.integrity == Integrity::Exact {
            self.tell_inexact();
        }
        if frame.integrity != Integrity::Exact {
            self.inexact = Some(self.inexact.as_ref().map_or(number, |run| *run.start())..=number);
        }
        self.store(frame).writing(self.path)
    }

    fn store(&mut self, frame: &Received<'_>) -> Result<()> {
        let clip = frame.stream_header.clip();
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.create(frame)?,
        };
        match self.writer.insert(writer) {
            Writer::Recording(recorder) => Ok(recorder.write(&frame.packet)?),
            Writer::Pictures(sink, first) => {
                let (old, new) = (first.format, clip.format);
                ensure!(
                    old == new,
                    "the sender changed from {old} to {new}; only a .pav recording holds both"
                );
                // A restarted sender's clock starts anew, and the output's goes on.
                let timestamp = frame.packet.header().timestamp(clip);
                let goes_on = !frame.first && clip.time_base == first.time_base;
                let written = self.last.map_or(0, |(last, written)| {
                    written.saturating_add(
                        if goes_on { timestamp.saturating_sub(last) } else { first.steady_timestamp(1) }
                            .max(1),
                    )
                });
                self.last = Some((
                    self.last.filter(|_| goes_on).map_or(timestamp, |last| last.0.max(timestamp)),
                    written,
                ));
                Ok(sink.write(frame.picture, written)?)
            }
        }
    }

    fn create(&self, frame: &Received<'_>) -> Result<Writer> {
        let format = self.format.or_else(|| self.path.extension()?.to_str());
        if format.is_some_and(|format| format.eq_ignore_ascii_case("pav")) {
            let recorder =
                RecorderOptions::new().overwrite(self.overwrite).create(self.path, &frame.stream_header)?;
            return Ok(Writer::Recording(recorder.into()));
        }
        let (options, clip) = (SinkOptions::new().overwrite(self.overwrite), *frame.stream_header.clip());
        let options = self
            .format
            .into_iter()
            .fold(options, SinkOptions::format)
            .first_number(frame.packet.header().number());
        Ok(Writer::Pictures(options.create(self.path, clip)?, clip))
    }

    fn tell_inexact(&mut self) {
        match self.inexact.take().map(RangeInclusive::into_inner) {
            Some((first, last)) if first == last => say(format_args!("warning: frame {first} was not exact")),
            Some((first, last)) => say(format_args!("warning: frames {first} to {last} were not exact")),
            None => {}
        }
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.tell_inexact();
        match self.writer {
            Some(Writer::Recording(recorder)) => recorder.finish().map(drop).writing(self.path),
            Some(Writer::Pictures(sink, _)) => sink.finish().writing(self.path),
            None => Ok(()),
        }
    }
}

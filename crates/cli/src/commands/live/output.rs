//! Where received frames go, and the record of those that were not exact.

use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use polyadic_frame::{ClipInfo, Integrity};
use polyadic_media::{Error, Overwrite, Recorder, RecorderOptions, Sink, SinkOptions};
use polyadic_transport::Received;

use super::archive::Archiving;
use crate::messages::say;
use crate::outcome::Named;

enum Writer {
    Recording(Box<Recorder>),
    Pictures(Sink, ClipInfo),
    Archive(Box<Archiving>),
}

/// Creates its file at the first frame, which brings the format.
pub(super) struct Output<'a> {
    path: &'a Path,
    /// The format's name, where the extension does not give it.
    format: Option<&'a str>,
    overwrite: Overwrite,
    writer: Option<Writer>,
    /// The time of the first frame.
    start: Option<Duration>,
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
        Ok(Self { path, format, overwrite, writer: None, start: None, inexact: None })
    }

    pub(super) fn archive(path: &'a Path, archiving: Archiving) -> Self {
        let writer = Some(Writer::Archive(archiving.into()));
        Self { path, format: None, overwrite: Overwrite::Refuse, writer, start: None, inexact: None }
    }

    pub(super) fn write(&mut self, frame: &Received<'_>, now: Duration) -> Result<()> {
        let number = frame.packet.header().number();
        if frame.first || frame.integrity == Integrity::Exact {
            self.tell_inexact();
        }
        if frame.integrity != Integrity::Exact {
            self.inexact = Some(self.inexact.as_ref().map_or(number, |run| *run.start())..=number);
        }
        self.store(frame, now).writing(self.path)
    }

    /// Does an archive's chores, and says whether it wants a key frame to start a segment with.
    pub(super) fn tend(&mut self, now: Duration) -> Result<bool> {
        let Some(Writer::Archive(archive)) = &mut self.writer else { return Ok(false) };
        archive.idle(now).map(|()| std::mem::take(&mut archive.wants_key_frame))
    }

    fn store(&mut self, frame: &Received<'_>, now: Duration) -> Result<()> {
        let (clip, time) = (frame.stream_header.clip(), frame.time);
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.create(frame)?,
        };
        match self.writer.insert(writer) {
            Writer::Recording(recorder) => {
                if frame.first {
                    recorder.start_part();
                }
                let header = frame.packet.header().with_timestamp(clip, clip.timestamp_at(time));
                Ok(recorder.write(&frame.packet.clone().with_header(header))?)
            }
            Writer::Pictures(sink, first) => {
                let (old, new) = (first.format, clip.format);
                ensure!(
                    old == new,
                    "the sender changed from {old} to {new}; only a .pav recording holds both"
                );
                let elapsed = time.saturating_sub(*self.start.get_or_insert(time));
                Ok(sink.write(frame.picture, first.timestamp_at(elapsed))?)
            }
            Writer::Archive(archive) => archive.write(frame, now),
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
            Some(Writer::Archive(mut archive)) => archive.end_stream(),
            None => Ok(()),
        }
    }
}

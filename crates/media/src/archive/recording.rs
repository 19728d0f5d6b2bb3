//! Codes a source into an archive, part after part.

use std::collections::VecDeque;
use std::time::SystemTime;

use polyadic_frame::{
    ClipInfo, EncodeError, EncoderConfig, LookaheadEncoder, Method, Packet, Picture, Speed, Statistics,
    WallClock,
};

use super::ArchiveWriter;
use super::governor::Governor;
use super::name::plus;
use crate::{Error, Result, Source};

/// The least and the most seconds from one key frame to the next, at a steady quality.
const KEY_FRAME_SECONDS: (f64, f64) = (10.0, 120.0);
/// The seconds of look-ahead: 32 frames at 25 a second.
const LOOKAHEAD_SECONDS: f64 = 1.28;

/// Codes a source into an archive until it ends. With [`SourceOptions::reconnect`](crate::SourceOptions::reconnect)
/// a camera ends only when it is stopped.
///
/// ```no_run
/// use polyadic_media::{ArchiveOptions, Error, Priority, Recording, SourceOptions};
///
/// let mut archive = ArchiveOptions::new().max_size(200_000_000_000).open("yard")?;
/// let options = SourceOptions::new().parts(true).reconnect(true).priority(Priority::KeepUp);
/// let mut camera = archive.wait_for(&options, "rtsp://camera.local/stream")?;
/// Recording::new().run(&mut camera, &mut archive, |camera| {
///     let config = Recording::encoder(camera.clip());
///     let frames = Recording::lookahead(&config, &camera.clip());
///     config.build_lookahead(frames).map_err(|error| Error::Unsupported(error.to_string()))
/// })?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Recording {
    speed: Speed,
    start: Option<SystemTime>,
}

/// What a [`Recording`] has done.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Recorded {
    /// The figures of the frames that were coded.
    pub statistics: Statistics,
    /// The bytes that were written.
    pub bytes: u64,
    /// The segments that were written.
    pub segments: u64,
    /// The segments that retention deleted.
    pub deleted: u64,
    /// The frames that were lost, since coding could not keep up or the disk had no room.
    pub dropped: u64,
}

impl Recording {
    /// For encoders of the default speed.
    pub fn new() -> Self {
        Self::default()
    }

    /// The speed that the encoders are built with. They search less while they are behind a camera.
    pub fn speed(self, speed: Speed) -> Self {
        Self { speed, ..self }
    }

    /// The time of day at timestamp 0. Otherwise a camera's frames have their own, and a stored clip starts now.
    pub fn start(self, start: SystemTime) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Settings that suit an archive at a steady quality: key frames by need, 10 s to 2 minutes apart.
    pub fn encoder(clip: ClipInfo) -> EncoderConfig {
        let frames = |seconds: f64| (seconds * clip.frame_rate.to_f64()).ceil() as u32;
        EncoderConfig::new(clip)
            .wall_clock(WallClock::Now)
            .keyint_range(frames(KEY_FRAME_SECONDS.0), frames(KEY_FRAME_SECONDS.1))
    }

    /// About a second of look-ahead, where the settings allow any.
    pub fn lookahead(config: &EncoderConfig, clip: &ClipInfo) -> u32 {
        config.suggested_lookahead().min((LOOKAHEAD_SECONDS * clip.frame_rate.to_f64()).round() as u32)
    }

    /// Records until the source ends. `build` makes the encoder for each of its parts.
    ///
    /// Whatever fails, the frames that were coded before are in the archive.
    pub fn run<E: From<Error>>(
        self,
        source: &mut Source,
        archive: &mut ArchiveWriter,
        mut build: impl FnMut(&Source) -> Result<LookaheadEncoder, E>,
    ) -> Result<Recorded, E> {
        let (governor, done) = (Governor::new(self.speed), Recorded::default());
        let mut run = Run {
            archive,
            governor,
            start: self.start,
            opened: SystemTime::now(),
            times: VecDeque::new(),
            done,
        };
        run.archive.set_metadata(source.metadata().clone());
        loop {
            let mut encoder = build(source)?;
            if run.governor.speed() != self.speed {
                encoder.set_speed(run.governor.speed());
            }
            let coded = run.code_part(source, &mut encoder);
            let flushed = coded.as_ref().map_or(Ok(()), |_| run.flush(&mut encoder));
            coded.and_then(|read| flushed.and(run.archive.end_stream()).and(read))?;
            if !source.next_part_busily(&mut |now| run.archive.expire(now))? {
                let Run { archive, done, .. } = run;
                let (bytes, segments, deleted) = (archive.bytes, archive.segments, archive.deleted());
                return Ok(Recorded {
                    bytes,
                    segments,
                    deleted,
                    dropped: done.dropped + archive.lost,
                    ..done
                });
            }
        }
    }
}

struct Run<'a> {
    archive: &'a mut ArchiveWriter,
    governor: Governor,
    start: Option<SystemTime>,
    opened: SystemTime,
    /// The times of the frames that the encoder holds.
    times: VecDeque<SystemTime>,
    done: Recorded,
}

impl Run<'_> {
    /// The outer error is the archive's. After the inner one, which is the source's, there are frames to flush.
    fn code_part(&mut self, source: &mut Source, encoder: &mut LookaheadEncoder) -> Result<Result<()>> {
        let (clip, mut first) = (source.clip(), None);
        let mut picture = Picture::new(clip.format);
        loop {
            let timestamp = match source.read(&mut picture) {
                Ok(Some(timestamp)) => timestamp,
                end => return Ok(end.map(drop)),
            };
            let taken = source.time_of_day().filter(|_| self.start.is_none());
            let time =
                taken.unwrap_or_else(|| plus(self.start.unwrap_or(self.opened), clip.time_of(timestamp)));
            self.keep_up(source, encoder, &clip);
            if self.archive.announce(time) {
                encoder.request_key_frame();
            }
            self.times.push_back(time);
            // Small timestamps take fewer bytes.
            match encoder.push_at(&picture, timestamp.saturating_sub(*first.get_or_insert(timestamp))) {
                Ok(packet) => packet.map_or(Ok(()), |packet| self.write(&packet, encoder))?,
                // Frames that come in a bunch may find no room under a bit rate.
                Err(EncodeError::TooSoon { .. }) => {
                    self.times.pop_back();
                    self.done.dropped += 1;
                    self.governor.note_dropped(1, clip.duration_of(1));
                }
                Err(error) => return Ok(Err(Error::Unsupported(error.to_string()))),
            }
        }
    }

    fn keep_up(&mut self, source: &mut Source, encoder: &mut LookaheadEncoder, clip: &ClipInfo) {
        let Some(camera) = source.camera() else { return };
        let (dropped, frame_time) = (camera.take_dropped(), clip.duration_of(1));
        let backlog = camera.backlog().filter(|_| encoder.stream_header().method() == Method::Transform);
        if let Some(speed) = backlog.and_then(|backlog| self.governor.steer(backlog, frame_time)) {
            encoder.set_speed(speed);
        }
        self.governor.note_dropped(dropped, frame_time);
        self.done.dropped += dropped;
    }

    fn flush(&mut self, encoder: &mut LookaheadEncoder) -> Result<()> {
        while let Some(packet) = encoder.flush() {
            self.write(&packet, encoder)?;
        }
        Ok(())
    }

    fn write(&mut self, packet: &Packet, encoder: &LookaheadEncoder) -> Result<()> {
        self.done.statistics += encoder.statistics();
        self.times.pop_front().map_or(Ok(()), |time| self.archive.write(packet, time))
    }
}

//! Cameras and network streams: true times, silences, and connecting again.

mod arrivals;
mod connection;
pub(crate) mod feed;
mod outage;
mod priority;
mod rate;
mod threaded;
mod timeline;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

pub use arrivals::Arrivals;
use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;
pub use priority::Priority;
pub(crate) use threaded::{Opened, Overflow, Started, ThreadedFeed};

use self::connection::{Connection, Ending, POLL};
use self::feed::{Feed, Moment, Timing};
use self::outage::Outage;
use self::timeline::Urgency;
use crate::source::ReadFrames;
use crate::{Damage, DamageCause, Error, Result, ffmpeg};

/// The two clocks are read a moment apart, so a smaller change between them is no step.
const CLOCK_STEP: Duration = Duration::from_millis(10);

/// Work to do while there is no camera. It is given the time of day.
pub(crate) type Chore<'a> = &'a mut dyn FnMut(SystemTime);

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(crate) priority: Priority,
    pub(crate) reconnects: bool,
    /// The time for the first frame; `None` for an input that listens for its sender.
    pub(crate) patience: Option<Duration>,
    pub(crate) timeout: Duration,
    /// Its end needs no explaining, and a cut frame there is damage.
    pub(crate) is_pipe: bool,
    pub(crate) stop: Arc<AtomicBool>,
}

/// The frames of one connection after another. Each connection, and each picture size, is a part.
pub(crate) struct Camera {
    link: Link,
    /// That of this part, at the rate that was measured.
    clip: ClipInfo,
    /// The time of timestamp 0 and of the last frame, in seconds of the monotonic clock.
    times: Option<(f64, f64)>,
    /// The time of day at the monotonic clock's zero.
    epoch: Option<SystemTime>,
    frames: u64,
    dropped: u64,
    damage: Vec<Damage>,
}

struct Link {
    feed: Box<dyn Feed>,
    settings: Settings,
    connection: Connection,
    outage: Option<Outage>,
}

impl Link {
    fn is_stopped(&self) -> bool {
        self.settings.stop.load(Ordering::Relaxed)
    }

    fn poll(&mut self) {
        if self.is_stopped() {
            self.connection.close(&mut *self.feed, Ending::Stopped);
        }
        self.connection.poll(&mut *self.feed);
    }

    /// Connects, if need be many times, and returns the clip. `before` is that of the last connection.
    fn connect(&mut self, before: Option<ClipInfo>, chore: Chore<'_>) -> Result<ClipInfo> {
        loop {
            if let Some(ending) = self.connection.ending.take() {
                self.recover(ending, chore)?;
            }
            self.feed.connect()?;
            let Settings { patience, timeout, .. } = self.settings;
            self.connection = Connection::new(self.feed.now().steady, patience, timeout);
            while self.connection.ending.is_none() && self.connection.interval().is_none() {
                self.poll();
            }
            match self.connection.clip().zip(self.connection.interval()) {
                Some((clip, _)) if !self.connection.is_live() => return Ok(clip),
                Some((clip, interval)) => return Ok(rate::measured(clip, interval, before)),
                None => {}
            }
        }
    }

    /// Waits until the next try, unless there is to be none.
    fn recover(&mut self, ending: Ending, chore: Chore<'_>) -> Result<()> {
        let reason = match ending {
            _ if self.is_stopped() => return Err(Error::Stopped),
            Ending::Failed(error) if !self.settings.reconnects || !ffmpeg::may_pass(&error) => {
                return Err(error);
            }
            ending if !self.settings.reconnects => return Err(Error::Program(reason(&ending))),
            ending => reason(&ending),
        };
        let Moment { steady: now, system } = self.feed.now();
        let until = now + self.outage.as_mut().map_or(POLL, |outage| outage.fail(&reason));
        chore(system);
        while let Some(left) = until.checked_sub(self.feed.now().steady).filter(|left| !left.is_zero()) {
            if self.is_stopped() {
                return Err(Error::Stopped);
            }
            self.feed.sleep(left.min(POLL));
        }
        Ok(())
    }
}

impl Camera {
    /// Waits for the first frames.
    pub(crate) fn open(feed: Box<dyn Feed>, settings: Settings, chore: Chore<'_>) -> Result<Self> {
        let now = feed.now().steady;
        let connection = Connection::new(now, settings.patience, settings.timeout);
        let mut link = Link { feed, settings, connection, outage: Some(Outage::at_start(now.as_secs_f64())) };
        let clip = link.connect(None, chore)?;
        Ok(Self { link, clip, times: None, epoch: None, frames: 0, dropped: 0, damage: Vec::new() })
    }

    /// Whether this is a file after all, which a server hands out.
    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.link.connection.timing(), Timing::Stored(_))
    }

    pub(crate) fn stop_by(&mut self, stop: Arc<AtomicBool>) {
        self.link.settings.stop = stop;
    }

    /// How full the queue of frames is, from 0 to 1. `None` if no frame is ever dropped from it.
    pub(crate) fn backlog(&self) -> Option<f32> {
        let may_drop = self.link.settings.priority == Priority::KeepUp && self.link.connection.is_live();
        may_drop.then(|| self.link.feed.waiting() as f32 / feed::capacity(&self.clip) as f32)
    }

    /// The frames that were dropped since the last call.
    pub(crate) fn take_dropped(&mut self) -> u64 {
        std::mem::take(&mut self.dropped)
    }

    fn goes_on(&self) -> bool {
        let Link { settings, connection, .. } = &self.link;
        settings.reconnects && connection.is_live() && connection.ending.is_some() && !self.link.is_stopped()
    }

    /// Says why the frames have ended, unless there will be more.
    fn end(&mut self) -> Result<()> {
        if self.goes_on() {
            return Ok(());
        }
        let (frames, is_live) = (self.frames, self.link.connection.is_live());
        match self.link.connection.ending.replace(Ending::Stopped) {
            // Ctrl-C reaches ffmpeg too, and how it ends then is no fault.
            _ if self.link.is_stopped() => {}
            Some(Ending::Failed(error)) => return Err(error),
            Some(silent @ Ending::Silent(_)) => self.damage.push(Damage::new(
                DamageCause::CutShort,
                format!("{}, so it was given up; any frames from {frames} on are missing", reason(&silent)),
            )),
            Some(Ending::Closed(damage)) if !is_live || self.link.settings.is_pipe => self.damage = damage,
            Some(Ending::Closed(damage))
                if damage.iter().any(|found| found.cause() == DamageCause::CutShort) =>
            {
                self.damage = damage
            }
            Some(closed @ Ending::Closed(_)) => tracing::warn!("after {frames} frames {}", reason(&closed)),
            Some(Ending::Stopped) | None => {}
        }
        Ok(())
    }

    /// Turns the time at which a frame was taken into its timestamp. Timestamps rise.
    fn stamp(&mut self, time: f64) -> u64 {
        let tick = self.clip.time_base.to_f64();
        let (origin, least) = self.times.map_or((time, 0.0), |(origin, last)| (origin, last - origin + tick));
        let timestamp = ((time - origin).max(least) / tick).round();
        self.times = Some((origin, origin + timestamp * tick));
        timestamp as u64
    }

    fn read_clocks(&mut self) {
        let Some(epoch) = self.link.feed.now().epoch() else { return };
        let step = |old: SystemTime| epoch.duration_since(old).unwrap_or_else(|back| back.duration());
        self.epoch = self.epoch.filter(|&old| step(old) < CLOCK_STEP).or(Some(epoch));
    }

    /// A stream that comes faster than it plays is held to its own pace.
    fn wait_until(&mut self, time: f64) {
        while let Ok(wait) = Duration::try_from_secs_f64(time - self.link.feed.now().steady.as_secs_f64())
            && wait > POLL / 10
            && !self.link.is_stopped()
        {
            self.link.feed.sleep(wait.min(POLL));
        }
    }
}

fn reason(ending: &Ending) -> String {
    match ending {
        Ending::Closed(damage) => match damage.first() {
            Some(complaints) => format!("the source closed the connection ({complaints})"),
            None => "the source closed the connection".into(),
        },
        Ending::Silent(time) => format!("the source was silent for {} s", time.as_secs_f64()),
        Ending::Failed(error) => error.to_string(),
        Ending::Stopped => Error::Stopped.to_string(),
    }
}

impl ReadFrames for Camera {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        let Timing::Stored(length) = self.link.connection.timing() else { return None };
        Some((length.as_secs_f64() * self.clip.frame_rate.to_f64()).round() as u64)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        let is_prompt = self.link.settings.priority == Priority::LowDelay;
        let (frame, time) = loop {
            if self.link.connection.clip().is_some_and(|next| next.format != self.clip.format) {
                return Ok(None);
            }
            match self.link.connection.pop(if is_prompt { Urgency::Now } else { Urgency::CanWait }) {
                Some(taken) => break taken,
                None if self.link.connection.ending.is_some() => return self.end().map(|()| None),
                None => self.link.poll(),
            }
        };
        self.link.feed.recycle(std::mem::replace(picture, frame.picture));
        self.link.outage.take().into_iter().for_each(|outage| outage.end(time));
        (self.frames, self.dropped) = (self.frames + 1, self.dropped + frame.dropped);
        if is_prompt && !self.is_stored() {
            self.wait_until(time);
        }
        self.read_clocks();
        if self.link.connection.is_live() {
            return Ok(Some(self.stamp(time)));
        }
        let timestamp = frame.ticks.max(0) as u64;
        self.times = Some((time - timestamp as f64 * self.clip.time_base.to_f64(), time));
        Ok(Some(timestamp))
    }

    fn next_part(&mut self, chore: Chore<'_>) -> Result<bool> {
        if let Some(next) = self.link.connection.clip() {
            (self.clip.format, self.clip.pixel_aspect) = (next.format, next.pixel_aspect);
            return Ok(true);
        }
        if !self.goes_on() {
            return Ok(false);
        }
        self.link.outage = self.times.map(|(_, last)| Outage::after(last));
        match self.link.connect(Some(self.clip), chore) {
            Err(Error::Stopped) => Ok(false),
            connected => connected.map(|clip| self.clip = clip).map(|()| true),
        }
    }

    fn time_of_day(&self) -> Option<SystemTime> {
        feed::time_of_day(self.epoch?, self.times?.1)
    }

    fn camera(&mut self) -> Option<&mut Camera> {
        Some(self)
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.clone()
    }
}

//! A camera that misbehaves on cue, on a clock that passes only when it is waited for.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat};
use polyadic_frame::{ClipInfo, Ratio};

use super::{Arrival, Description, Event, Feed, Moment, Timing};
use crate::{Error, Result};

const TICKS_PER_SECOND: u32 = 90_000;
/// The most that the network delays a frame, unless it stalls.
const JITTER: f64 = 0.04;
/// After this much silence ffmpeg lets go of the frame that its parser holds.
const FLUSH: f64 = 10.0;

/// What happens next. Times are seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// So many frames are taken.
    Frames(u32),
    /// No frame is taken for a while.
    Pause(f64),
    /// The network holds the next frames back for a while, and then lets them through at once.
    Stall(f64),
    /// The next frames are so much older than the connection, since a server kept them.
    Backlog(f64),
    /// The camera's clock steps.
    CameraClock(f64),
    /// The camera's clock runs this much faster than it should, as a ratio.
    Drift(f64),
    /// The machine's clock steps.
    MachineClock(f64),
    /// The pictures become so many times 64×32.
    Resize(usize),
    /// The camera hangs up, and refuses connections for a while.
    Drop(f64),
    /// The camera falls silent until it is called again.
    Hang,
}

/// A frame that the camera has handed over.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Delivered {
    /// The number that its picture shows.
    pub serial: u32,
    /// When it was taken, in seconds since the simulation's start.
    pub taken: f64,
    /// The machine's time of day at that start, as its clock now has it, in seconds since 1970.
    pub epoch: f64,
}

/// Follows a script of [`Step`]s, and sets the stop flag at its end.
pub struct MockCamera {
    script: Box<dyn Iterator<Item = Step> + Send>,
    on_frame: Box<dyn FnMut(Delivered) + Send>,
    stop: Arc<AtomicBool>,
    description: Description,
    interval: f64,
    now: f64,
    epoch: f64,
    /// The next frame's number and time, and what the camera's clock will read.
    serial: u32,
    taken: f64,
    clock: f64,
    drift: f64,
    scale: usize,
    frames_left: u32,
    blocked_until: f64,
    away_until: f64,
    is_sending: bool,
    /// The frame that a parser holds until the next one comes.
    parsed: Option<(Arrival, Delivered)>,
    due: VecDeque<(f64, Event, Option<Delivered>)>,
}

impl MockCamera {
    /// An H.264 camera over RTSP, whose first frame is `first`. It states 25 frames a second, whatever its `rate`.
    pub fn new(
        rate: f64,
        first: Delivered,
        script: impl Iterator<Item = Step> + Send + 'static,
        stop: Arc<AtomicBool>,
        on_frame: impl FnMut(Delivered) + Send + 'static,
    ) -> Self {
        Self {
            script: Box::new(script),
            on_frame: Box::new(on_frame),
            stop,
            description: Description { timing: Timing::Camera, lags_a_frame: true },
            interval: rate.recip(),
            now: first.taken,
            epoch: first.epoch,
            serial: first.serial,
            taken: first.taken,
            clock: 0.0,
            drift: 0.0,
            scale: 1,
            frames_left: 0,
            blocked_until: 0.0,
            away_until: 0.0,
            is_sending: false,
            parsed: None,
            due: VecDeque::new(),
        }
    }

    /// The same with other times, and without a parser.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Self {
        Self { description: Description { timing, lags_a_frame: false }, ..self }
    }

    fn follow(&mut self, step: Step) {
        match step {
            Step::Frames(count) => self.frames_left = count,
            Step::Pause(time) => (self.taken, self.clock) = (self.taken + time, self.clock + time),
            Step::Stall(time) => self.blocked_until = self.taken + time,
            Step::Backlog(time) => (self.blocked_until, self.taken) = (self.taken, self.taken - time),
            Step::CameraClock(step) => self.clock += step,
            Step::Drift(drift) => self.drift = drift,
            Step::MachineClock(step) => self.epoch += step,
            Step::Resize(scale) => self.scale = scale,
            Step::Drop(time) => {
                let end = self.taken.max(self.blocked_until);
                self.release(end);
                self.due.push_back((end, Event::Ended(Ok(Vec::new())), None));
                (self.is_sending, self.away_until) = (false, end + time);
            }
            Step::Hang => {
                self.release(self.now + FLUSH);
                self.is_sending = false;
            }
        }
    }

    fn take_frame(&mut self) {
        let jitter = f64::from(self.serial.wrapping_mul(0x9E37_79B9)) / f64::from(u32::MAX) * JITTER;
        let came = (self.taken + jitter).max(self.blocked_until);
        self.release(came);
        let ticks = match self.description.timing {
            Timing::Arrival | Timing::Counted => i64::from(self.serial) * i64::from(TICKS_PER_SECOND / 25),
            _ => (self.clock * f64::from(TICKS_PER_SECOND)).round() as i64,
        };
        self.parsed = picture(self.serial, self.scale).map(|(picture, clip)| {
            let arrival =
                Arrival { picture, clip, ticks, came: Duration::ZERO, held_up: Duration::ZERO, dropped: 0 };
            (arrival, Delivered { serial: self.serial, taken: self.taken, epoch: self.epoch })
        });
        if !self.description.lags_a_frame {
            self.release(came);
        }
        (self.serial, self.frames_left) = (self.serial + 1, self.frames_left - 1);
        (self.taken, self.clock) =
            (self.taken + self.interval, self.clock + self.interval * (1.0 + self.drift));
    }

    fn release(&mut self, time: f64) {
        if let Some((arrival, delivered)) = self.parsed.take() {
            let came = Duration::from_secs_f64(time.max(self.now));
            self.due.push_back((time, Event::Frame(Arrival { came, ..arrival }), Some(delivered)));
        }
    }
}

impl Feed for MockCamera {
    fn now(&self) -> Moment {
        let system = SystemTime::UNIX_EPOCH + Duration::from_secs_f64(self.epoch + self.now);
        Moment { steady: Duration::from_secs_f64(self.now), system }
    }

    fn sleep(&mut self, time: Duration) {
        self.now += time.as_secs_f64().max(1e-6);
    }

    fn connect(&mut self) -> Result<()> {
        (self.is_sending, self.taken, self.clock) = (self.now >= self.away_until, self.now, 0.0);
        let event = match self.is_sending {
            true => Event::Opened(self.description),
            false => Event::Ended(Err(Error::Program("Connection refused".into()))),
        };
        (self.due, self.parsed) = ([(self.now, event, None)].into(), None);
        Ok(())
    }

    fn next(&mut self, wait: Duration) -> Option<Event> {
        while self.is_sending && self.due.is_empty() {
            if self.frames_left > 0 {
                self.take_frame();
            } else if let Some(step) = self.script.next() {
                self.follow(step);
            } else if self.parsed.is_some() {
                self.release(self.taken);
            } else {
                self.stop.store(true, Ordering::Relaxed);
                self.is_sending = false;
            }
        }
        let until = self.now + wait.as_secs_f64();
        let Some((time, event, delivered)) = self.due.pop_front_if(|due| due.0 <= until) else {
            self.now = until;
            return None;
        };
        self.now = self.now.max(time);
        delivered.into_iter().for_each(&mut self.on_frame);
        Some(event)
    }

    fn close(&mut self) {
        (self.is_sending, self.due) = (false, [(self.now, Event::Ended(Ok(Vec::new())), None)].into());
    }
}

/// A picture of 8×4 squares, each dark or bright by one bit of the number, so that lossy coding keeps it.
fn picture(serial: u32, scale: usize) -> Option<(Picture, ClipInfo)> {
    let format = PictureFormat::new(64 * scale, 32 * scale, Layout::Grey, BitDepth::EIGHT).ok()?;
    let mut clip = ClipInfo::new(format);
    clip.time_base = Ratio::new(1, TICKS_PER_SECOND)?;
    let bit = |x: usize, y: usize| serial >> (y / (8 * scale) * 8 + x / (8 * scale)) & 1;
    Some((Picture::from_fn(format, |_, x, y| 32 + 192 * bit(x, y) as u16), clip))
}

/// The number that a [`MockCamera`]'s picture shows.
pub fn serial_of(picture: &Picture) -> u32 {
    let side = picture.format().width() / 8;
    let is_set =
        |bit: &usize| picture.sample(0, bit % 8 * side + side / 2, bit / 8 * side + side / 2) > Some(128);
    (0..32).filter(is_set).map(|bit| 1 << bit).sum()
}

//! What a [`Camera`](super::Camera) needs of the world: connections, and the time. A simulation supplies its own.

use std::time::{Duration, Instant, SystemTime};

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use crate::{Damage, Result};

/// The frames that wait in one queue take at most this much memory.
const QUEUE_BYTES: usize = 256 << 20;
/// The fewest and the most frames that a queue holds, whatever their size.
const QUEUE_FRAMES: (usize, usize) = (4, 128);

/// How many frames of this clip a queue holds.
pub(super) fn capacity(clip: &ClipInfo) -> usize {
    (QUEUE_BYTES / clip.format.byte_count()).clamp(QUEUE_FRAMES.0, QUEUE_FRAMES.1)
}

/// Both of the machine's clocks at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    /// The monotonic clock, from any origin.
    pub steady: Duration,
    /// The time of day, which may step.
    pub system: SystemTime,
}

impl Moment {
    /// The real clocks, with the monotonic one counted from `origin`.
    pub(super) fn now(origin: Instant) -> Self {
        // If the thread is put aside between the two clocks, they seem to have stepped.
        let reading = || {
            let moment = Self { steady: origin.elapsed(), system: SystemTime::now() };
            (origin.elapsed() - moment.steady, moment)
        };
        std::cmp::min_by_key(reading(), reading(), |&(took, _)| took).1
    }

    /// The time of day at the monotonic clock's zero.
    pub(super) fn epoch(self) -> Option<SystemTime> {
        self.system.checked_sub(self.steady)
    }
}

/// The time of day at these seconds of the monotonic clock.
pub(super) fn time_of_day(epoch: SystemTime, seconds: f64) -> Option<SystemTime> {
    let distance = Duration::try_from_secs_f64(seconds.abs()).ok()?;
    if seconds < 0.0 { epoch.checked_sub(distance) } else { epoch.checked_add(distance) }
}

/// How far the times that an input states can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// They are a file's of this length, and stand as they are.
    Stored(Duration),
    /// They are a generator's, and stand as they are.
    Generated,
    /// They come from a camera's clock, which may drift or step. No frame arrives before it was taken.
    Camera,
    /// The same, but frames may come faster than they play, as HLS's or a pipe's do.
    Stream,
    /// There are none, and frames arrive as they are taken.
    Arrival,
    /// There are none, and only the pace of the frames tells a camera from a file.
    Counted,
}

/// What a connection says of itself, before its first frame.
#[derive(Debug, Clone, Copy)]
pub struct Description {
    /// What its times are worth.
    pub timing: Timing,
    /// Whether a frame comes out only once the next one starts to arrive, as it does from an H.264 parser.
    pub lags_a_frame: bool,
}

/// A frame as it came.
#[derive(Debug)]
pub struct Arrival {
    /// Its samples.
    pub picture: Picture,
    /// Its format, and the rate and time base that the input states.
    pub clip: ClipInfo,
    /// The time that the input states.
    pub ticks: i64,
    /// When it came, by the monotonic clock.
    pub came: Duration,
    /// For how long a full queue has held the input up since the frame before.
    pub held_up: Duration,
    /// The frames before it that found the queue full, and were dropped.
    pub dropped: u64,
}

/// What happens on a connection.
#[derive(Debug)]
pub enum Event {
    /// It has opened.
    Opened(Description),
    /// A frame has come.
    Frame(Arrival),
    /// It has ended with these complaints, or has failed.
    Ended(Result<Vec<Damage>>),
}

/// One connection after another to a camera.
pub trait Feed: Send {
    /// The time.
    fn now(&self) -> Moment;

    /// Lets time pass.
    fn sleep(&mut self, time: Duration);

    /// Starts a connection, in place of the last. An error means that no later try would do better.
    fn connect(&mut self) -> Result<()>;

    /// The next event, if one comes within `wait`.
    fn next(&mut self, wait: Duration) -> Option<Event>;

    /// Ends the connection. The frames that have come are still handed out, and then its end.
    fn close(&mut self);

    /// The frames that wait to be handed out.
    fn waiting(&self) -> usize {
        0
    }

    /// Takes back a picture, to fill it again.
    fn recycle(&mut self, _picture: Picture) {}
}

//! The real [`Feed`]: a thread reads each connection into a queue, and notes when each frame came.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use polyadic_core_math::Picture;

use super::feed::{Arrival, Description, Event, Feed, Moment, Timing, capacity};
use crate::Result;
use crate::ffmpeg::Handle;
use crate::source::ReadFrames;

/// How far behind real time a full queue may put a camera before its frames are dropped.
const SLACK: Duration = Duration::from_millis(500);
/// The pictures that are kept to be filled again.
const SPARES: usize = 4;

/// A connection that has been started.
pub(crate) struct Started {
    /// The program to end, to end the connection.
    pub(crate) child: Option<Handle>,
    /// Waits for the first frame.
    pub(crate) open: Box<dyn FnOnce() -> Result<Opened> + Send>,
}

pub(crate) type Opened = (Box<dyn ReadFrames>, Description);

/// What becomes of a frame that finds the queue full.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overflow {
    Wait,
    Drop,
}

#[derive(Default)]
struct State {
    events: VecDeque<Event>,
    spares: Vec<Picture>,
    is_closed: bool,
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, wait: Duration, blocks: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_timeout_while(self.lock(), wait, blocks).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Says whether the connection is still wanted.
    fn push(&self, event: Event) -> bool {
        let mut state = self.lock();
        if !state.is_closed {
            state.events.push_back(event);
            self.changed.notify_all();
        }
        !state.is_closed
    }
}

pub(crate) struct ThreadedFeed {
    start: Box<dyn FnMut() -> Result<Started> + Send>,
    overflow: Overflow,
    origin: Instant,
    queue: Arc<Queue>,
    child: Option<Handle>,
}

impl ThreadedFeed {
    pub(crate) fn new(start: impl FnMut() -> Result<Started> + Send + 'static, overflow: Overflow) -> Self {
        Self { start: Box::new(start), overflow, origin: Instant::now(), queue: Arc::default(), child: None }
    }
}

impl Feed for ThreadedFeed {
    fn now(&self) -> Moment {
        Moment::now(self.origin)
    }

    fn sleep(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    fn connect(&mut self) -> Result<()> {
        self.close();
        let Started { child, open } = (self.start)()?;
        (self.child, self.queue) = (child, Arc::default());
        let (queue, origin, overflow) = (self.queue.clone(), self.origin, self.overflow);
        std::thread::Builder::new().name("camera".into()).spawn(move || {
            let read = open().and_then(|(mut reader, description)| {
                queue.push(Event::Opened(description));
                fill(&queue, &mut *reader, Shedding::new(overflow, description.timing), origin)?;
                Ok(reader.damage())
            });
            queue.push(Event::Ended(read));
        })?;
        Ok(())
    }

    fn next(&mut self, wait: Duration) -> Option<Event> {
        let event = self.queue.wait_while(wait, |state| state.events.is_empty()).events.pop_front();
        self.queue.changed.notify_all();
        event
    }

    fn close(&mut self) {
        let mut state = self.queue.lock();
        if !std::mem::replace(&mut state.is_closed, true) {
            state.events.push_back(Event::Ended(Ok(Vec::new())));
        }
        drop(state);
        self.queue.changed.notify_all();
        self.child.take().iter().for_each(Handle::kill);
    }

    fn waiting(&self) -> usize {
        self.queue.lock().events.len()
    }

    fn recycle(&mut self, picture: Picture) {
        let spares = &mut self.queue.lock().spares;
        spares.extend((spares.len() < SPARES).then_some(picture));
    }
}

impl Drop for ThreadedFeed {
    fn drop(&mut self) {
        self.close();
    }
}

fn fill(queue: &Queue, reader: &mut dyn ReadFrames, mut shedding: Shedding, origin: Instant) -> Result<()> {
    let (mut held_up, mut dropped) = (Duration::ZERO, 0);
    loop {
        let (clip, spare) = (reader.clip(), queue.lock().spares.pop());
        let mut picture = spare.unwrap_or_else(|| Picture::new(clip.format));
        let Some(ticks) = reader.read(&mut picture)? else {
            if reader.next_part(&mut |_| {})? { continue } else { return Ok(()) }
        };
        let (came, ticks, room) = (origin.elapsed(), ticks as i64, capacity(&clip));
        let waiting = queue.lock().events.len();
        let patience = shedding.patience(waiting, room, came, ticks as f64 * clip.time_base.to_f64());
        let mut state = queue.wait_while(patience, |state| state.events.len() >= room && !state.is_closed);
        let waited = if waiting >= room { origin.elapsed() - came } else { Duration::ZERO };
        if state.events.len() >= room && !state.is_closed {
            state.spares.push(picture);
            (held_up, dropped) = (held_up + waited, dropped + 1);
            continue;
        }
        drop(state);
        if !queue.push(Event::Frame(Arrival { picture, clip, ticks, came, held_up, dropped })) {
            return Ok(());
        }
        (held_up, dropped) = (waited, 0);
    }
}

/// Decides how long a frame may wait for room.
///
/// The burst that follows a stall can wait in the network, so long as it is taken faster than it plays.
struct Shedding {
    /// `None` if no frame is dropped.
    slack: Option<Duration>,
    /// Arrival less stated time, in seconds, when the queue filled.
    delay: Option<f64>,
}

impl Shedding {
    fn new(overflow: Overflow, timing: Timing) -> Self {
        let slack = match timing {
            _ if overflow == Overflow::Wait => None,
            Timing::Stored(_) | Timing::Generated => None,
            // Waiting would spoil the only times that there are.
            Timing::Arrival => Some(Duration::ZERO),
            Timing::Camera | Timing::Stream | Timing::Counted => Some(SLACK),
        };
        Self { slack, delay: None }
    }

    fn patience(&mut self, waiting: usize, room: usize, came: Duration, stated: f64) -> Duration {
        let Some(slack) = self.slack else { return Duration::MAX };
        let delay = came.as_secs_f64() - stated;
        self.delay.take_if(|_| waiting < room / 2);
        if waiting < room {
            return Duration::ZERO;
        }
        let first = self.delay.get_or_insert(delay);
        // A camera's clock may step either way. The frames that are dropped keep real losses far smaller.
        *first = if delay - *first > 10.0 * slack.as_secs_f64() { delay } else { first.min(delay) };
        slack.saturating_sub(Duration::from_secs_f64(delay - *first))
    }
}

//! The rate on the wire, under its ceiling, from delay and loss.
//!
//! A queue that stays up means that the link is slower than we are: the rate drops below what gets
//! through until the queue has drained, returns to just under it, and then probes upwards ever faster.
//! Loss without a queue is taken for noise, which is repair's job, unless it is heavy and sending less cures it.

use std::time::Duration;

use super::path::Observation;

// Times are in seconds.
/// A queue above this, in two reports running, is congestion.
const HIGH_QUEUE: f64 = 0.030;
/// A queue below this is empty.
const LOW_QUEUE: f64 = 0.012;
/// What timers add to any delay.
const LEAST_SWING: f64 = 0.004;
/// The rate is set so as to drain a queue in about this time.
const DRAIN_TIME: f64 = 0.4;
/// A delay that does not yield to this much draining belongs to a longer route.
const LONGEST_DRAIN: f64 = 1.5;
/// The share of the measured capacity to go on with.
const CRUISE: f64 = 0.92;
/// The rate's growth in a second, just after congestion and at most.
const GROWTH: (f64, f64) = (0.05, 0.8);
/// Loss above this, in two spans running, may be a link that drops its excess without queueing it.
const HEAVY_LOSS: f64 = 0.2;
/// Such a link drops a little all the time: at least this many bursts a packet. A fade is one long burst.
const SCATTER: f64 = 0.12;
/// The packets and the time in a span over which loss is judged.
const SPAN: (f64, f64) = (30.0, 0.4);

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: f64,
    packets: f64,
    lost: f64,
    bursts: f64,
}

#[derive(Debug, Clone, Copy)]
struct Drain {
    since: f64,
    /// The queue at that time.
    queue: f64,
}

/// Rates are in bytes a second.
#[derive(Debug)]
pub(super) struct Congestion {
    floor: f64,
    ceiling: f64,
    rate: f64,
    /// What got through at the last congestion.
    capacity: f64,
    drain: Option<Drain>,
    calm_since: f64,
    last_time: f64,
    last_queue: f64,
    /// The delay's usual swing from one report to the next.
    jitter: f64,
    span: Span,
    /// The last span's loss, if it was scattered.
    last_loss: f64,
    /// The loss and the rate before a cut whose effect is awaited.
    trial: Option<(f64, f64)>,
    /// Loss that sending less did not cure.
    noise: f64,
}

/// What the delay is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    Same,
    Longer,
}

impl Congestion {
    pub(super) fn new(floor: f64, ceiling: f64) -> Self {
        Self {
            floor: floor.max(ceiling / 64.0).min(ceiling),
            ceiling,
            rate: ceiling,
            capacity: ceiling,
            drain: None,
            calm_since: 0.0,
            last_time: 0.0,
            last_queue: 0.0,
            jitter: 0.0,
            span: Span::default(),
            last_loss: 0.0,
            trial: None,
            noise: 0.0,
        }
    }

    /// Takes over from the controller of another ceiling. A link that held that one back is no faster now.
    pub(super) fn after(self, old: Self) -> Self {
        if old.rate >= old.ceiling {
            return self;
        }
        let Self { floor, ceiling, .. } = self;
        Self { floor, ceiling, rate: old.rate.clamp(floor, ceiling), ..old }
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    /// By how much a packet may take longer than the one before it, without a queue or a loss.
    pub(super) fn delay_swing(&self) -> Duration {
        Duration::from_secs_f64(LEAST_SWING + 3.0 * self.jitter)
    }

    /// Whether present losses are likely to be of our own making.
    pub(super) fn is_congested(&self) -> bool {
        self.drain.is_some() || self.trial.is_some() || self.last_queue > HIGH_QUEUE + 2.0 * self.jitter
    }

    pub(super) fn update(&mut self, seen: &Observation, now: Duration) -> Route {
        let now = now.as_secs_f64();
        let queue = (seen.delay - seen.packet_bytes / self.capacity.max(self.rate)).max(0.0);
        let (high, low) = (HIGH_QUEUE + 2.0 * self.jitter, LOW_QUEUE + 2.0 * self.jitter);
        let mut route = Route::Same;
        match self.drain {
            None if queue.min(self.last_queue) > high => {
                self.capacity = seen.delivered.clamp(self.rate / 2.0, self.rate);
                self.drain = Some(Drain { since: now, queue });
            }
            None => {
                // Only falls are counted: a rise may be a queue.
                let fall = (self.last_queue - queue).clamp(0.0, 2.0 * high);
                self.jitter += (2.0 * fall - self.jitter) / 32.0;
                if queue < low && self.trial.is_none() {
                    self.probe(now);
                }
            }
            Some(_) if queue < low => self.cruise(now),
            Some(drain) if now - drain.since < LONGEST_DRAIN => self.refine(seen, now),
            Some(drain) if (queue - drain.queue).abs() < high && self.last_loss < HEAVY_LOSS / 2.0 => {
                route = Route::Longer;
                self.cruise(now);
            }
            Some(_) => self.drain = Some(Drain { since: now, queue }),
        }
        if self.drain.is_some() {
            self.rate = self.capacity * (1.0 - queue / DRAIN_TIME).clamp(0.4, 0.85);
        }
        self.judge_loss(seen, now);
        self.rate = self.rate.clamp(self.floor, self.ceiling);
        self.capacity = self.capacity.clamp(self.floor, self.ceiling);
        (self.last_time, self.last_queue) = (now, if route == Route::Same { queue } else { 0.0 });
        route
    }

    /// While there is a queue the link is never idle, so what arrives is its capacity.
    fn refine(&mut self, seen: &Observation, now: f64) {
        let still_too_fast = seen.growth > LOW_QUEUE || seen.counts.lost > 0.0;
        if still_too_fast || seen.delivered > self.capacity {
            // A fade makes a link look slower than it is.
            self.capacity += (seen.delivered.max(self.capacity / 2.0) - self.capacity)
                * ((now - self.last_time) / 0.1).clamp(0.0, 0.5);
        }
    }

    fn cruise(&mut self, now: f64) {
        (self.rate, self.drain, self.calm_since) = (self.capacity * CRUISE, None, now);
    }

    fn probe(&mut self, now: f64) {
        let calm = now - self.calm_since;
        let growth = (GROWTH.0 * (1.0 + calm * calm)).min(GROWTH.1);
        self.rate *= 1.0 + growth * (now - self.last_time).clamp(0.0, 0.25);
    }

    fn judge_loss(&mut self, seen: &Observation, now: f64) {
        self.span.packets += seen.counts.packets;
        self.span.lost += seen.counts.lost;
        self.span.bursts += seen.counts.bursts;
        if self.span.packets < SPAN.0 || now - self.span.start < SPAN.1 {
            return;
        }
        let loss = (self.span.lost / self.span.packets).max(0.0);
        let scattered = if self.span.bursts >= SCATTER * self.span.packets { loss } else { 0.0 };
        self.noise *= 0.99;
        match self.trial.take() {
            Some((before, rate)) if loss > before * 0.6 => (self.noise, self.rate) = (loss.max(before), rate),
            Some(_) => self.calm_since = now,
            None if self.drain.is_none() && scattered.min(self.last_loss) > HEAVY_LOSS + self.noise => {
                self.trial = Some((loss, self.rate));
                self.capacity = self.rate * (1.0 - loss.min(self.last_loss)).max(0.25);
                self.rate = self.capacity * 0.85;
            }
            None => {}
        }
        (self.span, self.last_loss) = (Span { start: now, ..Span::default() }, scattered);
    }
}

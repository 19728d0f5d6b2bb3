//! Delay and loss at a network node, from the load on it (Larin, sections 1.2 and 7.5).
//!
//! The norms to hold the results against are a delay of 100 ms for interactive video and 400 ms for
//! streaming, a jitter of 50 ms, and a loss of 0.001.
//!
//! ```
//! use std::time::Duration;
//! use polyadic_ratecontrol::queue::Node;
//!
//! let node = Node::new(Duration::from_millis(2), 250.0);
//! assert_eq!(node.utilisation(), 0.5);
//! assert_eq!(node.mean_wait(), Some(Duration::from_micros(1200)));
//! ```

use std::time::Duration;

/// An M/G/1 queue: packets arrive at random and are sent one at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    service_seconds: f64,
    packets_per_second: f64,
    variation: f64,
}

impl Node {
    /// A node on whose link the mean packet takes `service_time`, with the paper's variation of 0.2.
    pub fn new(service_time: Duration, packets_per_second: f64) -> Self {
        Self { service_seconds: service_time.as_secs_f64(), packets_per_second, variation: 0.2 }
    }

    /// Sets C², the variance of the service time over its squared mean: 0 for packets of one size.
    pub fn with_variation(self, variation: f64) -> Self {
        Self { variation, ..self }
    }

    /// ρ, the share of the time that the link is busy. From 1 up the queue grows without end.
    pub fn utilisation(&self) -> f64 {
        self.packets_per_second * self.service_seconds
    }

    /// The mean time before a packet's turn, by Pollaczek and Khinchine; `None` if overloaded.
    pub fn mean_wait(&self) -> Option<Duration> {
        self.delay_times(self.utilisation())
    }

    /// The paper's mean delay, `τ(1+C²)/(2(1−ρ))`. It lacks the factor ρ of [`Self::mean_wait`].
    pub fn published_delay(&self) -> Option<Duration> {
        self.delay_times(1.0)
    }

    fn delay_times(&self, factor: f64) -> Option<Duration> {
        let idle = Some(1.0 - self.utilisation()).filter(|&idle| idle > 0.0)?;
        Duration::try_from_secs_f64(factor * self.service_seconds * (1.0 + self.variation) / (2.0 * idle))
            .ok()
    }

    /// The service time at which [`Self::published_delay`] would be `delay`, at this arrival rate.
    pub fn service_time_for(&self, delay: Duration) -> Option<Duration> {
        let rate = self.packets_per_second + (1.0 + self.variation) / (2.0 * delay.as_secs_f64());
        Duration::try_from_secs_f64(1.0 / rate).ok()
    }

    /// The share of packets lost if the node holds `packets`, the one being sent included (M/M/1/N).
    pub fn loss(&self, packets: u32) -> f64 {
        // This recurrence equals (1−ρ)ρ^N / (1−ρ^(N+1)), and holds at ρ = 1 too.
        let load = self.utilisation();
        (0..packets).fold(1.0, |loss, _| load * loss / (1.0 + load * loss))
    }

    /// The mean delay of a path with such a node at each end; `None` if overloaded.
    ///
    /// `elsewhere` is the sum of packetisation, the core network and the receive buffer.
    pub fn end_to_end_delay(&self, elsewhere: Duration) -> Option<Duration> {
        let service = Duration::try_from_secs_f64(self.service_seconds).ok()?;
        self.mean_wait()?.checked_add(service)?.checked_mul(2)?.checked_add(elsewhere)
    }
}

/// The share of a Wi-Fi link's busy time that carries a message of `bits` (formulas 7.18 and 7.19).
pub fn wifi_load(bits: u64) -> f64 {
    const PAYLOAD_BITS: u64 = 18_720;
    const HEADER_BITS: u64 = 224;
    const GAP_BITS: u64 = 36_434;
    let packets = bits / PAYLOAD_BITS + 1;
    bits as f64 / (packets as f64 * (PAYLOAD_BITS + HEADER_BITS + GAP_BITS) as f64)
}

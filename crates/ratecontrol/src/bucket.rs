//! The leaky bucket that a bit rate and a buffer describe.

use std::time::Duration;

const NANOS: u128 = 1_000_000_000;

/// A buffer that frames fill at once and a link drains at a steady rate.
///
/// It follows `level = max(0, level − rate·time) + frame bits`, from 0. A frame of at most
/// [`room_bits`](Self::room_bits) keeps the level within `rate·buffer`.
///
/// ```
/// use std::time::Duration;
/// use polyadic_ratecontrol::LeakyBucket;
///
/// let mut bucket = LeakyBucket::new(100_000, Duration::from_millis(200));
/// bucket.fill(15_000);
/// bucket.drain(Duration::from_millis(40));
/// assert_eq!((bucket.level_bits(), bucket.capacity_bits()), (11_000, 20_000));
/// assert!((8_999..=9_000).contains(&bucket.room_bits()));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias("VBV", "HRD"))]
pub struct LeakyBucket {
    rate: u64,
    buffer: Duration,
    /// In billionths of a bit, so that no drain is rounded.
    level: u128,
    idle: u128,
}

impl LeakyBucket {
    /// An empty bucket that drains `rate` bits a second, and takes `buffer` to drain when full.
    pub fn new(rate: u64, buffer: Duration) -> Self {
        Self { rate, buffer, level: 0, idle: 0 }
    }

    /// Changes the rate, and the capacity with it. What no longer fits is forgotten.
    pub fn set_rate(&mut self, rate: u64) {
        self.rate = rate;
        self.level = self.level.min(self.carried(self.buffer));
    }

    /// Lets `time` pass.
    pub fn drain(&mut self, time: Duration) {
        let carried = self.carried(time);
        self.idle = self.idle.saturating_add(carried.saturating_sub(self.level));
        self.level = self.level.saturating_sub(carried);
    }

    /// Adds a frame, whether or not it fits.
    pub fn fill(&mut self, bits: u64) {
        self.level = self.level.saturating_add(u128::from(bits) * NANOS);
    }

    /// The largest frame that fits now.
    ///
    /// Frame times such as 1/30 s are not whole nanoseconds, so the room keeps two nanoseconds' worth back.
    pub fn room_bits(&self) -> u64 {
        let rounding = if self.level == 0 { 0 } else { self.carried(Duration::from_nanos(2)) };
        whole(self.carried(self.buffer).saturating_sub(self.level.saturating_add(rounding)))
    }

    /// The bits in the bucket, rounded up.
    pub fn level_bits(&self) -> u64 {
        whole(self.level.saturating_add(NANOS - 1))
    }

    /// The bits that the bucket holds when full.
    pub fn capacity_bits(&self) -> u64 {
        self.bits_in(self.buffer)
    }

    /// The bits that the link could have carried so far while the bucket was empty.
    pub fn idle_bits(&self) -> u64 {
        whole(self.idle)
    }

    /// The bits that the rate carries in `time`.
    pub fn bits_in(&self, time: Duration) -> u64 {
        whole(self.carried(time))
    }

    fn carried(&self, time: Duration) -> u128 {
        time.as_nanos().saturating_mul(self.rate.into())
    }
}

fn whole(billionths: u128) -> u64 {
    u64::try_from(billionths / NANOS).unwrap_or(u64::MAX)
}

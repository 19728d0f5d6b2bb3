//! What a prediction is made of, and how finely its residual is kept.

/// How many taps have a weight of their own.
pub const TAPS: usize = 14;

/// Weights are in 64ths.
pub(super) const WEIGHT_BITS: u32 = 6;

/// A value for each tap but the west neighbour, whose weight is what the others leave of 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Taps<T> {
    /// This frame: north, north-west, and the median of west, north and west + north − north-west.
    pub current: [T; 3],
    /// The last frame: the same place, west, north, north-west, east and south.
    pub last: [T; 6],
    /// The background: the same place, west, north and north-west.
    pub background: [T; 4],
    /// Another plane's residual at the same place. Its weight takes nothing from the west neighbour's.
    pub guide: T,
}

/// Each tap's weight, in 64ths.
pub type Weights = Taps<i8>;

impl<T: Copy> Taps<T> {
    /// The values in the order of the fields.
    #[inline]
    pub const fn to_array(self) -> [T; TAPS] {
        let Self { current: [a, b, c], last: [d, e, f, g, h, i], background: [j, k, l, m], guide } = self;
        [a, b, c, d, e, f, g, h, i, j, k, l, m, guide]
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline]
    pub const fn from_array([a, b, c, d, e, f, g, h, i, j, k, l, m, guide]: [T; TAPS]) -> Self {
        Self { current: [a, b, c], last: [d, e, f, g, h, i], background: [j, k, l, m], guide }
    }
}

impl Weights {
    /// The weight of the west neighbour.
    #[inline]
    pub fn west(&self) -> i32 {
        (1 << WEIGHT_BITS) - self.to_array()[..TAPS - 1].iter().map(|&weight| i32::from(weight)).sum::<i32>()
    }
}

/// The range of a block's samples, and the error that they may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Precision {
    pub(super) peak: i32,
    pub(super) shift: u32,
    pub(super) bound: i32,
}

impl Precision {
    /// Samples from 0 to `peak`, which lack the `shift` low bits of the reference's, each within `bound`.
    /// A shift over 15 counts as 15.
    pub fn new(peak: u16, shift: u32, bound: u16) -> Self {
        Self { peak: peak.into(), shift: shift.min(15), bound: bound.into() }
    }

    /// What one unit of residual adds to a sample.
    #[inline]
    pub fn step(self) -> i32 {
        2 * self.bound + 1
    }
}

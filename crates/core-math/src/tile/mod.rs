//! The kernels of the `transform` method. They serve `polyadic-frame` and are not a stable interface.
//!
//! Planes keep their own sample type, and a macroblock is worked on as [`Tile`]s of `i16`. A tile's
//! row is one vector, so two narrow chroma planes share a tile, side by side. Depths go up to 12 bits.

/// Runs the vector form of a kernel, or its scalar twin.
macro_rules! twins {
    ($kernels:expr, $simd:ident => $vector:expr, $scalar:expr) => {
        match $kernels.simd.vector {
            Some(level) => fearless_simd::dispatch!(level, $simd => $vector),
            None => $scalar,
        }
    };
}

/// Evaluates `$body` with `$planes` bound to a channel's typed planes and `PAIRED` to its kind.
macro_rules! typed {
    ($enum:ident, $value:expr, $paired:expr, $planes:pat => $body:expr) => {
        match ($value, $paired) {
            ($enum::Narrow($planes), false) => typed!(@ false, $body),
            ($enum::Narrow($planes), true) => typed!(@ true, $body),
            ($enum::Wide($planes), false) => typed!(@ false, $body),
            ($enum::Wide($planes), true) => typed!(@ true, $body),
        }
    };
    (@ $paired:literal, $body:expr) => {{
        const PAIRED: bool = $paired;
        $body
    }};
}

/// Evaluates `$body` for each `$index` below 4 or 8, as straight code.
macro_rules! unrolled {
    ($index:ident in 0..4 => $body:expr) => { unrolled!($index, $body, 0 1 2 3) };
    ($index:ident in 0..8 => $body:expr) => { unrolled!($index, $body, 0 1 2 3 4 5 6 7) };
    ($index:ident, $body:expr, $($value:literal)*) => {{$(
        let $index: usize = $value;
        $body;
    )*}};
}

mod basis;
mod blend;
mod channel;
mod compare;
mod deblock;
mod dering;
mod estimate;
mod fast_dct;
mod fill;
mod filter;
mod fir;
mod gradients;
mod interpolate;
mod intra;
mod lanes;
mod run;
mod sad;
mod strip;
#[cfg(test)]
mod tests;
mod transfer;
mod transform;

use std::ops::Range;

pub use basis::Basis;
pub use blend::Weight;
pub use channel::{Channel, ChannelMut};
pub use deblock::{Edge, EdgeLimits};
pub use estimate::Spectrum;
pub use filter::WeightedSums;
pub use gradients::Gradients;
pub use interpolate::Filter;
pub use intra::{Border, IntraMode, Neighbours};
pub use sad::SearchBlock;

use crate::{BitDepth, SimdLevel};

/// The side of a tile.
pub const SIDE: usize = 16;
const HALF: usize = SIDE / 2;

/// A column and a row, in samples of one plane.
pub type Point = (usize, usize);

/// Sixteen rows of sixteen samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(align(64))]
pub struct Tile(pub [[i16; SIDE]; SIDE]);

impl Tile {
    /// All zeros.
    pub const ZERO: Self = Self([[0; SIDE]; SIDE]);

    /// By how much its samples exceed another tile's on average.
    #[inline]
    pub fn mean_difference(&self, other: &Self) -> f32 {
        let mut sum = 0;
        // Half of a column fits in 16 bits.
        for (own, other) in self.0.as_chunks::<HALF>().0.iter().zip(other.0.as_chunks::<HALF>().0) {
            let mut columns = [0i16; SIDE];
            for (own, other) in own.iter().zip(other) {
                (0..SIDE).for_each(|x| columns[x] += own[x] - other[x]);
            }
            sum += columns.into_iter().map(i32::from).sum::<i32>();
        }
        sum as f32 / (SIDE * SIDE) as f32
    }

    /// Copies a rectangle, four or eight columns wide, from the same place in `from`.
    #[inline]
    pub fn paste<const WIDTH: usize>(&mut self, from: &Self, left: usize, rows: Range<usize>) {
        let left = left.min(SIDE - WIDTH);
        for (to, from) in self.0[rows.clone()].iter_mut().zip(&from.0[rows]) {
            to[left..left + WIDTH].copy_from_slice(&from[left..left + WIDTH]);
        }
    }
}

/// A whole tile, or one of its quarters in raster order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Square {
    /// 16×16.
    Whole,
    /// 8×8.
    Quarter(u8),
}

impl Square {
    /// The length of a side.
    #[inline]
    pub const fn side(self) -> usize {
        if matches!(self, Self::Whole) { SIDE } else { HALF }
    }

    /// The first quarter that it covers.
    #[inline]
    pub const fn index(self) -> usize {
        if let Self::Quarter(index) = self { index as usize % 4 } else { 0 }
    }

    /// Its top left corner within the tile.
    #[inline]
    pub const fn origin(self) -> Point {
        (self.index() % 2 * HALF, self.index() / 2 * HALF)
    }

    /// Its rows.
    #[inline]
    pub const fn rows(self) -> Range<usize> {
        self.origin().1..self.origin().1 + self.side()
    }

    /// Its part of a figure that was taken by quarters.
    #[inline]
    pub fn total<T: Copy + std::ops::Add<Output = T>>(self, quarters: [T; 4]) -> T {
        match self {
            Self::Whole => quarters[0] + quarters[1] + quarters[2] + quarters[3],
            Self::Quarter(_) => quarters[self.index()],
        }
    }
}

/// The kernels for one SIMD level and depth. Like indexing, they panic on a place outside a plane.
#[derive(Debug, Clone, Copy)]
pub struct Kernels {
    simd: SimdLevel,
    depth: u32,
    max: i16,
}

impl Kernels {
    /// A depth over 12 bits counts as 12.
    pub fn new(simd: SimdLevel, depth: BitDepth) -> Self {
        let depth = depth.min(BitDepth::TWELVE);
        Self { simd, depth: depth.bits(), max: depth.max_sample() as i16 }
    }

    /// The level that they run at.
    #[inline(always)]
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// The bits of a sample.
    #[inline]
    pub fn depth(&self) -> u32 {
        self.depth
    }
}

//! Quantised coefficients: their scan order, their coefficient groups and the QP.

use polyadic_core_math::tile::{Kernels, Square, Tile};

use super::macroblock::TxType;

/// Where each group starts in the scan. An 8×8 square has the first ten.
pub(super) const GROUP_STARTS: [usize; GROUPS + 1] =
    [0, 1, 3, 6, 10, 15, 21, 28, 36, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256];
pub(super) const GROUPS: usize = 22;
pub(super) const QUARTER_GROUPS: usize = 10;

/// The group of each place in the scan, and its place in that group.
pub(super) static GROUP_AT: [(u8, u8); 256] = {
    let (mut groups, mut place, mut group) = ([(0, 0); 256], 0, 0);
    while place < 256 {
        group += (place == GROUP_STARTS[group + 1]) as usize;
        groups[place] = (group as u8, (place - GROUP_STARTS[group]) as u8);
        place += 1;
    }
    groups
};

#[inline]
pub(super) const fn group_len(group: usize) -> usize {
    GROUP_STARTS[group + 1] - GROUP_STARTS[group]
}

/// The order of a square's coefficients: by diagonals, each from its bottom left end.
pub(super) struct Scan {
    /// The coefficient at each place, counted row by row.
    pub(super) coefficients: [u8; 256],
    /// The reverse.
    pub(super) places: [u8; 256],
}

impl Scan {
    const fn new(side: usize) -> Self {
        let mut scan = Self { coefficients: [0; 256], places: [0; 256] };
        let (mut at, mut place) = (0, 0);
        while place < side * side {
            let (diagonal, x) = (at / side, at % side);
            if x <= diagonal && diagonal - x < side {
                let coefficient = (diagonal - x) * side + x;
                (scan.coefficients[place], scan.places[coefficient]) = (coefficient as u8, place as u8);
                place += 1;
            }
            at += 1;
        }
        scan
    }

    #[inline]
    pub(super) fn of(square: Square) -> &'static Self {
        static SCANS: [Scan; 2] = [Scan::new(8), Scan::new(16)];
        &SCANS[usize::from(square == Square::Whole)]
    }
}

/// The QP that one unit of a macroblock's `qp_delta` adds: half an octave of the step.
pub(super) const QP_PER_DELTA: i8 = 4;

/// The quantisation parameter. The step doubles every eight, from a quarter of an 8-bit sample at 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Qp(u8);

impl Qp {
    pub(super) const MAX: i32 = 95;

    /// Numbers outside the range give the nearest within it.
    #[inline]
    pub(super) fn new(number: i32) -> Self {
        Self(number.clamp(0, Self::MAX) as u8)
    }

    #[inline]
    pub(super) fn number(self) -> i32 {
        self.0.into()
    }

    /// The step in sixteenths of a coefficient's unit, which is an eighth of an 8-bit sample.
    #[inline]
    pub(super) fn step(self) -> u32 {
        const OCTAVE: [u32; 8] = [32, 35, 38, 41, 45, 49, 54, 59];
        OCTAVE[usize::from(self.0 % 8)] << (self.0 / 8)
    }

    /// The step in whole samples of this depth.
    #[inline]
    pub(super) fn step_in_samples(self, depth: u32) -> i16 {
        let shift = 15 - depth;
        ((self.step() + (1 << shift >> 1)) >> shift) as i16
    }

    #[inline]
    fn dequantise(self, level: i16) -> i16 {
        let magnitude = (u64::from(level.unsigned_abs()) * u64::from(self.step()) + 8) >> 4;
        (magnitude.min(i16::MAX as u64) as i16 ^ level >> 15) - (level >> 15)
    }
}

/// One square's quantised coefficients, in scan order.
#[derive(Debug, Clone)]
pub(super) struct Levels {
    /// For each group, a bit for each place whose level is not 0.
    pub(super) masks: [u16; GROUPS],
    /// The last group with any. The masks of later groups mean nothing.
    pub(super) last: usize,
    /// Only the places in `masks` mean anything.
    pub(super) values: [i16; 256],
}

impl Levels {
    pub(super) const EMPTY: Self = Self { masks: [0; GROUPS], last: 0, values: [0; 256] };

    /// The places of a group that have levels.
    #[inline]
    pub(super) fn places(&self, group: usize) -> impl Iterator<Item = usize> + use<> {
        let (mut rest, start) = (self.masks[group], GROUP_STARTS[group]);
        std::iter::from_fn(move || {
            let bit = std::num::NonZeroU16::new(rest)?.trailing_zeros() as usize;
            rest &= rest - 1;
            Some((start + bit) % 256)
        })
    }
}

/// Gathers a square's coefficients and adds their inverse transform to a prediction.
#[derive(Debug)]
pub(super) struct Residual {
    /// All zeros between squares.
    coefficients: Tile,
    /// Every coefficient's index so far, or-ed together, which bounds their columns and rows.
    spread: usize,
}

impl Residual {
    pub(super) const EMPTY: Self = Self { coefficients: Tile::ZERO, spread: 0 };

    #[inline]
    pub(super) fn put(&mut self, scan: &Scan, place: usize, level: i16, qp: Qp) {
        let index = usize::from(scan.coefficients[place % 256]);
        self.coefficients.0.as_flattened_mut()[index] = qp.dequantise(level);
        self.spread |= index;
    }

    #[inline]
    pub(super) fn put_all(&mut self, square: Square, levels: &Levels, qp: Qp) {
        let scan = Scan::of(square);
        // Joined into words, the groups' masks make one loop where they would make many short ones.
        let mut words = [0u64; 4];
        for (&mask, start) in levels.masks[..=levels.last].iter().zip(GROUP_STARTS) {
            words[start / 64 % 4] |= u64::from(mask) << (start % 64);
        }
        for (word, mut rest) in words.into_iter().enumerate() {
            while rest != 0 {
                let place = word * 64 + rest.trailing_zeros() as usize;
                self.put(scan, place, levels.values[place], qp);
                rest &= rest - 1;
            }
        }
    }

    #[inline]
    pub(super) fn add_to(&mut self, kernels: &Kernels, square: Square, tx_type: TxType, tile: &mut Tile) {
        let spread = std::mem::take(&mut self.spread);
        let (columns, rows) =
            if square == Square::Whole { (spread % 16, spread / 16) } else { (spread % 8, spread / 8) };
        kernels.inverse(&mut self.coefficients, (columns + 1, rows + 1), tx_type.pair(), square, tile);
    }
}

//! Quantised coefficients: their order, their bands and their steps.

use polyadic_core_math::tile::{Kernels, Square, Tile};

use super::macroblock::Bases;

/// Where each band starts in the scan. An 8×8 square has the first ten.
pub(super) const BAND_STARTS: [usize; BANDS + 1] =
    [0, 1, 3, 6, 10, 15, 21, 28, 36, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256];
pub(super) const BANDS: usize = 22;
pub(super) const QUARTER_BANDS: usize = 10;

/// The band of each place in the scan.
pub(super) static BAND_AT: [u8; 256] = {
    let (mut bands, mut place, mut band) = ([0; 256], 0, 0);
    while place < 256 {
        band += (place == BAND_STARTS[band + 1]) as usize;
        bands[place] = band as u8;
        place += 1;
    }
    bands
};

#[inline]
pub(super) const fn band_len(band: usize) -> usize {
    BAND_STARTS[band + 1] - BAND_STARTS[band]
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

/// A step by its number: eight to the octave, from a quarter of an 8-bit sample.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Quantiser(u8);

impl Quantiser {
    pub(super) const COARSEST: i32 = 95;

    /// Numbers outside the range give the nearest within it.
    #[inline]
    pub(super) fn new(number: i32) -> Self {
        Self(number.clamp(0, Self::COARSEST) as u8)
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

    #[inline]
    fn restore(self, level: i16) -> i16 {
        let magnitude = (u64::from(level.unsigned_abs()) * u64::from(self.step()) + 8) >> 4;
        (magnitude.min(i16::MAX as u64) as i16 ^ level >> 15) - (level >> 15)
    }
}

/// One square's levels, in scan order.
#[derive(Debug, Clone)]
pub(super) struct Levels {
    /// For each band, a bit for each place whose level is not 0.
    pub(super) masks: [u16; BANDS],
    /// The last band with any. The masks of later bands mean nothing.
    pub(super) last: usize,
    /// Only the places in `masks` mean anything.
    pub(super) values: [i16; 256],
}

impl Levels {
    pub(super) const EMPTY: Self = Self { masks: [0; BANDS], last: 0, values: [0; 256] };

    /// The places of a band that have levels.
    #[inline]
    pub(super) fn places(&self, band: usize) -> impl Iterator<Item = usize> + use<> {
        let (mut rest, start) = (self.masks[band], BAND_STARTS[band]);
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
    pub(super) fn put(&mut self, scan: &Scan, place: usize, level: i16, quantiser: Quantiser) {
        let index = usize::from(scan.coefficients[place % 256]);
        self.coefficients.0.as_flattened_mut()[index] = quantiser.restore(level);
        self.spread |= index;
    }

    #[inline]
    pub(super) fn put_all(&mut self, square: Square, levels: &Levels, quantiser: Quantiser) {
        let scan = Scan::of(square);
        for band in 0..=levels.last {
            levels.places(band).for_each(|place| self.put(scan, place, levels.values[place], quantiser));
        }
    }

    #[inline]
    pub(super) fn add_to(&mut self, kernels: &Kernels, square: Square, bases: Bases, tile: &mut Tile) {
        let spread = std::mem::take(&mut self.spread);
        let (columns, rows) =
            if square == Square::Whole { (spread % 16, spread / 16) } else { (spread % 8, spread / 8) };
        kernels.inverse(&mut self.coefficients, (columns + 1, rows + 1), bases.pair(), square, tile);
    }
}

//! Choosing a square's levels by `D + λR`, with the sizes that the counted numbers will have.

use polyadic_core_math::tile::{Kernels, Square, Tile};
use polyadic_entropy::service::Distribution;

use super::effort::Effort;
use crate::methods::transform::levels::{BAND_AT, BAND_STARTS, BANDS, Levels, Quantiser, Scan};
use crate::methods::transform::macroblock::Bases;
use crate::methods::transform::syntax::coefficients::{Tally, write_last_band};
use crate::methods::transform::syntax::contexts::{Density, Kind};
use crate::methods::transform::syntax::sink::Counter;
use crate::methods::transform::syntax::write;

/// A square to quantise, and the terms on which to do it.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub(super) kernels: &'a Kernels,
    pub(super) effort: &'a Effort,
    pub(super) model: &'a [Distribution],
    /// What is wanted, and its prediction.
    pub(super) tiles: [&'a Tile; 2],
    pub(super) square: Square,
    pub(super) kind: Kind,
    /// The last band of the latest square of this kind.
    pub(super) before: u8,
    pub(super) quantiser: Quantiser,
    /// The squared error, in samples, that one bit is worth.
    pub(super) lambda: f32,
}

#[derive(Debug)]
pub(super) struct Leveller {
    coefficients: Tile,
    /// By place in the scan, the squared error that each level takes away, in bits' worth.
    gains: [f32; 256],
}

/// The best way found to code the bands from the last down to the one at hand.
#[derive(Clone, Copy)]
struct Path {
    /// The gain less the bits.
    profit: f32,
    density: Density,
    last: usize,
}

/// A band's levels before any is dropped.
#[derive(Clone, Copy, Default)]
struct Band {
    gain: f32,
    excess: u32,
    count: u16,
}

impl Leveller {
    pub(super) const EMPTY: Self = Self { coefficients: Tile::ZERO, gains: [0.0; 256] };

    /// Fills `levels`, and returns by how much they lower `D + λR`. `None` if they would not.
    pub(super) fn quantise(&mut self, order: &Order<'_>, bases: Bases, levels: &mut Levels) -> Option<f32> {
        let step = order.quantiser.step() as f32 / 16.0;
        let threshold = (step * order.effort.dead_zone) as i16;
        let large =
            order.kernels.forward(order.tiles, order.square, bases.pair(), threshold, &mut self.coefficients);
        if large == [0; 4] {
            return None;
        }
        // Coefficients are samples times 2^(11 − depth).
        let per_bit = (1 << (2 * order.kernels.depth() - 16)) as f32 / (64.0 * order.lambda);
        let (scan, inverse, worth) = (Scan::of(order.square), 1.0 / step, step * step * per_bit);
        let (mut bands, mut top, mut total) = ([Band::default(); BANDS], 0, 0.0);
        levels.masks = [0; BANDS];
        let bias = 0.42;
        for (word, mut bits) in large.into_iter().enumerate() {
            while bits != 0 {
                let index = word * 64 + bits.trailing_zeros() as usize % 64;
                bits &= bits - 1;
                let (coefficient, place) =
                    (self.coefficients.0.as_flattened()[index], usize::from(scan.places[index]));
                let steps = f32::from(coefficient.abs()) * inverse;
                let level = ((steps + bias) as i32).max(1);
                let gain = level as f32 * (2.0 * steps - level as f32) * worth;
                let band = usize::from(BAND_AT[place]);
                (self.gains[place], levels.values[place]) = (gain, level as i16 * coefficient.signum());
                levels.masks[band] |= 1 << (place - BAND_STARTS[band]);
                let sums = &mut bands[band];
                *sums = Band {
                    gain: sums.gain + gain,
                    excess: sums.excess + level as u32 - 1,
                    count: sums.count + 1,
                };
                (top, total) = (top.max(band), total + gain);
            }
        }
        if total < 4.0 {
            return None;
        }

        if order.effort.fast() {
            // A rule of thumb stands in for the sizes.
            let count = bands[..=top].iter().map(|band| u32::from(band.count)).sum::<u32>();
            levels.last = top;
            return Some((total - 4.0 - 3.5 * count as f32 - 0.5 * top as f32) * order.lambda)
                .filter(|&profit| profit > 0.0);
        }

        let mut best: Option<Path> = None;
        for band in (0..=top).rev() {
            let (whole, sums) = (levels.masks[band], bands[band]);
            let mut mask = whole;
            if let (Some(path), 0) = (&mut best, whole) {
                let empty = Tally { band: band as u8, ..Tally::default() };
                (path.profit, path.density) = (
                    path.profit - empty.bits(order.model, order.kind, path.density),
                    empty.follow(path.density),
                );
            } else if let Some(path) = &mut best {
                let (profit, tally);
                (profit, mask, tally) = self.trim(order, levels, (band, sums), path.density, 0);
                (path.profit, path.density) = (path.profit + profit, tally.follow(path.density));
            }
            // Starting here saves only the bits of the later bands, so it cannot beat a path well ahead.
            if whole != 0 && best.is_none_or(|path| path.profit < sums.gain) {
                let (profit, trimmed, tally) = self.trim(order, levels, (band, sums), Density::START, 1);
                let profit = profit
                    - Counter::bits_of(order.model, |sink| {
                        write_last_band(sink, order.kind, order.before, band)
                    });
                if best.is_none_or(|path| profit > path.profit) {
                    (best, mask) =
                        (Some(Path { profit, density: tally.follow(Density::START), last: band }), trimmed);
                }
            }
            levels.masks[band] = mask;
        }
        let mut path = best?;
        levels.last = path.last;
        if order.kind.is_luma() {
            path.profit -= Counter::bits_of(order.model, |sink| write::bases(sink, order.kind, bases));
        }
        (path.profit > 0.0).then_some(path.profit * order.lambda)
    }

    /// Drops a band's weakest levels while that pays, but keeps `fewest`. Gives the profit and what is left.
    #[inline(always)]
    fn trim(
        &self,
        order: &Order<'_>,
        levels: &Levels,
        (band, sums): (usize, Band),
        density: Density,
        fewest: u8,
    ) -> (f32, u16, Tally) {
        let bits = |tally: Tally| tally.bits(order.model, order.kind, density);
        let shares = || levels.places(band).map(|place| u32::from(levels.values[place].unsigned_abs()) - 1);
        let mut tally = Tally::new(band, sums.count.into(), sums.excess, shares);
        let (mut mask, mut gain) = (levels.masks[band], sums.gain);
        let mut best = (gain - bits(tally), mask, tally);
        while tally.count > fewest && tally.shift == 0 {
            let (mut weakest, mut rest) = ((f32::MAX, 0), mask);
            while rest != 0 {
                let bit = rest.trailing_zeros() as usize;
                let gain = self.gains[(BAND_STARTS[band] + bit) % 256];
                (weakest, rest) = (if gain < weakest.0 { (gain, bit) } else { weakest }, rest & (rest - 1));
            }
            if weakest.0 > 14.0 || levels.values[(BAND_STARTS[band] + weakest.1) % 256].abs() > 1 {
                break;
            }
            (mask, gain, tally.count) = (mask & !(1 << weakest.1), gain - weakest.0, tally.count - 1);
            let profit = gain - bits(tally);
            if profit > best.0 {
                best = (profit, mask, tally);
            } else if profit < best.0 - 1.5 {
                break;
            }
        }
        best
    }
}

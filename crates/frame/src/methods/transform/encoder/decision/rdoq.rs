//! Rate-distortion optimised quantisation (RDOQ).
//!
//! A coefficient group's size depends only on how many levels it has and on their sum, so the exact
//! bits of each choice are known without coding it. RDOQ drops a group's weakest levels while that
//! pays, chooses the last group, and lowers the levels that were barely rounded up.

use polyadic_core_math::tile::{Kernels, Square, Tile};
use polyadic_entropy::service::Distribution;

use crate::methods::transform::encoder::preset::Preset;
use crate::methods::transform::macroblock::TxType;
use crate::methods::transform::residual::{GROUP_AT, GROUP_STARTS, GROUPS, Levels, Qp, Scan};
use crate::methods::transform::syntax::coefficients::{GroupSummary, write_last_group};
use crate::methods::transform::syntax::contexts::{BlockClass, Density};
use crate::methods::transform::syntax::sink::BitCounter;
use crate::methods::transform::syntax::write;

/// A little under a half, as a smaller level takes fewer bits.
const ROUNDING: f32 = 0.42;
const FULL_ROUNDING: f32 = 0.5;
/// Lowering a level above 1 saves fewer bits than this.
const DEAREST_STEP: f32 = 3.5;
/// No coded square takes fewer bits.
const FEWEST_BITS: f32 = 4.0;
/// Without RDOQ, a square is taken to cost this much more for each level, and for each group before its last.
const BITS_PER_LEVEL: f32 = 3.5;
const BITS_PER_GROUP: f32 = 0.5;
/// No level of 1 takes more bits, so one that gains more is never dropped.
const DEAREST_LEVEL: f32 = 14.0;
/// Dropping goes on until it has lost this many bits, since an emptier group may then be much cheaper.
const PATIENCE: f32 = 1.5;

/// Later groups that have gained so many bits are kept for certain.
const SAFE_LEAD: f32 = 2.0;

/// A square to quantise, and the terms on which to do it.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) kernels: &'a Kernels,
    pub(super) preset: &'a Preset,
    pub(super) model: &'a [Distribution],
    /// The target, and its prediction.
    pub(super) tiles: [&'a Tile; 2],
    pub(super) square: Square,
    pub(super) class: BlockClass,
    /// The last group of the slice's latest square of this class.
    pub(super) last_group_before: u8,
    pub(super) qp: Qp,
    /// The SSE that one bit is worth.
    pub(super) lambda: f32,
}

#[derive(Debug)]
pub(super) struct Rdoq {
    coefficients: Tile,
    /// By place in the scan, the SSE that each level takes away, in bits' worth.
    gains: [f32; 256],
}

/// The best way found to code the groups from the last down to the one at hand.
#[derive(Clone, Copy)]
struct Path {
    /// The SSE taken away less the bits, in bits.
    rd_gain: f32,
    density: Density,
    last: usize,
}

/// A group's levels before any is dropped.
#[derive(Clone, Copy, Default)]
struct Group {
    gain: f32,
    excess: u32,
    count: u16,
}

impl Rdoq {
    pub(super) const EMPTY: Self = Self { coefficients: Tile::ZERO, gains: [0.0; 256] };

    /// Transforms and quantises into `levels`, and gives by how much they lower the RD cost. `None` if they would not.
    pub(super) fn quantise(
        &mut self,
        block: &Block<'_>,
        tx_type: TxType,
        levels: &mut Levels,
    ) -> Option<f32> {
        let step = block.qp.step() as f32 / 16.0;
        let threshold = (step * block.preset.dead_zone) as i16;
        let large = block.kernels.forward(
            block.tiles,
            block.square,
            tx_type.pair(),
            threshold,
            &mut self.coefficients,
        );
        if large == [0; 4] {
            return None;
        }
        // Coefficients are samples times 2^(11 − depth).
        let per_bit = (1 << (2 * block.kernels.depth() - 16)) as f32 / (64.0 * block.lambda);
        let (scan, inverse, bits_per_squared_step) =
            (Scan::of(block.square), 1.0 / step, step * step * per_bit);
        let (mut groups, mut top, mut total) = ([Group::default(); GROUPS], 0, 0.0);
        let rounding = if block.preset.lower_levels { FULL_ROUNDING } else { ROUNDING };
        levels.masks = [0; GROUPS];
        for (word, mut bits) in large.into_iter().enumerate() {
            while bits != 0 {
                let index = word * 64 + bits.trailing_zeros() as usize % 64;
                bits &= bits - 1;
                let (coefficient, place) =
                    (self.coefficients.0.as_flattened()[index], usize::from(scan.places[index]));
                let steps = f32::from(coefficient.abs()) * inverse;
                let level = ((steps + rounding) as i32).max(1);
                let gain = level as f32 * (2.0 * steps - level as f32) * bits_per_squared_step;
                let group = usize::from(GROUP_AT[place]);
                (self.gains[place], levels.values[place]) = (gain, level as i16 * coefficient.signum());
                levels.masks[group] |= 1 << (place - GROUP_STARTS[group]);
                let sums = &mut groups[group];
                *sums = Group {
                    gain: sums.gain + gain,
                    excess: sums.excess + level as u32 - 1,
                    count: sums.count + 1,
                };
                (top, total) = (top.max(group), total + gain);
            }
        }
        if total < FEWEST_BITS {
            return None;
        }
        let rd_gain = if block.preset.rdoq {
            let rd_gain = self.optimise(block, tx_type, &groups[..=top], levels)?;
            let has_excess =
                block.preset.lower_levels && groups[..=levels.last].iter().any(|group| group.excess > 0);
            rd_gain
                + if has_excess {
                    self.lower(block, &groups, (inverse, bits_per_squared_step), levels)
                } else {
                    0.0
                }
        } else {
            let count = groups[..=top].iter().map(|group| u32::from(group.count)).sum::<u32>();
            levels.last = top;
            total - FEWEST_BITS - BITS_PER_LEVEL * count as f32 - BITS_PER_GROUP * top as f32
        };
        (rd_gain > 0.0).then_some(rd_gain * block.lambda)
    }

    /// Drops levels and chooses the last group. Gives the RD gain in bits.
    #[inline(always)]
    fn optimise(
        &self,
        block: &Block<'_>,
        tx_type: TxType,
        groups: &[Group],
        levels: &mut Levels,
    ) -> Option<f32> {
        let mut best: Option<Path> = None;
        for (group, &sums) in groups.iter().enumerate().rev() {
            let mut mask = levels.masks[group];
            // Ending here saves only the bits of the later groups, so it cannot beat a path that is well ahead.
            let may_end = sums.count > 0 && best.is_none_or(|path| path.rd_gain < SAFE_LEAD);
            if let Some(path) = &mut best {
                let (rd_gain, summary);
                (rd_gain, mask, summary) = if sums.count == 0 {
                    let empty = GroupSummary { group: group as u8, ..GroupSummary::default() };
                    (-empty.bits(block.model, block.class, path.density), 0, empty)
                } else {
                    self.trim(block, levels, (group, sums), path.density, 0)
                };
                (path.rd_gain, path.density) = (path.rd_gain + rd_gain, summary.follow(path.density));
            }
            if may_end {
                let (rd_gain, trimmed, summary) = self.trim(block, levels, (group, sums), Density::START, 1);
                let rd_gain = rd_gain
                    - BitCounter::bits_of(block.model, |sink| {
                        write_last_group(sink, block.class, block.last_group_before, group)
                    });
                if best.is_none_or(|path| rd_gain > path.rd_gain) {
                    (best, mask) = (
                        Some(Path { rd_gain, density: summary.follow(Density::START), last: group }),
                        trimmed,
                    );
                }
            }
            levels.masks[group] = mask;
        }
        let mut path = best?;
        levels.last = path.last;
        if block.class.is_luma() {
            path.rd_gain -=
                BitCounter::bits_of(block.model, |sink| write::tx_type(sink, block.class, tx_type));
        }
        Some(path.rd_gain)
    }

    /// Lowers by one each level above 1 for which that pays. Gives the RD gain in bits.
    fn lower(
        &self,
        block: &Block<'_>,
        groups: &[Group; GROUPS],
        (per_step, bits_per_squared_step): (f32, f32),
        levels: &mut Levels,
    ) -> f32 {
        let (scan, mut density, mut rd_gain) = (Scan::of(block.square), Density::START, 0.0);
        for group in (0..=levels.last).rev() {
            let shares =
                || levels.places(group).map(|place| u32::from(levels.values[place].unsigned_abs()) - 1);
            let mut summary = GroupSummary::new(
                group,
                levels.masks[group].count_ones() as usize,
                groups[group].excess,
                shares,
            );
            for place in levels.places(group).take(if summary.excess > 0 && summary.shift == 0 {
                usize::MAX
            } else {
                0
            }) {
                let (level, coefficient) = (
                    levels.values[place],
                    self.coefficients.0.as_flattened()[usize::from(scan.coefficients[place])],
                );
                let loss = (2.0 * (f32::from(coefficient.abs()) * per_step - f32::from(level.abs())) + 1.0)
                    * bits_per_squared_step;
                if level.abs() > 1 && loss < DEAREST_STEP {
                    let lowered = GroupSummary { excess: summary.excess - 1, ..summary };
                    let saved = summary.bits(block.model, block.class, density)
                        - lowered.bits(block.model, block.class, density);
                    if saved > loss {
                        (summary, levels.values[place], rd_gain) =
                            (lowered, level - level.signum(), rd_gain + saved - loss);
                    }
                }
            }
            density = summary.follow(density);
        }
        rd_gain
    }

    /// Drops a group's weakest levels while that pays, but keeps `fewest`. Gives the RD gain and what is left.
    #[inline(always)]
    fn trim(
        &self,
        block: &Block<'_>,
        levels: &Levels,
        (group, sums): (usize, Group),
        density: Density,
        fewest: u8,
    ) -> (f32, u16, GroupSummary) {
        let bits = |summary: GroupSummary| summary.bits(block.model, block.class, density);
        let shares = || levels.places(group).map(|place| u32::from(levels.values[place].unsigned_abs()) - 1);
        let mut summary = GroupSummary::new(group, sums.count.into(), sums.excess, shares);
        let (mut mask, mut gain) = (levels.masks[group], sums.gain);
        let mut best = (gain - bits(summary), mask, summary);
        while summary.count > fewest && summary.shift == 0 {
            let (mut weakest, mut rest) = ((f32::MAX, 0), mask);
            while rest != 0 {
                let bit = rest.trailing_zeros() as usize;
                let gain = self.gains[(GROUP_STARTS[group] + bit) % 256];
                (weakest, rest) = (if gain < weakest.0 { (gain, bit) } else { weakest }, rest & (rest - 1));
            }
            if weakest.0 > DEAREST_LEVEL || levels.values[(GROUP_STARTS[group] + weakest.1) % 256].abs() > 1 {
                break;
            }
            (mask, gain, summary.count) = (mask & !(1 << weakest.1), gain - weakest.0, summary.count - 1);
            let rd_gain = gain - bits(summary);
            if rd_gain > best.0 {
                best = (rd_gain, mask, summary);
            } else if rd_gain < best.0 - PATIENCE {
                break;
            }
        }
        best
    }
}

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
use crate::methods::transform::syntax::sink::{BitCounter, SymbolSink};
use crate::methods::transform::syntax::write;

/// A little under a half, as a smaller level takes fewer bits.
const ROUNDING: f32 = 0.38;
const FULL_ROUNDING: f32 = 0.5;
/// Lowering a level above 1 seldom saves more bits than this.
const DEAREST_STEP: f32 = 2.5;
/// No coded square takes fewer bits.
const FEWEST_BITS: f32 = 4.0;
/// Without RDOQ, a square is taken to cost this much more for each level, and for each group before its last.
const BITS_PER_LEVEL: f32 = 4.5;
const BITS_PER_GROUP: f32 = 0.5;
/// Few levels of 1 take more bits, so one that gains more is never dropped.
const DEAREST_LEVEL: f32 = 10.0;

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
    /// By place in the scan, the SSE that each level takes away, in bits' worth. They are floats' bits, which compare as the
    /// floats do, and the lowest four have the level's place in its group.
    gains: [u32; 256],
    /// The same for the SSE that lowering it by one would add, as a plain float.
    losses: [f32; 256],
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
#[derive(Clone, Copy)]
struct Group {
    gain: f32,
    /// The least gain of a level, as [`Rdoq::gains`] has it.
    weakest: u32,
    /// The sum of their magnitudes, above a mask of those that may be lowered and one of them all.
    levels: u64,
}

impl Group {
    const EMPTY: Self = Self { gain: 0.0, weakest: u32::MAX, levels: 0 };

    #[inline(always)]
    fn mask(self) -> u16 {
        self.levels as u16
    }

    #[inline(always)]
    fn lowerable(self) -> u16 {
        (self.levels >> 16) as u16
    }

    #[inline(always)]
    fn count(self) -> u32 {
        self.mask().count_ones()
    }

    #[inline(always)]
    fn excess(self) -> u32 {
        (self.levels >> 32) as u32 - self.count()
    }
}

/// A way to code a group.
#[derive(Clone, Copy)]
struct Choice {
    rd_gain: f32,
    mask: u16,
    /// The levels that are lowered by one.
    lowered: u16,
    summary: GroupSummary,
}

impl Rdoq {
    pub(super) const EMPTY: Self = Self { coefficients: Tile::ZERO, gains: [0; 256], losses: [0.0; 256] };

    /// Transforms and quantises into `levels`, and gives by how much they lower the RD cost. `None` if they would not.
    pub(super) fn quantise(
        &mut self,
        block: &Block<'_>,
        tx_type: TxType,
        levels: &mut Levels,
    ) -> Option<f32> {
        let threshold = (block.step() * block.preset.dead_zone) as i16;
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
        block.kernels.simd().vectorise(
            #[inline(always)]
            || {
                let rd_gain = match block.preset.rdoq {
                    true => self.choose_levels(block, tx_type, large, levels)?,
                    false => self.round(block, large, levels),
                };
                (rd_gain > 0.0).then_some(rd_gain * block.lambda)
            },
        )
    }

    /// Gives `each` the coefficients that have a bit in `large`: their place in the scan, their level, by how many steps
    /// that falls short, and the squared steps that it takes away.
    #[inline(always)]
    fn for_each_level(
        coefficients: &Tile,
        block: &Block<'_>,
        large: [u64; 4],
        rounding: f32,
        mut each: impl FnMut(usize, i16, f32, f32),
    ) {
        /// Adding this leaves the nearest whole number in a float's low bits.
        const WHOLE: f32 = (1 << 23) as f32;
        let (inverse, nudge, scan) = (1.0 / block.step(), rounding - 0.5, Scan::of(block.square));
        for (word, &bits) in large[..if block.square == Square::Whole { 4 } else { 1 }].iter().enumerate() {
            let mut rest = bits;
            while rest != 0 {
                let index = word * 64 + rest.trailing_zeros() as usize % 64;
                rest &= rest - 1;
                let coefficient = coefficients.0.as_flattened()[index % 256];
                let steps = f32::from(coefficient).abs() * inverse;
                let rounded = if steps + nudge > 1.0 { steps + nudge } else { 1.0 } + WHOLE;
                let (level, value, sign) = (rounded.to_bits() as i16, rounded - WHOLE, coefficient >> 15);
                each(
                    scan.places[index % 256].into(),
                    (level ^ sign) - sign,
                    steps - value,
                    value * (2.0 * steps - value),
                );
            }
        }
    }

    /// Quantises without RDOQ, and gives an estimate of the RD gain in bits.
    #[inline(always)]
    fn round(&self, block: &Block<'_>, large: [u64; 4], levels: &mut Levels) -> f32 {
        let (mut total, mut furthest) = (0.0, 0);
        levels.masks = [0; GROUPS];
        Self::for_each_level(
            &self.coefficients,
            block,
            large,
            ROUNDING,
            #[inline(always)]
            |place, level, _, gain| {
                let (group, bit) = GROUP_AT[place];
                levels.masks[usize::from(group).min(GROUPS - 1)] |= 1 << bit;
                (levels.values[place], total, furthest) = (level, total + gain, furthest.max(place));
            },
        );
        levels.last = GROUP_AT[furthest].0.into();
        let count =
            large[0].count_ones() + large[1].count_ones() + large[2].count_ones() + large[3].count_ones();
        total * block.bits_per_squared_step()
            - FEWEST_BITS
            - BITS_PER_LEVEL * count as f32
            - BITS_PER_GROUP * levels.last as f32
    }

    /// Quantises with RDOQ, and gives the RD gain in bits.
    #[inline(always)]
    fn choose_levels(
        &mut self,
        block: &Block<'_>,
        tx_type: TxType,
        large: [u64; 4],
        levels: &mut Levels,
    ) -> Option<f32> {
        let (mut groups, mut furthest, mut total) = ([Group::EMPTY; GROUPS], 0, 0.0);
        let (per_squared_step, lowers) = (block.bits_per_squared_step(), block.preset.lower_levels);
        let (rounding, dearest) = if lowers { (FULL_ROUNDING, DEAREST_STEP) } else { (ROUNDING, f32::MIN) };
        Self::for_each_level(
            &self.coefficients,
            block,
            large,
            rounding,
            #[inline(always)]
            |place, level, short, gain| {
                let ((group, bit), magnitude) = (GROUP_AT[place], level.unsigned_abs());
                let (gain, loss) = (gain * per_squared_step, (2.0 * short + 1.0) * per_squared_step);
                let (key, sums) = (
                    gain.to_bits() & 0x7fff_fff0 | u32::from(bit),
                    &mut groups[usize::from(group).min(GROUPS - 1)],
                );
                let masks = (u64::from((magnitude > 1) & (loss < dearest)) << 16 | 1) << bit;
                *sums = Group {
                    gain: sums.gain + gain,
                    weakest: sums.weakest.min(key),
                    levels: sums.levels + (u64::from(magnitude) << 32 | masks),
                };
                (self.gains[place], self.losses[place], levels.values[place]) = (key, loss, level);
                (furthest, total) = (furthest.max(place), total + gain);
            },
        );
        if total < FEWEST_BITS {
            return None;
        }
        let mut rd_gain = self.optimise(block, &groups[..=usize::from(GROUP_AT[furthest].0)], levels)?;
        if block.class.is_luma() {
            rd_gain -= BitCounter::bits_of(block.model, |sink| write::tx_type(sink, block.class, tx_type));
        }
        Some(rd_gain)
    }

    /// Drops and lowers levels, and chooses the last group. Gives the RD gain in bits.
    #[inline(always)]
    fn optimise(&self, block: &Block<'_>, groups: &[Group], levels: &mut Levels) -> Option<f32> {
        let mut best = Path { rd_gain: f32::NEG_INFINITY, density: Density::START, last: GROUPS };
        for (group, &sums) in groups.iter().enumerate().rev() {
            levels.masks[group] = sums.mask();
            if sums.mask() == 0 {
                best.rd_gain -= BitCounter::bits_of(block.model, |sink| {
                    sink.symbol(block.class.count(group, best.density), 0)
                });
                best.density = best.density.after(group, 0);
                continue;
            }
            // Ending here saves only the bits of the later groups, so it cannot beat a path that is well ahead.
            let ends = [best.last < GROUPS, best.rd_gain < SAFE_LEAD];
            let (before, mut kept) = (best, (0, 0));
            for fewest in usize::from(!ends[0])..1 + usize::from(ends[1]) {
                let mut path = before;
                if fewest == 1 {
                    let bits = BitCounter::bits_of(block.model, |sink| {
                        write_last_group(sink, block.class, block.last_group_before, group)
                    });
                    path = Path { rd_gain: -bits, density: Density::START, last: group };
                }
                let choice = self.trim(block, levels, (group, sums), path.density, fewest as u8);
                if fewest == 0 || !ends[0] || path.rd_gain + choice.rd_gain > best.rd_gain {
                    best = Path {
                        rd_gain: path.rd_gain + choice.rd_gain,
                        density: choice.summary.follow(path.density),
                        ..path
                    };
                    kept = (choice.mask, choice.lowered);
                }
            }
            levels.masks[group] = kept.1;
            for place in levels.places(group) {
                levels.values[place] -= levels.values[place].signum();
            }
            levels.masks[group] = kept.0;
        }
        levels.last = best.last;
        (best.last < GROUPS).then_some(best.rd_gain)
    }

    /// Drops a group's weakest levels while that pays, but keeps `fewest`. Then it lowers those for which that pays.
    #[inline(always)]
    fn trim(
        &self,
        block: &Block<'_>,
        levels: &Levels,
        (group, sums): (usize, Group),
        density: Density,
        fewest: u8,
    ) -> Choice {
        let (start, shares) = (GROUP_STARTS[group], || {
            levels.places(group).map(|place| u32::from(levels.values[place].unsigned_abs()) - 1)
        });
        let mut summary = GroupSummary::new(group, sums.count() as usize, sums.excess(), shares);
        let (mut mask, mut gain, mut weakest) = (sums.mask(), sums.gain, sums.weakest);
        let mut best_bits = summary.bits(block.model, block.class, density);
        let mut best = Choice { rd_gain: gain - best_bits, mask, lowered: 0, summary };
        if summary.shift > 0 {
            return best;
        }
        while summary.count > fewest
            && f32::from_bits(weakest) < DEAREST_LEVEL
            && levels.values[(start + weakest as usize % 16) % 256].abs() == 1
        {
            (mask, gain, summary.count) =
                (mask & !(1 << (weakest % 16)), gain - f32::from_bits(weakest), summary.count - 1);
            let bits = summary.bits(block.model, block.class, density);
            if gain - bits <= best.rd_gain {
                break;
            }
            (best, best_bits) = (Choice { rd_gain: gain - bits, mask, lowered: 0, summary }, bits);
            let mut rest = mask;
            weakest = u32::MAX;
            while rest != 0 {
                (weakest, rest) = (
                    weakest.min(self.gains[(start + rest.trailing_zeros() as usize) % 256]),
                    rest & (rest - 1),
                );
            }
        }
        let mut rest = sums.lowerable();
        while rest != 0 {
            let (bit, summary) =
                (rest.trailing_zeros(), GroupSummary { excess: best.summary.excess - 1, ..best.summary });
            let bits = summary.bits(block.model, block.class, density);
            let rd_gain = best_bits - bits - self.losses[(start + bit as usize) % 256];
            if rd_gain > 0.0 {
                (best, best_bits) = (
                    Choice {
                        rd_gain: best.rd_gain + rd_gain,
                        lowered: best.lowered | 1 << bit,
                        summary,
                        ..best
                    },
                    bits,
                );
            }
            rest &= rest - 1;
        }
        best
    }
}

impl Block<'_> {
    /// The step, in a coefficient's units.
    #[inline(always)]
    fn step(&self) -> f32 {
        self.qp.step() as i32 as f32 / 16.0
    }

    /// The bits that an SSE of one squared step is worth.
    #[inline(always)]
    fn bits_per_squared_step(&self) -> f32 {
        // Coefficients are samples times 2^(11 − depth).
        let step = self.step();
        step * step * (1 << (2 * self.kernels.depth() - 16)) as f32 / (64.0 * self.lambda)
    }
}

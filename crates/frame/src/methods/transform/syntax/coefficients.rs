//! A square's levels as counted positional numbers.
//!
//! The service part gives the last group that has levels. For each group from there down it gives how
//! many levels are not 0, and by how much their magnitudes pass 1 in all. That fixes the bases of the
//! group's digits: one for the places and signs, and one for how the excess is shared out.

use polyadic_entropy::counted;

use super::contexts::{BlockClass, Density, SHIFT};
use super::sink::{BitCounter, SymbolSink};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};
use crate::methods::transform::residual::{GROUP_STARTS, GROUPS, Levels, QUARTER_GROUPS, group_len};
use polyadic_entropy::service::{Distribution, log2_q8};

/// The largest excess that is shared out as it is. Beyond it, low bits are peeled off each level.
const MAX_EXCESS: u32 = 71;
/// The symbol that leads to a second one.
const ESCAPE: usize = 15;
const LARGE_COUNT: usize = 8;
/// An excess below this is one symbol.
const SHORT_EXCESS: usize = 12;

/// The 256ths of a bit that the places and signs of so many levels take in a group of such a length.
static PLACES_COST: [[u32; 17]; 17] = {
    let (mut costs, mut len) = ([[0; 17]; 17], 1);
    while len < 17 {
        let (mut ways, mut count) = (1, 1);
        while count <= len {
            ways = ways * (len + 1 - count) / count;
            costs[len][count] = log2_q8((ways as u64) << count);
            count += 1;
        }
        len += 1;
    }
    costs
};

/// The same for sharing a short excess among a small count.
static SHARES_COST: [[u32; SHORT_EXCESS]; LARGE_COUNT] = {
    let (mut costs, mut count) = ([[0; SHORT_EXCESS]; LARGE_COUNT], 1);
    while count < LARGE_COUNT {
        let (mut ways, mut excess) = (1, 1);
        while excess < SHORT_EXCESS {
            ways = ways * (excess + count - 1) / excess;
            costs[count][excess] = log2_q8(ways as u64);
            excess += 1;
        }
        count += 1;
    }
    costs
};

/// What the service part says of a group.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GroupSummary {
    pub(crate) group: u8,
    pub(crate) count: u8,
    /// The sum of the magnitudes less 1, each shifted right by `shift`.
    pub(crate) excess: u8,
    pub(crate) shift: u8,
}

impl GroupSummary {
    /// The summary of a group whose magnitudes less 1 add up to `excess`, and are given by `shares`.
    #[inline(always)]
    pub(crate) fn new<I: Iterator<Item = u32>>(
        group: usize,
        count: usize,
        mut excess: u32,
        shares: impl Fn() -> I,
    ) -> Self {
        let mut shift = 0;
        while excess > MAX_EXCESS {
            shift += 1;
            excess = shares().map(|share| share >> shift).sum();
        }
        Self { group: group as u8, count: count as u8, excess: excess as u8, shift }
    }

    #[inline(always)]
    pub(crate) fn follow(self, density: Density) -> Density {
        density.after(self.group.into(), u32::from(self.count) + (u32::from(self.excess) << self.shift))
    }

    #[inline(always)]
    fn places_base(self) -> u64 {
        counted::positions_base(group_len(self.group.into()), self.count.into()) << self.count
    }

    #[inline(always)]
    fn has_shares(self) -> bool {
        self.excess > 0 && self.count > 1
    }

    #[inline(always)]
    fn shares_base(self) -> u64 {
        counted::shares_base(self.count.into(), self.excess.into())
    }

    /// The bits of the group's symbols and digits, without coding them.
    #[inline(always)]
    pub(crate) fn bits(self, model: &[Distribution], class: BlockClass, density: Density) -> f32 {
        let (group, count, excess) =
            (usize::from(self.group), usize::from(self.count), usize::from(self.excess));
        if count >= LARGE_COUNT || excess >= SHORT_EXCESS || self.shift > 0 {
            return self.large_bits(model, class, density);
        }
        // Whether there is an excess is too random for a branch.
        let mut cost =
            model[class.count(group, density)].cost_q8(2 * count - usize::from((count > 0) & (excess == 0)));
        cost += model[density.excess(group, count)].cost_q8(excess.wrapping_sub(1)) * u32::from(excess > 0);
        (cost + PLACES_COST[group_len(group)][count] + SHARES_COST[count][excess]) as i32 as f32 / 256.0
    }

    #[inline(never)]
    fn large_bits(self, model: &[Distribution], class: BlockClass, density: Density) -> f32 {
        let mut digits = PLACES_COST[group_len(self.group.into())][usize::from(self.count)];
        if self.excess > 0 {
            digits += log2_q8(self.shares_base()) + 256 * u32::from(self.count) * u32::from(self.shift);
        }
        BitCounter::bits_of(model, |sink| self.write(sink, class, density)) + digits as i32 as f32 / 256.0
    }

    /// Writes the group's part of the service part.
    #[inline(always)]
    fn write(self, sink: &mut impl SymbolSink, class: BlockClass, density: Density) {
        let (group, count, excess) =
            (usize::from(self.group), usize::from(self.count), u32::from(self.excess));
        if count < LARGE_COUNT {
            sink.symbol(class.count(group, density), 2 * count - usize::from(count > 0 && excess == 0));
        } else {
            sink.symbol(class.count(group, density), ESCAPE);
            sink.symbol(density.large_count(group), count - LARGE_COUNT);
            sink.symbol(density.has_excess(), usize::from(excess == 0));
        }

        if self.shift > 0 {
            sink.symbol(density.excess(group, count), ESCAPE);
            sink.symbol(SHIFT, usize::from(self.shift) - 1);
            sink.bits(excess - 8, 6);
        } else if excess >= SHORT_EXCESS as u32 {
            let len = (excess - 8).ilog2();
            sink.symbol(density.excess(group, count), 9 + len as usize);
            sink.bits(excess - 8 - (1 << len), len);
        } else if excess > 0 {
            sink.symbol(density.excess(group, count), excess as usize - 1);
        }
    }

    /// Reads a group's part of the service part, and announces its digits.
    #[inline(always)]
    fn read(
        reader: &mut AdaptiveReader<'_, '_>,
        class: BlockClass,
        group: usize,
        density: Density,
    ) -> Result<Self, Malformed> {
        let mut summary = Self { group: group as u8, ..Self::default() };
        let (count, has_excess) = match reader.symbol(class.count(group, density)) {
            0 => return Ok(summary),
            ESCAPE => (
                LARGE_COUNT + reader.symbol(density.large_count(group)),
                reader.symbol(density.has_excess()) == 0,
            ),
            symbol => (symbol.div_ceil(2), symbol % 2 == 0),
        };
        if count > group_len(group) {
            return Err(Malformed);
        }
        summary.count = count as u8;
        reader.announce(summary.places_base());
        if has_excess {
            summary.excess = match reader.symbol(density.excess(group, count)) as u32 {
                symbol @ 0..11 => symbol + 1,
                symbol @ 11..15 => 8 + (1 << (symbol - 9)) + reader.bits(symbol - 9),
                _ => {
                    summary.shift =
                        Some(reader.symbol(SHIFT) as u8 + 1).filter(|&shift| shift < 16).ok_or(Malformed)?;
                    8 + reader.bits(6)
                }
            } as u8;
            if summary.has_shares() {
                reader.announce(summary.shares_base());
            }
            (0..if summary.shift > 0 { count } else { 0 }).for_each(|_| reader.announce(1 << summary.shift));
        }
        Ok(summary)
    }

    /// Takes the group's digits, and gives `put` each level with its place in the scan.
    #[inline(always)]
    pub(crate) fn unpack(self, digits: &mut std::slice::Iter<'_, u64>, mut put: impl FnMut(usize, i16)) {
        let mut digit = || digits.next().copied().unwrap_or(0);
        let (count, first) = (usize::from(self.count), digit());
        let (start, mut mask) =
            (GROUP_STARTS[usize::from(self.group)], counted::unrank_positions(first >> count, count));
        let mut signs = (first as u32) << (32 - count);
        let mut put_next = |magnitude: i16| {
            put(
                start + mask.trailing_zeros() as usize,
                if signs >> 31 == 1 { -magnitude } else { magnitude },
            );
            (mask, signs) = (mask & mask.wrapping_sub(1), signs << 1);
        };
        if !self.has_shares() && self.shift == 0 {
            return (0..count).for_each(|_| put_next(i16::from(self.excess) + 1));
        }
        let mut shares = [0; counted::MAX_LEN];
        if self.has_shares() {
            counted::unrank_shares(digit(), self.excess.into(), &mut shares[..count]);
        } else {
            shares[0] = self.excess.into();
        }
        for &share in &shares[..count] {
            let mut magnitude = i32::from(share) + 1;
            if self.shift > 0 {
                magnitude = ((i32::from(share) << self.shift) + digit() as i32 + 1).min(i16::MAX.into());
            }
            put_next(magnitude as i16);
        }
    }
}

/// `before` is the last group of the slice's latest square of this class.
#[inline(always)]
pub(crate) fn write_last_group(sink: &mut impl SymbolSink, class: BlockClass, before: u8, last: usize) {
    sink.symbol(class.last_group(before), last.min(ESCAPE));
    if last >= ESCAPE {
        sink.symbol(class.far_group(), last - ESCAPE);
    }
}

#[inline(always)]
pub(crate) fn write(writer: &mut AdaptiveWriter, class: BlockClass, before: &mut u8, levels: &Levels) {
    write_last_group(writer, class, std::mem::replace(before, levels.last as u8), levels.last);
    let (mut density, mut shares) = (Density::START, [0; counted::MAX_LEN]);
    for group in (0..levels.last % GROUPS + 1).rev() {
        if levels.masks[group] == 0 {
            writer.symbol(class.count(group, density), 0);
            density = density.after(group, 0);
            continue;
        }
        let (mut count, mut excess, mut signs) = (0, 0, 0);
        for value in levels.places(group).map(|place| levels.values[place]) {
            shares[count % counted::MAX_LEN] = value.unsigned_abs() - 1;
            (count, excess, signs) =
                (count + 1, excess + u32::from(value.unsigned_abs()) - 1, signs << 1 | u64::from(value < 0));
        }
        let shares = &shares[..count];
        let summary = GroupSummary::new(group, count, excess, || shares.iter().map(|&share| share.into()));
        summary.write(writer, class, density);
        density = summary.follow(density);
        writer.digit(counted::rank_positions(levels.masks[group]) << count | signs, summary.places_base());
        if summary.shift > 0 {
            let high: [u16; counted::MAX_LEN] =
                std::array::from_fn(|at| shares.get(at).map_or(0, |share| share >> summary.shift));
            writer.digit(counted::rank_shares(&high[..count]), summary.shares_base());
            shares
                .iter()
                .for_each(|&share| writer.digit(u64::from(share) % (1 << summary.shift), 1 << summary.shift));
        } else if summary.has_shares() {
            writer.digit(counted::rank_shares(shares), summary.shares_base());
        }
    }
}

/// Appends the summaries of a square's groups that have levels, and then an empty one.
#[inline(always)]
pub(crate) fn read(
    reader: &mut AdaptiveReader<'_, '_>,
    class: BlockClass,
    before: &mut u8,
    summaries: &mut Vec<GroupSummary>,
) -> Result<(), Malformed> {
    let mut last = reader.symbol(class.last_group(*before));
    if last == ESCAPE && class.is_whole() {
        last += reader.symbol(class.far_group());
    }
    if last >= if class.is_whole() { GROUPS } else { QUARTER_GROUPS } {
        return Err(Malformed);
    }
    *before = last as u8;
    let mut density = Density::START;
    for group in (0..last + 1).rev() {
        let summary = GroupSummary::read(reader, class, group, density)?;
        density = summary.follow(density);
        if summary.count > 0 {
            summaries.push(summary);
        }
    }
    summaries.push(GroupSummary::default());
    Ok(())
}

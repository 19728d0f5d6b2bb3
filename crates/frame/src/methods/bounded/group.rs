//! A group of 4×4 residuals, counted in layers.
//!
//! Layer `j` is the values whose height passes `j`. The service part has each layer's count, and the
//! information part its positions among the last layer's. A height is a magnitude; or, where those are
//! too large to count up to, what is left of a folded value without its low bits.

use polyadic_entropy::counted::{positions_base, rank_positions, unrank_positions};
use polyadic_entropy::nested::{count, gather, scatter};

use super::contexts;
use super::syntax::{bit_len, fold, unfold};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};

pub(super) type Values = [i32; 16];

/// Heights beyond this many layers, and the last value left in any layer, are coded one by one.
const LAYERS: usize = 8;

// A scale above these is the number of low bits.
const EMPTY: u32 = 0;
const MAGNITUDES: u32 = 1;

/// The sum of magnitudes from which the encoder peels off low bits. Later is smaller, and slower.
const PEEL_FROM: u32 = 52;

/// Low bits are packed into digits of up to this many bits.
const DIGIT_BITS: u32 = 48;

/// What is known of a group beforehand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Setting {
    /// Which of its places are in the picture, the first in the lowest bit.
    pub(super) visible: u16,
    /// About the sum of magnitudes of two neighbouring groups, if there are any.
    pub(super) activity: Option<u32>,
}

/// Two levels to an octave.
#[inline]
fn level(activity: u32) -> usize {
    let octave = (activity | 2).ilog2() - 1;
    (2 * octave + (activity >> octave)) as usize
}

impl Setting {
    #[inline]
    fn scale_context(self) -> usize {
        contexts::SCALE + self.activity.map_or(43, |activity| level(activity).min(42))
    }

    #[inline]
    fn contexts(self, scale: u32) -> Contexts {
        let level = self.activity.map_or(11, |activity| level(activity >> (scale - 1)).min(15));
        let (peeled, class) =
            (usize::from(scale > MAGNITUDES), usize::from(level > 7) + usize::from(level > 10));
        Contexts {
            first: contexts::FIRST_COUNT + 16 * peeled + level,
            counts: contexts::COUNT + 45 * (3 * peeled + class),
            tails: contexts::TAIL + 4 * class,
        }
    }

    /// The scale that suits the neighbours is the cheapest to name, so it yields only to a large difference.
    #[inline]
    fn choose_scale(self, values: &Values) -> u32 {
        let sum: u32 = values.iter().map(|value| value.unsigned_abs()).sum();
        let expected = self.activity.map_or(sum, |activity| (activity / 2).clamp(sum / 2, sum * 2));
        if expected < PEEL_FROM {
            return sum.min(MAGNITUDES);
        }
        let sparse = sum < 1 << 15 && values.iter().filter(|&&value| value != 0).count() <= 4;
        let all = values.iter().fold(0, |all, &value| all | fold(value));
        // The first layer is never empty.
        if sparse {
            MAGNITUDES
        } else {
            ((expected / PEEL_FROM).ilog2() + 2).min(bit_len(all) - 1).clamp(MAGNITUDES, 15)
        }
    }

    /// About the sum of magnitudes, from a lower bound on the sum of heights.
    #[inline]
    fn own_activity(self, scale: u32, heights: u32) -> u32 {
        if scale > MAGNITUDES { (2 * heights.min(1 << 10) + 16) << (scale - 2) } else { heights }
    }
}

struct Contexts {
    first: usize,
    counts: usize,
    tails: usize,
}

impl Contexts {
    /// For the count of `layer`, which follows a layer of `outer` values.
    #[inline]
    fn count(&self, layer: usize, outer: usize) -> usize {
        self.counts + 15 * (layer.min(3) - 1) + outer - 2
    }

    #[inline]
    fn tail(&self, layers: usize) -> usize {
        self.tails + if layers == LAYERS { 3 } else { layers.min(3) - 1 }
    }
}

#[inline]
fn places(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize % 16);
        mask &= mask.wrapping_sub(1);
        place
    })
}

const ONES: u64 = u64::MAX / 255;

/// The top bit of each of 16 bytes.
#[inline]
fn top_bits(halves: [u64; 2]) -> u16 {
    u16::from_le_bytes(
        halves.map(|bytes| ((bytes & ONES << 7).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8),
    )
}

#[inline]
fn pack(bytes: [u8; 16]) -> [u64; 2] {
    let all = u128::from_le_bytes(bytes);
    [all as u64, (all >> 64) as u64]
}

/// A byte of 0 or 1 for each bit.
#[inline]
fn spread(mask: u16) -> u128 {
    let half = |bits: u8| (((u64::from(bits) * ONES) & 0x8040_2010_0804_0201) + 0x7F * ONES) >> 7 & ONES;
    u128::from(half(mask as u8)) | u128::from(half((mask >> 8) as u8)) << 64
}

/// Writes a group whose values are 0 outside the picture, and returns its activity.
#[inline]
pub(super) fn write(out: &mut AdaptiveWriter, setting: Setting, values: &Values) -> u32 {
    let scale = setting.choose_scale(values);
    out.symbol(setting.scale_context(), scale as usize);
    if scale == EMPTY {
        return 0;
    }
    let heights = if scale == MAGNITUDES {
        values.map(i32::unsigned_abs)
    } else {
        values.map(|value| fold(value) >> scale)
    };
    let bytes = pack(heights.map(|height| (height as i32).min(127) as u8));
    let passing = |layer: usize| top_bits(bytes.map(|bytes| bytes + (127 - layer as u64) * ONES));
    let contexts = setting.contexts(scale);

    let (first, len) = (passing(0), count(setting.visible));
    let (mut outer, mut outer_len, mut layers) = (first, count(first), 1);
    out.symbol(contexts.first, len - outer_len);
    out.digit(rank_positions(gather(first, setting.visible)), positions_base(len, outer_len));
    let mut total = outer_len as u32;
    while outer_len > 1 && layers < LAYERS {
        let inner = passing(layers);
        let len = count(inner);
        out.symbol(contexts.count(layers, outer_len), len.min(15));
        if outer_len == 16 && len >= 15 {
            out.bits(len as u32 - 15, 1);
        }
        out.digit(rank_positions(gather(inner, outer)), positions_base(outer_len, len));
        (outer, outer_len, layers, total) = (inner, len, layers + 1, total + len as u32);
    }
    for place in places(outer) {
        let excess = heights[place] - layers as u32;
        let least = 1 << bit_len(excess) >> 1;
        out.symbol(contexts.tail(layers), bit_len(excess) as usize);
        out.digit((excess - least).into(), least.max(1).into());
        total += least;
    }

    if scale == MAGNITUDES {
        let negative = top_bits(pack(values.map(|value| (value >> 31) as u8)));
        out.digit(gather(negative, first).into(), 1 << count(first));
    } else {
        let (mut digit, mut bits) = (0, 0);
        for place in places(setting.visible) {
            if bits + scale > DIGIT_BITS {
                out.digit(digit, 1 << bits);
                (digit, bits) = (0, 0);
            }
            digit |= u64::from(fold(values[place]) & ((1 << scale) - 1)) << bits;
            bits += scale;
        }
        out.digit(digit, 1 << bits);
    }
    setting.own_activity(scale, total)
}

/// Reads a group's symbols into `shapes`, for [`build`], and returns its activity.
#[inline(always)]
pub(super) fn parse(
    input: &mut AdaptiveReader<'_, '_>,
    setting: Setting,
    shapes: &mut Vec<u8>,
) -> Result<u32, Malformed> {
    let scale = input.symbol(setting.scale_context()) as u32;
    shapes.push(scale as u8);
    if scale == EMPTY {
        return Ok(0);
    }
    let (contexts, len) = (setting.contexts(scale), count(setting.visible));
    let first = len.saturating_sub(input.symbol(contexts.first));
    if first == 0 {
        return Err(Malformed);
    }
    input.announce(positions_base(len, first));
    shapes.push(first as u8);
    let (mut outer_len, mut layers, mut total) = (first, 1, first as u32);
    while outer_len > 1 && layers < LAYERS {
        let mut len = input.symbol(contexts.count(layers, outer_len));
        if outer_len == 16 && len == 15 {
            len += input.bits(1) as usize;
        }
        if len > outer_len {
            return Err(Malformed);
        }
        input.announce(positions_base(outer_len, len));
        shapes.push(len as u8);
        (outer_len, layers, total) = (len, layers + 1, total + len as u32);
    }
    for _ in 0..outer_len {
        let excess_len = input.symbol(contexts.tail(layers));
        let least = 1u32 << excess_len >> 1;
        input.announce(least.max(1).into());
        shapes.push(excess_len as u8);
        total += least;
    }

    if scale == MAGNITUDES {
        input.announce(1 << first);
    } else {
        let (mut bits, full) = (len as u32 * scale, DIGIT_BITS / scale * scale);
        while bits > 0 {
            input.announce(1 << bits.min(full));
            bits -= bits.min(full);
        }
    }
    Ok(setting.own_activity(scale, total))
}

/// What is left of a parsed slice's shapes and digits.
pub(super) struct Supply<'a> {
    pub(super) shapes: std::slice::Iter<'a, u8>,
    pub(super) digits: std::slice::Iter<'a, u64>,
}

impl Supply<'_> {
    #[inline]
    fn shape(&mut self) -> usize {
        self.shapes.next().map_or(0, |&shape| shape.into())
    }

    #[inline]
    pub(super) fn digit(&mut self) -> u64 {
        self.digits.next().copied().unwrap_or(0)
    }

    /// The next layer and its count.
    #[inline(always)]
    fn layer(&mut self, outer: u16) -> (u16, usize) {
        let len = self.shape();
        (scatter(unrank_positions(self.digit(), len), outer), len)
    }
}

/// The values of the next group that was parsed.
#[inline(always)]
pub(super) fn build(supply: &mut Supply<'_>, visible: u16) -> Values {
    let scale = supply.shape() as u32;
    if scale == EMPTY {
        return [0; 16];
    }
    let (first, mut outer_len) = supply.layer(visible);
    let (mut outer, mut layers, mut bytes) = (first, 1, spread(first));
    while outer_len > 1 && layers < LAYERS {
        (outer, outer_len) = supply.layer(outer);
        (layers, bytes) = (layers + 1, bytes + spread(outer));
    }
    let mut values = bytes.to_le_bytes().map(i32::from);
    for place in places(outer) {
        values[place] += (1 << supply.shape() >> 1) + supply.digit() as i32;
    }

    if scale == MAGNITUDES {
        let negative = i32::from(scatter(supply.digit() as u16, first));
        return std::array::from_fn(
            |place| if negative & 1 << place != 0 { -values[place] } else { values[place] },
        );
    }
    let (mut digit, mut bits) = (0, 0);
    for place in places(visible) {
        if bits < scale {
            (digit, bits) = (supply.digit(), DIGIT_BITS);
        }
        values[place] = unfold((values[place] as u32) << scale | digit as u32 & ((1 << scale) - 1));
        (digit, bits) = (digit >> scale, bits - scale);
    }
    values
}

//! The deringing filter: a Wiener filter on clipped differences, which smooths coding noise and spares edges.

use fearless_simd::{i16x8, prelude::*};

use super::compare::quarter_of;
use super::lanes::{Row, row};
use super::{HALF, Kernels, SIDE, Tile};

/// The weights, in 64ths, of the neighbours at one sample, clipped to a third of the step, and of those at two,
/// clipped to a sixth and to a whole step. They were fitted by least squares.
const NEAR: i16 = 11;
const FAR: i16 = 12;
const FAR_WIDE: i16 = -4;
/// Keeps every sum within 16 bits.
const LARGEST_STEP: i16 = 768;

/// The limits that go with the three weights.
#[inline(always)]
fn limits(step: i16) -> [i16; 3] {
    let step = step.clamp(0, LARGEST_STEP);
    [(step + 1) / 3, (step + 3) / 6, step]
}

impl Kernels {
    /// Filters the quarters of a tile that have a bit in `quarters`. `step` is the quantiser's, in samples.
    pub fn dering(&self, tile: &Tile, step: i16, quarters: u8, filtered: &mut Tile) {
        let (limits, max) = (limits(step), self.max);
        twins!(self, simd => vector(simd, tile, limits, quarters, max, filtered), scalar(tile, limits, quarters, max, filtered))
    }
}

fn scalar(tile: &Tile, limits: [i16; 3], quarters: u8, max: i16, filtered: &mut Tile) {
    for (y, x) in (0..SIDE * SIDE).map(|at| (at / SIDE, at % SIDE)) {
        let (own, within) = (tile.0[y][x], |at: usize, by: isize| at.saturating_add_signed(by).min(SIDE - 1));
        let cross = |reach: isize, limit: i16| {
            let around = [-reach, reach].map(|by| [tile.0[y][within(x, by)], tile.0[within(y, by)][x]]);
            around.as_flattened().iter().map(|other| (other - own).clamp(-limit, limit)).sum::<i16>()
        };
        let sum = NEAR * cross(1, limits[0]) + FAR * cross(2, limits[1]) + FAR_WIDE * cross(2, limits[2]);
        let change = (sum + 32 + (sum >> 15)) >> 6;
        filtered.0[y][x] = (own + change * i16::from(quarters >> quarter_of(x, y) & 1)).clamp(0, max);
    }
}

#[inline(always)]
fn vector<S: Simd>(simd: S, tile: &Tile, limits: [i16; 3], quarters: u8, max: i16, filtered: &mut Tile) {
    let limits = [Row::splat(simd, limits[0]), Row::splat(simd, limits[1]), Row::splat(simd, limits[2])];
    for half in [0, 1] {
        let (top, bit) = (half * HALF, |quarter: usize| -i16::from(quarters >> quarter & 1));
        if quarters >> (2 * half) & 3 == 0 {
            filtered.0[top..top + HALF].copy_from_slice(&tile.0[top..top + HALF]);
            continue;
        }
        let chosen = i16x8::splat(simd, bit(2 * half)).combine(i16x8::splat(simd, bit(2 * half + 1)));
        // What a row pulls from one below it, that one pulls back, so each pull down is worked out once.
        let (first, second) = (row(simd, &tile.0[top]), row(simd, &tile.0[top + 1]));
        let (above, two_above) =
            (row(simd, &tile.0[top.saturating_sub(1)]), row(simd, &tile.0[top.saturating_sub(2)]));
        let (mut near_up, mut far_up) =
            (near(first - above, &limits), [far(first - two_above, &limits), far(second - above, &limits)]);
        for y in top..top + HALF {
            let own = row(simd, &tile.0[y]);
            let near_down = near(row(simd, &tile.0[(y + 1).min(SIDE - 1)]) - own, &limits);
            let far_down = far(row(simd, &tile.0[(y + 2).min(SIDE - 1)]) - own, &limits);
            let (left, right) = (Row::splat(simd, tile.0[y][0]), Row::splat(simd, tile.0[y][SIDE - 1]));
            let near_right = near(own.slide::<1>(right) - own, &limits);
            let nears = near_down - near_up + near_right - Row::splat(simd, 0).slide::<15>(near_right);
            let fars = far_down - far_up[0]
                + far(own.slide::<2>(right) - own, &limits)
                + far(left.slide::<14>(own) - own, &limits);
            (near_up, far_up) = (near_down, [far_up[1], far_down]);
            let sum = nears * NEAR + fars;
            (own + (((sum + 32 + (sum >> 15)) >> 6) & chosen))
                .max(0)
                .min(max)
                .store_array(&mut filtered.0[y]);
        }
    }
}

/// The pull of a neighbour at one sample, before its weight.
#[inline(always)]
fn near<S: Simd>(difference: Row<S>, limits: &[Row<S>; 3]) -> Row<S> {
    difference.max(-limits[0]).min(limits[0])
}

/// The weighted pull of a neighbour at two.
#[inline(always)]
fn far<S: Simd>(difference: Row<S>, limits: &[Row<S>; 3]) -> Row<S> {
    difference.max(-limits[1]).min(limits[1]) * FAR + difference.max(-limits[2]).min(limits[2]) * FAR_WIDE
}

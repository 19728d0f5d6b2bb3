//! The sum of absolute differences (SAD), for motion search by whole samples. At 8 bits it works on bytes.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{prelude::*, u8x16, u16x8, u16x16, u64x2};

use super::channel::{Planes, Shape};
use super::lanes::{Lanes, row};
use super::run::Run;
use super::{Channel, HALF, Kernels, SIDE, Square, Tile};

/// A tile that is being searched for, packed as the planes' samples are.
#[derive(Debug, Clone)]
pub struct SearchBlock {
    narrow: [[u8; SIDE]; SIDE],
    wide: Tile,
}

impl SearchBlock {
    /// All zeros, so that its SAD is a block's sum.
    pub const ZERO: Self = Self { narrow: [[0; SIDE]; SIDE], wide: Tile::ZERO };
}

impl Kernels {
    /// The SAD of a square that would leave the plane.
    pub const OUTSIDE: u32 = u32::MAX >> 8;

    /// Makes a tile ready for [`sads`](Self::sads).
    pub fn pack(&self, tile: &Tile, block: &mut SearchBlock) {
        if self.depth > 8 {
            block.wide = *tile;
            return;
        }
        let rows = block.narrow.iter_mut().zip(&tile.0);
        twins!(
            self,
            simd => for (to, from) in rows {
                *to = u8::narrow(simd, row(simd, from));
            },
            rows.for_each(|(to, from)| *to = from.map(|sample| sample as u8))
        )
    }

    /// The SAD between a square of a block and a single plane, with the block's corner at each of some places.
    #[inline]
    pub fn sads(
        &self,
        block: &SearchBlock,
        square: Square,
        plane: &Channel<'_>,
        corners: &[(i32, i32)],
        sads: &mut [u32],
    ) {
        let shape = &plane.shape;
        match plane.planes {
            Planes::Narrow([plane, _]) => twins!(
                self,
                simd => match square {
                    Square::Whole => narrow_whole(simd, &block.narrow, (plane, shape), corners, sads),
                    _ => narrow_quarter(simd, &block.narrow, square, (plane, shape), corners, sads),
                },
                scalar(&block.narrow, square, (plane, shape), corners, sads)
            ),
            Planes::Wide([plane, _]) => twins!(
                self,
                simd => wide(simd, &block.wide, square, (plane, shape), corners, sads),
                scalar(&block.wide.0, square, (plane, shape), corners, sads)
            ),
        }
    }
}

/// The samples under a square, unless it leaves the plane.
#[inline(always)]
fn under<'a, T>((plane, shape): (&'a [T], &Shape), square: Square, (x, y): (i32, i32)) -> Option<Run<'a, T>> {
    let ((left, top), side) = (square.origin(), square.side());
    let at = (usize::try_from(x + left as i32).ok()?, usize::try_from(y + top as i32).ok()?);
    (at.0 + side <= shape.width && at.1 + side <= shape.bottom)
        .then(|| Run::single(plane, shape.at(at), shape.stride))
}

fn scalar<T: Lanes, B: Copy + Into<i32>>(
    block: &[[B; SIDE]; SIDE],
    square: Square,
    plane: (&[T], &Shape),
    corners: &[(i32, i32)],
    sads: &mut [u32],
) {
    let (left, side) = (square.origin().0, square.side());
    for (sad, &corner) in sads.iter_mut().zip(corners) {
        *sad = under(plane, square, corner).map_or(Kernels::OUTSIDE, |run| {
            let rows = block[square.rows()].iter().enumerate();
            let pairs = rows.flat_map(|(y, own)| run.row(0, y, side).iter().zip(&own[left..]));
            pairs.map(|(sample, &own)| sample.to_i32().abs_diff(own.into())).sum()
        });
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn differences_sse2(sse2: Sse2, a: __m128i, b: __m128i) -> __m128i {
        _mm_sad_epu8(a, b)
    }
);

/// Lanes that add up to the SAD of sixteen bytes.
#[inline(always)]
fn differences<S: Simd>(simd: S, a: u8x16<S>, b: u8x16<S>) -> u16x8<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        return differences_sse2(sse2, a.into(), b.into()).simd_into(simd);
    }
    let _ = simd;
    (a.max(b) - a.min(b)).pairwise_widening_add()
}

/// The total of a tile's [`differences`], which fits in 16 bits.
#[inline(always)]
fn total<S: Simd>(sums: u16x8<S>) -> u32 {
    // x86 fills only two lanes.
    if cfg!(target_arch = "x86_64") {
        u32::from(sums[0]) + u32::from(sums[4])
    } else {
        sums.reduce_sum().into()
    }
}

#[inline(always)]
fn narrow_whole<S: Simd>(
    simd: S,
    block: &[[u8; SIDE]; SIDE],
    plane: (&[u8], &Shape),
    corners: &[(i32, i32)],
    sads: &mut [u32],
) {
    for (sad, &corner) in sads.iter_mut().zip(corners) {
        *sad = Kernels::OUTSIDE;
        let Some(run) = under(plane, Square::Whole, corner) else { continue };
        let (run, mut sums) = (run.window((0, 0), (SIDE, SIDE)), u16x8::splat(simd, 0));
        unrolled!(pair in 0..8 => for y in [2 * pair, 2 * pair + 1] {
            sums += differences(simd, u8x16::load_array(simd, block[y]), u8x16::from_slice(simd, run.row(0, y, SIDE)));
        });
        *sad = total(sums);
    }
}

#[inline(always)]
fn two_rows<S: Simd>(simd: S, upper: &[u8], lower: &[u8]) -> u8x16<S> {
    u64x2::load_array(
        simd,
        [bytemuck::pod_read_unaligned(&upper[..HALF]), bytemuck::pod_read_unaligned(&lower[..HALF])],
    )
    .bitcast()
}

#[inline(always)]
fn narrow_quarter<S: Simd>(
    simd: S,
    block: &[[u8; SIDE]; SIDE],
    square: Square,
    plane: (&[u8], &Shape),
    corners: &[(i32, i32)],
    sads: &mut [u32],
) {
    let (square, (left, top)) = (Square::Quarter(square.index() as u8), square.origin());
    let mut own = [u8x16::splat(simd, 0); 4];
    unrolled!(pair in 0..4 => own[pair] = two_rows(simd, &block[top + 2 * pair][left..], &block[top + 2 * pair + 1][left..]));
    for (sad, &corner) in sads.iter_mut().zip(corners) {
        *sad = Kernels::OUTSIDE;
        let Some(run) = under(plane, square, corner) else { continue };
        let (run, mut sums) = (run.window((0, 0), (HALF, HALF)), u16x8::splat(simd, 0));
        unrolled!(pair in 0..4 => {
            sums += differences(simd, own[pair], two_rows(simd, run.row(0, 2 * pair, HALF), run.row(0, 2 * pair + 1, HALF)));
        });
        *sad = total(sums);
    }
}

#[inline(always)]
fn wide<S: Simd>(
    simd: S,
    block: &Tile,
    square: Square,
    plane: (&[u16], &Shape),
    corners: &[(i32, i32)],
    sads: &mut [u32],
) {
    let (left, top) = square.origin();
    for (sad, &corner) in sads.iter_mut().zip(corners) {
        *sad = Kernels::OUTSIDE;
        let Some(run) = under(plane, square, corner) else { continue };
        let mut sums = u16x16::splat(simd, 0);
        if square == Square::Whole {
            for (y, own) in block.0.iter().enumerate() {
                sums += (row(simd, own) - run.read::<S, false>(simd, y)).abs().bitcast::<u16x16<S>>();
            }
        } else {
            for y in [0, 2, 4, 6] {
                let own = |y: usize| bytemuck::cast_slice(&block.0[top + y][left..]);
                let theirs = u16::load_halves(simd, run.row(0, y, HALF), run.row(0, y + 1, HALF));
                sums += (u16::load_halves(simd, own(y), own(y + 1)) - theirs).abs().bitcast::<u16x16<S>>();
            }
        }
        *sad = sums.pairwise_widening_add().reduce_sum();
    }
}

//! Moving rows of samples into and out of vectors, and shuffles that the portable types lack.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{i16x16, i32x8, i64x4, prelude::*, u8x16, u16x8, u16x16, u64x2};

use super::{HALF, SIDE};
use crate::Sample;

/// A row of a tile.
pub(super) type Row<S> = i16x16<S>;

pub(super) trait Lanes: Sample {
    /// The first 16 samples.
    fn load<S: Simd>(simd: S, samples: &[Self]) -> Row<S>;
    /// The first 8 samples of each.
    fn load_halves<S: Simd>(simd: S, left: &[Self], right: &[Self]) -> Row<S>;
    /// The lanes must be in the samples' range.
    fn narrow<S: Simd>(simd: S, row: Row<S>) -> [Self; SIDE];
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn widen_avx2(avx2: Avx2, bytes: __m128i) -> __m256i {
        _mm256_cvtepu8_epi16(bytes)
    }
);

#[inline(always)]
fn widen<S: Simd>(simd: S, bytes: u8x16<S>) -> Row<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        return widen_avx2(avx2, bytes.into()).simd_into(simd);
    }
    let _ = simd;
    let (low, high) = bytes.widen();
    low.combine(high).bitcast()
}

impl Lanes for u8 {
    #[inline(always)]
    fn load<S: Simd>(simd: S, samples: &[u8]) -> Row<S> {
        widen(simd, u8x16::from_slice(simd, &samples[..SIDE]))
    }

    #[inline(always)]
    fn load_halves<S: Simd>(simd: S, left: &[u8], right: &[u8]) -> Row<S> {
        let words =
            [bytemuck::pod_read_unaligned(&left[..HALF]), bytemuck::pod_read_unaligned(&right[..HALF])];
        widen(simd, u64x2::load_array(simd, words).bitcast())
    }

    #[inline(always)]
    fn narrow<S: Simd>(simd: S, row: Row<S>) -> [u8; SIDE] {
        let (low, high) = simd.split_u16x16(row.bitcast());
        simd.relaxed_narrow_u16x8(low, high).to_array()
    }
}

impl Lanes for u16 {
    #[inline(always)]
    fn load<S: Simd>(simd: S, samples: &[u16]) -> Row<S> {
        u16x16::from_slice(simd, &samples[..SIDE]).bitcast()
    }

    #[inline(always)]
    fn load_halves<S: Simd>(simd: S, left: &[u16], right: &[u16]) -> Row<S> {
        u16x8::from_slice(simd, &left[..HALF]).combine(u16x8::from_slice(simd, &right[..HALF])).bitcast()
    }

    #[inline(always)]
    fn narrow<S: Simd>(_: S, row: Row<S>) -> [u16; SIDE] {
        row.bitcast::<u16x16<S>>().to_array()
    }
}

#[inline(always)]
pub(super) fn row<S: Simd>(simd: S, samples: &[i16; SIDE]) -> Row<S> {
    Row::load_array_ref(simd, samples)
}

/// `value / 2^shift`, with ties to even. Ties are common in smooth areas, and if they all went up,
/// what is predicted from frame to frame would flow.
#[inline(always)]
pub(super) fn round(value: i32, shift: u32) -> i32 {
    (value + (1 << (shift - 1)) - 1 + (value >> shift & 1)) >> shift
}

/// [`round`] for each lane.
#[inline(always)]
pub(super) fn round_row<S: Simd>(row: Row<S>, shift: u32) -> Row<S> {
    (row + ((1 << (shift - 1)) - 1) + ((row >> shift) & 1)) >> shift
}

/// Interleaves the elements of two vectors within each half.
macro_rules! unpack {
    ($name:ident, $avx2:ident, $vector:ident, $low:ident, $high:ident) => {
        #[cfg(target_arch = "x86_64")]
        fearless_simd::kernel!(
            #[inline(always)]
            fn $avx2(avx2: Avx2, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
                ($low(a, b), $high(a, b))
            }
        );

        #[inline(always)]
        fn $name<S: Simd>(simd: S, a: Row<S>, b: Row<S>) -> (Row<S>, Row<S>) {
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = simd.level().as_avx2() {
                let (low, high) = $avx2(avx2, a.into(), b.into());
                return (low.simd_into(simd), high.simd_into(simd));
            }
            let _ = simd;
            let (a, b) = (a.bitcast::<$vector<S>>().split(), b.bitcast::<$vector<S>>().split());
            let low = a.0.zip_low(b.0).combine(a.1.zip_low(b.1));
            (low.bitcast(), a.0.zip_high(b.0).combine(a.1.zip_high(b.1)).bitcast())
        }
    };
}

unpack!(unpack_16, unpack_16_avx2, i16x16, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16);
unpack!(unpack_32, unpack_32_avx2, i32x8, _mm256_unpacklo_epi32, _mm256_unpackhi_epi32);
unpack!(unpack_64, unpack_64_avx2, i64x4, _mm256_unpacklo_epi64, _mm256_unpackhi_epi64);

/// Transposes the two 8×8 blocks that lie side by side in eight rows.
#[inline(always)]
pub(super) fn transpose<S: Simd>(simd: S, rows: [Row<S>; HALF]) -> [Row<S>; HALF] {
    let (a, b) = (unpack_16(simd, rows[0], rows[1]), unpack_16(simd, rows[2], rows[3]));
    let (c, d) = (unpack_16(simd, rows[4], rows[5]), unpack_16(simd, rows[6], rows[7]));
    let (e, f) = (unpack_32(simd, a.0, b.0), unpack_32(simd, a.1, b.1));
    let (g, h) = (unpack_32(simd, c.0, d.0), unpack_32(simd, c.1, d.1));
    let (i, j) = (unpack_64(simd, e.0, g.0), unpack_64(simd, e.1, g.1));
    let (k, l) = (unpack_64(simd, f.0, h.0), unpack_64(simd, f.1, h.1));
    [i.0, i.1, j.0, j.1, k.0, k.1, l.0, l.1]
}

/// Totals for a tile's quarters, from the sums down its upper and lower halves.
#[inline(always)]
pub(super) fn quarters<S: Simd>(simd: S, [upper, lower]: [i32x8<S>; 2]) -> [i32; 4] {
    let (low, high) = unpack_32(simd, upper.bitcast(), lower.bitcast());
    let pairs = low.bitcast::<i32x8<S>>() + high.bitcast::<i32x8<S>>();
    let sums = pairs + unpack_64(simd, pairs.bitcast(), pairs.bitcast()).1.bitcast::<i32x8<S>>();
    [sums[0], sums[4], sums[1], sums[5]]
}

/// Totals for a tile's left and right halves.
#[inline(always)]
pub(super) fn halves<S: Simd>(simd: S, sums: i32x8<S>) -> [u32; 2] {
    let [left, right, ..] = quarters(simd, [sums, sums]);
    [left as u32, right as u32]
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn scale_avx2(avx2: Avx2, row: __m256i, factor: __m256i) -> __m256i {
        _mm256_mulhrs_epi16(row, factor)
    }
);

/// Each lane times `factor / 2¹⁵`, rounded half up. The two must not both be −2¹⁵.
#[inline(always)]
pub(super) fn scale<S: Simd>(simd: S, row: Row<S>, factor: Row<S>) -> Row<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        return scale_avx2(avx2, row.into(), factor.into()).simd_into(simd);
    }
    let _ = simd;
    let (low, high) = row.widening_mul(factor);
    ((low + (1 << 14)) >> 15).relaxed_narrow((high + (1 << 14)) >> 15)
}

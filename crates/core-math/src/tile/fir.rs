//! A filter of four or six taps on rows of samples. At 8 bits their sums fit in 16 bits.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{i32x8, prelude::*, u32x8};

use super::lanes::{Lanes, Row};
use super::run::{Run, span};

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn weigh_pairs_avx2(avx2: Avx2, bytes: __m256i, order: __m256i, taps: __m256i) -> __m256i {
        _mm256_maddubs_epi16(_mm256_shuffle_epi8(bytes, order), taps)
    }
);

pub(super) struct Fir<S: Simd, const N: usize> {
    simd: S,
    taps: [i16; N],
}

impl<S: Simd, const N: usize> Fir<S, N> {
    #[inline(always)]
    pub(super) fn new(simd: S, taps: &[i16; N]) -> Self {
        Self { simd, taps: *taps }
    }

    /// The weighted sum of `N` rows of 8-bit samples.
    #[inline(always)]
    pub(super) fn weigh(&self, rows: &[Row<S>]) -> Row<S> {
        // The outer two of six taps are always 1.
        let mut sum = if N == 6 {
            rows[0] + rows[N - 1]
        } else {
            rows[0] * self.taps[0] + rows[N - 1] * self.taps[N - 1]
        };
        for (&row, &tap) in rows[1..N - 1].iter().zip(&self.taps[1..]) {
            sum += row * tap;
        }
        sum
    }

    /// The same for deeper samples, divided by `2^shift` with ties to even. Even and odd columns are summed apart, in 32 bits.
    #[inline(always)]
    pub(super) fn weigh_deep(&self, rows: &[Row<S>], shift: u32) -> Row<S> {
        let mut sums = [i32x8::splat(self.simd, 0); 2];
        for pair in 0..N / 2 {
            let (a, b): (u32x8<S>, u32x8<S>) = (rows[2 * pair].bitcast(), rows[2 * pair + 1].bitcast());
            let taps = i32::from(self.taps[2 * pair] as u16) | i32::from(self.taps[2 * pair + 1]) << 16;
            let taps: Row<S> = i32x8::splat(self.simd, taps).bitcast();
            sums[0] += ((a & 0xffff) | (b << 16)).bitcast::<Row<S>>().pairwise_dot_product(taps);
            sums[1] += ((a >> 16) | (b & 0xffff_0000)).bitcast::<Row<S>>().pairwise_dot_product(taps);
        }
        for sum in &mut sums {
            *sum = (*sum + ((1 << (shift - 1)) - 1) + ((*sum >> shift) & 1)) >> shift;
        }
        ((sums[0] & 0xffff) | (sums[1] << 16)).bitcast()
    }

    /// The samples under each tap, along a row.
    #[inline(always)]
    pub(super) fn under_taps<T: Lanes, const PAIRED: bool>(&self, run: &Run<'_, T>, y: usize) -> [Row<S>; N] {
        let (run, mut rows) = (run.window((0, y), (span(PAIRED) + N - 1, 1)), [Row::splat(self.simd, 0); N]);
        for (tap, row) in rows.iter_mut().enumerate() {
            *row = run.window((tap, 0), (span(PAIRED), 1)).read::<S, PAIRED>(self.simd, 0);
        }
        rows
    }

    /// Filters along a row of 8-bit samples. In a pair, sixteen samples of each plane must be there to read.
    #[inline(always)]
    pub(super) fn along<T: Lanes, const PAIRED: bool>(&self, run: &Run<'_, T>, y: usize) -> Row<S> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.simd.level().as_avx2() {
            return self.along_bytes::<T, PAIRED>(avx2, run, y);
        }
        self.weigh(&self.under_taps::<T, PAIRED>(run, y))
    }

    /// x86 multiplies pairs of bytes and adds them in one instruction.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn along_bytes<T: Lanes, const PAIRED: bool>(
        &self,
        avx2: fearless_simd::Avx2,
        run: &Run<'_, T>,
        y: usize,
    ) -> Row<S> {
        use fearless_simd::{u8x16, u8x32};

        use super::{HALF, SIDE};

        /// Each lane's first two samples. The right half's start `skipped` bytes into their load.
        const fn order(skipped: usize) -> [u8; 32] {
            let (mut order, mut at) = ([0; 32], 0);
            while at < 32 {
                order[at] = (at / 2 % HALF + at % 2 + at / SIDE * skipped) as u8;
                at += 1;
            }
            order
        }
        let simd = self.simd;
        let (left, right) = match PAIRED {
            true => (run.row(0, y, SIDE), run.row(1, y, SIDE)),
            false => (&run.row(0, y, SIDE + N - 1)[..SIDE], &run.row(0, y, SIDE + N - 1)[N - 1..]),
        };
        let bytes = u8x16::from_slice(simd, bytemuck::cast_slice(left))
            .combine(u8x16::from_slice(simd, bytemuck::cast_slice(right)));
        let order = u8x32::load_array(simd, const { order(if PAIRED { 0 } else { HALF + 1 - N }) });
        let mut sum = Row::splat(simd, 0);
        for pair in 0..N / 2 {
            let taps = Row::splat(simd, self.taps[2 * pair] & 0xff | self.taps[2 * pair + 1] << 8);
            let weighed = weigh_pairs_avx2(avx2, bytes.into(), (order + 2 * pair as u8).into(), taps.into());
            sum += Row::simd_from(simd, weighed);
        }
        sum
    }
}

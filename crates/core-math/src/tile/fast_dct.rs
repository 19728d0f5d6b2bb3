//! The DCT by butterflies (Chen, Smith and Fralick, 1977), down sixteen columns at once in 16 bits.
//!
//! It is only close enough for estimates. Outputs are `√(N / 2)` times the orthonormal ones, and saturate.

use fearless_simd::prelude::*;

use super::lanes::{Row, scale};

/// `cos(k·π/32)` in 2¹⁵ths.
const COS: [i16; 16] = [
    32767, 32610, 32138, 31357, 30274, 28899, 27246, 25330, 23170, 20788, 18205, 15447, 12540, 9512, 6393,
    3212,
];

/// One sample, or a row of them. Both forms of a kernel run the same butterflies.
pub(super) trait Samples: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// Times `factor / 2¹⁵`.
    fn times(self, factor: i16) -> Self;
}

impl Samples for i16 {
    fn plus(self, other: Self) -> Self {
        self.saturating_add(other)
    }

    fn minus(self, other: Self) -> Self {
        self.saturating_sub(other)
    }

    fn times(self, factor: i16) -> Self {
        ((i32::from(self) * i32::from(factor) + (1 << 14)) >> 15) as i16
    }
}

impl<S: Simd> Samples for Row<S> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.saturating_add(other)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.saturating_sub(other)
    }

    #[inline(always)]
    fn times(self, factor: i16) -> Self {
        scale(self.simd, self, Row::splat(self.simd, factor))
    }
}

/// Turns a pair by `k·π/32`.
#[inline(always)]
fn rotate<V: Samples>(a: V, b: V, k: usize) -> (V, V) {
    let (cos, sin) = (COS[k], COS[16 - k]);
    (a.times(cos).plus(b.times(sin)), a.times(sin).minus(b.times(cos)))
}

/// Turns a pair by a quarter of π.
#[inline(always)]
fn mix<V: Samples>(a: V, b: V) -> (V, V) {
    (a.plus(b).times(COS[8]), a.minus(b).times(COS[8]))
}

#[inline(always)]
fn butterfly<V: Samples>(a: V, b: V) -> (V, V) {
    (a.plus(b), a.minus(b))
}

#[inline(always)]
pub(super) fn dct8<V: Samples>(x: [V; 8]) -> [V; 8] {
    let ((s0, d0), (s1, d1)) = (butterfly(x[0], x[7]), butterfly(x[1], x[6]));
    let ((s2, d2), (s3, d3)) = (butterfly(x[2], x[5]), butterfly(x[3], x[4]));
    let ((outer, slope), (inner, bend)) = (butterfly(s0, s3), butterfly(s1, s2));
    let ((y0, y4), (y2, y6)) = (mix(outer, inner), rotate(slope, bend, 4));
    let (near, far) = mix(d1, d2);
    let ((a, b), (c, d)) = (butterfly(d0, near), butterfly(d3, far));
    let ((y1, y7), (y5, y3)) = (rotate(a, c, 2), rotate(b, d, 10));
    [y0, y1, y2, y3, y4, y5, y6, y7]
}

#[inline(always)]
pub(super) fn dct16<V: Samples>(x: [V; 16]) -> [V; 16] {
    let (mut sums, mut d) = ([x[0]; 8], [x[0]; 8]);
    unrolled!(at in 0..8 => (sums[at], d[at]) = butterfly(x[at], x[15 - at]));
    let even = dct8(sums);
    let ((p2, m2), (p3, m3)) = (mix(d[2], d[5]), mix(d[3], d[4]));
    let ((a0, a3), (a1, a2)) = (butterfly(d[0], p3), butterfly(d[1], p2));
    let ((b0, b3), (b1, b2)) = (butterfly(d[7], m3), butterfly(d[6], m2));
    let ((r1, q1), (r2, q2)) = (rotate(a1, b1, 4), rotate(a2, b2, 4));
    let ((c0, c1), (e0, e1)) = (butterfly(a0, r1), butterfly(b0, q1));
    let ((c3, c2), (e2, e3)) = (butterfly(a3, q2), butterfly(b3, r2));
    let ((y1, y15), (y9, y7)) = (rotate(c0, e0, 1), rotate(c1, e1, 9));
    let ((y5, y11), (y13, y3)) = (rotate(c2, e2, 5), rotate(c3, e3, 13));
    [
        even[0], y1, even[1], y3, even[2], y5, even[3], y7, even[4], y9, even[5], y11, even[6], y13, even[7],
        y15,
    ]
}

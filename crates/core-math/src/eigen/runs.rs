//! The transform of many pixels at once.
//!
//! No vector unit divides integers, so the vector kernels multiply by exact reciprocals. Their loops
//! have no branch, and the compiler widens them for each instruction set.

use fearless_simd::dispatch;

use super::EigenBasis;
use crate::{BitDepth, SimdLevel};

/// `B`, `X2` and `X3` of a run of pixels.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Components {
    /// `B`.
    pub achromatic: Vec<u16>,
    /// `X2` and `X3`.
    pub chromatic: [Vec<i16>; 2],
}

impl EigenBasis {
    /// [`forward`](Self::forward) of as many pixels as the shortest channel has.
    pub fn forward_run(&self, simd: SimdLevel, channels: [&[u16]; 3], divisor: u16) -> Components {
        let len = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let mut out = Components { achromatic: vec![0; len], chromatic: [vec![0; len], vec![0; len]] };
        let Components { achromatic, chromatic: [x2, x3] } = &mut out;
        if let Some(level) = simd.vector {
            let [c1, c2, c3] = self.order.map(|channel| channels[channel]);
            dispatch!(level, _simd => weigh(self.weights, [c1, c2, c3], achromatic));
            for (channel, out) in [(c2, x2), (c3, x3)] {
                dispatch!(level, _simd => divide(channel, achromatic, divisor.max(2), out));
            }
        } else {
            for at in 0..len {
                (achromatic[at], [x2[at], x3[at]]) =
                    self.forward(channels.map(|channel| channel[at]), divisor);
            }
        }
        out
    }

    /// [`inverse`](Self::inverse) of as many pixels as the shortest component or channel has.
    pub fn inverse_run(
        &self,
        simd: SimdLevel,
        components: &Components,
        divisor: u16,
        depth: BitDepth,
        channels: [&mut [u16]; 3],
    ) {
        let Components { achromatic, chromatic: [x2, x3] } = components;
        let len =
            channels.iter().fold(achromatic.len().min(x2.len()).min(x3.len()), |len, out| len.min(out.len()));
        let mut channels = channels.map(|channel| &mut channel[..len]);
        if let (Some(level), Ok([c1, c2, c3])) = (simd.vector, channels.get_disjoint_mut(self.order)) {
            for (component, out) in [(x2, &mut **c2), (x3, &mut **c3)] {
                dispatch!(level, _simd => multiply(component, achromatic, divisor, depth, out));
            }
            dispatch!(level, _simd => solve(self.weights, [achromatic, c2, c3], depth, c1));
        } else {
            for at in 0..len {
                [channels[0][at], channels[1][at], channels[2][at]] =
                    self.inverse(achromatic[at], [x2[at], x3[at]], divisor, depth);
            }
        }
    }
}

/// Division by a number from 1 to 65535, rounded to nearest, and exact for dividends below 2²⁹.
#[derive(Clone, Copy)]
struct Reciprocal {
    half: u32,
    factor: u32,
    shift: u32,
}

impl Reciprocal {
    #[inline(always)]
    fn new(divisor: u16) -> Self {
        let shift = 30 + u32::from(divisor).next_power_of_two().ilog2();
        Self { half: (divisor / 2).into(), factor: (1u64 << shift).div_ceil(divisor.into()) as u32, shift }
    }

    #[inline(always)]
    fn quotient(self, dividend: u32) -> u32 {
        ((u64::from(dividend + self.half) * u64::from(self.factor)) >> self.shift) as u32
    }
}

#[inline(always)]
fn weigh(weights: [u16; 3], [c1, c2, c3]: [&[u16]; 3], out: &mut [u16]) {
    let ([w1, w2, w3], unit) = (weights.map(u32::from), u32::from(EigenBasis::UNIT));
    for (out, ((&c1, &c2), &c3)) in out.iter_mut().zip(c1.iter().zip(c2).zip(c3)) {
        *out = ((w1 * u32::from(c1) + w2 * u32::from(c2) + w3 * u32::from(c3) + unit / 2) / unit) as u16;
    }
}

#[inline(always)]
fn divide(channel: &[u16], achromatic: &[u16], divisor: u16, out: &mut [i16]) {
    let reciprocal = Reciprocal::new(divisor);
    for (out, (&sample, &origin)) in out.iter_mut().zip(channel.iter().zip(achromatic)) {
        let magnitude = reciprocal.quotient(sample.abs_diff(origin).into()).min(32767) as i16;
        *out = if sample < origin { -magnitude } else { magnitude };
    }
}

#[inline(always)]
fn multiply(component: &[i16], achromatic: &[u16], divisor: u16, depth: BitDepth, out: &mut [u16]) {
    for (out, (&component, &origin)) in out.iter_mut().zip(component.iter().zip(achromatic)) {
        *out = super::channel(component, origin, divisor, depth);
    }
}

#[inline(always)]
fn solve(weights: [u16; 3], [achromatic, c2, c3]: [&[u16]; 3], depth: BitDepth, out: &mut [u16]) {
    let (reciprocal, [_, w2, w3]) = (Reciprocal::new(weights[0]), weights.map(u32::from));
    for (out, ((&achromatic, &c2), &c3)) in out.iter_mut().zip(achromatic.iter().zip(c2).zip(c3)) {
        let whole = u32::from(achromatic) * u32::from(EigenBasis::UNIT);
        let rest = whole.saturating_sub(w2 * u32::from(c2) + w3 * u32::from(c3));
        *out = reciprocal.quotient(rest).min(depth.max_sample().into()) as u16;
    }
}

//! The curve between light and integer samples.

use polyadic_core_math::BitDepth;
use polyadic_frame::FloatCurve;

/// The largest half-precision number.
const HALF_PEAK: f32 = 65504.0;
/// The least normal one. Below it they are evenly spaced, as the curve nearly is below its toe.
const HALF_TOE: f32 = 1.0 / 16384.0;

/// How a file stores its light.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Half,
    Single,
}

/// A curve, and the light that each sample stands for.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    stated: FloatCurve,
    levels: Vec<f32>,
}

impl Curve {
    /// The levels come from multiplication alone: `powf` could differ between machines, and the samples with it.
    pub(crate) fn new(stated: FloatCurve, depth: BitDepth) -> Self {
        let (toe, steps) = (f64::from(stated.toe()), depth.max_sample());
        let ratio = root(1.0 + f64::from(stated.peak()) / toe, steps);
        let powers = std::iter::successors(Some(1.0), |power| Some(power * ratio)).take(steps.into());
        let levels = powers.map(|power| (toe * (power - 1.0)) as f32).chain([stated.peak()]).collect();
        Self { stated, levels }
    }

    /// A curve of 30 stops at 16 bits, on which every positive half-precision number has a sample of its own.
    ///
    /// Light of single precision that is brighter, or very dim, moves it by whole stops.
    pub(super) fn choose(precision: Precision, brightest: f32) -> Option<Self> {
        let stated = match precision {
            Precision::Half => FloatCurve::new(HALF_TOE, HALF_PEAK),
            Precision::Single => {
                let fits = brightest == 0.0 || (1.0 / 64.0..=65536.0).contains(&brightest);
                let exponent = if fits { 127 + 16 } else { ((brightest.to_bits() >> 23) + 4).clamp(40, 254) };
                FloatCurve::new(f32::from_bits((exponent - 30) << 23), f32::from_bits(exponent << 23))
            }
        };
        Some(Self::new(stated?, BitDepth::SIXTEEN))
    }

    pub(crate) fn stated(&self) -> FloatCurve {
        self.stated
    }

    /// What the source had, and so what to write.
    pub(super) fn precision(&self) -> Precision {
        if self.stated.peak() == HALF_PEAK { Precision::Half } else { Precision::Single }
    }

    /// Whether the light lies on the curve.
    pub(super) fn holds(&self, light: f32) -> bool {
        (0.0..=self.stated.peak()).contains(&light)
    }

    /// The nearest sample. What is not a number counts as black.
    pub(super) fn sample(&self, light: f32) -> u16 {
        let above = self.levels.partition_point(|&level| level < light).clamp(1, self.levels.len() - 1);
        let nearer_above =
            light >= self.levels[above] || self.levels[above] - light < light - self.levels[above - 1];
        (above - 1 + usize::from(nearer_above)) as u16
    }

    pub(super) fn light(&self, sample: u16) -> f32 {
        self.levels.get(usize::from(sample)).copied().unwrap_or(self.stated.peak())
    }
}

/// The `degree`th root of a `value` of at least 1, by bisection.
fn root(value: f64, degree: u16) -> f64 {
    let power = |base: f64| {
        (0..u16::BITS)
            .rev()
            .fold(1.0, |power, bit| power * power * if degree >> bit & 1 == 1 { base } else { 1.0 })
    };
    // No two single-precision numbers have a ratio of 3²⁵⁵.
    let (mut low, mut high) = (1.0, 3.0);
    for _ in 0..=f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        *(if power(middle) > value { &mut high } else { &mut low }) = middle;
    }
    low
}

#[cfg(test)]
mod tests {
    use exr::prelude::f16;

    use super::*;

    #[test]
    fn levels_follow_the_stated_formula() {
        for depth in [BitDepth::EIGHT, BitDepth::SIXTEEN] {
            let curve = Curve::new(FloatCurve::new(0.01, 500.0).unwrap(), depth);
            for sample in 0..=depth.max_sample() {
                let exact = 0.01 * (50001f64.powf(f64::from(sample) / f64::from(depth.max_sample())) - 1.0);
                assert!((f64::from(curve.light(sample)) - exact).abs() <= exact * 1e-6, "{sample}");
            }
        }
    }

    #[test]
    fn every_positive_half_comes_back() {
        let curve = Curve::choose(Precision::Half, 1.0).unwrap();
        for half in (0..=f16::MAX.to_bits()).map(f16::from_bits) {
            assert_eq!(f16::from_f32(curve.light(curve.sample(half.to_f32()))), half);
        }
    }

    #[test]
    fn light_off_the_curve_takes_its_ends() {
        let curve = Curve::choose(Precision::Single, 1.0).unwrap();
        let samples =
            [-1.0, f32::NEG_INFINITY, f32::NAN, 1e30, f32::INFINITY].map(|light| curve.sample(light));
        assert_eq!(samples, [0, 0, 0, u16::MAX, u16::MAX]);
    }

    #[test]
    fn the_curve_moves_to_hold_very_bright_and_very_dim_light() {
        for brightest in [1e-20, 1e-3, 0.02, 65536.0, 3e9, 1e37] {
            let curve = Curve::choose(Precision::Single, brightest).unwrap();
            for light in [brightest, brightest / 100.0] {
                assert!((curve.light(curve.sample(light)) / light - 1.0).abs() < 3e-4, "{light}");
            }
        }
    }
}

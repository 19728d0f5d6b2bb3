//! Finding the `--quality` that gives a PSNR or a size. Every trial is a whole encode, so there are few.

use std::ops::RangeInclusive;

use anyhow::Result;

const QUALITIES: RangeInclusive<u32> = 1..=100;

/// The five points of a curve, which span about the PSNR that x264's do.
pub(crate) const CURVE_QUALITIES: [u32; 5] = [15, 33, 51, 69, 87];

/// What one step of quality adds on camera footage. It only guides the first trials.
const DECIBELS_PER_STEP: f64 = 15.0 / 70.0;
const LOG_SIZE_PER_STEP: f64 = 0.045;

/// The lowest quality whose PSNR reaches `target`. If none does, the highest.
pub(crate) fn quality_for_psnr(target: f64, psnr: impl FnMut(u32) -> Result<f64>) -> Result<u32> {
    let start = 20.0 + (target - 30.0) / DECIBELS_PER_STEP;
    Ok(first_reaching(target, start, DECIBELS_PER_STEP, psnr)?.min(*QUALITIES.end()))
}

/// The highest quality that takes at most `budget` bytes. If none does, the lowest.
pub(crate) fn quality_for_bytes(
    budget: u64,
    start: u32,
    mut bytes: impl FnMut(u32) -> Result<u64>,
) -> Result<u32> {
    let log_size = |quality| Ok((bytes(quality)? as f64).ln());
    let over = first_reaching((budget as f64 + 0.5).ln(), start.into(), LOG_SIZE_PER_STEP, log_size)?;
    Ok((over - 1).max(*QUALITIES.start()))
}

/// The secant method inside a shrinking bracket. One past the highest quality means that none reaches `target`.
fn first_reaching(
    target: f64,
    mut guess: f64,
    mut slope: f64,
    mut measure: impl FnMut(u32) -> Result<f64>,
) -> Result<u32> {
    let (mut short, mut reaching) = (QUALITIES.start() - 1, QUALITIES.end() + 1);
    let mut previous: Option<(f64, f64)> = None;
    while short + 1 < reaching {
        let quality = (guess.ceil() as u32).clamp(short + 1, reaching - 1);
        let value = measure(quality)?;
        *if value < target { &mut short } else { &mut reaching } = quality;
        let here = f64::from(quality);
        if let Some((there, before)) = previous.replace((here, value)) {
            let secant = (value - before) / (here - there);
            slope = if secant > 0.0 && secant.is_finite() { secant } else { slope / 2.0 };
        }
        guess = match value.is_finite() {
            true => here + (target - value) / slope,
            false => f64::from(short + reaching) / 2.0,
        };
    }
    Ok(reaching)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reaching_a_psnr_takes_fewer_trials_than_bisection() {
        let psnr = |quality: u32| 31.0 + f64::from(quality).powf(1.3) / 20.0;
        for target in [20.0, 31.3, 36.0, 44.4, 60.0] {
            let mut trials = 0;
            let found = quality_for_psnr(target, |quality| {
                trials += 1;
                Ok(psnr(quality))
            });
            assert_eq!(found.unwrap(), QUALITIES.into_iter().find(|&q| psnr(q) >= target).unwrap_or(100));
            assert!(trials < 7, "{trials} trials for {target} dB");
        }
    }

    #[test]
    fn a_budget_is_never_passed_unless_nothing_fits() {
        let within = |budget| quality_for_bytes(budget, 50, |quality| Ok(100 * u64::from(quality))).unwrap();
        assert_eq!([5, 2399, 2400, 99999].map(within), [1, 23, 24, 100]);
    }
}

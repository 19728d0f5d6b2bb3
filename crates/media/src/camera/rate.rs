//! A camera's frame rate and time base. What it states of them is often missing or wrong.

use polyadic_frame::{ClipInfo, Ratio};

/// A rate is taken for a candidate that is within this ratio of it.
const NEAR: f64 = 1.08;
/// Rates that cameras have, in frames a minute.
const USUAL: [u32; 19] =
    [1, 6, 12, 30, 60, 120, 180, 240, 300, 360, 450, 600, 720, 900, 1200, 1500, 1800, 3000, 3600];

/// The clip at the rate that was measured, with ticks of a millisecond or less. `before` is an earlier connection's.
pub(super) fn measured(mut clip: ClipInfo, interval: f64, before: Option<ClipInfo>) -> ClipInfo {
    let rate = interval.recip();
    let distance = |candidate: &Ratio| (candidate.to_f64() / rate).max(rate / candidate.to_f64());
    let usual = USUAL.iter().filter_map(|&frames| Ratio::new(frames, 60));
    let usual = usual.min_by(|one, other| distance(one).total_cmp(&distance(other)));
    let candidates = [before.map(|clip| clip.frame_rate), Some(clip.frame_rate), usual];
    let rounded = match rate {
        10.0.. => Ratio::new(rate.round() as u32, 1),
        _ => Ratio::new(100, (interval * 100.0).round() as u32),
    };
    let near = candidates.into_iter().flatten().find(|candidate| distance(candidate) < NEAR);
    clip.frame_rate = near.or(rounded).unwrap_or(clip.frame_rate);

    // A whole number of parts keeps the stated times exact.
    let (base, longest) = (clip.time_base, interval.min(0.01) / 10.0);
    let parts = (base.to_f64() / longest - 1e-6).ceil().max(1.0) as u32;
    let finer = base.denominator().checked_mul(parts).and_then(|below| Ratio::new(base.numerator(), below));
    clip.time_base = finer.unwrap_or(base);
    clip
}

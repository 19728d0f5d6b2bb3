//! Powers and logarithms that are the same on every processor.
//!
//! The standard library's may differ in the last bit between machines, and the bytes would differ with them.
//! These use only arithmetic that IEEE 754 rounds exactly.

use polyadic_entropy::service::log2_q8;

/// `2^power`, to within 0.3%.
#[inline]
pub(super) fn exp2(power: f32) -> f32 {
    /// The parabola through (0, 1) and (1, 2) that is nearest to `2^x` between them.
    const FIT: [f32; 2] = [0.66, 0.34];
    /// Keeps the result a normal number. Adding a little more than this makes truncation round down.
    const LIMIT: f32 = 60.0;
    let whole = (power.clamp(-LIMIT, LIMIT) + 64.0) as i32 - 64;
    let fraction = power - whole as f32;
    f32::from_bits(((whole + 127) as u32) << 23) * (1.0 + fraction * (FIT[0] + FIT[1] * fraction))
}

/// `log2(value)`, to within 0.01, down to −16.
#[inline]
pub(super) fn log2(value: f32) -> f32 {
    log2_q8(((value * 65536.0) as i64).max(1) as u64) as i32 as f32 / 256.0 - 16.0
}

/// The nearest whole number, for values above −1000.
#[inline]
pub(super) fn nearest(value: f32) -> i32 {
    (value + 1024.5) as i32 - 1024
}

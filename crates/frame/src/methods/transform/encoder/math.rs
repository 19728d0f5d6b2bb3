//! Powers and logarithms that are the same on every processor.
//!
//! The standard library's may differ in the last bit between machines, and the bytes would differ with them.
//! These use only arithmetic that IEEE 754 rounds exactly.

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
    /// A float's bits are its logarithm but for a bow between the powers of two, which is nearly this parabola.
    const BOW: f32 = 0.346;
    let bits = value.max(1.0 / 65536.0).to_bits();
    let fraction = f32::from_bits(bits & 0x7f_ffff | 127 << 23) - 1.0;
    ((bits >> 23) as i32 - 127) as f32 + fraction * (1.0 + BOW - BOW * fraction)
}

/// The nearest whole number, for values above −1000.
#[inline]
pub(super) fn nearest(value: f32) -> i32 {
    (value + 1024.5) as i32 - 1024
}

/// The middle value, or the upper of two. It reorders them, and there must be at least one.
pub(super) fn median(values: &mut [f32]) -> f32 {
    *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1
}

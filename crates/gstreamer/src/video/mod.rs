//! Raw video: GStreamer's caps and buffers as clips and pictures, and back.

mod colour;
mod formats;
mod input;
mod output;

use std::time::Duration;

pub(crate) use formats::caps;
pub(crate) use input::Input;
pub(crate) use output::Output;
use polyadic_frame::Ratio;

/// A part that GStreamer's signed numbers cannot hold costs both parts their last bit.
pub(crate) fn fraction(ratio: Ratio) -> gst::Fraction {
    let parts = [ratio.numerator(), ratio.denominator()];
    let shift = u32::from(parts.iter().any(|&part| i32::try_from(part).is_err()));
    let [numerator, denominator] = parts.map(|part| (part >> shift).max(1) as i32);
    gst::Fraction::new(numerator, denominator)
}

/// A time, or the latest that GStreamer can hold with room left to add to it.
pub(crate) fn clock_time(time: Duration) -> gst::ClockTime {
    gst::ClockTime::from_nseconds(time.as_nanos().min(u128::from(u64::MAX / 4)) as u64)
}

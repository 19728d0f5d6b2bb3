//! ImageJ's description: lines of `key=value`. Its pages run through channels, then slices, then frames.

use polyadic_core_math::PictureFormat;

use super::{Axis, Dialect, Stack, product, seconds_in};

const AXES: [(&str, Axis); 3] =
    [("channels", Axis::Channel), ("slices", Axis::Other), ("frames", Axis::Time)];

pub(super) fn parse(text: &str, page: PictureFormat) -> Option<Stack> {
    if !text.starts_with("ImageJ=") && !text.starts_with("SCIFIO=") {
        return None;
    }
    let value =
        |key: &str| text.lines().find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()));
    let count = |key| value(key).and_then(|count| count.parse().ok()).filter(|&count: &u64| count > 0);
    let number = |key| value(key).and_then(|number| number.parse::<f64>().ok());
    let mut axes = AXES.map(|(key, axis)| (axis, count(key).unwrap_or(1))).to_vec();
    let mut frames = count("images").unwrap_or(product(&axes));
    // For RGB of 16 bits, ImageJ counts a pixel's samples as channels.
    if page.plane_count() > 1
        && axes[0].1 == page.plane_count() as u64
        && frames == product(&axes)
        && page.depth().bits() > 8
    {
        (frames, axes[0].1) = (frames / axes[0].1, 1);
    }
    if product(&axes) != frames {
        axes = vec![(Axis::Channel, 1), (Axis::Other, frames), (Axis::Time, 1)];
    }
    let interval = number("finterval").zip(value("tunit").map_or(Some(1.0), seconds_in));
    let interval = interval.map(|(interval, unit)| interval * unit).or_else(|| Some(1.0 / number("fps")?));
    Some(Stack { dialect: Dialect::ImageJ, axes, frames, interval })
}

/// The description of `frames` pages: `steps` of the slowest axis, or else a stack without axes.
/// The calibration stays either way.
pub(super) fn resized(text: &[u8], stack: &Stack, frames: u64, steps: Option<u64>) -> Vec<u8> {
    let slowest = stack.axes.iter().rposition(|&(_, len)| len > 1).unwrap_or(AXES.len() - 1);
    let mut counts = format!("images={frames}\n");
    for (index, ((key, _), &(_, len))) in AXES.iter().zip(&stack.axes).enumerate() {
        if let Some(len @ 2..) = steps.map(|steps| if index == slowest { steps } else { len }) {
            counts += &format!("{key}={len}\n");
        }
    }
    let is_replaced = |line: &[u8]| {
        let key = line.split(|&byte| byte == b'=').next().unwrap_or_default();
        matches!(key, b"images" | b"channels" | b"slices" | b"frames")
            || (steps.is_none() && matches!(key, b"hyperstack" | b"mode"))
    };
    let mut lines = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty() && !is_replaced(line));
    let mut resized = [lines.next().unwrap_or_default(), b"\n", counts.as_bytes()].concat();
    resized.extend(lines.flat_map(|line| line.iter().chain(b"\n")));
    resized
}

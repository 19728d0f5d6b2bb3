//! tifffile's description: a JSON object that starts with the array's shape, and may name its axes.

use std::ops::Range;

use polyadic_core_math::PictureFormat;

use super::{Axis, Dialect, Stack, product};

const TRUNCATED: &str = ", \"truncated\": true";

/// Where the numbers of the shape stand. Before 2016 it was written `shape=(6,16,16)`.
fn shape_range(text: &str) -> Option<Range<usize>> {
    let start = match text.starts_with("shape=(") {
        true => "shape=(".len(),
        false => text.find("\"shape\": [").filter(|_| text.starts_with('{'))? + "\"shape\": [".len(),
    };
    Some(start..start + text[start..].find([']', ')'])?)
}

fn shape(text: &str) -> Option<Vec<u64>> {
    let sides = text[shape_range(text)?].split(',').map(str::trim).filter(|side| !side.is_empty());
    sides.map(|side| side.parse().ok().filter(|&side| side > 0)).collect()
}

pub(super) fn is_shaped(text: &str) -> bool {
    shape_range(text).is_some()
}

pub(super) fn is_truncated(text: &str) -> bool {
    text.contains(TRUNCATED)
}

/// Whether it says no more than the pages do themselves: that they are one page, or a plain run of them.
pub(super) fn is_plain(text: &str, page: PictureFormat) -> bool {
    let is_bare = shape_range(text).is_some_and(|range| {
        range.start <= "{\"shape\": [".len()
            && ["]}", ")"].contains(&&*text[range.end..].replace(TRUNCATED, ""))
    });
    is_bare
        && parse(text, page).is_some_and(|stack| matches!(stack.axes[..], [] | [(_, 2..)]))
        && shape(text).is_some_and(|shape| !shape.contains(&1))
}

pub(super) fn parse(text: &str, page: PictureFormat) -> Option<Stack> {
    let mut shape = shape(text)?;
    let names = text
        .split_once("\"axes\": \"")
        .and_then(|(_, rest)| rest.split('"').next())
        .filter(|names| names.len() == shape.len());
    // The last sides are the page's own.
    let mut samples = 1u64;
    while samples < page.sample_count() as u64 {
        samples = samples.checked_mul(shape.pop()?)?;
    }
    let axis = |index: usize| match names.map(|names| names.as_bytes()[index]) {
        Some(b'C') => Axis::Channel,
        Some(b'T') => Axis::Time,
        _ => Axis::Other,
    };
    let axes: Vec<_> = shape.iter().enumerate().rev().map(|(index, &len)| (axis(index), len)).collect();
    (samples == page.sample_count() as u64).then(|| Stack {
        dialect: Dialect::Shaped,
        frames: product(&axes),
        axes,
        interval: None,
    })
}

/// The description for a file with a directory for each page, and with `steps` of the slowest axis if
/// that changes. `None` if the pages are no whole steps.
pub(super) fn resized(text: &str, stack: &Stack, steps: Option<Option<u64>>) -> Option<String> {
    let mut text = text.replace(TRUNCATED, "");
    if let Some(steps) = steps {
        let mut shape = shape(&text)?;
        let slowest = shape.iter().take(stack.axes.len()).position(|&len| len > 1)?;
        shape[slowest] = steps?;
        let sides: Vec<_> = shape.iter().map(u64::to_string).collect();
        text.replace_range(shape_range(&text)?, &sides.join(", "));
    }
    Some(text)
}

//! OME-TIFF's description: XML whose `Pixels` elements give each image's axes.

use std::ops::Range;

use polyadic_core_math::PictureFormat;
use roxmltree::{Document, Node};

use super::{Axis, Dialect, Stack, product, seconds_in};

pub(super) fn is_ome(text: &str) -> bool {
    text.trim_end().ends_with("OME>")
}

fn document(text: &str) -> Option<Document<'_>> {
    is_ome(text).then(|| Document::parse(text).ok())?
}

fn named<'a, 'input>(within: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    within.descendants().filter(move |node| node.tag_name().name() == name)
}

fn count(node: Node<'_, '_>, name: &str) -> Option<u64> {
    node.attribute(name)?.parse().ok()
}

/// The letters of an image's axes and their lengths in pages, the fastest first.
fn axes(pixels: Node<'_, '_>, page: PictureFormat) -> Option<Vec<(char, u64)>> {
    let size = [count(pixels, "SizeX")?, count(pixels, "SizeY")?];
    let axis = |letter: char| {
        let len = count(pixels, &format!("Size{letter}"))?;
        // `SizeC` counts a pixel's samples too.
        Some((letter, if letter == 'C' { len / page.plane_count() as u64 } else { len }))
            .filter(|&(_, len)| len > 0)
    };
    let order = pixels.attribute("DimensionOrder")?.strip_prefix("XY").filter(|order| order.len() == 3)?;
    order
        .chars()
        .map(axis)
        .collect::<Option<_>>()
        .filter(|_| size == [page.width() as u64, page.height() as u64])
}

fn kinds(axes: Vec<(char, u64)>) -> Vec<(Axis, u64)> {
    let kind = |letter| match letter {
        'C' => Axis::Channel,
        'T' => Axis::Time,
        _ => Axis::Other,
    };
    axes.into_iter().map(|(letter, len)| (kind(letter), len)).collect()
}

/// The axes are the first image's, and the frames are those of all.
pub(super) fn parse(text: &str, page: PictureFormat) -> Option<Stack> {
    let document = document(text)?;
    let first = named(document.root(), "Pixels").next()?;
    let pages = |pixels| axes(pixels, page).map_or(u64::MAX, |axes| product(&kinds(axes)));
    let frames = named(document.root(), "Pixels").map(pages).fold(0, u64::saturating_add);
    let unit = first.attribute("TimeIncrementUnit").map_or(Some(1.0), seconds_in);
    let interval = first.attribute("TimeIncrement").and_then(|step| Some(step.parse::<f64>().ok()? * unit?));
    Some(Stack { dialect: Dialect::Ome, axes: kinds(axes(first, page)?), frames, interval })
}

/// Whether all the pages that it speaks of lie in one file.
pub(super) fn is_self_contained(text: &str) -> bool {
    document(text).is_some_and(|document| {
        let own = document.root_element().attribute("UUID");
        named(document.root(), "UUID").all(|file| file.text().map(str::trim) == own)
    })
}

/// The description of `steps` of the slowest axis from step `first` on. `None` unless the file was one
/// image whose pages were in the order of its axes, and that axis is time or depth.
pub(super) fn resized(text: &str, stack: &Stack, first: u64, steps: u64) -> Option<String> {
    let document =
        document(text).filter(|_| is_self_contained(text) && stack.frames == product(&stack.axes))?;
    let pixels = named(document.root(), "Pixels").next()?;
    let letters: Vec<_> = pixels.attribute("DimensionOrder")?.chars().skip(2).zip(&stack.axes).collect();
    let (slowest, _) =
        *letters.iter().rfind(|(_, (_, len))| *len > 1).filter(|(letter, _)| *letter != 'C')?;
    let is_in_order = |data: Node<'_, '_>| {
        let place = |page: u64, &(letter, &(_, len)): &(char, &(Axis, u64))| {
            page.saturating_mul(len).saturating_add(count(data, &format!("First{letter}")).unwrap_or(0))
        };
        count(data, "IFD").unwrap_or(0) == letters.iter().rfold(0, place)
    };
    if !named(pixels, "TiffData").all(is_in_order) {
        return None;
    }

    let value_of = |node: Node<'_, '_>, name: &str| Some(node.attribute_node(name)?.range_value());
    let mut edits: Vec<(Range<usize>, String)> =
        vec![(value_of(pixels, &format!("Size{slowest}"))?, steps.to_string())];
    for (index, data) in named(pixels, "TiffData").enumerate() {
        let name = text[data.range()][1..]
            .split(|letter: char| letter.is_whitespace() || "/>".contains(letter))
            .next()?;
        let all = format!("<{name} IFD=\"0\" PlaneCount=\"{}\"/>", steps * stack.period());
        edits.push((data.range(), if index == 0 { all } else { String::new() }));
    }
    for plane in named(pixels, "Plane") {
        let name = format!("The{slowest}");
        edits.push(match count(plane, &name)?.checked_sub(first).filter(|&step| step < steps) {
            Some(step) => (value_of(plane, &name)?, step.to_string()),
            None => (plane.range(), String::new()),
        });
    }
    edits.sort_by_key(|(range, _)| range.start);
    let (mut resized, mut copied) = (String::new(), 0);
    for (range, new) in edits {
        resized.extend([text.get(copied..range.start)?, &new]);
        copied = range.end;
    }
    Some(resized + &text[copied..])
}

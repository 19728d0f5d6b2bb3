//! The panel of contour classes.

use polyadic_core_math::contours::{CoarseMask, ContourClass, ContourMap, PreciseMask};
use polyadic_core_math::{Picture, SimdLevel};

use super::canvas::{Colour, Layer, WHITE};
use super::legend::{Legend, Mark, share};

fn colour(class: ContourClass) -> Colour {
    match class {
        ContourClass::Weak => [0, 114, 178],
        ContourClass::Medium => [240, 228, 66],
        ContourClass::Strong => [225, 50, 0],
    }
}

pub(super) fn draw(
    layer: &mut Layer<'_>,
    picture: &Picture,
    (coarse, precise): (CoarseMask, PreciseMask),
    simd: SimdLevel,
) -> Legend {
    const SIDE: usize = ContourMap::FRAGMENT_SIDE;
    let mut map = ContourMap::new(picture, coarse, simd);
    map.refine(precise);
    for (index, &class) in map.classes().iter().enumerate() {
        let origin = (index % map.columns() * SIDE, index / map.columns() * SIDE);
        layer.tint(origin, (SIDE, SIDE), colour(class), [35, 50]);
    }
    for (y, row) in map.mask().rows().enumerate() {
        for (x, _) in row.iter().enumerate().filter(|(_, edge)| **edge) {
            layer.tint((x, y), (1, 1), WHITE, [60; 2]);
        }
    }
    let fragments = map.classes().len();
    let entry = |class: ContourClass| {
        let count = map.classes().iter().filter(|&&other| other == class).count();
        (Mark::Area(colour(class)), format!("{class} {}", share(count, fragments)))
    };
    let contours = (Mark::Line, "contours: coarse, but precise in strong fragments".into());
    Legend {
        heading: format!("Contour classes of {fragments} fragments of {SIDE}x{SIDE}"),
        entries: ContourClass::ALL.map(entry).into_iter().chain([contours]).collect(),
    }
}

//! Loops over the three colour planes of a picture, at any depth.

use super::YCbCr;
use crate::{BitDepth, Picture, Plane, Sample, SimdLevel};

/// Sets each pixel of `target` from the same pixel of `source`. Both have three full-size colour planes.
pub(super) fn map_pixels(source: &Picture, target: &mut Picture, map: impl Fn([u16; 3]) -> [u16; 3]) {
    match (source.format().depth(), target.format().depth()) {
        (BitDepth::EIGHT, BitDepth::EIGHT) => map_planes::<u8, u8>(source.planes(), target.planes_mut(), map),
        (BitDepth::EIGHT, _) => map_planes::<u8, u16>(source.planes(), target.planes_mut(), map),
        (_, BitDepth::EIGHT) => map_planes::<u16, u8>(source.planes(), target.planes_mut(), map),
        _ => map_planes::<u16, u16>(source.planes(), target.planes_mut(), map),
    }
}

/// As [`map_pixels`] with [`YCbCr::to_rgb`], which is its scalar twin.
pub(super) fn to_rgb<T: Sample>(
    simd: SimdLevel,
    ycbcr: &YCbCr,
    source: &[Plane<T>],
    target: &mut [Plane<T>],
) {
    let ([luma, cb, cr, ..], [red, green, blue, ..]) = (source, target) else { return };
    for y in 0..luma.height() {
        let (from, to) =
            ([luma.row(y), cb.row(y), cr.row(y)], [red.row_mut(y), green.row_mut(y), blue.row_mut(y)]);
        simd.vectorise(
            #[inline(always)]
            move || ycbcr.rows_to_rgb(from, to),
        );
    }
}

fn map_planes<T: Sample, U: Sample>(
    source: &[Plane<T>],
    target: &mut [Plane<U>],
    map: impl Fn([u16; 3]) -> [u16; 3],
) {
    let ([a, b, c, ..], [d, e, f, ..]) = (source, target) else { return };
    for y in 0..a.height() {
        let inputs = a.row(y).iter().zip(b.row(y)).zip(c.row(y));
        let outputs = d.row_mut(y).iter_mut().zip(e.row_mut(y)).zip(f.row_mut(y));
        for (((&a, &b), &c), ((d, e), f)) in inputs.zip(outputs) {
            [*d, *e, *f] = map([a.into(), b.into(), c.into()]).map(|value| U::from_i32(value.into()));
        }
    }
}

//! The two layouts that are coded as another: RGB as 4:4:4, and 4:1:1 as 4:2:2.

use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, Plane, Sample, SimdLevel};

use crate::grid::for_each_band;

/// Threads convert so many rows at a time.
const STRIP_ROWS: usize = 64;

/// The format that pictures of `format` are coded in.
pub(super) fn coded_format(format: PictureFormat) -> PictureFormat {
    match format.layout() {
        Layout::Rgb => format.with_layout(Layout::Yuv444),
        Layout::Yuv411 => format.with_layout(Layout::Yuv422),
        _ => format,
    }
}

/// A picture to hold what is shown, if that is not what is coded.
pub(super) fn shown_picture(format: PictureFormat) -> Option<Picture> {
    (coded_format(format) != format).then(|| Picture::new(format))
}

/// Converts between a format and its [`coded_format`], either way.
pub(super) fn convert(simd: SimdLevel, from: &Picture, to: &mut Picture) {
    if from.format().depth() == BitDepth::EIGHT {
        typed::<u8>(simd, from, to)
    } else {
        typed::<u16>(simd, from, to)
    }
}

fn typed<T: Sample>(simd: SimdLevel, from: &Picture, to: &mut Picture) {
    let (layout, depth) = (from.format().layout(), from.format().depth());
    let (mid, max) = (i32::from(depth.mid_sample()), i32::from(depth.max_sample()));
    let (from, to) = (from.planes::<T>(), to.planes_mut::<T>());
    match layout {
        // BT.601 at full range, in 16384ths.
        Layout::Rgb => mix(
            simd,
            from,
            to,
            max,
            #[inline(always)]
            |[r, g, b]| {
                let (cb, cr) = (8192 * b - 2765 * r - 5427 * g, 8192 * r - 6860 * g - 1332 * b);
                [4899 * r + 9617 * g + 1868 * b, cb + (mid << 14), cr + (mid << 14)]
            },
        ),
        Layout::Yuv444 => mix(
            simd,
            from,
            to,
            max,
            #[inline(always)]
            |[y, cb, cr]| {
                let (y, cb, cr) = (y << 14, cb - mid, cr - mid);
                [y + 22970 * cr, y - 5638 * cb - 11700 * cr, y + 29032 * cb]
            },
        ),
        _ => {
            for (index, (from, to)) in from.iter().zip(to).enumerate() {
                for (from, to) in from.rows().zip(to.rows_mut()) {
                    match (index, layout) {
                        (0, _) => to.copy_from_slice(from),
                        (_, Layout::Yuv411) => double(from, to, max),
                        _ => halve(from, to),
                    }
                }
            }
        }
    }
}

fn mix<T: Sample>(
    simd: SimdLevel,
    from: &[Plane<T>],
    to: &mut [Plane<T>],
    max: i32,
    matrix: impl Fn([i32; 3]) -> [i32; 3] + Sync,
) {
    let ([a, b, c], [x, y, z]) = (from, to) else { return };
    let stride = x.stride();
    let [x, y, z] = [x, y, z].map(|plane| plane.storage_mut().chunks_mut(STRIP_ROWS * stride));
    let strips = (0..a.height()).step_by(STRIP_ROWS).zip(x.zip(y).zip(z));
    for_each_band(strips, |(top, ((x, y), z))| {
        let rows = x.chunks_mut(stride).zip(y.chunks_mut(stride)).zip(z.chunks_mut(stride));
        for (row, ((x, y), z)) in (top..a.height()).zip(rows) {
            simd.vectorise(
                #[inline(always)]
                || mix_row([a.row(row), b.row(row), c.row(row)], x, y, z, max, &matrix),
            );
        }
    });
}

#[inline(always)]
fn mix_row<T: Sample>(
    [a, b, c]: [&[T]; 3],
    x: &mut [T],
    y: &mut [T],
    z: &mut [T],
    max: i32,
    matrix: impl Fn([i32; 3]) -> [i32; 3],
) {
    let sample = |sum: i32| T::from_i32(((sum + 8192) >> 14).max(0).min(max));
    for (((a, b), c), ((x, y), z)) in a.iter().zip(b).zip(c).zip(x.iter_mut().zip(y).zip(z)) {
        let sums = matrix([a.to_i32(), b.to_i32(), c.to_i32()]);
        (*x, *y, *z) = (sample(sums[0]), sample(sums[1]), sample(sums[2]));
    }
}

/// Each sample becomes two that follow the slope and keep its value as their mean.
fn double<T: Sample>(from: &[T], to: &mut [T], max: i32) {
    let at = |x: usize| from[x.min(from.len() - 1)].to_i32();
    for (x, pair) in to.chunks_mut(2).enumerate() {
        let room = if pair.len() == 2 { at(x).min(max - at(x)) } else { 0 };
        let slope = ((at(x + 1) - at(x.saturating_sub(1))) / 8).clamp(-room, room);
        pair.iter_mut().zip([at(x) - slope, at(x) + slope]).for_each(|(to, value)| *to = T::from_i32(value));
    }
}

fn halve<T: Sample>(from: &[T], to: &mut [T]) {
    for (pair, to) in from.chunks(2).zip(to) {
        *to = T::from_i32((pair[0].to_i32() + pair[pair.len() - 1].to_i32() + 1) >> 1);
    }
}

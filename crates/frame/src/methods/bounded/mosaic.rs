//! A Bayer mosaic as four planes of half its size, one for each place in the 2×2 cell.

use polyadic_core_math::{Alpha, Layout, Picture, PictureFormat, Sample};

/// The format of the four planes. Only its count of planes matters, not their names.
pub(super) fn planes_format(mosaic: PictureFormat) -> PictureFormat {
    let (width, height) = (mosaic.width().div_ceil(2), mosaic.height().div_ceil(2));
    let halved = PictureFormat::new(width, height, Layout::Yuv444, mosaic.depth());
    halved.map_or(mosaic, |format| format.with_alpha(Alpha::Present))
}

pub(super) fn split(mosaic: &Picture, planes: &mut Picture) {
    split_samples::<u8>(mosaic, planes);
    split_samples::<u16>(mosaic, planes);
}

pub(super) fn merge(planes: &Picture, mosaic: &mut Picture) {
    merge_samples::<u8>(planes, mosaic);
    merge_samples::<u16>(planes, mosaic);
}

/// Where a side is odd, the last cells lack samples. They repeat their colour's last, which costs least.
fn split_samples<T: Sample>(mosaic: &Picture, planes: &mut Picture) {
    let [mosaic] = mosaic.planes::<T>() else { return };
    let inside = |at: usize, len: usize| if at < len { at } else { at.saturating_sub(2) };
    for (index, plane) in planes.planes_mut::<T>().iter_mut().enumerate() {
        for (y, row) in plane.rows_mut().enumerate() {
            let from = mosaic.row(inside(2 * y + index / 2, mosaic.height()));
            row.iter_mut().zip(from.as_chunks::<2>().0).for_each(|(to, cell)| *to = cell[index % 2]);
            let last = row.len() - 1;
            row[last] = from[inside(2 * last + index % 2, from.len())];
        }
    }
}

fn merge_samples<T: Sample>(planes: &Picture, mosaic: &mut Picture) {
    let (planes, [mosaic]) = (planes.planes::<T>(), mosaic.planes_mut::<T>()) else { return };
    for (y, row) in mosaic.rows_mut().enumerate() {
        let [even, odd] = [0, 1].map(|x| planes[y % 2 * 2 + x].row(y / 2));
        let (cells, rest) = row.as_chunks_mut();
        cells.iter_mut().zip(even.iter().zip(odd)).for_each(|(cell, (&even, &odd))| *cell = [even, odd]);
        rest.fill(even[even.len() - 1]);
    }
}

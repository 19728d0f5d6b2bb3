//! Chroma from one layout's grid to another's.

use crate::{Alpha, ChromaSiting, PictureFormat, Plane, Sample, SimdLevel};

/// A filter's weights sum to `1 << WEIGHT_BITS`.
const WEIGHT_BITS: u32 = 4;

/// The weights of the source samples from `first` on. Past an edge, the edge sample repeats.
#[derive(Debug, Clone, Copy)]
struct Filter {
    first: isize,
    weights: &'static [u32],
}

/// One direction of a change of grid.
#[derive(Clone, Copy)]
struct Axis {
    /// How many times the sample count doubles; negative where it halves.
    doublings: i32,
    /// Whether chroma sits on its first luma sample, not amid them.
    cosited: bool,
}

impl Axis {
    /// Averages going down, and interpolates linearly going up.
    #[inline]
    fn filter(self, index: usize) -> Filter {
        let index = index as isize;
        let (first, weights): (_, &[u32]) = match (self.doublings, self.cosited) {
            (-1, false) => (2 * index, &[8, 8]),
            (-1, true) => (2 * index - 1, &[4, 8, 4]),
            (-2, false) => (4 * index, &[4, 4, 4, 4]),
            (-2, true) => (4 * index - 2, &[2, 4, 4, 4, 2]),
            (doublings @ 1..=2, cosited) => {
                // The position on the source grid, in eighths of a sample.
                let position = (index << (3 - doublings)) - if cosited { 0 } else { 4 - (4 >> doublings) };
                (position >> 3, &LINEAR[(position & 7) as usize])
            }
            _ => (index, &[16]),
        };
        Filter { first, weights }
    }
}

const LINEAR: [[u32; 2]; 8] = [[16, 0], [14, 2], [12, 4], [10, 6], [8, 8], [6, 10], [4, 12], [2, 14]];

impl Filter {
    #[inline]
    fn taps(self, count: usize) -> impl Iterator<Item = (usize, u32)> {
        (self.first..)
            .zip(self.weights)
            .map(move |(at, &weight)| ((at.max(0) as usize).min(count - 1), weight))
    }
}

/// Copies luma and resamples chroma. Grey loses its chroma, or gains a neutral one. `row` is scratch.
pub(super) fn resample<T: Sample>(
    (source, from): (&[Plane<T>], PictureFormat),
    (target, to): (&mut [Plane<T>], PictureFormat),
    (siting, simd): (ChromaSiting, SimdLevel),
    row: &mut Vec<u32>,
) {
    let (from_shift, to_shift) = (from.layout().chroma_shift(), to.layout().chroma_shift());
    let across = Axis {
        doublings: from_shift.0 as i32 - to_shift.0 as i32,
        cosited: matches!(siting, ChromaSiting::Left | ChromaSiting::TopLeft),
    };
    let down =
        Axis { doublings: from_shift.1 as i32 - to_shift.1 as i32, cosited: siting == ChromaSiting::TopLeft };
    for (index, plane) in target.iter_mut().enumerate().take(to.layout().colour_planes()) {
        if index >= from.layout().colour_planes() {
            plane.storage_mut().fill(T::from_i32(to.depth().mid_sample().into()));
        } else if index == 0 || from_shift == to_shift {
            copy_plane(&source[index], plane);
        } else {
            simd.vectorise(
                #[inline(always)]
                || resample_plane(&source[index], plane, across, down, row),
            );
        }
    }
}

/// Copies alpha where both have it, and makes the target opaque where only it does.
pub(super) fn carry_alpha<T: Sample>(
    (source, from): (&[Plane<T>], PictureFormat),
    (target, to): (&mut [Plane<T>], PictureFormat),
) {
    let (Some(source), Some(target), Alpha::Present) = (source.last(), target.last_mut(), to.alpha()) else {
        return;
    };
    match from.alpha() {
        Alpha::Present => copy_plane(source, target),
        Alpha::Absent => target.storage_mut().fill(T::from_i32(to.depth().max_sample().into())),
    }
}

fn copy_plane<T: Sample>(source: &Plane<T>, target: &mut Plane<T>) {
    target.rows_mut().zip(source.rows()).for_each(|(to, from)| to.copy_from_slice(from));
}

#[inline(always)]
fn resample_plane<T: Sample>(
    source: &Plane<T>,
    target: &mut Plane<T>,
    across: Axis,
    down: Axis,
    row: &mut Vec<u32>,
) {
    for (y, output) in target.rows_mut().enumerate() {
        row.clear();
        row.resize(source.width(), 0);
        for (at, weight) in down.filter(y).taps(source.height()) {
            row.iter_mut()
                .zip(source.row(at))
                .for_each(|(sum, sample)| *sum += weight * sample.to_i32() as u32);
        }
        let rounded =
            |sum: u32| T::from_i32(((sum + (1 << (2 * WEIGHT_BITS - 1))) >> (2 * WEIGHT_BITS)) as i32);
        // Doubling is the usual way to RGB. Away from the edges, its two filters take turns.
        let mut done = 0..0;
        if across.doublings == 1 {
            let weights = if across.cosited { [[8, 8], [0, 16]] } else { [LINEAR[2], LINEAR[6]] };
            let pairs = output[1..].as_chunks_mut::<2>().0.iter_mut().zip(row.iter().zip(&row[1..]));
            done = 1..1 + 2 * pairs.len();
            for (pair, (&left, &right)) in pairs {
                *pair = weights.map(|[near, far]| rounded(near * left + far * right));
            }
        }
        for x in (0..done.start).chain(done.end..output.len()) {
            output[x] = rounded(across.filter(x).taps(row.len()).map(|(at, weight)| weight * row[at]).sum());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubling_gives_what_its_filters_do() {
        for (width, cosited) in (1..70usize).flat_map(|width| [(width, false), (width, true)]) {
            let source = Plane::from_fn(width.div_ceil(2), 1, |x, _| (x * x * 7919 % 65536) as u16);
            let (across, mut doubled) = (Axis { doublings: 1, cosited }, Plane::filled(width, 1, 0));
            resample_plane(&source, &mut doubled, across, Axis { doublings: 0, cosited }, &mut Vec::new());
            let tap = |(at, weight): (usize, u32)| weight * u32::from(source.row(0)[at]);
            let filtered =
                |x, _| ((across.filter(x).taps(source.width()).map(tap).sum::<u32>() + 8) / 16) as u16;
            assert_eq!(doubled, Plane::from_fn(width, 1, filtered), "{width} {cosited}");
        }
    }
}

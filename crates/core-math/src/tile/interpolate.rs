//! Motion compensation: prediction from a reference frame at full-pel and sub-pel positions.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::channel::{Planes, Shape, sample};
use super::fir::Fir;
use super::lanes::{Lanes, Row, round, round_row};
use super::run::{Run, span};
use super::{Channel, Kernels, SIDE, Tile};

/// How samples between samples are made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Filter {
    /// Six taps, at quarters of a sample.
    Luma,
    /// Four taps, at eighths.
    Chroma,
}

// No frequency gains more than about 1%, or stripes and colour would build up on what keeps moving.
const LUMA: [[i16; 6]; 4] =
    [[0, 0, 32, 0, 0, 0], [1, -4, 28, 9, -3, 1], [1, -4, 19, 19, -4, 1], [1, -3, 9, 28, -4, 1]];

const CHROMA: [[i16; 4]; 8] = [
    [0, 32, 0, 0],
    [-1, 29, 5, -1],
    [-2, 27, 8, -1],
    [-2, 22, 14, -2],
    [-2, 18, 18, -2],
    [-2, 14, 22, -2],
    [-1, 8, 27, -2],
    [-1, 5, 29, -1],
];

/// The side of the largest window that a tile draws on.
const WINDOW: usize = SIDE + 5;

/// The taps across and down; `None` at a whole place.
type Taps<'a, const N: usize> = [Option<&'a [i16; N]>; 2];

impl Kernels {
    /// Fills some rows of a tile, four or a multiple, from a channel. The tile's corner is at `(x, y)` eighths of a sample.
    pub fn predict(
        &self,
        from: &Channel<'_>,
        filter: Filter,
        (x, y): (i32, i32),
        rows: Range<usize>,
        to: &mut Tile,
    ) {
        let (at, shape) = ((x >> 3, (y >> 3) + rows.start as i32), &from.shape);
        let (across, down, rows) = (x as usize % 8, y as usize % 8, &mut to.0[rows]);
        if across | down == 0 {
            typed!(Planes, from.planes, shape.paired, planes => self.copy::<_, PAIRED>(planes, shape, at, rows))
        } else if filter == Filter::Luma && !shape.paired {
            let taps = [(across > 1).then_some(&LUMA[across / 2]), (down > 1).then_some(&LUMA[down / 2])];
            match from.planes {
                Planes::Narrow(planes) => self.filter::<_, false, 6>(planes, shape, at, taps, rows),
                Planes::Wide(planes) => self.filter::<_, false, 6>(planes, shape, at, taps, rows),
            }
        } else {
            let taps = [(across > 0).then_some(&CHROMA[across]), (down > 0).then_some(&CHROMA[down])];
            typed!(Planes, from.planes, shape.paired, planes => self.filter::<_, PAIRED, 4>(planes, shape, at, taps, rows))
        }
    }

    #[inline(always)]
    fn copy<T: Lanes, const PAIRED: bool>(
        &self,
        planes: [&[T]; 2],
        shape: &Shape,
        corner: (i32, i32),
        rows: &mut [[i16; SIDE]],
    ) {
        match (self.simd.vector, inside::<T, PAIRED>(planes, shape, corner, (span(PAIRED), rows.len()))) {
            (Some(level), Some(run)) => {
                fearless_simd::dispatch!(level, simd => copy::<_, T, PAIRED>(simd, run, rows))
            }
            _ => self.filter::<T, PAIRED, 4>(planes, shape, corner, [None; 2], rows),
        }
    }

    #[inline(never)]
    fn filter<T: Lanes, const PAIRED: bool, const N: usize>(
        &self,
        planes: [&[T]; 2],
        shape: &Shape,
        (x, y): (i32, i32),
        taps: Taps<'_, N>,
        rows: &mut [[i16; SIDE]],
    ) {
        let (across, down) = (taps[0].map_or(0, |_| N - 1), taps[1].map_or(0, |_| N - 1));
        let corner = (x - across as i32 / 2, y - down as i32 / 2);
        let size = (span(PAIRED) + across, rows.len() + down);
        let extended;
        // A row of a pair is read as a whole vector, which must not pass the end of the plane.
        let readable = |run: &Run<'_, T>| !PAIRED || run.at(size.1 - 1) + SIDE <= run.planes[0].len();
        let run = match inside::<T, PAIRED>(planes, shape, corner, size).filter(readable) {
            Some(run) => run,
            None => {
                extended = extend(planes, shape, corner, size);
                Run::new([&extended[0], &extended[1]], 0, WINDOW)
            }
        };
        twins!(
            self,
            simd => vector::<_, T, PAIRED, N>(simd, run, taps, self.max, rows),
            scalar::<T, PAIRED, N>(run, taps, self.max, rows)
        )
    }
}

/// The rows from a corner on, if a window of this size lies within the planes.
#[inline(always)]
fn inside<'a, T, const PAIRED: bool>(
    planes: [&'a [T]; 2],
    shape: &Shape,
    (x, y): (i32, i32),
    (width, height): (usize, usize),
) -> Option<Run<'a, T>> {
    let at = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
    let planes = [planes[0], planes[usize::from(PAIRED)]];
    (at.0 + width <= shape.width && at.1 + height <= shape.bottom)
        .then(|| Run::new(planes, shape.at(at), shape.stride))
}

/// A window that reaches past a plane's edges, with the nearest samples repeated.
#[inline(never)]
fn extend<T: Lanes>(
    planes: [&[T]; 2],
    shape: &Shape,
    (left, top): (i32, i32),
    (width, height): (usize, usize),
) -> [[T; WINDOW * WINDOW]; 2] {
    let mut windows = [[T::default(); WINDOW * WINDOW]; 2];
    let before = (-left).clamp(0, width as i32) as usize;
    let first = left.clamp(0, shape.width as i32) as usize;
    let inside = (width - before).min(shape.width - first);
    for (window, plane) in windows.iter_mut().zip(planes).take(1 + usize::from(shape.paired)) {
        for (y, to) in window.as_chunks_mut::<WINDOW>().0.iter_mut().enumerate().take(height) {
            let y = (top + y as i32).clamp(0, shape.bottom as i32 - 1) as usize;
            let from = &plane[shape.at((0, y))..][..shape.width];
            if inside == width && first + WINDOW <= from.len() {
                to.copy_from_slice(&from[first..first + WINDOW]);
                continue;
            }
            *to = [from[if before > 0 { 0 } else { from.len() - 1 }]; WINDOW];
            to[before..before + inside].copy_from_slice(&from[first..first + inside]);
            if before > 0 && before + inside < width {
                to[before + inside..].fill(from[from.len() - 1]);
            }
        }
    }
    windows
}

/// Filtering across keeps one bit of fraction, so that 8-bit samples never outgrow 16 bits.
#[inline(always)]
fn scalar<T: Lanes, const PAIRED: bool, const N: usize>(
    run: Run<'_, T>,
    [across, down]: Taps<'_, N>,
    max: i16,
    rows: &mut [[i16; SIDE]],
) {
    let mut sums = [[0i32; SIDE]; WINDOW];
    for (y, sums) in sums.iter_mut().enumerate().take(rows.len() + down.map_or(0, |_| N - 1)) {
        for (tap, &weight) in across.map_or(&[32][..], |taps| taps).iter().enumerate() {
            let planes = run.window((tap, y), (span(PAIRED), 1)).planes;
            for (x, sum) in sums.iter_mut().enumerate() {
                *sum += i32::from(weight) * sample::<T, PAIRED>(planes, 0, x);
            }
        }
    }
    for (y, row) in rows.iter_mut().enumerate() {
        let mut totals = sums[y].map(|sum| round(sum, 5));
        if let Some(taps) = down {
            totals = [0; SIDE];
            for (sums, &weight) in sums[y..].iter().zip(taps) {
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total += i32::from(weight) * round(*sum, 4);
                }
            }
            totals = totals.map(|total| round(total, 6));
        }
        *row = totals.map(|total| total.clamp(0, max.into()) as i16);
    }
}

#[inline(always)]
fn vector<S: Simd, T: Lanes, const PAIRED: bool, const N: usize>(
    simd: S,
    run: Run<'_, T>,
    taps: Taps<'_, N>,
    max: i16,
    rows: &mut [[i16; SIDE]],
) {
    match taps {
        [None, None] => copy::<S, T, PAIRED>(simd, run, rows),
        _ if size_of::<T>() > 1 => deep::<S, T, PAIRED, N>(simd, run, taps, max, rows),
        [Some(across), None] => {
            let across = Fir::new(simd, across);
            for (y, row) in rows.iter_mut().enumerate().take(SIDE) {
                round_row(across.along::<T, PAIRED>(&run, y), 5).max(0).min(max).store_array(row);
            }
        }
        [across, Some(down)] => {
            let (down, mut window) = (Fir::new(simd, down), [Row::splat(simd, 0); 9]);
            // The window slides down in registers, taking in four rows for each four out.
            macro_rules! slide {
                ($y:ident => $next:expr, $shift:literal) => {{
                    for $y in 0..N - 1 {
                        window[$y] = $next;
                    }
                    for (four, rows) in rows.as_chunks_mut::<4>().0.iter_mut().enumerate().take(4) {
                        unrolled!(at in 0..4 => {
                            let $y = 4 * four + at + N - 1;
                            window[at + N - 1] = $next;
                            round_row(down.weigh(&window[at..at + N]), $shift).max(0).min(max).store_array(&mut rows[at]);
                        });
                        unrolled!(at, window[at] = window[at + 4], 0 1 2 3 4);
                    }
                }};
            }
            if let Some(across) = across {
                let across = Fir::new(simd, across);
                slide!(y => round_row(across.along::<T, PAIRED>(&run, y), 4), 6);
            } else {
                slide!(y => run.read::<S, PAIRED>(simd, y), 5);
            }
        }
    }
}

/// The same for samples of over 8 bits, in one pass across and one down.
#[inline(always)]
fn deep<S: Simd, T: Lanes, const PAIRED: bool, const N: usize>(
    simd: S,
    run: Run<'_, T>,
    [across, down]: Taps<'_, N>,
    max: i16,
    rows: &mut [[i16; SIDE]],
) {
    // Between two passes, a sample keeps one bit of fraction.
    let fraction = u32::from(across.is_some() && down.is_some());
    let mut window = [Row::splat(simd, 0); WINDOW];
    for (y, row) in window.iter_mut().enumerate().take(rows.len() + down.map_or(0, |_| N - 1)) {
        *row = match across {
            Some(taps) => {
                let across = Fir::new(simd, taps);
                across.weigh_deep(&across.under_taps::<T, PAIRED>(&run, y), 5 - fraction)
            }
            None => run.read::<S, PAIRED>(simd, y),
        };
    }
    for (row, window) in rows.iter_mut().zip(window.windows(N)) {
        let filtered = match down {
            Some(taps) => Fir::new(simd, taps).weigh_deep(window, 5 + fraction),
            None => window[0],
        };
        filtered.max(0).min(max).store_array(row);
    }
}

#[inline(always)]
fn copy<S: Simd, T: Lanes, const PAIRED: bool>(simd: S, run: Run<'_, T>, rows: &mut [[i16; SIDE]]) {
    let run = Run::new([run.planes[0], run.planes[usize::from(PAIRED)]], 0, run.at(1));
    for (four, rows) in rows.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let run = run.window((0, 4 * four), (span(PAIRED), 4));
        unrolled!(y in 0..4 => run.read::<S, PAIRED>(simd, y).store_array(&mut rows[y]));
    }
}

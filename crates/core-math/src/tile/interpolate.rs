//! Motion compensation: prediction from a reference frame at full-pel and sub-pel positions.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::channel::{Planes, Shape, sample};
use super::lanes::{Lanes, Row, read, round, round_row};
use super::transfer::Run;
use super::{Channel, HALF, Kernels, Point, SIDE, Tile};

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
    /// Fills the first rows of a tile from a whole place in a channel.
    pub fn load(&self, from: &Channel<'_>, (x, y): Point, rows: usize, to: &mut Tile) {
        let shape = &from.shape;
        let Some(level) =
            self.simd.vector.filter(|_| x + shape.span() <= shape.width && y + rows <= shape.bottom)
        else {
            return self.predict(from, Filter::Chroma, (x as i32 * 8, y as i32 * 8), 0..rows, to);
        };
        let (start, stride, rows) = (shape.at((x, y)), shape.stride, &mut to.0[..rows]);
        typed!(Planes, from.planes, shape.paired, planes => {
            fearless_simd::dispatch!(level, simd => copy::<_, _, PAIRED>(simd, Run { planes, start, stride }, rows))
        })
    }

    /// Fills some rows of a tile from a channel. The tile's corner is at `(x, y)` eighths of a sample.
    pub fn predict(
        &self,
        from: &Channel<'_>,
        filter: Filter,
        (x, y): (i32, i32),
        rows: Range<usize>,
        to: &mut Tile,
    ) {
        let at = (x >> 3, (y >> 3) + rows.start as i32);
        let (phases, rows) = ([x as usize % 8, y as usize % 8], &mut to.0[rows]);
        if filter == Filter::Luma && !from.shape.paired {
            let taps = phases.map(|phase| (phase > 1).then(|| &LUMA[phase / 2]));
            match from.planes {
                Planes::Narrow(planes) => self.filter::<_, false, 6>(planes, &from.shape, at, taps, rows),
                Planes::Wide(planes) => self.filter::<_, false, 6>(planes, &from.shape, at, taps, rows),
            }
        } else {
            let taps = phases.map(|phase| (phase > 0).then(|| &CHROMA[phase]));
            typed!(Planes, from.planes, from.shape.paired, planes => {
                self.filter::<_, PAIRED, 4>(planes, &from.shape, at, taps, rows)
            })
        }
    }

    #[inline(always)]
    fn filter<T: Lanes, const PAIRED: bool, const N: usize>(
        &self,
        planes: [&[T]; 2],
        shape: &Shape,
        (x, y): (i32, i32),
        taps: Taps<'_, N>,
        rows: &mut [[i16; SIDE]],
    ) {
        let [across, down] = taps.map(|taps| if taps.is_some() { N - 1 } else { 0 });
        let corner = (x - across as i32 / 2, y - down as i32 / 2);
        let size = (shape.span() + across, rows.len() + down);
        let extended;
        let run = match (usize::try_from(corner.0), usize::try_from(corner.1)) {
            (Ok(x), Ok(y)) if x + size.0 <= shape.width && y + size.1 <= shape.bottom => {
                Run { planes, start: shape.at((x, y)), stride: shape.stride }
            }
            _ => {
                extended = extend(planes, shape, corner, size);
                Run { planes: [&extended[0][..], &extended[1][..]], start: 0, stride: WINDOW }
            }
        };
        twins!(
            self,
            simd => vector::<_, T, PAIRED, N>(simd, run, taps, self.max, rows),
            scalar::<T, PAIRED, N>(run, taps, self.max, rows)
        )
    }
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
            let start = run.row(y) + tap;
            let planes = run.planes.map(|plane| &plane[start..start + if PAIRED { HALF } else { SIDE }]);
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
        // Deeper samples need 32-bit sums, which the compiler vectorises well enough.
        _ if size_of::<T>() > 1 => scalar::<T, PAIRED, N>(run, taps, max, rows),
        [Some(across), None] => {
            let across = spread(simd, across);
            for (y, row) in rows.iter_mut().enumerate() {
                let sum = filter_across::<S, T, PAIRED, N>(simd, &run, y, &across);
                round_row(sum, 5).max(0).min(max).store_array(row);
            }
        }
        [across, Some(down)] => {
            let down = spread(simd, down);
            let mut window = [Row::splat(simd, 0); N];
            // The window slides down in registers, taking in one row for each row out.
            macro_rules! slide {
                ($y:ident => $next:expr) => {{
                    for $y in 0..N - 1 {
                        window[$y + 1] = $next;
                    }
                    for (y, row) in rows.iter_mut().enumerate() {
                        for tap in 1..N {
                            window[tap - 1] = window[tap];
                        }
                        let $y = y + N - 1;
                        window[N - 1] = $next;
                        round_row(weigh(&window, &down), 6).max(0).min(max).store_array(row);
                    }
                }};
            }
            if let Some(across) = across {
                let across = spread(simd, across);
                slide!(y => round_row(filter_across::<S, T, PAIRED, N>(simd, &run, y, &across), 4));
            } else {
                slide!(y => read::<S, T, PAIRED>(simd, run.planes, run.row(y)) << 1);
            }
        }
    }
}

#[inline(always)]
fn copy<S: Simd, T: Lanes, const PAIRED: bool>(simd: S, run: Run<'_, T>, rows: &mut [[i16; SIDE]]) {
    for (y, row) in rows.iter_mut().enumerate() {
        read::<S, T, PAIRED>(simd, run.planes, run.row(y)).store_array(row);
    }
}

#[inline(always)]
fn spread<S: Simd, const N: usize>(simd: S, taps: &[i16; N]) -> [Row<S>; N] {
    let mut vectors = [Row::splat(simd, 0); N];
    for tap in 0..N {
        vectors[tap] = Row::splat(simd, taps[tap]);
    }
    vectors
}

#[inline(always)]
fn filter_across<S: Simd, T: Lanes, const PAIRED: bool, const N: usize>(
    simd: S,
    run: &Run<'_, T>,
    y: usize,
    taps: &[Row<S>; N],
) -> Row<S> {
    let span = run.row(y)..run.row(y) + N - 1 + if PAIRED { HALF } else { SIDE };
    let planes = [&run.planes[0][span.clone()], &run.planes[usize::from(PAIRED)][span]];
    let mut samples = *taps;
    for (tap, samples) in samples.iter_mut().enumerate() {
        *samples = read::<S, T, PAIRED>(simd, planes, tap);
    }
    weigh(&samples, taps)
}

#[inline(always)]
fn weigh<S: Simd, const N: usize>(samples: &[Row<S>; N], taps: &[Row<S>; N]) -> Row<S> {
    // The outer two of six taps are always 1.
    let mut sum = if N == 6 {
        samples[0] + samples[N - 1]
    } else {
        samples[0] * taps[0] + samples[N - 1] * taps[N - 1]
    };
    for tap in 1..N - 1 {
        sum += samples[tap] * taps[tap];
    }
    sum
}

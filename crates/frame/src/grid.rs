//! Macroblocks, and the bands of them that threads take.

use std::cmp::Reverse;
use std::ops::Range;

use polyadic_core_math::PictureFormat;
#[cfg(feature = "threads")]
use rayon::prelude::*;

/// The side of a macroblock, in luma samples.
pub(crate) const MACROBLOCK: usize = 16;

/// Each band costs a slice's framing and what its contexts have to learn, so small pictures get few.
const MACROBLOCKS_PER_BAND: usize = 1024;

/// How a picture divides into macroblocks and bands. Macroblocks are numbered in raster order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) bands: usize,
}

impl Grid {
    pub(crate) fn new(format: PictureFormat) -> Self {
        let (columns, rows) = (format.width().div_ceil(MACROBLOCK), format.height().div_ceil(MACROBLOCK));
        // A power of two shares out evenly among threads.
        let bands = (columns * rows).div_ceil(MACROBLOCKS_PER_BAND).next_power_of_two();
        Self { columns, rows, bands: bands.min(rows.div_ceil(4)) }
    }

    pub(crate) fn macroblocks(self) -> usize {
        self.columns * self.rows
    }

    /// The macroblock rows of a band.
    pub(crate) fn band_rows(self, band: usize) -> Range<usize> {
        band * self.rows / self.bands..(band + 1) * self.rows / self.bands
    }

    /// The macroblocks of a band.
    pub(crate) fn band(self, band: usize) -> Range<usize> {
        let rows = self.band_rows(band);
        rows.start * self.columns..rows.end * self.columns
    }

    /// The band that holds a macroblock.
    pub(crate) fn band_of(self, macroblock: usize) -> usize {
        ((macroblock / self.columns + 1) * self.bands - 1) / self.rows
    }

    /// A macroblock's column and row.
    #[inline]
    pub(crate) fn position(self, macroblock: usize) -> (usize, usize) {
        (macroblock % self.columns, macroblock / self.columns)
    }

    /// The number of the macroblock in a column and row.
    #[inline]
    pub(crate) fn number(self, (column, row): (usize, usize)) -> usize {
        row * self.columns + column
    }

    /// The numbers of about `count` macroblocks that stand for the picture. An odd stride keeps them from lining up in columns.
    pub(crate) fn sample(self, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.macroblocks()).step_by((self.macroblocks() / count) | 1)
    }

    /// Cuts `items`, which has `per_row` of them for each macroblock row, into bands.
    /// The last band may come short.
    pub(crate) fn split<T>(self, mut items: &mut [T], per_row: usize) -> impl Iterator<Item = &mut [T]> {
        (0..self.bands).map(move |band| {
            let len = (self.band_rows(band).len() * per_row).min(items.len());
            items.split_off_mut(..len).unwrap_or_default()
        })
    }
}

/// How many threads the current rayon pool has.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "threads")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "threads"))]
    1
}

/// Runs `work` on each band's job, on the current rayon pool if that helps.
pub(crate) fn for_each_band<J: Send>(jobs: impl Iterator<Item = J> + Send, work: impl Fn(J) + Send + Sync) {
    #[cfg(feature = "threads")]
    if jobs.size_hint().1 != Some(1) && threads() > 1 {
        // Bands differ widely in work, so each thread takes the next that is free.
        return jobs.par_bridge().for_each(work);
    }
    jobs.for_each(work);
}

/// The same, the heaviest job first, so that no thread starts on a long one as the others finish.
pub(crate) fn for_each_band_by_weight<J: Send>(
    jobs: impl Iterator<Item = (usize, J)>,
    work: impl Fn(J) + Send + Sync,
) {
    let mut jobs: Vec<_> = jobs.collect();
    jobs.sort_by_key(|job| Reverse(job.0));
    for_each_band(jobs.into_iter().map(|job| job.1), work);
}

/// Runs two jobs, side by side if the current rayon pool has a thread free.
pub(crate) fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    #[cfg(feature = "threads")]
    if threads() > 1 {
        rayon::join(first, second);
        return;
    }
    first();
    second();
}

/// The results of `work` for 0 to `count - 1`, worked out on the current rayon pool.
pub(crate) fn map_each<T: Send>(count: usize, work: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    #[cfg(feature = "threads")]
    if count > 1 && threads() > 1 {
        return (0..count).into_par_iter().map(work).collect();
    }
    (0..count).map(work).collect()
}

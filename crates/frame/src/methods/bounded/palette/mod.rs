//! A band's palette: the few values that its samples take, in rising order. Its blocks then hold ranks in it.
//!
//! Depth cameras and stretched histograms leave wide gaps between values, and ranks close them.

mod search;
mod set;
mod syntax;

use polyadic_core_math::Sample;
use polyadic_core_math::linear::Area;
pub(super) use search::Search;
use set::ValueSet;
pub(super) use syntax::{read_additions, write_additions};

use super::PLANES;
use super::geometry::{Canvas, Geometry};

/// One band's rows of each plane, as ranks.
#[derive(Debug, Clone, Default)]
pub(super) struct Ranks([(Vec<u16>, usize); PLANES]);

impl Ranks {
    pub(super) fn new(geometry: &Geometry) -> Self {
        let mut ranks = Self::default();
        for (plane, rows) in ranks.0.iter_mut().enumerate().take(geometry.format.plane_count()) {
            let width = geometry.format.plane_size(plane).0;
            *rows = (vec![0; width * geometry.plane_rows(plane).len()], width);
        }
        ranks
    }

    pub(super) fn canvas(&mut self) -> Canvas<'_, u16> {
        self.0.each_mut().map(|(rows, stride)| (&mut rows[..], *stride))
    }

    pub(super) fn planes(&self) -> [(&[u16], usize); PLANES] {
        self.0.each_ref().map(|(rows, stride)| (&rows[..], *stride))
    }

    /// Sets each rank from the sample at its place in `planes`, which are given with their strides.
    fn fill<T: Sample>(&mut self, planes: [(&[T], usize); PLANES], mut rank: impl FnMut(u16) -> u16) {
        for ((ranks, width), (rows, stride)) in self.0.iter_mut().zip(planes).filter(|(ranks, _)| ranks.1 > 0)
        {
            for (ranks, row) in ranks.chunks_exact_mut(*width).zip(rows.chunks(stride)) {
                ranks.iter_mut().zip(row).for_each(|(to, &sample)| *to = rank(sample.into()));
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Palette {
    pub(super) values: Vec<u16>,
    /// What the band shows. It takes the picture's place in prediction.
    pub(super) ranks: Ranks,
}

impl Palette {
    /// A palette of `values`, which rise, for a band that shows `canvas`.
    pub(super) fn new<T: Sample>(values: Vec<u16>, geometry: &Geometry, canvas: &Canvas<'_, T>) -> Self {
        let (mut ranks, last) = (Ranks::new(geometry), values.len().saturating_sub(1) as u16);
        let table = ValueSet::of(geometry.format.depth(), &values).rank_table();
        ranks.fill(canvas.each_ref().map(|(rows, stride)| (&**rows, *stride)), |sample| {
            table.rank(sample).min(last)
        });
        Self { values, ranks }
    }

    /// Puts the values of a block's ranks in the picture.
    pub(super) fn show<T: Sample>(&self, plane: usize, area: Area, canvas: &mut Canvas<'_, T>) {
        let (((x, y), (width, height)), last) = ((area.origin(), area.size()), self.values.len() - 1);
        let ((ranks, ranks_stride), (rows, stride)) = (&self.ranks.0[plane], &mut canvas[plane]);
        for y in y..y + height {
            for (to, &rank) in rows[y * *stride + x..][..width].iter_mut().zip(&ranks[y * ranks_stride + x..])
            {
                *to = T::from_i32(self.values[usize::from(rank).min(last)].into());
            }
        }
    }
}

/// Whether a slice's additions make a palette of `size` values, alone or with the band's.
pub(super) fn fits(palette: Option<&Palette>, size: usize, additions: &[u16]) -> bool {
    additions.len() == size
        || palette.is_some_and(|Palette { values, .. }| {
            values.len() + additions.len() == size
                && additions.iter().all(|new| values.binary_search(new).is_err())
        })
}

/// The values of both lists, once each and rising.
pub(super) fn merged(values: &[u16], additions: &[u16]) -> Vec<u16> {
    let mut all = [values, additions].concat();
    all.sort();
    all.dedup();
    all
}

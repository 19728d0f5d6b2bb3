//! The measures P1 to P7 of a fragment's structure (Larin, formulas 7.1 to 7.4).

use std::ops::Range;

use crate::Plane;

/// What the coarse mask shows of one fragment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Features {
    columns: usize,
    rows: usize,
    changes_along_rows: usize,
    changes_along_columns: usize,
    edge_pixels: usize,
}

impl Features {
    /// Measures a whole mask as one fragment, as the paper's Table 7.1 does.
    pub fn of(mask: &Plane<bool>) -> Self {
        Self::measure(mask, 0..mask.width(), 0..mask.height())
    }

    pub(super) fn measure(mask: &Plane<bool>, columns: Range<usize>, rows: Range<usize>) -> Self {
        let changes = |a: &[bool], b: &[bool]| a.iter().zip(b).filter(|(a, b)| a != b).count();
        let lines = rows.clone().map(|y| &mask.row(y)[columns.clone()]);
        let pairs = lines.clone().zip(lines.clone().skip(1));
        Self {
            columns: columns.len(),
            rows: rows.len(),
            changes_along_rows: lines.clone().map(|line| changes(line, &line[1..])).sum(),
            changes_along_columns: pairs.map(|(upper, lower)| changes(upper, lower)).sum(),
            edge_pixels: lines.flatten().filter(|&&edge| edge).count(),
        }
    }

    /// P1: the fragment's width.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// P2: the fragment's height.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// P3: how often the mask changes along a row, on average.
    pub fn row_transitions(&self) -> f64 {
        self.changes_along_rows as f64 / self.rows as f64
    }

    /// P4: how often the mask changes along a column, on average.
    pub fn column_transitions(&self) -> f64 {
        self.changes_along_columns as f64 / self.columns as f64
    }

    /// P5: the hypotenuse of P3 and P4.
    pub fn transitions(&self) -> f64 {
        // `hypot` rounds differently from one system to another; `sqrt` does not.
        let (across, down) = (self.row_transitions(), self.column_transitions());
        (across * across + down * down).sqrt()
    }

    /// P6: the pixels that lie on a contour.
    pub fn edge_pixels(&self) -> usize {
        self.edge_pixels
    }

    /// P7: their share of the fragment, from 0 to 1.
    pub fn edge_share(&self) -> f64 {
        self.edge_pixels as f64 / (self.columns * self.rows) as f64
    }
}

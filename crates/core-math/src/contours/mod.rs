//! How saturated with contours each fragment of a picture is (Larin, section 7.1).
//!
//! The first cascade marks every likely edge with a [`CoarseMask`], measures the [`Features`] of
//! each fragment and [`cluster`]s the fragments into three classes. The second redraws the strongly
//! saturated ones with a [`PreciseMask`]. Every processor gives the same classes.
//!
//! ```
//! use polyadic_core_math::contours::{CoarseMask, ContourClass, ContourMap};
//! use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, SimdLevel};
//!
//! let format = PictureFormat::new(48, 16, Layout::Grey, BitDepth::EIGHT)?;
//! let stripes_on_the_right = Picture::from_fn(format, |_, x, _| if x > 32 && x % 8 < 4 { 200 } else { 0 });
//! let map = ContourMap::new(&stripes_on_the_right, CoarseMask::Sobel, SimdLevel::best());
//! assert_eq!(map.classes(), [ContourClass::Weak, ContourClass::Weak, ContourClass::Strong]);
//! # Ok::<(), polyadic_core_math::FormatError>(())
//! ```

mod clustering;
mod features;
mod gradient;
mod masks;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use clustering::{ContourClass, cluster};
pub use features::Features;
pub use masks::{CoarseMask, PreciseMask};

use crate::{Picture, Plane, SimdLevel};
use gradient::Brightness;

/// The contours of one picture, and the class of each of its fragments.
#[derive(Debug, Clone)]
pub struct ContourMap {
    brightness: Brightness,
    mask: Plane<bool>,
    features: Vec<Features>,
    classes: Vec<ContourClass>,
}

impl ContourMap {
    /// The side of a fragment in luma samples. Those at the right and bottom may be smaller.
    pub const FRAGMENT_SIDE: usize = 16;

    /// Runs the first cascade on the brightness of a picture of any format.
    pub fn new(picture: &Picture, coarse: CoarseMask, simd: SimdLevel) -> Self {
        let brightness = Brightness::of(picture);
        let mask = coarse.apply(&brightness, simd);
        let features: Vec<_> =
            fragments(&mask).map(|(columns, rows)| Features::measure(&mask, columns, rows)).collect();
        let classes = cluster(features.iter().map(Features::transitions));
        Self { brightness, mask, features, classes }
    }

    /// Runs the second cascade, which changes the [`mask`](Self::mask) but no class or feature.
    pub fn refine(&mut self, precise: PreciseMask) {
        let classed = fragments(&self.mask).zip(&self.classes);
        for ((columns, rows), _) in classed.filter(|(_, class)| **class == ContourClass::Strong) {
            for y in rows {
                for x in columns.clone() {
                    self.mask.row_mut(y)[x] = precise.is_edge(&self.brightness, x, y);
                }
            }
        }
    }

    /// Fragments across the picture.
    pub fn columns(&self) -> usize {
        self.mask.width().div_ceil(Self::FRAGMENT_SIDE)
    }

    /// Fragments down the picture.
    pub fn rows(&self) -> usize {
        self.mask.height().div_ceil(Self::FRAGMENT_SIDE)
    }

    /// The class of one fragment. Outside the picture there are no contours, so it is weak.
    pub fn class(&self, column: usize, row: usize) -> ContourClass {
        if column < self.columns() && row < self.rows() {
            self.classes[row * self.columns() + column]
        } else {
            ContourClass::Weak
        }
    }

    /// The class of every fragment, row by row.
    pub fn classes(&self) -> &[ContourClass] {
        &self.classes
    }

    /// The features of every fragment, row by row.
    pub fn features(&self) -> &[Features] {
        &self.features
    }

    /// Which luma samples lie on a contour.
    pub fn mask(&self) -> &Plane<bool> {
        &self.mask
    }
}

/// The columns and rows of each fragment, row by row.
fn fragments(mask: &Plane<bool>) -> impl Iterator<Item = (Range<usize>, Range<usize>)> + use<> {
    const SIDE: usize = ContourMap::FRAGMENT_SIDE;
    let spans = |len: usize| (0..len).step_by(SIDE).map(move |start| start..len.min(start + SIDE));
    let width = mask.width();
    spans(mask.height()).flat_map(move |rows| spans(width).map(move |columns| (columns, rows.clone())))
}

//! Pictures that show what the codec sees and does, each with a legend.
//!
//! ```
//! use polyadic_core_math::contours::{CoarseMask, PreciseMask};
//! use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat, SimdLevel};
//! use polyadic_media::maps::Map;
//!
//! let format = PictureFormat::new(64, 48, Layout::Grey, BitDepth::EIGHT)?;
//! let picture = Picture::from_fn(format, |_, x, y| (x * y % 256) as u16);
//! let map = Map::over(&picture).contours(CoarseMask::Sobel, PreciseMask::Scharr, SimdLevel::best());
//! assert_eq!(map.draw("stripes")?.format().layout(), Layout::Rgb);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backdrop;
mod blocks;
mod canvas;
mod contours;
mod legend;

use polyadic_core_math::contours::{CoarseMask, PreciseMask};
use polyadic_core_math::{Picture, SimdLevel};
use polyadic_frame::Block;

use self::canvas::{Canvas, View};
use self::legend::Legend;
use crate::Result;

/// The space around and between panels, in pixels.
const MARGIN: usize = 8;

#[derive(Debug)]
enum Panel<'a> {
    Contours(CoarseMask, PreciseMask, SimdLevel),
    Modes(&'a [Block]),
    Bits(&'a [Block]),
}

/// Panels side by side, each drawn over a grey copy of one picture.
#[derive(Debug)]
#[must_use]
pub struct Map<'a> {
    picture: &'a Picture,
    panels: Vec<Panel<'a>>,
}

impl<'a> Map<'a> {
    /// A map of `picture` that has no panels yet.
    pub fn over(picture: &'a Picture) -> Self {
        Self { picture, panels: Vec::new() }
    }

    /// Adds the class of each fragment, and the contours that the two cascades find.
    pub fn contours(self, coarse: CoarseMask, precise: PreciseMask, simd: SimdLevel) -> Self {
        self.with(Panel::Contours(coarse, precise, simd))
    }

    /// Adds how each block was predicted, and its vector.
    pub fn modes(self, blocks: &'a [Block]) -> Self {
        self.with(Panel::Modes(blocks))
    }

    /// Adds the bits that each block took.
    pub fn bits(self, blocks: &'a [Block]) -> Self {
        self.with(Panel::Bits(blocks))
    }

    fn with(mut self, panel: Panel<'a>) -> Self {
        self.panels.push(panel);
        self
    }

    /// Draws the map under a title, in 8-bit RGB. A small picture is enlarged, and a huge one reduced.
    pub fn draw(&self, title: &str) -> Result<Picture> {
        let grey = backdrop::of(self.picture)?;
        let view = View::fitting(grey.format(), self.panels.len());
        let (column, top) = (view.width().max(legend::WIDTH) + MARGIN, 2 * MARGIN + legend::LINE);
        let width = MARGIN + column * self.panels.len().max(1);
        let mut canvas = Canvas::new(width, top + view.height() + 2 * MARGIN + legend::HEIGHT)?;
        canvas.text(title, MARGIN, MARGIN);
        for (index, panel) in self.panels.iter().enumerate() {
            let left = MARGIN + index * column;
            let mut layer = canvas.layer(view, (left, top), &grey);
            let legend: Legend = match *panel {
                Panel::Contours(coarse, precise, simd) => contours::draw(
                    &mut layer,
                    backdrop::for_contours(self.picture, &grey),
                    (coarse, precise),
                    simd,
                ),
                Panel::Modes(blocks) => blocks::draw_modes(&mut layer, blocks),
                Panel::Bits(blocks) => blocks::draw_bits(&mut layer, blocks),
            };
            legend.draw(&mut canvas, left, top + view.height() + MARGIN);
        }
        Ok(canvas.into_picture())
    }
}

//! How a macroblock's planes map to tiles.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, Kernels, Point, SIDE, Tile};
use polyadic_core_math::{Layout, Picture, PictureFormat, SimdLevel};

use super::motion::Vector;
use crate::grid::Grid;
use crate::stream::Features;

/// Luma, then both chroma planes as a pair if they are subsampled, or else one channel each.
pub(super) const CHANNELS: usize = 3;

#[derive(Debug, Clone)]
pub(super) struct Geometry {
    pub(super) grid: Grid,
    pub(super) kernels: Kernels,
    /// The tools that the stream may use.
    pub(super) features: Features,
    /// The format that is coded: grey, 4:2:0, 4:2:2 or 4:4:4.
    pub(super) format: PictureFormat,
    pub(super) planes: [Range<usize>; CHANNELS],
    /// How many channels are in use.
    pub(super) channels: usize,
    chroma_shift: (u32, u32),
}

impl Geometry {
    pub(super) fn new(format: PictureFormat, features: Features, simd: SimdLevel) -> Self {
        let (channels, planes) = match format.layout() {
            Layout::Grey => (1, [0..1, 1..1, 1..1]),
            Layout::Yuv420 | Layout::Yuv422 => (2, [0..1, 1..3, 3..3]),
            _ => (3, [0..1, 1..2, 2..3]),
        };
        let (grid, kernels) = (Grid::new(format), Kernels::new(simd, format.depth()));
        Self {
            grid,
            kernels,
            features,
            format,
            planes,
            channels,
            chroma_shift: format.layout().chroma_shift(),
        }
    }

    /// The format of luma alone.
    pub(super) fn luma_format(&self) -> PictureFormat {
        self.format.with_layout(Layout::Grey)
    }

    /// The subsampling of a channel, across and down.
    #[inline]
    pub(super) fn shift(&self, channel: usize) -> (u32, u32) {
        if channel == 0 { (0, 0) } else { self.chroma_shift }
    }

    /// Whether a channel holds two planes side by side.
    #[inline]
    pub(super) fn paired(&self, channel: usize) -> bool {
        self.shift(channel).0 == 1
    }

    /// The rows of a channel's tile that are in use.
    #[inline]
    pub(super) fn rows(&self, channel: usize) -> usize {
        SIDE >> self.shift(channel).1
    }

    /// The same in quarters.
    #[inline]
    pub(super) fn quarters(&self, channel: usize) -> u8 {
        self.rows(channel) as u8 / 4
    }

    /// Whether the macroblock in this column and row has no padding.
    #[inline]
    pub(super) fn is_inside(&self, (column, row): Point) -> bool {
        (column + 1) * SIDE <= self.format.width() && (row + 1) * SIDE <= self.format.height()
    }

    /// The corner of a channel's tile, for the macroblock in this column and row.
    #[inline]
    pub(super) fn origin(&self, channel: usize, (column, row): Point) -> Point {
        let (across, down) = self.shift(channel);
        ((column * SIDE) >> across, (row * SIDE) >> down)
    }

    /// The same corner moved by a vector, in eighths of a sample.
    #[inline]
    pub(super) fn displaced(&self, channel: usize, place: Point, vector: Vector) -> (i32, i32) {
        let ((x, y), (across, down)) = (self.origin(channel, place), self.shift(channel));
        (
            x as i32 * 8 + ((i32::from(vector.x) * 2) >> across),
            y as i32 * 8 + ((i32::from(vector.y) * 2) >> down),
        )
    }

    /// Fills `tiles` with the macroblock in this column and row of a picture.
    #[inline]
    pub(super) fn load(&self, picture: &[Channel<'_>; CHANNELS], place: Point, tiles: &mut [Tile; CHANNELS]) {
        for (channel, tile) in tiles.iter_mut().enumerate().take(self.channels) {
            self.kernels.load(&picture[channel], self.origin(channel, place), self.rows(channel), tile);
        }
    }

    /// A picture's channels, by [`Channel::stored`] or [`Channel::visible`]. Those not in use repeat luma.
    pub(super) fn view<'a>(
        &self,
        picture: &'a Picture,
        open: fn(&'a Picture, Range<usize>) -> Channel<'a>,
    ) -> [Channel<'a>; CHANNELS] {
        std::array::from_fn(|at| open(picture, self.planes[if at < self.channels { at } else { 0 }].clone()))
    }
}

//! One band of the frame that is being reconstructed, and a macroblock's position in it.

use polyadic_core_math::tile::{Border, Channel, ChannelMut, Neighbours, Point, SIDE, Square, Tile};

use super::geometry::{CHANNELS, Geometry};

/// A macroblock's position, and which of its neighbours are in its slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    /// Counted from the start of the band.
    pub(super) index: usize,
    /// Its column and row in the picture.
    pub(super) place: Point,
    /// How many macroblocks of its slice come before it.
    pub(super) in_slice: usize,
    columns: usize,
}

impl Position {
    /// The next macroblock of the slice.
    #[inline]
    pub(super) fn next(self) -> Self {
        let (column, row) = self.place;
        let place = if column + 1 == self.columns { (0, row + 1) } else { (column + 1, row) };
        Self { index: self.index + 1, place, in_slice: self.in_slice + 1, ..self }
    }

    /// A neighbour's index, if it is in the slice.
    #[inline]
    fn back(&self, distance: usize, in_picture: bool) -> Option<usize> {
        (in_picture && distance <= self.in_slice).then(|| self.index - distance)
    }

    #[inline]
    pub(super) fn left(&self) -> Option<usize> {
        self.back(1, self.place.0 > 0)
    }

    #[inline]
    pub(super) fn above(&self) -> Option<usize> {
        self.back(self.columns, true)
    }

    #[inline]
    pub(super) fn above_left(&self) -> Option<usize> {
        self.back(self.columns + 1, self.place.0 > 0)
    }

    #[inline]
    pub(super) fn above_right(&self) -> Option<usize> {
        self.back(self.columns - 1, self.place.0 + 1 < self.columns)
    }

    /// Macroblock `index` of the band whose first row is `top`, in a slice that starts at `first`.
    #[inline]
    pub(super) fn new(columns: usize, top: usize, first: usize, index: usize) -> Self {
        Self { index, place: (index % columns, top + index / columns), in_slice: index - first, columns }
    }
}

#[derive(Debug)]
pub(super) struct Canvas<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) channels: [ChannelMut<'a>; CHANNELS],
    last: [Channel<'a>; CHANNELS],
    /// The band's first macroblock row.
    top: usize,
    stale: &'a mut [bool],
}

impl<'a> Canvas<'a> {
    pub(super) fn new(
        geometry: &'a Geometry,
        channels: [ChannelMut<'a>; CHANNELS],
        last: [Channel<'a>; CHANNELS],
        top: usize,
        stale: &'a mut [bool],
    ) -> Self {
        Self { geometry, channels, last, top, stale }
    }

    /// Macroblock `index` of the band, in a slice that starts at `first`.
    #[inline]
    pub(super) fn position(&self, first: usize, index: usize) -> Position {
        Position::new(self.geometry.grid.columns, self.top, first, index)
    }

    /// Reconstructs a skipped macroblock, which repeats the last frame.
    #[inline]
    pub(super) fn skip(&mut self, index: usize) {
        if self.stale[index] {
            let (last, position) = (self.last, self.position(0, index));
            (0..self.geometry.channels).for_each(|channel| self.copy(channel, &position, &last[channel]));
            self.stale[index] = false;
        }
    }

    /// Copies a macroblock's channel from the same place in a reference frame.
    #[inline]
    pub(super) fn copy(&mut self, channel: usize, position: &Position, from: &Channel<'_>) {
        self.stale[position.index] = true;
        self.channels[channel].copy_from(
            from,
            self.geometry.origin(channel, position.place),
            self.geometry.rows(channel),
        );
    }

    /// Writes the rows of a tile that a square covers.
    #[inline]
    pub(super) fn store(&mut self, channel: usize, position: &Position, tile: &Tile, square: Square) {
        let rows = square.rows().start..square.rows().end.min(self.geometry.rows(channel));
        self.stale[position.index] = true;
        self.geometry.kernels.store(
            tile,
            rows,
            &mut self.channels[channel],
            self.geometry.origin(channel, position.place),
        );
    }

    /// Makes a macroblock mid-grey.
    pub(super) fn blank(&mut self, index: usize) {
        let (grey, position) =
            (Tile([[self.geometry.format.depth().mid_sample() as i16; SIDE]; SIDE]), self.position(0, index));
        (0..self.geometry.channels).for_each(|channel| self.store(channel, &position, &grey, Square::Whole));
    }

    /// The samples round a square, of those that its slice has made so far.
    pub(super) fn border(&self, channel: usize, position: &Position, square: Square) -> Border {
        let (paired, (x, y), side) = (self.geometry.paired(channel), square.origin(), square.side());
        let (x, width) = if paired { (0, SIDE / 2) } else { (x, SIDE) };
        let (left, above) = (x > 0 || position.left().is_some(), y > 0 || position.above().is_some());
        let neighbours = Neighbours {
            below_left: left && x == 0 && y + side < self.geometry.rows(channel),
            left,
            corner: x > 0 || y > 0 || position.above_left().is_some(),
            above,
            above_right: x + side < width || (y == 0 && position.above_right().is_some()),
        };
        let at = self.geometry.origin(channel, position.place);
        self.geometry.kernels.border(&self.channels[channel].view(), at, square, neighbours)
    }
}

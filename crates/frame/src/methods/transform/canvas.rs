//! One band of the frame that is being reconstructed, and a macroblock's position in it.

use std::ops::Range;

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
    /// The macroblock so many further on in the slice.
    #[inline]
    pub(super) fn after(self, count: usize) -> Self {
        let (mut column, mut row) = (self.place.0 + count, self.place.1);
        while column >= self.columns {
            (column, row) = (column - self.columns, row + 1);
        }
        Self { index: self.index + count, place: (column, row), in_slice: self.in_slice + count, ..self }
    }

    /// The first macroblock of the slice that lies one row less one column before this one or a later one,
    /// and how many further on that one is.
    #[inline]
    pub(super) fn next_above_right(&self) -> (usize, usize) {
        let back = (self.columns - 1).min(self.in_slice);
        (self.index - back, self.columns - 1 - back)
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

/// Names the samples of a macroblock. Two pictures with the same version at a place have the same samples there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Version(u64);

impl Version {
    pub(super) const GREY: Self = Self(0);

    /// That of the macroblocks that were coded in the picture with this serial.
    pub(super) fn coded(serial: u64) -> Self {
        Self(2 * serial)
    }
}

/// How a skipped macroblock gets its samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fill {
    Copy,
    Blend,
}

type Channels<'a> = [Channel<'a>; CHANNELS];

#[derive(Debug)]
pub(super) struct Canvas<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) channels: [ChannelMut<'a>; CHANNELS],
    versions: &'a mut [Version],
    /// The two pictures whose mean a skipped macroblock is, and their versions. They may be one picture.
    skip_from: [Channels<'a>; 2],
    skip_versions: [&'a [Version]; 2],
    /// The versions of this picture's coded macroblocks, and of its skipped ones where those two differ.
    coded: Version,
    blended: Version,
    /// The band's first macroblock row.
    top: usize,
}

impl<'a> Canvas<'a> {
    /// `serial` is above that of every earlier picture.
    pub(super) fn new(
        geometry: &'a Geometry,
        (channels, versions): ([ChannelMut<'a>; CHANNELS], &'a mut [Version]),
        (skip_from, skip_versions): ([Channels<'a>; 2], [&'a [Version]; 2]),
        top: usize,
        serial: u64,
    ) -> Self {
        let (coded, blended) = (Version::coded(serial), Version(2 * serial + 1));
        Self { geometry, channels, versions, skip_from, skip_versions, coded, blended, top }
    }

    /// Macroblock `index` of the band, in a slice that starts at `first`.
    #[inline]
    pub(super) fn position(&self, first: usize, index: usize) -> Position {
        Position::new(self.geometry.grid.columns, self.top, first, index)
    }

    /// The band's channels, to read.
    #[inline]
    pub(super) fn view(&self) -> Channels<'_> {
        self.channels.each_ref().map(ChannelMut::view)
    }

    /// The version of a macroblock once it is skipped, and how to fill it, unless it has that version already.
    #[inline]
    fn needs(&self, index: usize) -> Option<(Version, Fill)> {
        let (first, second) = (self.skip_versions[0][index], self.skip_versions[1][index]);
        let needed = if first == second { (first, Fill::Copy) } else { (self.blended, Fill::Blend) };
        (self.versions[index] != needed.0).then_some(needed)
    }

    /// Reconstructs a skipped macroblock.
    #[inline]
    pub(super) fn skip(&mut self, index: usize) {
        if let Some((version, fill)) = self.needs(index) {
            self.versions[index] = version;
            self.fill(index..index + 1, fill);
        }
    }

    /// The same for a run of them. Neighbours are filled together, since memory is read fastest along rows.
    #[inline]
    pub(super) fn skip_all(&mut self, mut run: Range<usize>) {
        let columns = self.geometry.grid.columns;
        while let Some(start) = run.next() {
            let Some((version, fill)) = self.needs(start) else { continue };
            self.versions[start] = version;
            let row_end = run.end.min((start / columns + 1) * columns);
            while run.start < row_end
                && let Some((version, _)) = self.needs(run.start).filter(|next| next.1 == fill)
            {
                self.versions[run.start] = version;
                run.start += 1;
            }
            self.fill(start..run.start, fill);
        }
    }

    fn fill(&mut self, run: Range<usize>, fill: Fill) {
        let (geometry, place, [first, second]) =
            (self.geometry, self.position(0, run.start).place, &self.skip_from);
        for (channel, to) in self.channels.iter_mut().enumerate().take(geometry.channels) {
            let (at, rows) = (geometry.origin(channel, place), geometry.rows(channel));
            let size = ((run.len() * SIDE) >> geometry.shift(channel).0, rows);
            match fill {
                Fill::Copy if run.len() == 1 => to.copy_from(&first[channel], at, rows),
                Fill::Copy => geometry.kernels.fill(to, (&first[channel], None), at, size),
                Fill::Blend => geometry.kernels.fill(to, (&first[channel], Some(&second[channel])), at, size),
            }
        }
    }

    /// Copies a macroblock's channel from the same place in a reference frame.
    #[inline]
    pub(super) fn copy(&mut self, channel: usize, position: &Position, from: &Channel<'_>) {
        self.versions[position.index] = self.coded;
        self.channels[channel].copy_from(
            from,
            self.geometry.origin(channel, position.place),
            self.geometry.rows(channel),
        );
    }

    /// The same with the mean of two reference frames.
    #[inline]
    pub(super) fn blend(&mut self, channel: usize, position: &Position, [first, second]: [&Channel<'_>; 2]) {
        let size = (SIDE >> self.geometry.shift(channel).0, self.geometry.rows(channel));
        self.versions[position.index] = self.coded;
        self.geometry.kernels.fill(
            &mut self.channels[channel],
            (first, Some(second)),
            self.geometry.origin(channel, position.place),
            size,
        );
    }

    /// Writes the rows of a tile that a square covers.
    #[inline]
    pub(super) fn store(&mut self, channel: usize, position: &Position, tile: &Tile, square: Square) {
        let rows = square.rows().start..square.rows().end.min(self.geometry.rows(channel));
        self.versions[position.index] = self.coded;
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

//! A macroblock's samples as 8×8 tiles, for the published video methods.

use std::array::from_fn;

use polyadic_core_math::{Picture, PictureFormat, Sample};

use crate::grid::{Grid, MACROBLOCK};

/// 64 samples, row by row.
pub(super) type Tile = [u16; 64];

/// Some rows of a plane, addressed by their place in the whole of it.
#[derive(Default)]
pub(super) struct Rows<S> {
    samples: S,
    stride: usize,
    top: usize,
}

/// The same macroblock rows of every plane.
pub(super) type Planes<S> = [Rows<S>; 4];

impl<S> Rows<S> {
    /// Row `y`, from column `x` on.
    #[inline]
    pub(super) fn at<T>(&self, x: usize, y: usize) -> &[T]
    where
        S: AsRef<[T]>,
    {
        &self.samples.as_ref()[(y - self.top) * self.stride + x..]
    }
}

impl<T> Rows<&mut [T]> {
    #[inline]
    pub(super) fn at_mut(&mut self, x: usize, y: usize) -> &mut [T] {
        &mut self.samples[(y - self.top) * self.stride + x..]
    }
}

pub(super) fn planes<T: Sample>(picture: &Picture) -> Planes<&[T]> {
    from_fn(|index| match picture.planes().get(index) {
        Some(plane) => Rows { samples: plane.storage(), stride: plane.stride(), top: 0 },
        None => Rows::default(),
    })
}

/// Cuts a picture into its bands, top first.
pub(super) fn bands<T: Sample>(picture: &mut Picture, grid: Grid) -> Vec<Planes<&mut [T]>> {
    let format = picture.format();
    let mut bands: Vec<Planes<_>> = (0..grid.bands).map(|_| Planes::default()).collect();
    for (index, plane) in picture.planes_mut::<T>().iter_mut().enumerate() {
        let (stride, height) = (plane.stride(), MACROBLOCK >> format.plane_shift(index).1);
        for (band, samples) in grid.split(plane.storage_mut(), stride * height).enumerate() {
            bands[band][index] = Rows { samples, stride, top: grid.band_rows(band).start * height };
        }
    }
    bands
}

/// Alone this becomes vector code. Inlined, it is merged with the copying of rows and done a byte at a time.
#[inline(never)]
fn convert<A: Sample, B: Sample>(from: &[A; 64], to: &mut [B; 64]) {
    to.iter_mut().zip(from).for_each(|(slot, sample)| *slot = B::from_i32(sample.to_i32()));
}

/// Where a tile lies in its plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub(super) plane: usize,
    x: usize,
    y: usize,
    plane_size: (usize, usize),
    /// A macroblock's 4:1:1 chroma is 4×16. Its lower half goes to the right of the upper, as in DV.
    folded: bool,
}

impl Place {
    #[inline]
    fn is_plain(self) -> bool {
        !self.folded && self.x + 8 <= self.plane_size.0 && self.y + 8 <= self.plane_size.1
    }

    #[inline]
    fn position(self, at: usize) -> (usize, usize) {
        let (column, row) = (at % 8, at / 8);
        if self.folded {
            (self.x + column % 4, self.y + row + column / 4 * 8)
        } else {
            (self.x + column, self.y + row)
        }
    }

    /// The index and position of each sample that lies within the picture.
    fn visible(self) -> impl Iterator<Item = (usize, (usize, usize))> {
        let (width, height) = self.plane_size;
        (0..64).map(move |at| (at, self.position(at))).filter(move |&(_, (x, y))| x < width && y < height)
    }

    /// The tile's samples. Past the picture's edge they repeat the last column and row.
    #[inline]
    pub(super) fn gather<T: Sample>(self, planes: &Planes<impl AsRef<[T]>>, tile: &mut Tile) {
        let rows = &planes[self.plane];
        if self.is_plain() {
            let mut samples = [T::default(); 64];
            let from = rows.at(self.x, self.y);
            for (y, row) in samples.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                row.copy_from_slice(&from[y * rows.stride..][..8]);
            }
            convert(&samples, tile);
        } else {
            *tile = from_fn(|at| {
                let (x, y) = self.position(at);
                rows.at(x.min(self.plane_size.0 - 1), y.min(self.plane_size.1 - 1))[0].into()
            });
        }
    }

    /// Stores the samples that lie within the picture.
    #[inline]
    pub(super) fn scatter<T: Sample>(self, tile: &Tile, planes: &mut Planes<&mut [T]>) {
        let rows = &mut planes[self.plane];
        if self.is_plain() {
            let (mut samples, stride) = ([T::default(); 64], rows.stride);
            convert(tile, &mut samples);
            let to = rows.at_mut(self.x, self.y);
            for (y, row) in samples.as_chunks::<8>().0.iter().enumerate() {
                to[y * stride..][..8].copy_from_slice(row);
            }
        } else {
            self.visible().for_each(|(at, (x, y))| rows.at_mut(x, y)[0] = T::from_i32(tile[at].into()));
        }
    }

    /// The squared error between the visible samples of two tiles.
    #[inline]
    pub(super) fn squared_error(self, a: &Tile, b: &Tile) -> u64 {
        let square = |at: usize| u64::from(u32::from(a[at].abs_diff(b[at])).pow(2));
        if self.is_plain() {
            (0..64).map(square).sum()
        } else {
            self.visible().map(|(at, _)| square(at)).sum()
        }
    }
}

/// The tiles of a picture's macroblocks: plane by plane, and in raster order within each.
#[derive(Debug, Clone)]
pub(super) struct Tiling {
    pub(super) format: PictureFormat,
    pub(super) grid: Grid,
    first: Vec<Place>,
}

impl Tiling {
    pub(super) fn new(format: PictureFormat) -> Self {
        let mut first = Vec::new();
        for plane in 0..format.plane_count() {
            let ((across, down), plane_size) = (format.plane_shift(plane), format.plane_size(plane));
            let (columns, folded) = (if across == 0 { 2 } else { 1 }, across == 2);
            first.extend((0..4 >> (across + down)).map(|tile| Place {
                plane,
                x: tile % columns * 8,
                y: tile / columns * 8,
                plane_size,
                folded,
            }));
        }
        Self { format, grid: Grid::new(format), first }
    }

    /// The tiles in one macroblock.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.first.len()
    }

    #[inline]
    pub(super) fn places(&self, macroblock: usize) -> impl Iterator<Item = Place> {
        let (column, row) = self.grid.position(macroblock);
        self.first.iter().map(move |&place| {
            let (across, down) = self.format.plane_shift(place.plane);
            let (left, top) = ((column * MACROBLOCK) >> across, (row * MACROBLOCK) >> down);
            Place { x: left + place.x, y: top + place.y, ..place }
        })
    }
}

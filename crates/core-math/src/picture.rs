//! A picture: a format and its planes.

use crate::plane::sealed::Planes;
use crate::{BitDepth, PictureFormat, Plane, Sample};

/// The planes of one frame or still: Y, Cb, Cr or R, G, B or grey, then any alpha.
///
/// ```
/// use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat};
///
/// let format = PictureFormat::new(5, 3, Layout::Yuv420, BitDepth::EIGHT)?;
/// let mut picture = Picture::new(format);
/// picture.planes_mut::<u8>()[0].row_mut(2).fill(200);
/// assert_eq!(picture.sample(0, 4, 2), Some(200));
/// assert_eq!(picture.planes::<u8>()[1].width(), 3);
/// # Ok::<(), polyadic_core_math::FormatError>(())
/// ```
#[derive(Debug, PartialEq, Eq)]
pub struct Picture {
    format: PictureFormat,
    planes: Planes,
}

impl Clone for Picture {
    fn clone(&self) -> Self {
        Self { format: self.format, planes: self.planes.clone() }
    }

    /// Reuses the planes' storage.
    fn clone_from(&mut self, source: &Self) {
        self.format = source.format;
        match (&mut self.planes, &source.planes) {
            (Planes::Narrow(to), Planes::Narrow(from)) => to.clone_from(from),
            (Planes::Wide(to), Planes::Wide(from)) => to.clone_from(from),
            (to, from) => *to = from.clone(),
        }
    }
}

impl Picture {
    /// A mid-grey picture whose planes have no padding.
    pub fn new(format: PictureFormat) -> Self {
        Self::padded(format, 1)
    }

    /// A mid-grey picture whose storage holds whole blocks of `block_side` luma samples.
    pub fn padded(format: PictureFormat, block_side: usize) -> Self {
        fn planes<T: Sample>(format: PictureFormat, side: usize) -> Vec<Plane<T>> {
            let grey = T::from_i32(format.depth().mid_sample().into());
            let plane = |index| {
                let (across, down) = format.plane_shift(index);
                let block = ((side >> across).max(1), (side >> down).max(1));
                Plane::padded(format.plane_size(index), block, grey)
            };
            (0..format.plane_count()).map(plane).collect()
        }
        let planes = match format.depth() {
            BitDepth::EIGHT => Planes::Narrow(planes(format, block_side)),
            _ => Planes::Wide(planes(format, block_side)),
        };
        Self { format, planes }
    }

    /// A picture whose samples are `sample(plane, x, y)`, clamped to the depth.
    pub fn from_fn(format: PictureFormat, mut sample: impl FnMut(usize, usize, usize) -> u16) -> Self {
        fn fill<T: Sample>(planes: &mut [Plane<T>], sample: &mut dyn FnMut(usize, usize, usize) -> u16) {
            for (index, plane) in planes.iter_mut().enumerate() {
                for (y, row) in plane.rows_mut().enumerate() {
                    for (x, slot) in row.iter_mut().enumerate() {
                        *slot = T::from_i32(sample(index, x, y).into());
                    }
                }
            }
        }
        let mut picture = Self::new(format);
        let mut clamped = |plane, x, y| sample(plane, x, y).min(format.depth().max_sample());
        match &mut picture.planes {
            Planes::Narrow(planes) => fill(planes, &mut clamped),
            Planes::Wide(planes) => fill(planes, &mut clamped),
        }
        picture
    }

    /// The picture's size, layout and depth.
    #[inline]
    pub fn format(&self) -> PictureFormat {
        self.format
    }

    /// The planes. `T` is `u8` at 8 bits and `u16` above; the other type gives no planes.
    #[inline]
    pub fn planes<T: Sample>(&self) -> &[Plane<T>] {
        T::view(&self.planes)
    }

    /// As [`planes`](Self::planes), to change.
    #[inline]
    pub fn planes_mut<T: Sample>(&mut self) -> &mut [Plane<T>] {
        T::view_mut(&mut self.planes)
    }

    /// One sample at any depth, or `None` outside the picture. Loops are faster on [`planes`](Self::planes).
    pub fn sample(&self, plane: usize, x: usize, y: usize) -> Option<u16> {
        fn at<T: Sample>(plane: &Plane<T>, x: usize, y: usize) -> Option<u16> {
            (x < plane.width() && y < plane.height()).then(|| plane.row(y)[x].into())
        }
        match &self.planes {
            Planes::Narrow(planes) => at(planes.get(plane)?, x, y),
            Planes::Wide(planes) => at(planes.get(plane)?, x, y),
        }
    }

    /// Sets every stored sample to mid-grey.
    pub fn clear(&mut self) {
        let grey = self.format.depth().mid_sample();
        match &mut self.planes {
            Planes::Narrow(planes) => {
                planes.iter_mut().for_each(|plane| plane.storage_mut().fill(grey as u8))
            }
            Planes::Wide(planes) => planes.iter_mut().for_each(|plane| plane.storage_mut().fill(grey)),
        }
    }
}

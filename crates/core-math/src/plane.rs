//! One rectangle of samples.

use std::fmt;

pub(crate) mod sealed {
    use super::Plane;

    /// The planes of a picture, in the one sample type that its depth calls for.
    #[derive(Debug, Clone, PartialEq, Eq)]
    pub enum Planes {
        Narrow(Vec<Plane<u8>>),
        Wide(Vec<Plane<u16>>),
    }

    pub trait Stored: Sized {
        fn view(planes: &Planes) -> &[Plane<Self>];
        fn view_mut(planes: &mut Planes) -> &mut [Plane<Self>];
    }
}

use sealed::{Planes, Stored};

/// The type of a stored sample: `u8` at 8 bits, `u16` above.
pub trait Sample:
    Stored + bytemuck::Pod + Default + Ord + fmt::Debug + Send + Sync + Into<u16> + Into<u32> + Into<i32>
{
    /// The sample with the low bits of `value`.
    fn from_i32(value: i32) -> Self;

    /// The sample's value.
    #[inline(always)]
    fn to_i32(self) -> i32 {
        self.into()
    }
}

macro_rules! sample {
    ($type:ty, $variant:ident) => {
        impl Sample for $type {
            #[inline(always)]
            fn from_i32(value: i32) -> Self {
                value as Self
            }
        }

        impl Stored for $type {
            #[inline]
            fn view(planes: &Planes) -> &[Plane<Self>] {
                match planes {
                    Planes::$variant(planes) => planes,
                    _ => &[],
                }
            }

            #[inline]
            fn view_mut(planes: &mut Planes) -> &mut [Plane<Self>] {
                match planes {
                    Planes::$variant(planes) => planes,
                    _ => &mut [],
                }
            }
        }
    };
}

sample!(u8, Narrow);
sample!(u16, Wide);

/// A rectangle of samples, row by row.
///
/// The storage may go on to the right of and below the visible samples, so that
/// a codec can work in whole blocks. Equality looks at visible samples only.
pub struct Plane<T> {
    storage: Vec<T>,
    width: usize,
    height: usize,
    stride: usize,
}

impl<T: Clone> Clone for Plane<T> {
    fn clone(&self) -> Self {
        Self { storage: self.storage.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.storage.clone_from(&source.storage);
        *self = Self { storage: std::mem::take(&mut self.storage), ..*source };
    }
}

impl<T: Copy> Plane<T> {
    /// A plane without padding, every sample `value`. A side of 0 becomes 1.
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self::padded((width.max(1), height.max(1)), (1, 1), value)
    }

    /// A plane without padding, its samples given by `sample(x, y)`. A side of 0 becomes 1.
    pub fn from_fn(width: usize, height: usize, mut sample: impl FnMut(usize, usize) -> T) -> Self {
        let (width, height) = (width.max(1), height.max(1));
        let storage = (0..width * height).map(|at| sample(at % width, at / width)).collect();
        Self { storage, width, height, stride: width }
    }

    pub(crate) fn padded((width, height): (usize, usize), block: (usize, usize), value: T) -> Self {
        let stride = width.next_multiple_of(block.0);
        let storage = vec![value; stride * height.next_multiple_of(block.1)];
        Self { storage, width, height, stride }
    }
}

impl<T> Plane<T> {
    /// Visible samples in a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// Visible rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The distance in samples from one row to the next in [`storage`](Self::storage).
    #[inline]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The visible samples of row `y`. Like indexing, it panics past the last row.
    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        &self.storage[y * self.stride..][..self.width]
    }

    /// As [`row`](Self::row), to change.
    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.storage[y * self.stride..][..self.width]
    }

    /// The visible rows, top first.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.storage.chunks_exact(self.stride).take(self.height).map(|row| &row[..self.width])
    }

    /// As [`rows`](Self::rows), to change.
    pub fn rows_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [T]> {
        let width = self.width;
        self.storage.chunks_exact_mut(self.stride).take(self.height).map(move |row| &mut row[..width])
    }

    /// All visible samples as one slice, if no padding lies between the rows.
    pub fn contiguous(&self) -> Option<&[T]> {
        (self.stride == self.width).then(|| &self.storage[..self.width * self.height])
    }

    /// Every stored sample, padding included.
    #[inline]
    pub fn storage(&self) -> &[T] {
        &self.storage
    }

    /// As [`storage`](Self::storage), to change.
    #[inline]
    pub fn storage_mut(&mut self) -> &mut [T] {
        &mut self.storage
    }
}

impl<T: PartialEq> PartialEq for Plane<T> {
    fn eq(&self, other: &Self) -> bool {
        self.rows().eq(other.rows())
    }
}

impl<T: Eq> Eq for Plane<T> {}

impl<T> fmt::Debug for Plane<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plane({}x{})", self.width, self.height)
    }
}

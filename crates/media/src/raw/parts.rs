//! The parts of a frame in memory, each a run of rows, and the loops that move them to and from planes.

use polyadic_core_math::{BitDepth, Picture, PictureFormat, Sample, SimdLevel};
use polyadic_frame::Signedness;

use super::pixel_format::{ByteOrder, Packing, PixelFormat};

/// One place in a group of samples: it holds every `every`th sample of a plane's row, from column `first`.
#[derive(Debug, Clone, Copy)]
struct Slot {
    plane: usize,
    first: usize,
    every: usize,
}

/// Rows that each repeat one group of samples: a plane, NV12's chroma, or a whole packed picture.
#[derive(Debug, Clone)]
pub(super) struct Part {
    pixels: PixelFormat,
    depth: BitDepth,
    /// `None` is a sample to ignore.
    slots: Vec<Option<Slot>>,
    groups: usize,
    pub(super) rows: usize,
}

impl Part {
    /// A frame's parts, in the order in which raw video has them.
    pub(super) fn all(format: PictureFormat, pixels: PixelFormat) -> Vec<Self> {
        let digit = |plane: u8| usize::from(plane - b'0');
        let part = |group: &[u8], (groups, rows)| {
            let slot = |(at, &plane): (usize, &u8)| {
                let count = |part: &[u8]| part.iter().filter(|&&other| other == plane).count();
                (plane != b'x').then(|| Slot {
                    plane: digit(plane),
                    first: count(&group[..at]),
                    every: count(group),
                })
            };
            Self {
                pixels,
                depth: format.depth(),
                slots: group.iter().enumerate().map(slot).collect(),
                groups,
                rows,
            }
        };
        let (whole, group) = match pixels.packing {
            Packing::Planar(order) => (order, None),
            Packing::Packed(group) => ("", Some(group)),
            Packing::SemiPlanar(group) => ("0", Some(group)),
        };
        let planes = whole.bytes().filter(|&plane| digit(plane) < format.plane_count());
        // A row has as many groups as the chroma planes have columns.
        let mixed = group.map(|group| part(group.as_bytes(), format.plane_size(1)));
        planes.map(|plane| part(&[plane], format.plane_size(digit(plane)))).chain(mixed).collect()
    }

    pub(super) fn row_bytes(&self) -> usize {
        self.groups * self.slots.len() * self.depth.bits().div_ceil(8) as usize
    }

    pub(super) fn bytes(&self) -> usize {
        self.row_bytes() * self.rows
    }

    /// What a picture holds for a stored 0, where it lies in a stored word.
    pub(super) fn zero(&self) -> u16 {
        match self.pixels.signedness {
            Signedness::Signed => self.depth.mid_sample() << self.pixels.shift,
            Signedness::Unsigned => 0,
        }
    }

    /// Spreads rows that lie `stride` bytes apart over the planes.
    pub(super) fn unpack(&self, bytes: &[u8], stride: usize, picture: &mut Picture) {
        let (shift, zero) = (self.pixels.shift, self.zero());
        let sample = move |word: u16| word.wrapping_add(zero) >> shift;
        for (y, row) in bytes.chunks(stride).take(self.rows).enumerate() {
            let row = &row[..self.row_bytes()];
            let words = row.as_chunks().0;
            match (self.depth, self.pixels.byte_order) {
                (BitDepth::EIGHT, _) => self.scatter(row, picture, y, move |byte| byte ^ zero as u8),
                (_, ByteOrder::Little) => {
                    self.scatter(words, picture, y, move |word| sample(u16::from_le_bytes(word)))
                }
                (_, ByteOrder::Big) => {
                    self.scatter(words, picture, y, move |word| sample(u16::from_be_bytes(word)))
                }
            }
        }
    }

    /// Fills rows that lie `stride` bytes apart from the planes. Samples to ignore get all bits set.
    pub(super) fn pack(&self, picture: &Picture, bytes: &mut [u8], stride: usize) {
        let (shift, zero, simd) = (self.pixels.shift, self.zero(), SimdLevel::best());
        if let (&[Some(Slot { plane, .. })], BitDepth::EIGHT, 0) = (&self.slots[..], self.depth, zero) {
            let rows = bytes.chunks_mut(stride).zip(picture.planes::<u8>()[plane].rows());
            return rows.for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
        }
        let word = move |sample: u16| (sample << shift).wrapping_sub(zero);
        for (y, row) in bytes.chunks_mut(stride).take(self.rows).enumerate() {
            let (row, from) = (&mut row[..self.row_bytes()], (picture, y));
            match (self.depth, self.pixels.byte_order) {
                (BitDepth::EIGHT, _) => {
                    self.gather(simd, from, row.as_chunks_mut().0, move |s: u8| [s ^ zero as u8])
                }
                (_, ByteOrder::Little) => {
                    self.gather(simd, from, row.as_chunks_mut().0, move |s| word(s).to_le_bytes())
                }
                (_, ByteOrder::Big) => {
                    self.gather(simd, from, row.as_chunks_mut().0, move |s| word(s).to_be_bytes())
                }
            }
        }
    }

    fn scatter<W: Copy, T: Sample>(
        &self,
        words: &[W],
        picture: &mut Picture,
        y: usize,
        sample: impl Fn(W) -> T,
    ) {
        for (at, slot) in self.slots.iter().enumerate() {
            let Some(Slot { plane, first, every }) = *slot else { continue };
            let row = picture.planes_mut::<T>()[plane].row_mut(y);
            if self.slots.len() == 1 {
                row.iter_mut().zip(words).for_each(|(to, &word)| *to = sample(word));
            } else {
                let pairs = row[first..].chunks_mut(every).zip(words.chunks_exact(self.slots.len()));
                pairs.for_each(|(to, group)| to[0] = sample(group[at]));
            }
        }
    }

    fn gather<T: Sample, const BYTES: usize>(
        &self,
        simd: SimdLevel,
        (picture, y): (&Picture, usize),
        words: &mut [[u8; BYTES]],
        word: impl Fn(T) -> [u8; BYTES] + Copy,
    ) {
        // A sample to ignore borrows the first plane's, and is set afterwards.
        let row = |at: usize| picture.planes::<T>()[self.slots[at].map_or(0, |slot| slot.plane)].row(y);
        let is_plain = self.slots.iter().flatten().all(|slot| slot.every == 1);
        match self.slots.len() {
            1 => interleave(simd, [0].map(row), words, word),
            2 if is_plain => interleave(simd, [0, 1].map(row), words, word),
            3 if is_plain => interleave(simd, [0, 1, 2].map(row), words, word),
            4 if is_plain => interleave(simd, [0, 1, 2, 3].map(row), words, word),
            len => {
                // With an odd width, the last group lacks a luma sample.
                words.fill([u8::MAX; BYTES]);
                for (at, slot) in self.slots.iter().enumerate() {
                    let Some(Slot { first, every, .. }) = *slot else { continue };
                    let pairs = row(at)[first..].chunks(every).zip(words.chunks_exact_mut(len));
                    pairs.for_each(|(samples, group)| group[at] = word(samples[0]));
                }
            }
        }
        if let Some(at) = self.slots.iter().position(Option::is_none) {
            words.chunks_exact_mut(self.slots.len()).for_each(|group| group[at] = [u8::MAX; BYTES]);
        }
    }
}

fn interleave<T: Sample, W, const N: usize>(
    simd: SimdLevel,
    rows: [&[T]; N],
    words: &mut [W],
    word: impl Fn(T) -> W,
) {
    simd.vectorise(
        #[inline(always)]
        move || {
            let groups = words.as_chunks_mut::<N>().0;
            let rows = rows.map(|row| &row[..groups.len()]);
            for (x, group) in groups.iter_mut().enumerate() {
                for (to, row) in group.iter_mut().zip(rows) {
                    *to = word(row[x]);
                }
            }
        },
    );
}

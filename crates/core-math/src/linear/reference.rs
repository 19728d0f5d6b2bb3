//! The last frame and the background of one plane.

use super::area::write_row;
use super::{Area, Block, Border, SIDE};
use crate::SimdLevel;

/// The background keeps 64ths, so that a slow mean still moves.
pub(super) const FRACTION_BITS: u32 = 6;

/// What a plane's blocks are predicted from. Taps past an edge read the nearest sample.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// Both have a margin of one sample, and room for a whole row of a block after the last.
    pub(super) last: Vec<u16>,
    pub(super) background: Vec<i32>,
    pub(super) stride: usize,
    height: usize,
}

impl Reference {
    /// Both pictures filled with `value`.
    pub fn new(width: usize, height: usize, value: u16) -> Self {
        let stride = width + 2;
        let len = stride * (height + 2) + SIDE;
        Self {
            last: vec![value; len],
            background: vec![i32::from(value) << FRACTION_BITS; len],
            stride,
            height,
        }
    }

    /// Fills both pictures with `value`.
    pub fn fill(&mut self, value: u16) {
        self.last.fill(value);
        self.background.fill(i32::from(value) << FRACTION_BITS);
    }

    /// Puts `samples`, with `shift` low bits added, into the last frame. If there is a `rate`, the background
    /// moves towards them by `2^-rate` of the way. Call [`extend_edges`](Self::extend_edges) after a frame's blocks.
    pub fn update(&mut self, simd: SimdLevel, area: Area, samples: &Block, shift: u32, rate: Option<u32>) {
        vectorised!(simd, {
            for (y, samples) in samples.iter().enumerate().take(area.height) {
                let at = self.index(area.x, area.y + y);
                let mut last = [0; SIDE];
                for (last, &sample) in last.iter_mut().zip(samples) {
                    *last = (sample << (shift % 16)) as u16;
                }
                write_row(&last, area.width, &mut self.last[at..]);
                let (Some(rate), Some(&(mut means))) = (rate, self.background[at..].first_chunk::<SIDE>())
                else {
                    continue;
                };
                for (mean, last) in means.iter_mut().zip(last) {
                    *mean +=
                        ((i32::from(last) << FRACTION_BITS) - *mean + (1 << (rate % 16) >> 1)) >> (rate % 16);
                }
                write_row(&means, area.width, &mut self.background[at..]);
            }
        })
    }

    /// Copies the outermost samples to where taps past the edges read them.
    pub fn extend_edges(&mut self) {
        fn extend<T: Copy>(samples: &mut [T], stride: usize, height: usize) {
            for row in samples.chunks_exact_mut(stride).skip(1).take(height) {
                (row[0], row[stride - 1]) = (row[1], row[stride - 2]);
            }
            samples.copy_within(stride..2 * stride, 0);
            samples.copy_within(height * stride..(height + 1) * stride, (height + 1) * stride);
        }
        extend(&mut self.last, self.stride, self.height);
        extend(&mut self.background, self.stride, self.height);
    }

    /// The last frame's samples next to `area`, less their `shift` low bits.
    pub fn border(&self, area: Area, shift: u32) -> Border {
        let corner = self.index(area.x, area.y) - self.stride - 1;
        let sample = |at: usize| i32::from(self.last[at]) >> (shift % 16);
        Border {
            top: std::array::from_fn(|x| sample(corner + 1 + x)),
            left: std::array::from_fn(|y| sample(corner + (y + 1).min(area.height) * self.stride)),
            corner: sample(corner),
        }
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        (y + 1) * self.stride + x + 1
    }

    /// Where the last frame's taps of a sample are. The background's are the first four.
    #[inline(always)]
    pub(super) fn tap_indices(&self, x: usize, y: usize) -> [usize; 6] {
        let (at, row) = (self.index(x, y), self.stride);
        [at, at - 1, at - row, at - row - 1, at + 1, at + row]
    }
}

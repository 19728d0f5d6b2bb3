//! The last frame and the background of one plane.

use fearless_simd::{dispatch, prelude::*, u32x16};

use super::means::{FRACTION_BITS, Means};
use super::rows::{Lanes, lane_numbers, widen};
use super::{Area, Block, Border, SIDE};
use crate::{Sample, SimdLevel};

/// What a plane's blocks are predicted from. Taps past an edge read the nearest sample.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// Both have a margin of one sample, and room for a whole row of a block after the last.
    pub(super) last: Vec<u16>,
    pub(super) background: Means,
    pub(super) stride: usize,
    height: usize,
}

impl Reference {
    /// Both pictures filled with `value`.
    pub fn new(width: usize, height: usize, value: u16) -> Self {
        let stride = width + 2;
        let len = stride * (height + 2) + SIDE;
        Self { last: vec![value; len], background: Means::new(value, len), stride, height }
    }

    /// Fills both pictures with `value`.
    pub fn fill(&mut self, value: u16) {
        self.last.fill(value);
        self.background.fill(value);
    }

    /// Sets both pictures to a plane of their size. Like indexing, it panics if `rows` are too few.
    pub fn replace<T: Sample>(&mut self, rows: &[T], stride: usize) {
        self.fill(0);
        self.move_to(rows, stride);
    }

    /// As [`replace`](Self::replace), but each sample of the background keeps its distance from the last frame.
    pub fn move_to<T: Sample>(&mut self, rows: &[T], stride: usize) {
        let width = self.stride - 2;
        self.background.widen();
        for y in 0..self.height {
            for (at, &new) in (self.index(0, y)..).zip(&rows[y * stride..][..width]) {
                let change = (new.to_i32() - i32::from(self.last[at])) << FRACTION_BITS;
                self.background.set(at, self.background.get(at).wrapping_add(change));
                self.last[at] = new.into();
            }
        }
        self.extend_edges();
    }

    /// Puts `samples`, with `shift` low bits added, into the last frame. If there is a `rate`, the background
    /// moves towards them by `2^-rate` of the way. Call [`extend_edges`](Self::extend_edges) after a frame's blocks.
    pub fn update(&mut self, simd: SimdLevel, area: Area, samples: &Block, shift: u32, rate: Option<u32>) {
        let (shift, rate) = (shift % 16, rate.map(|rate| rate % 16));
        match simd.vector {
            Some(level) => dispatch!(level, simd => self.update_vectors(simd, area, samples, shift, rate)),
            None => self.update_samples(area, samples, shift, rate),
        }
    }

    fn update_samples(&mut self, area: Area, samples: &Block, shift: u32, rate: Option<u32>) {
        for (y, row) in samples[..area.height].iter().enumerate() {
            for (at, &sample) in (self.index(area.x, area.y + y)..).zip(&row[..area.width]) {
                self.last[at] = (sample << shift) as u16;
                if let Some(rate) = rate {
                    let (new, old) = (i32::from(self.last[at]), self.background.get(at));
                    self.background.admit(&[new]);
                    self.background
                        .set(at, old + (((new << FRACTION_BITS) - old + (1 << rate >> 1)) >> rate));
                }
            }
        }
    }

    #[inline(always)]
    fn update_vectors<S: Simd>(
        &mut self,
        simd: S,
        area: Area,
        samples: &Block,
        shift: u32,
        rate: Option<u32>,
    ) {
        let visible = lane_numbers(simd).simd_lt(area.width as i32);
        if rate.is_some() {
            let mut all = Lanes::splat(simd, 0);
            for row in &samples[..area.height] {
                all |= Lanes::load_array_ref(simd, row);
            }
            self.background.admit(visible.select((all << shift) & 0xFFFF, Lanes::splat(simd, 0)).as_slice());
        }
        for (y, row) in samples[..area.height].iter().enumerate() {
            let at = self.index(area.x, area.y + y);
            let last = &mut self.last[at..][..SIDE];
            let row = (Lanes::load_array_ref(simd, row) << shift) & 0xFFFF;
            let (low, high) = visible.select(row, widen(simd, last)).bitcast::<u32x16<S>>().split();
            simd.narrow_u32x8(low, high).store_slice(last);
            if let Some(rate) = rate {
                let old = self.background.load(simd, at);
                let new = old + (((row << FRACTION_BITS) - old + (1 << rate >> 1)) >> rate);
                self.background.store(simd, at, visible.select(new, old));
            }
        }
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
        match &mut self.background {
            Means::Narrow(means) => extend(means, self.stride, self.height),
            Means::Wide(means) => extend(means, self.stride, self.height),
        }
    }

    /// Brings what predicts `area` and the blocks after it, `len` samples in all, into the processor's cache.
    ///
    /// Blocks read many short rows, each a stall; reading along the rows first lets the misses overlap.
    pub fn warm(&self, area: Area, len: usize) {
        let len = len.min(self.stride - 1 - area.x);
        for y in 0..=area.height {
            let at = self.index(area.x, area.y + y);
            let last = self.last[at..][..len].iter().step_by(32).fold(0, |all, sample| all ^ sample);
            let mean = (at..at + len).step_by(16).fold(0, |all, at| all ^ self.background.get(at));
            std::hint::black_box((last, mean));
        }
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

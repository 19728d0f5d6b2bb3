//! A picture's brightness, and the Sobel kernel that runs over all of it.

use fearless_simd::{dispatch, i16x16, prelude::*};

use crate::{Layout, Picture, Plane, Sample, SimdLevel};

/// How far the widest mask looks past a sample.
const BORDER: usize = 2;
const LANES: usize = 16;

/// Luma at 8 bits, its edges repeated so that no mask needs a bounds check of its own.
#[derive(Debug, Clone)]
pub(super) struct Brightness {
    bordered: Plane<i16>,
    pub(super) width: usize,
    pub(super) height: usize,
}

impl Brightness {
    pub(super) fn of(picture: &Picture) -> Self {
        let (width, height) = (picture.format().width(), picture.format().height());
        let bordered = Plane::filled(width.next_multiple_of(LANES) + 2 * BORDER, height + 2 * BORDER, 0);
        let mut brightness = Self { bordered, width, height };
        match picture.planes::<u8>() {
            [] => brightness.fill::<u16>(picture),
            _ => brightness.fill::<u8>(picture),
        }
        brightness
    }

    fn fill<T: Sample>(&mut self, picture: &Picture) {
        let shift = picture.format().depth().bits() - 8;
        let planes = picture.planes::<T>();
        let [red, green, blue] = if picture.format().layout() == Layout::Rgb { [0, 1, 2] } else { [0; 3] };
        for (y, row) in self.bordered.rows_mut().enumerate() {
            let y = y.saturating_sub(BORDER).min(self.height - 1);
            let pixels = planes[red].row(y).iter().zip(planes[green].row(y)).zip(planes[blue].row(y));
            for (slot, ((r, g), b)) in row[BORDER..].iter_mut().zip(pixels) {
                *slot = ((r.to_i32() + 2 * g.to_i32() + b.to_i32()) >> (shift + 2)).min(255) as i16;
            }
            let (first, last) = (row[BORDER], row[BORDER + self.width - 1]);
            row[..BORDER].fill(first);
            row[BORDER + self.width..].fill(last);
        }
    }

    /// The sample `dx` across and `dy` down from (`x`, `y`), each at most 2 either way.
    #[inline]
    pub(super) fn near(&self, (x, y): (usize, usize), dx: isize, dy: isize) -> i32 {
        self.bordered.row((y + BORDER).wrapping_add_signed(dy))[(x + BORDER).wrapping_add_signed(dx)].into()
    }

    /// The 3×3 gradient at an offset from `at`, smoothed across its direction by `side, centre, side`.
    #[inline]
    pub(super) fn gradient(&self, at: (usize, usize), (dx, dy): (isize, isize), taps: [i32; 2]) -> [i32; 2] {
        let sample = |x, y| self.near(at, dx + x, dy + y);
        let across = |y| sample(1, y) - sample(-1, y);
        let down = |x| sample(x, 1) - sample(x, -1);
        let [side, centre] = taps;
        [side * (across(-1) + across(1)) + centre * across(0), side * (down(-1) + down(1)) + centre * down(0)]
    }

    /// `|gx| + |gy|` of the Sobel operator at every sample.
    pub(super) fn sobel(&self, simd: SimdLevel) -> Plane<i16> {
        let Some(level) = simd.vector else {
            return Plane::from_fn(self.width, self.height, |x, y| {
                let [across, down] = self.gradient((x, y), (0, 0), [1, 2]);
                (across.abs() + down.abs()) as i16
            });
        };
        let mut response = Plane::padded((self.width, self.height), (LANES, 1), 0);
        let stride = response.stride();
        for (y, out) in response.storage_mut().chunks_exact_mut(stride).enumerate() {
            let rows = [0, 1, 2].map(|dy| &self.bordered.row(y + BORDER - 1 + dy)[BORDER - 1..]);
            dispatch!(level, simd => sobel_row(simd, rows, out));
        }
        response
    }
}

#[inline(always)]
fn sobel_row<S: Simd>(simd: S, [above, level, below]: [&[i16]; 3], out: &mut [i16]) {
    for (index, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let x = index * LANES;
        let falling = load(simd, below, x + 2) - load(simd, above, x);
        let rising = load(simd, above, x + 2) - load(simd, below, x);
        let across = load(simd, level, x + 2) - load(simd, level, x);
        let down = load(simd, below, x + 1) - load(simd, above, x + 1);
        let (across, down) = (falling + rising + across + across, falling - rising + down + down);
        (across.max(-across) + down.max(-down)).store_slice(out);
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &[i16], x: usize) -> i16x16<S> {
    i16x16::from_slice(simd, &row[x..x + LANES])
}

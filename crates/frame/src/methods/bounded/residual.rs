//! A block's residual as groups, and its raw samples.

use polyadic_core_math::SimdLevel;
use polyadic_core_math::linear::{Area, Block, SIDE};

use super::contexts;
use super::group::{self, Setting, Supply};
use super::syntax::bit_len;
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};

const GROUPS: usize = SIDE / 4;

/// How large the residuals around the next group were.
#[derive(Debug)]
pub(super) struct Activity {
    /// For each row of groups in a block.
    left: [Option<u32>; GROUPS],
    /// For each column of groups in each column of macroblocks.
    above: Vec<[Option<u32>; GROUPS]>,
}

impl Activity {
    pub(super) fn new(columns: usize) -> Self {
        Self { left: [None; GROUPS], above: vec![[None; GROUPS]; columns] }
    }

    pub(super) fn begin(&mut self) {
        self.left.fill(None);
        self.above.fill([None; GROUPS]);
    }

    /// Notes a block without a residual.
    pub(super) fn rest(&mut self, column: usize) {
        (self.left, self.above[column]) = ([Some(0); GROUPS], [Some(0); GROUPS]);
    }

    /// Calls `code` with the column, row and setting of each group, and notes the activity that it returns.
    #[inline(always)]
    fn walk(
        &mut self,
        column: usize,
        area: Area,
        mut code: impl FnMut(usize, usize, Setting) -> Result<u32, Malformed>,
    ) -> Result<(), Malformed> {
        let above = &mut self.above[column];
        for_each_group(
            area,
            #[inline(always)]
            |x, y, visible| {
                let activity = match (self.left[y], above[x]) {
                    (Some(left), Some(above)) => Some(left + above),
                    (left, above) => left.or(above).map(|one| 2 * one),
                };
                let own = code(x, y, Setting { visible, activity })?;
                (self.left[y], above[x]) = (Some(own), Some(own));
                Ok(())
            },
        )
    }

    pub(super) fn write(&mut self, out: &mut AdaptiveWriter, column: usize, area: Area, residual: &Block) {
        let written = self.walk(column, area, |x, y, setting| {
            let mut values = [0; 16];
            for (to, row) in values.as_chunks_mut::<4>().0.iter_mut().zip(&residual.as_chunks::<4>().0[y]) {
                *to = row.as_chunks().0[x];
            }
            Ok(group::write(out, setting, &values))
        });
        debug_assert!(written.is_ok());
    }

    pub(super) fn parse(
        &mut self,
        simd: SimdLevel,
        input: &mut AdaptiveReader<'_, '_>,
        column: usize,
        area: Area,
        shapes: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        simd.vectorise(
            #[inline(always)]
            || {
                self.walk(
                    column,
                    area,
                    #[inline(always)]
                    |_, _, setting| group::parse(input, setting, shapes),
                )
            },
        )
    }
}

/// Calls `visit` with the column and row of each group that has places in the picture, and those places.
#[inline(always)]
fn for_each_group<E>(area: Area, mut visit: impl FnMut(usize, usize, u16) -> Result<(), E>) -> Result<(), E> {
    let (width, height) = area.size();
    for y in 0..height.div_ceil(4).min(GROUPS) {
        let rows = 0x1111 >> (4 * (4 * y + 4).saturating_sub(height));
        for x in 0..width.div_ceil(4).min(GROUPS) {
            visit(x, y, rows * (0xF >> (4 * x + 4).saturating_sub(width)))?;
        }
    }
    Ok(())
}

pub(super) fn build(simd: SimdLevel, supply: &mut Supply<'_>, area: Area, residual: &mut Block) {
    simd.vectorise(
        #[inline(always)]
        || build_groups(supply, area, residual),
    );
}

#[inline(always)]
fn build_groups(supply: &mut Supply<'_>, area: Area, residual: &mut Block) {
    let Ok(()) = for_each_group::<std::convert::Infallible>(
        area,
        #[inline(always)]
        |x, y, visible| {
            let values = group::build(supply, visible);
            for (row, from) in residual.as_chunks_mut::<4>().0[y].iter_mut().zip(values.as_chunks::<4>().0) {
                row.as_chunks_mut().0[x] = *from;
            }
            Ok(())
        },
    );
}

fn visible(samples: &Block, area: Area) -> impl Iterator<Item = u32> {
    let (width, height) = area.size();
    samples[..height].iter().flat_map(move |row| &row[..width]).map(|&sample| sample as u32)
}

/// The bits that the largest sample needs, and at least 1.
pub(super) fn raw_bits(samples: &Block, area: Area) -> u32 {
    bit_len(visible(samples, area).fold(1, |all, sample| all | sample))
}

/// Writes samples of up to `depth` bits as they are.
pub(super) fn write_raw(out: &mut AdaptiveWriter, depth: u32, area: Area, samples: &Block) {
    // A few samples are often small by chance, and saying so would cost more than it saves.
    let ((width, height), unused) = (area.size(), depth - raw_bits(samples, area));
    let bits = if unused * (width * height) as u32 > 16 { depth - unused } else { depth };
    out.symbol(contexts::UNUSED_BITS, (depth - bits) as usize);
    visible(samples, area).for_each(|sample| out.digit(sample.into(), 1 << bits));
}

pub(super) fn parse_raw(input: &mut AdaptiveReader<'_, '_>, depth: u32, area: Area) -> Result<(), Malformed> {
    let bits = depth.saturating_sub(input.symbol(contexts::UNUSED_BITS) as u32);
    let (width, height) = area.size();
    (0..width * height).for_each(|_| input.announce(1 << bits));
    if bits == 0 { Err(Malformed) } else { Ok(()) }
}

pub(super) fn build_raw(supply: &mut Supply<'_>, area: Area, samples: &mut Block) {
    let (width, height) = area.size();
    samples[..height].iter_mut().for_each(|row| row[..width].fill_with(|| supply.digit() as i32));
}

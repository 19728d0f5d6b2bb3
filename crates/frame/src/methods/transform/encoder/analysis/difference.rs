//! Each macroblock's SSE if it is skipped, measured before anything is coded.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, SIDE, Square, Tile};

use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::geometry::{CHANNELS, Geometry};

/// A macroblock's sum of squared errors.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sse {
    pub(crate) planes: [u32; 3],
    /// With chroma weighted.
    pub(crate) total: f32,
}

impl Sse {
    #[inline]
    fn new(planes: [u32; 3], chroma_weight: f32) -> Self {
        Self { planes, total: planes[0] as f32 + (planes[1] as f32 + planes[2] as f32) * chroma_weight }
    }

    /// That of a reconstructed macroblock.
    pub(crate) fn of(
        source: &[Channel<'_>; CHANNELS],
        canvas: &Canvas<'_>,
        position: &Position,
        chroma_weight: f32,
    ) -> Self {
        let (geometry, mut planes) = (canvas.geometry, [0; 3]);
        for at in 0..geometry.channels {
            let (origin, coded) = (geometry.origin(at, position.place), canvas.channels[at].view());
            let [left, right] = geometry.kernels.channel_sse(&source[at], &coded, origin, geometry.rows(at));
            if geometry.paired(at) { planes = [planes[0], left, right] } else { planes[at] = left + right }
        }
        Self::new(planes, chroma_weight)
    }

    #[inline]
    pub(crate) fn by_channel(&self, geometry: &Geometry) -> [f32; CHANNELS] {
        let (luma, blue, red) = (self.planes[0] as f32, self.planes[1] as f32, self.planes[2] as f32);
        if geometry.paired(1) { [luma, blue + red, 0.0] } else { [luma, blue, red] }
    }
}

#[derive(Debug)]
pub(super) struct Difference {
    macroblocks: Range<usize>,
    sse: Vec<Sse>,
    sums: [u64; 3],
    detail: Vec<f32>,
    /// The SSE of each eight columns of one row of macroblocks.
    row: Vec<u32>,
}

impl Difference {
    pub(super) fn new(geometry: &Geometry, macroblocks: Range<usize>) -> Self {
        let (len, row) = (macroblocks.len(), vec![0; 2 * geometry.grid.columns]);
        Self { macroblocks, sse: vec![Sse::default(); len], sums: [0; 3], detail: vec![0.0; len], row }
    }

    #[inline]
    pub(super) fn at(&self, index: usize) -> &Sse {
        &self.sse[index]
    }

    /// Each plane's SSE over the band.
    pub(super) fn sums(&self) -> [u64; 3] {
        self.sums
    }

    /// A macroblock's energy of detail, which stands for its intra cost, as of the last
    /// [`measure_detail`](Self::measure_detail).
    pub(super) fn detail(&self, index: usize) -> f32 {
        self.detail[index]
    }

    pub(super) fn measure(
        &mut self,
        geometry: &Geometry,
        [source, skipped]: [&[Channel<'_>; CHANNELS]; 2],
        chroma_weight: f32,
    ) {
        let columns = geometry.grid.columns;
        for (row, macroblocks) in (self.macroblocks.start / columns..).zip(self.sse.chunks_mut(columns)) {
            for plane in 0..geometry.format.plane_count() {
                let channel = plane.min(geometry.channels - 1);
                let (top, paired) = (geometry.origin(channel, (0, row)).1, geometry.paired(channel));
                let sums = &mut self.row[..if paired { columns } else { 2 * columns }];
                let channels = [&source[channel], &skipped[channel]];
                geometry.kernels.row_sse(channels, plane - channel, top, geometry.rows(channel), sums);
                if paired {
                    macroblocks.iter_mut().zip(sums).for_each(|(sse, sum)| sse.planes[plane] = *sum);
                } else {
                    let halves = macroblocks.iter_mut().zip(sums.as_chunks().0);
                    halves.for_each(|(sse, [left, right])| sse.planes[plane] = left + right);
                }
            }
        }
        let mut sums = [0; 3];
        for sse in &mut self.sse {
            sums.iter_mut().zip(sse.planes).for_each(|(sum, plane)| *sum += u64::from(plane));
            *sse = Sse::new(sse.planes, chroma_weight);
        }
        self.sums = sums;
    }

    /// Measures how much each macroblock differs from itself one sample down and to the right.
    pub(super) fn measure_detail(&mut self, geometry: &Geometry, luma: &Channel<'_>) {
        let [first, second] = &mut [Tile::ZERO; 2];
        for (macroblock, detail) in self.macroblocks.clone().zip(&mut self.detail) {
            let (x, y) = geometry.origin(0, geometry.grid.position(macroblock));
            geometry.kernels.load(luma, (x, y), SIDE, first);
            geometry.kernels.load(luma, (x + 1, y + 1), SIDE, second);
            *detail = Square::Whole.total(geometry.kernels.sse(first, second, 0..SIDE)) as f32;
        }
    }
}

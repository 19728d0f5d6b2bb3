//! Measuring a band of the source against the last frame, before anything is coded.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, SIDE, Square, Tile};

use super::plan::Plan;
use super::scene::Purpose;
use super::track::Track;
use crate::methods::transform::canvas::{Canvas, Spot};
use crate::methods::transform::geometry::{CHANNELS, Geometry};

/// A macroblock's squared error.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Error {
    pub(super) planes: [u32; 3],
    /// With chroma weighted.
    pub(super) total: f32,
}

impl Error {
    #[inline]
    fn new(planes: [u32; 3], chroma_weight: f32) -> Self {
        Self { planes, total: planes[0] as f32 + (planes[1] as f32 + planes[2] as f32) * chroma_weight }
    }

    /// That of a finished macroblock of the canvas.
    pub(super) fn of(
        source: &[Channel<'_>; CHANNELS],
        canvas: &Canvas<'_>,
        spot: &Spot,
        chroma_weight: f32,
    ) -> Self {
        let (geometry, mut planes) = (canvas.geometry, [0; 3]);
        for at in 0..geometry.channels {
            let origin = geometry.origin(at, spot.place);
            let [left, right] = geometry.kernels.channel_error(
                &source[at],
                &canvas.channels[at].view(),
                origin,
                geometry.rows(at),
            );
            if geometry.paired(at) { planes = [planes[0], left, right] } else { planes[at] = left + right }
        }
        Self::new(planes, chroma_weight)
    }

    #[inline]
    pub(super) fn by_channel(&self, geometry: &Geometry) -> [f32; CHANNELS] {
        let [luma, blue, red] = self.planes.map(|error| error as f32);
        if geometry.paired(1) { [luma, blue + red, 0.0] } else { [luma, blue, red] }
    }
}

#[derive(Debug)]
pub(super) struct Survey {
    macroblocks: Range<usize>,
    /// Each macroblock's error if it stays still, and each plane's over the band.
    pub(super) errors: Vec<Error>,
    pub(super) sums: [u64; 3],
    /// Each macroblock's energy of detail, as of the last key frame or refresh that had a limit.
    detail: Vec<f32>,
    strip: Vec<u32>,
}

impl Survey {
    pub(super) fn new(geometry: &Geometry, macroblocks: Range<usize>) -> Self {
        let (len, strip) = (macroblocks.len(), vec![0; 2 * geometry.grid.columns]);
        Self { macroblocks, errors: vec![Error::default(); len], sums: [0; 3], detail: vec![0.0; len], strip }
    }

    /// Compares each macroblock of the source with the last frame.
    pub(super) fn compare(
        &mut self,
        geometry: &Geometry,
        [source, last]: [&[Channel<'_>; CHANNELS]; 2],
        chroma_weight: f32,
    ) {
        let columns = geometry.grid.columns;
        for (row, errors) in (self.macroblocks.start / columns..).zip(self.errors.chunks_mut(columns)) {
            for plane in 0..geometry.format.plane_count() {
                let channel = plane.min(geometry.channels - 1);
                let (top, paired) = (geometry.origin(channel, (0, row)).1, geometry.paired(channel));
                let strip = &mut self.strip[..if paired { columns } else { 2 * columns }];
                geometry.kernels.strip_errors(
                    [&source[channel], &last[channel]],
                    plane - channel,
                    top,
                    geometry.rows(channel),
                    strip,
                );
                if paired {
                    errors.iter_mut().zip(strip).for_each(|(error, sum)| error.planes[plane] = *sum);
                } else {
                    errors
                        .iter_mut()
                        .zip(strip.as_chunks().0)
                        .for_each(|(error, [left, right])| error.planes[plane] = left + right);
                }
            }
        }
        let mut sums = [0; 3];
        for error in &mut self.errors {
            sums.iter_mut().zip(error.planes).for_each(|(sum, error)| *sum += u64::from(error));
            *error = Error::new(error.planes, chroma_weight);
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
            *detail = Square::Whole.total(geometry.kernels.error(first, second, 0..SIDE)) as f32;
        }
    }

    /// The demand of a macroblock that must be looked at.
    #[inline]
    pub(super) fn demand(
        &self,
        plan: &Plan,
        index: usize,
        track: &Track,
        (purpose, coarseness): (Purpose, i32),
    ) -> f32 {
        match purpose {
            Purpose::Key => plan.demand(self.detail[index], coarseness),
            Purpose::Repair => 1.5 * plan.demand(self.detail[index], coarseness),
            _ => plan.demand((self.errors[index].total - 0.7 * track.baseline).max(0.0), coarseness),
        }
    }
}

//! The motion-compensated temporal filter. It takes the noise out of a picture that others rest on,
//! since they could predict none of it.

use polyadic_core_math::tile::{Channel, ChannelMut, Filter, Point, SIDE, Square, Tile, WeightedSums};

use super::matching::Match;
use crate::methods::transform::geometry::{CHANNELS, Geometry};

/// The weight of the picture itself, and of a perfect match.
const FULL_WEIGHT: i16 = 32;

/// The weighted mean of one macroblock and its matches.
#[derive(Debug)]
pub(super) struct TemporalFilter {
    place: Point,
    /// The mean squared difference at which a match has half of the full weight.
    tolerance: f32,
    sums: [WeightedSums; CHANNELS],
    own: [Tile; CHANNELS],
    found: [Tile; CHANNELS],
}

impl TemporalFilter {
    pub(super) fn new() -> Self {
        let tiles = [Tile::ZERO; CHANNELS];
        Self { place: (0, 0), tolerance: 0.0, sums: [WeightedSums::ZERO; CHANNELS], own: tiles, found: tiles }
    }

    pub(super) fn start(
        &mut self,
        geometry: &Geometry,
        source: &[Channel<'_>; CHANNELS],
        place: Point,
        tolerance: f32,
    ) {
        (self.place, self.tolerance) = (place, tolerance + f32::MIN_POSITIVE);
        geometry.load(source, place, &mut self.own);
        for (channel, sums) in self.sums.iter_mut().enumerate().take(geometry.channels) {
            *sums = WeightedSums::ZERO;
            geometry.kernels.accumulate(
                sums,
                &self.own[channel],
                &[[FULL_WEIGHT; SIDE]; 2],
                geometry.rows(channel),
            );
        }
    }

    /// Adds a match in another frame, whose luma is at hand. Each quarter weighs by how well it matches.
    pub(super) fn add(
        &mut self,
        geometry: &Geometry,
        other: &[Channel<'_>; CHANNELS],
        found: &Match,
        luma: &Tile,
    ) {
        let (kernels, tolerance) = (&geometry.kernels, self.tolerance);
        let weight = |mse: f32| {
            let ratio = mse / tolerance;
            (f32::from(FULL_WEIGHT) / (1.0 + ratio * ratio * ratio) + 0.5) as i16
        };
        if found.mse.into_iter().all(|mse| weight(mse) == 0) {
            return;
        }
        // A thing of another colour may have the same brightness.
        let mut chroma_mse = 0.0f32;
        for (channel, plane) in other.iter().enumerate().take(geometry.channels).skip(1) {
            let (at, rows) = (geometry.displaced(channel, self.place, found.vector), geometry.rows(channel));
            kernels.predict(plane, Filter::Chroma, at, 0..rows, &mut self.found[channel]);
            let sse = Square::Whole.total(kernels.sse(&self.own[channel], &self.found[channel], 0..rows));
            chroma_mse = chroma_mse.max(sse as f32 / (SIDE * rows) as f32);
        }
        let weights = found.mse.map(|mse| weight(mse.max(chroma_mse)));
        for (channel, sums) in self.sums.iter_mut().enumerate().take(geometry.channels) {
            let mut columns = [[0; SIDE]; 2];
            let sides = if geometry.paired(channel) { [0, 1, 0, 1] } else { [0, 0, 1, 1] };
            for (at, four) in columns.as_flattened_mut().as_chunks_mut::<4>().0.iter_mut().enumerate() {
                *four = [weights[at / 4 * 2 + sides[at % 4]]; 4];
            }
            let tile = if channel == 0 { luma } else { &self.found[channel] };
            kernels.accumulate(sums, tile, &columns, geometry.rows(channel));
        }
    }

    /// Writes the mean into a picture.
    pub(super) fn finish(&mut self, geometry: &Geometry, filtered: &mut [ChannelMut<'_>; CHANNELS]) {
        for (channel, to) in filtered.iter_mut().enumerate().take(geometry.channels) {
            let (rows, tile) = (geometry.rows(channel), &mut self.found[channel]);
            geometry.kernels.weighted_mean(&self.sums[channel], rows, tile);
            geometry.kernels.store(tile, 0..rows, to, geometry.origin(channel, self.place));
        }
    }
}

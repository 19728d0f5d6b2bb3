//! Inter prediction from a picture's reference frames.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, Filter, Point, Tile, Weight};

use super::geometry::{CHANNELS, Geometry};
use super::motion::{Motion, Reference, Vector};
use super::trajectories::{Distances, Trajectories};

/// A picture's reference frames, and the weighted prediction of each.
#[derive(Debug, Clone, Copy)]
pub(super) struct References<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) frames: [[Channel<'a>; CHANNELS]; 2],
    pub(super) weights: [Option<Weight>; 2],
    pub(super) distances: Distances,
    pub(super) bi: Option<Bidirectional<'a>>,
}

/// What a B picture has beside its two references.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bidirectional<'a> {
    pub(super) background: [Channel<'a>; CHANNELS],
    pub(super) trajectories: Trajectories<'a>,
}

impl<'a> References<'a> {
    #[inline]
    pub(super) fn trajectories(&self) -> Option<&Trajectories<'a>> {
        self.bi.as_ref().map(|bi| &bi.trajectories)
    }

    /// What a skipped macroblock shows: L0 as it is, or in a B picture its mean with L1. `spare` is overwritten.
    #[inline]
    pub(super) fn predict_skip(&self, channel: usize, place: Point, [tile, spare]: [&mut Tile; 2]) {
        let (at, rows, kernels) =
            (self.geometry.origin(channel, place), self.geometry.rows(channel), &self.geometry.kernels);
        kernels.load(&self.frames[0][channel], at, rows, tile);
        if self.bi.is_some() {
            kernels.load(&self.frames[1][channel], at, rows, spare);
            kernels.average(tile, spare, 0..rows);
        }
    }

    /// Predicts some rows of a channel's tile, for the macroblock in column and row `place`.
    /// `spare` is overwritten.
    #[inline]
    pub(super) fn predict(
        &self,
        channel: usize,
        place: Point,
        motion: Motion,
        rows: Range<usize>,
        [tile, spare]: [&mut Tile; 2],
    ) {
        let at = (channel, place);
        match (motion.vector(Reference::L0), motion.vector(Reference::L1), &self.bi) {
            (Some(past), Some(other), _) => {
                self.fetch(at, Reference::L0, past, rows.clone(), tile);
                self.fetch(at, Reference::L1, other, rows.clone(), spare);
                self.geometry.kernels.average(tile, spare, rows);
            }
            (Some(vector), None, _) => self.fetch(at, Reference::L0, vector, rows, tile),
            (None, Some(vector), _) => self.fetch(at, Reference::L1, vector, rows, tile),
            (None, None, Some(bi)) => {
                let corner = self.geometry.displaced(channel, place, Vector::ZERO);
                self.geometry.kernels.predict(&bi.background[channel], Filter::Chroma, corner, rows, tile);
            }
            (None, None, None) => {}
        }
    }

    /// Predicts from one reference.
    #[inline(always)]
    pub(super) fn fetch(
        &self,
        (channel, place): (usize, Point),
        reference: Reference,
        vector: Vector,
        rows: Range<usize>,
        to: &mut Tile,
    ) {
        let (geometry, filter) = (self.geometry, if channel == 0 { Filter::Luma } else { Filter::Chroma });
        let at = geometry.displaced(channel, place, vector);
        geometry.kernels.predict(&self.frames[reference as usize][channel], filter, at, rows.clone(), to);
        if let Some(weight) = self.weights[reference as usize].filter(|_| channel == 0) {
            geometry.kernels.weight(to, weight, rows);
        }
    }

    /// Predicts a channel's tile from the motion of each quarter.
    pub(super) fn predict_all(
        &self,
        channel: usize,
        place: Point,
        motion: &[Motion; 4],
        tile: &mut Tile,
        spare: &mut [Tile; 2],
    ) {
        let (rows, [right, spare]) = (self.geometry.rows(channel), spare);
        let halves = if motion[0] == motion[2] && motion[1] == motion[3] { 1 } else { 2 };
        for (half, &[first, second]) in motion.as_chunks().0[..halves].iter().enumerate() {
            let rows = if halves == 1 { 0..rows } else { half * rows / 2..(half + 1) * rows / 2 };
            self.predict(channel, place, first, rows.clone(), [tile, spare]);
            if second == first {
                continue;
            }
            self.predict(channel, place, second, rows.clone(), [right, spare]);
            if self.geometry.paired(channel) {
                tile.paste::<4>(right, 4, rows.clone());
                tile.paste::<4>(right, 12, rows);
            } else {
                tile.paste::<8>(right, 8, rows);
            }
        }
    }
}

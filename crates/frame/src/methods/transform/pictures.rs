//! The last frame, the background, and the frame that is being made.
//!
//! Two buffers take turns as the last frame. A macroblock is copied between them once, in the frame
//! after it changed, so one that is skipped again and again is never touched.

use polyadic_core_math::Picture;
use polyadic_core_math::tile::{Channel, ChannelMut, Filter, Point, Tile, Weight};
use std::ops::Range;

use super::canvas::Canvas;
use super::geometry::{CHANNELS, Geometry};
use super::macroblock::Keep;
use super::motion::{Motion, Reference};
use crate::grid::MACROBLOCK;

#[derive(Debug)]
pub(super) struct Pictures {
    pub(super) last: Picture,
    pub(super) next: Picture,
    background: Picture,
    /// For each macroblock, whether `next` may differ from `last`.
    stale: Vec<bool>,
}

impl Pictures {
    pub(super) fn new(geometry: &Geometry) -> Self {
        let [last, next, background] = [(); 3].map(|()| Picture::padded(geometry.format, MACROBLOCK));
        Self { last, next, background, stale: vec![false; geometry.grid.macroblocks()] }
    }

    /// What a frame predicts from, and each band's part of the frame.
    pub(super) fn open<'a>(
        &'a mut self,
        geometry: &'a Geometry,
    ) -> (References<'a>, impl Iterator<Item = Canvas<'a>>) {
        let frames = [&self.last, &self.background].map(|picture| geometry.view(picture, Channel::stored));
        let (grid, mut channels) = (geometry.grid, ChannelMut::all(&mut self.next, &geometry.planes));
        let canvases = grid.split(&mut self.stale, grid.columns).enumerate().map(move |(band, stale)| {
            let rows = grid.band_rows(band);
            let channels = std::array::from_fn(|at| channels[at].split_off(rows.len() * geometry.rows(at)));
            Canvas::new(geometry, channels, frames[0], rows.start, stale)
        });
        (References { geometry, frames, weights: [None; 2] }, canvases)
    }

    /// Makes the new frame the last, and updates the background. `keeps` has macroblocks' numbers.
    pub(super) fn commit(&mut self, geometry: &Geometry, keeps: impl Iterator<Item = (usize, Keep)>) {
        std::mem::swap(&mut self.last, &mut self.next);
        let [after, before] = [&self.last, &self.next].map(|picture| geometry.view(picture, Channel::stored));
        let mut background = ChannelMut::all(&mut self.background, &geometry.planes);
        for (macroblock, keep) in keeps {
            let from = if keep == Keep::Before { &before } else { &after };
            for (channel, to) in background.iter_mut().enumerate().take(geometry.channels) {
                let at = geometry.origin(channel, geometry.grid.position(macroblock));
                to.copy_from(&from[channel], at, geometry.rows(channel));
            }
        }
    }

    /// A CRC-32 of all that later frames can draw on, with deep samples low byte first.
    pub(super) fn check(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for picture in [&self.last, &self.background] {
            picture.planes::<u8>().iter().for_each(|plane| hasher.update(plane.storage()));
            for samples in picture.planes::<u16>().iter().flat_map(|plane| plane.storage().chunks(512)) {
                let mut bytes = [[0; 2]; 512];
                bytes.iter_mut().zip(samples).for_each(|(bytes, sample)| *bytes = sample.to_le_bytes());
                hasher.update(bytes[..samples.len()].as_flattened());
            }
        }
        hasher.finalize()
    }
}

/// A frame's reference frames, and the weighted prediction of each.
#[derive(Debug, Clone, Copy)]
pub(super) struct References<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) frames: [[Channel<'a>; CHANNELS]; 2],
    pub(super) weights: [Option<Weight>; 2],
}

impl References<'_> {
    /// The last frame as it is, which is what a skipped macroblock shows.
    #[inline]
    pub(super) fn predict_skip(&self, channel: usize, place: Point, tile: &mut Tile) {
        let ((x, y), rows) = (self.geometry.origin(channel, place), self.geometry.rows(channel));
        self.geometry.kernels.load(&self.frames[Reference::Last as usize][channel], (x, y), rows, tile);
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
        let geometry = self.geometry;
        let ((x, y), (across, down)) = (geometry.origin(channel, place), geometry.shift(channel));
        let filter = if channel == 0 { Filter::Luma } else { Filter::Chroma };
        let fetch = |reference: Reference, to: &mut Tile| {
            let Some(vector) = motion.vector(reference) else { return false };
            let at = (
                x as i32 * 8 + ((i32::from(vector.x) * 2) >> across),
                y as i32 * 8 + ((i32::from(vector.y) * 2) >> down),
            );
            geometry.kernels.predict(&self.frames[reference as usize][channel], filter, at, rows.clone(), to);
            if let Some(weight) = self.weights[reference as usize].filter(|_| channel == 0) {
                geometry.kernels.weight(to, weight, rows.clone());
            }
            true
        };
        if !fetch(Reference::Last, tile) {
            fetch(Reference::Background, tile);
        } else if fetch(Reference::Background, spare) {
            geometry.kernels.average(tile, spare, rows);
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
        let half = if motion[0] == motion[2] && motion[1] == motion[3] { rows } else { rows / 2 };
        for (top, &[first, second]) in (0..rows).step_by(half).zip(motion.as_chunks().0) {
            let rows = top..top + half;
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

//! Watching a band from frame to frame: which macroblocks to look at, and what to aim for in them.
//!
//! A macroblock that stands still is aimed at the running mean of its source. That has less noise than
//! any one frame, and so serves the frames to come better.

use std::ops::Range;

use polyadic_core_math::tile::{SIDE, Square, Tile};

use super::governor::Governor;
use super::plan::Orders;
use super::repair::Guard;
use super::scene::{Leads, Purpose};
use super::survey::Survey;
use super::track::Track;
use crate::methods::transform::canvas::Spot;
use crate::methods::transform::geometry::{CHANNELS, Geometry};

/// A view is refined once it is this old, and from then on in every so many frames.
const YOUNGEST: u16 = 6;
const TURNS: u64 = 8;
/// The first picture is taken to have stood this long already, as most of it will.
const FIRST_AGE: u16 = 16;

/// What a band carries from frame to frame. An attempt that is thrown away restores it.
#[derive(Debug, Clone)]
pub(super) struct Memory {
    pub(super) tracks: Vec<Track>,
    /// Where coding starts, after a frame that had to stop there.
    pub(super) resume: usize,
    /// Where refining goes on, if some had to wait.
    backlog: Option<usize>,
}

/// A reason to look at a macroblock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Look {
    pub(super) purpose: Purpose,
    pub(super) coarseness: i32,
    /// Its demand, and how far the governor moved its step.
    pub(super) demand: Option<(f32, i32)>,
}

#[derive(Debug)]
pub(super) struct Watch {
    /// The number of the band's first macroblock.
    base: usize,
    pub(super) memory: Memory,
    /// The running means, as the rows of each macroblock's tiles.
    means: Vec<[i16; SIDE]>,
    rows: usize,
    /// The samples to aim for in the macroblock that is being looked at.
    pub(super) target: Box<[Tile; CHANNELS]>,
    shown: Box<Tile>,
    /// The first refinement of this frame that had to wait.
    postponed: Option<usize>,
}

impl Watch {
    pub(super) fn new(geometry: &Geometry, macroblocks: Range<usize>) -> Self {
        let rows = (0..geometry.channels).map(|channel| geometry.rows(channel)).sum();
        Self {
            base: macroblocks.start,
            memory: Memory { tracks: vec![Track::default(); macroblocks.len()], resume: 0, backlog: None },
            means: vec![[0; SIDE]; macroblocks.len() * rows],
            rows,
            target: Box::new([Tile::ZERO; CHANNELS]),
            shown: Box::new(Tile::ZERO),
            postponed: None,
        }
    }

    /// Ends a frame, which may have had to stop at a macroblock.
    pub(super) fn end_frame(&mut self, stop: Option<usize>) {
        // A backlog is done with once a frame has gone through all of it from the start.
        let rest = self
            .memory
            .backlog
            .filter(|&from| from > 0 || stop.is_some())
            .map(|from| stop.map_or(0, |_| from));
        (self.memory.backlog, self.memory.resume) = (self.postponed.take().or(rest), stop.unwrap_or(0));
    }

    pub(super) fn has_backlog(&self) -> bool {
        self.memory.backlog.is_some()
    }

    /// Whether to look at a macroblock. If so, the target is ready.
    #[inline(always)]
    pub(super) fn look(
        &mut self,
        orders: &Orders<'_>,
        (survey, governor): (&Survey, &Governor),
        guard: &Guard<'_>,
        spot: &Spot,
    ) -> Option<Look> {
        let (plan, index, error) = (orders.plan, spot.index, survey.errors[spot.index].total);
        let track = &mut self.memory.tracks[index];
        let Some((purpose, coarseness)) = plan.duty(track, error, guard, self.base + index) else {
            track.rest(error);
            // Rows take turns, which spreads the bytes and keeps neighbours together.
            let turn = plan.outlook.phase.wrapping_add(spot.place.1 as u64 * 3);
            let young = track.age < YOUNGEST + 2 || track.samples < 4;
            if self.memory.backlog.map_or(
                track.age >= YOUNGEST
                    && turn.is_multiple_of(if track.age < YOUNGEST + 2 { 2 } else { TURNS }),
                |from| index >= from,
            ) {
                return self.refinement(orders, governor, spot, error);
            }
            if track.age > 3 && (young || (!plan.outlook.effort.fast() && turn.is_multiple_of(4))) {
                self.load(orders, spot, Aim::Mean);
            }
            return None;
        };
        let demand = (!governor.is_idle())
            .then(|| (survey.demand(plan, index, track, (purpose, coarseness)), governor.shift()));
        let mut aim = Aim::Source;
        if purpose != Purpose::Change {
            if !plan.outlook.first && plan.is_calm(track, error) {
                aim = Aim::Mean
            } else {
                (track.age, track.samples) = (if plan.outlook.first { FIRST_AGE } else { 0 }, 0)
            }
        }
        self.load(orders, spot, aim);
        Some(Look { purpose, coarseness: coarseness + demand.map_or(0, |demand| demand.1), demand })
    }

    /// Whether a calm macroblock is far enough from its mean to be worth coding at the step that it deserves.
    fn refinement(
        &mut self,
        orders: &Orders<'_>,
        governor: &Governor,
        spot: &Spot,
        error: f32,
    ) -> Option<Look> {
        let (plan, geometry, track) = (orders.plan, orders.geometry, self.memory.tracks[spot.index]);
        let mut coarseness = plan.deserved(track.age);
        if self.has_backlog() {
            // When bytes are short, the whole picture gains an octave before any part gains two.
            coarseness =
                coarseness.max((i32::from(track.refined) - plan.header.quantiser.number()).div_euclid(4) - 2);
        }
        let finer = plan.level_at(coarseness) + 4 <= track.refined;
        let margin = plan.outlook.effort.refine_bits * plan.steps.at(coarseness).lambda;
        if error <= margin || self.postponed.is_some() {
            return None;
        }
        self.load(orders, spot, Aim::Mean);
        let mut residue = 0.0;
        for (channel, target) in self.target.iter().enumerate().take(geometry.channels) {
            orders.references.still(channel, spot.place, &mut self.shown);
            residue +=
                Square::Whole.total(geometry.kernels.error(target, &self.shown, 0..geometry.rows(channel)))
                    as f32;
        }
        let track = &mut self.memory.tracks[spot.index];
        let known = *track.residue.get_or_insert(residue);
        // What the source differs from its mean by is noise, and the mean still has its share of it.
        let noise = (error - residue).max(0.0) * 4.0 / f32::from(track.samples.clamp(2, 24) - 1);
        if residue <= margin + noise + if finer { 0.0 } else { known * 1.3 } {
            return None;
        }
        if !governor.has_spare() {
            self.postponed = Some(spot.index);
            return None;
        }
        track.residue = None;
        Some(Look { purpose: Purpose::Refine, coarseness, demand: None })
    }

    fn load(&mut self, orders: &Orders<'_>, spot: &Spot, aim: Aim) {
        let (geometry, track) = (orders.geometry, &mut self.memory.tracks[spot.index]);
        let mut row = spot.index * self.rows;
        for (channel, tile) in self.target.iter_mut().enumerate().take(geometry.channels) {
            let rows = geometry.rows(channel);
            geometry.kernels.load(&orders.source[channel], geometry.origin(channel, spot.place), rows, tile);
            if aim == Aim::Mean {
                let means = &mut self.means[row..row + rows];
                geometry.kernels.follow(means, tile, (u32::from(track.samples) * 3 / 2 + 1).ilog2().min(3));
            }
            row += rows;
        }
        track.samples = track.samples.saturating_add((aim == Aim::Mean).into());
    }

    pub(super) fn leads(&self, geometry: &Geometry, index: usize) -> Leads {
        let (tracks, track) = (&self.memory.tracks, &self.memory.tracks[index]);
        Leads {
            vectors: [0, 1, geometry.grid.columns]
                .map(|ahead| tracks.get(index + ahead).unwrap_or(track).vector),
            to_background: Some(track.to_background).filter(|vector| track.age < 4 && vector.reach() < 256),
            saved: track.saved,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Aim {
    Source,
    /// The running mean, once it has taken the source in.
    Mean,
}

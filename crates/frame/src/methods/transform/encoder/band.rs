//! Coding one band: which macroblocks to look at, and where slices begin and end.

use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::tile::{Channel, Filter, SIDE, Square, Tile};

use super::decide::Decider;
use super::effort::{Effort, tune};
use super::governor::{Governor, Share};
use super::plan::{Orders, Plan, Survey};
use super::repair::{Guard, Repair};
use super::scene::{Leads, Purpose, Scene};
use super::slicer::{Overflow, Slicer};
use super::track::Track;
use crate::Speed;
use crate::methods::transform::canvas::{Canvas, Spot};
use crate::methods::transform::deblock;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::{Cells, Keep, Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot};
use crate::methods::transform::syntax::Around;
use crate::stream::FrameKind;

/// What a band carries from frame to frame. An attempt that is thrown away restores it.
#[derive(Debug, Clone)]
pub(super) struct Memory {
    pub(super) tracks: Vec<Track>,
    /// Where coding starts, after a frame that had to stop there.
    resume: usize,
    /// Where refining goes on, if some had to wait.
    backlog: Option<usize>,
}

pub(super) struct BandEncoder {
    pub(super) macroblocks: Range<usize>,
    pub(super) memory: Memory,
    surveys: Vec<Survey>,
    /// Each macroblock's energy of detail, once a key frame has been sized.
    detail: Vec<f32>,
    /// The running mean of each macroblock's source, as the rows of its tiles.
    means: Vec<[i16; SIDE]>,
    target: Box<[Tile; CHANNELS]>,
    decider: Box<Decider>,
    pub(super) cells: Cells,
    pub(super) slicer: Slicer,
    pub(super) governor: Governor,
    /// The macroblocks that are not still, slice by slice.
    pub(super) active: Vec<Spot>,
    /// The first refinement of this frame that had to wait.
    postponed: Option<usize>,
    /// Each plane's squared error, before the frame and after it.
    errors_before: [u64; 3],
    pub(super) errors: [u64; 3],
    pub(super) starved: bool,
}

/// A reason to look at a macroblock.
#[derive(Clone, Copy)]
struct Look {
    purpose: Purpose,
    coarseness: i32,
    /// Its demand, and how far the governor moved its step.
    demand: Option<(f32, i32)>,
}

fn measure(
    geometry: &Geometry,
    source: &[Channel<'_>; CHANNELS],
    other: impl Fn(usize) -> [u32; 2],
) -> [u32; 3] {
    let _ = source;
    let sum = |channel| other(channel).iter().sum();
    match geometry.channels {
        1 => [sum(0), 0, 0],
        2 => {
            let [blue, red] = other(1);
            [sum(0), blue, red]
        }
        _ => [0, 1, 2].map(sum),
    }
}

impl BandEncoder {
    pub(super) fn new(geometry: &Geometry, band: usize, effort: &Effort) -> Self {
        let macroblocks = geometry.grid.band(band);
        let (len, rows) =
            (macroblocks.len(), (0..geometry.channels).map(|channel| geometry.rows(channel)).sum::<usize>());
        Self {
            memory: Memory { tracks: vec![Track::default(); len], resume: 0, backlog: None },
            surveys: vec![Survey::default(); len],
            detail: vec![0.0; len],
            means: vec![[0; SIDE]; if effort.fast() { 0 } else { len * rows }],
            target: Box::new([Tile::ZERO; CHANNELS]),
            decider: Box::new(Decider::new()),
            cells: Cells::new(len),
            slicer: Slicer::new(geometry.grid, macroblocks.start),
            governor: Governor::default(),
            active: Vec::new(),
            postponed: None,
            errors_before: [0; 3],
            errors: [0; 3],
            starved: false,
            macroblocks,
        }
    }

    /// Compares each macroblock of the source with the last frame. For a still one, this is all the work.
    pub(super) fn survey(
        &mut self,
        geometry: &Geometry,
        [source, last]: [&[Channel<'_>; CHANNELS]; 2],
        chroma_weight: f32,
    ) {
        let mut spot = Spot::new(geometry.grid.columns, self.macroblocks.start / geometry.grid.columns, 0, 0);
        self.errors_before = [0; 3];
        for survey in &mut self.surveys {
            let errors = measure(geometry, source, |at| {
                geometry.kernels.channel_error(
                    &source[at],
                    &last[at],
                    geometry.origin(at, spot.place),
                    geometry.rows(at),
                )
            });
            self.errors_before.iter_mut().zip(errors).for_each(|(sum, error)| *sum += u64::from(error));
            (*survey, spot) = (Survey::new(errors, chroma_weight), spot.next());
        }
    }

    /// Measures how much each macroblock differs from itself one sample down and to the right.
    pub(super) fn survey_detail(&mut self, geometry: &Geometry, source: &Channel<'_>) {
        let [first, second, _] = &mut *self.target;
        for (macroblock, detail) in self.macroblocks.clone().zip(&mut self.detail) {
            let (x, y) = geometry.origin(0, geometry.grid.position(macroblock));
            for (tile, offset) in [(&mut *first, 0), (&mut *second, 8)] {
                geometry.kernels.predict(
                    source,
                    Filter::Luma,
                    (x as i32 * 8 + offset, y as i32 * 8 + offset),
                    0..SIDE,
                    tile,
                );
            }
            *detail = Square::Whole.total(geometry.kernels.error(first, second, 0..SIDE)) as f32;
        }
    }

    /// The demand of all that must be looked at.
    pub(super) fn demand(&self, plan: &Plan, repair: &Repair) -> f32 {
        let strip_end = repair.strip().end;
        let guards = [repair.guard(0), repair.guard(strip_end)];
        let demand = |(index, macroblock): (usize, usize)| {
            let guard = &guards[usize::from(macroblock >= strip_end)];
            let duty = plan.duty(&self.memory.tracks[index], self.surveys[index].error, guard, macroblock);
            duty.map(|duty| self.demand_of(plan, index, duty))
        };
        self.macroblocks.clone().enumerate().filter_map(demand).sum()
    }

    #[inline]
    fn demand_of(&self, plan: &Plan, index: usize, (purpose, coarseness): (Purpose, i32)) -> f32 {
        match purpose {
            Purpose::Key => plan.demand(self.detail[index], coarseness),
            Purpose::Repair => 1.5 * plan.demand(self.detail[index], coarseness),
            _ => plan.demand(
                (self.surveys[index].error - 0.7 * self.memory.tracks[index].baseline).max(0.0),
                coarseness,
            ),
        }
    }

    /// Whether anything had to wait for a later frame.
    pub(super) fn is_behind(&self) -> bool {
        self.starved || self.postponed.is_some()
    }

    /// Codes the band. `demand` is needed only with a share.
    pub(super) fn encode(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        share: Option<Share>,
        demand: f32,
    ) {
        let (len, key) = (self.macroblocks.len(), orders.plan.outlook.kind == FrameKind::Key);
        self.cells.clear();
        self.active.clear();
        self.slicer.reset(orders.slice_limit, share.map(|share| share.limit));
        (self.governor, self.errors, self.postponed) =
            (Governor::new(share, demand), self.errors_before, None);

        // Starting where the last frame stopped keeps any area from starving.
        let start = if key { 0 } else { self.memory.resume };
        let cut = orders.repair.strip().end.clamp(self.macroblocks.start, self.macroblocks.end)
            - self.macroblocks.start;
        let runs = [start..cut, start.max(cut)..len, 0..start.min(cut), cut..start];
        let stop = runs.into_iter().find_map(|run| self.code_run(orders, canvas, run));
        (self.starved, self.memory.resume) = (stop.is_some(), stop.unwrap_or(0));
        self.memory.backlog = self.postponed.or(self
            .memory
            .backlog
            .filter(|&at| at > 0 || self.starved)
            .map(|at| if self.starved { at } else { 0 }));
        self.slicer.slices.sort_unstable_by_key(|slice| slice.0.start);

        let uncovered = if key { stop.unwrap_or(len)..len } else { 0..0 };
        for index in uncovered {
            canvas.blank(index);
            self.account(orders, canvas, &canvas.spot(0, index));
            self.memory.tracks[index] = Track::default();
        }
        if self.starved && !key {
            (0..len)
                .filter(|&index| self.cells.mode(index) == Mode::Still)
                .for_each(|index| canvas.settle(index));
        }
    }

    /// Codes a run of macroblocks as one slice or more. Gives the one that it had to stop at, if any.
    fn code_run(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        mut run: Range<usize>,
    ) -> Option<usize> {
        let mut coarser = 0;
        while !run.is_empty() {
            let first_active = self.active.len();
            self.slicer.open(run.start, orders.plan.header, orders.plan.outlook.kind);
            let outcome = self.code_slice(orders, canvas, run.clone(), coarser);
            let covered = self.slicer.close(outcome.is_ok().then_some(run.end));
            deblock::filter(canvas, &orders.plan.header, &self.cells, covered, &self.active[first_active..]);
            for at in first_active..self.active.len() {
                let spot = self.active[at];
                self.memory.tracks[spot.index].baseline = self.account(orders, canvas, &spot);
            }
            match outcome {
                Ok(()) => break,
                Err((index, Some(Overflow::Slice))) => run.start = index,
                // Something must get through, or the band would stall at this macroblock for ever.
                Err((index, Some(Overflow::Band))) if self.slicer.slices.is_empty() && coarser < 16 => {
                    (coarser, run.start) = (if index == run.start { coarser + 2 } else { coarser }, index);
                }
                Err((index, _)) => return Some(index),
            }
        }
        None
    }

    /// Brings the band's squared error up to date with a finished macroblock, and gives that one's.
    fn account(&mut self, orders: &Orders<'_>, canvas: &Canvas<'_>, spot: &Spot) -> f32 {
        let (geometry, source) = (orders.geometry, orders.source);
        let errors = measure(geometry, source, |at| {
            geometry.kernels.channel_error(
                &source[at],
                &canvas.channels[at].view(),
                geometry.origin(at, spot.place),
                geometry.rows(at),
            )
        });
        for ((sum, new), old) in self.errors.iter_mut().zip(errors).zip(self.surveys[spot.index].errors) {
            *sum = *sum + u64::from(new) - u64::from(old);
        }
        Survey::new(errors, orders.plan.steps.at(0).chroma_weight).error
    }

    /// Pushes macroblocks until one does not fit, or time runs out.
    fn code_slice(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        run: Range<usize>,
        coarser: i32,
    ) -> Result<(), (usize, Option<Overflow>)> {
        let (plan, guard) = (orders.plan, orders.repair.guard(self.macroblocks.start + run.start));
        let (mut spot, mut effort) = (canvas.spot(run.start, run.start), plan.outlook.effort);
        for index in run {
            let (context, error) =
                (self.slicer.state.mode_context(&self.cells, &spot), self.surveys[index].error);
            let look = self.look(orders, &guard, &spot);
            // A background that the decoder may lack is replaced outright.
            let unsaved =
                !guard.is_idle() && guard.is_spoiled(Slot::Background, self.macroblocks.start + index);
            if look.is_none() && !unsaved {
                self.slicer.push_still(context);
                canvas.settle(index);
                spot = spot.next();
                continue;
            }
            if let Some([hurry, stop]) = orders.deadlines {
                let now = Instant::now();
                if now > stop && !self.active.is_empty() {
                    return Err((index, None));
                }
                effort = if now > hurry { Effort::new(Speed::Fast) } else { effort };
            }

            let look = look.map(|look| Look { coarseness: look.coarseness + coarser, ..look });
            self.decider.best.macroblock = Macroblock::STILL;
            if let Some(look) = look {
                let scene = Scene {
                    geometry: orders.geometry,
                    references: orders.references,
                    guard,
                    effort: &effort,
                    model: self.slicer.model(),
                    around: Around::new(&self.slicer.state, &self.cells, &spot, context),
                    spot,
                    step: plan.steps.at(look.coarseness),
                    purpose: look.purpose,
                    leads: self.leads(orders.geometry, index),
                    target: &self.target,
                };
                self.decider.decide(&scene, canvas);
            }
            let (track, chosen) = (&mut self.memory.tracks[index], &mut *self.decider.best);
            let changed = look.is_some_and(|look| look.purpose == Purpose::Change)
                && chosen.macroblock.mode != Mode::Still;
            let still = chosen.macroblock.mode == Mode::Still;
            if unsaved || (changed && plan.outlook.anchor && track.unrest >= tune(60, 14.0) as u16) {
                chosen.macroblock = Macroblock {
                    keep: Keep::After,
                    ..if still { Macroblock::new(Mode::Stay, Motion::STAY) } else { chosen.macroblock }
                };
            } else if changed && track.worth_keeping() {
                chosen.macroblock.keep = Keep::Before;
            }

            if chosen.macroblock.mode == Mode::Still {
                self.slicer.push_still(context);
                canvas.settle(index);
            } else {
                self.slicer
                    .push(chosen, (&self.cells, &spot, context), orders.geometry)
                    .map_err(|overflow| (index, Some(overflow)))?;
                for channel in 0..orders.geometry.channels {
                    if still {
                        canvas.copy(channel, &spot, &orders.references.slots[Slot::Last as usize][channel]);
                    } else {
                        canvas.store(channel, &spot, &chosen.tiles[channel], Square::Whole);
                    }
                }
                self.cells.set(index, &chosen.macroblock);
                self.active.push(spot);
            }
            match look {
                Some(look) => {
                    track.note(look.purpose, plan.level_at(look.coarseness), &chosen.macroblock, error)
                }
                None => track.save(),
            }
            self.governor.note(self.slicer.spent(), look.and_then(|look| look.demand));
            spot = spot.next();
        }
        Ok(())
    }

    /// Whether to look at a macroblock. If so, the target is ready.
    #[inline]
    fn look(&mut self, orders: &Orders<'_>, guard: &Guard<'_>, spot: &Spot) -> Option<Look> {
        let (plan, index, error) = (orders.plan, spot.index, self.surveys[spot.index].error);
        let Some(duty) = plan.duty(&self.memory.tracks[index], error, guard, self.macroblocks.start + index)
        else {
            self.memory.tracks[index].rest(error);
            return self.refinement(orders, spot);
        };
        let track = &mut self.memory.tracks[index];
        let calm = duty.0 != Purpose::Change
            && !plan.outlook.first
            && track.is_calm(error, plan.level_at(0).max(track.looked), plan.margin);
        if duty.0 != Purpose::Change && !calm {
            (track.age, track.samples) = (0, 0);
        }
        self.load(orders, spot, calm);
        let demand =
            (!self.governor.is_idle()).then(|| (self.demand_of(plan, index, duty), self.governor.shift()));
        Some(Look { purpose: duty.0, coarseness: duty.1 + demand.map_or(0, |demand| demand.1), demand })
    }

    /// Follows a calm macroblock's source, and says whether it is time for a finer step.
    #[inline]
    fn refinement(&mut self, orders: &Orders<'_>, spot: &Spot) -> Option<Look> {
        let (plan, index) = (orders.plan, spot.index);
        let (track, error) = (self.memory.tracks[index], self.surveys[index].error);
        // Rows take turns, which spreads the bytes and keeps neighbours together.
        let turn = plan.outlook.phase.wrapping_add(spot.place.1 as u64 * 3);
        let due = match self.memory.backlog {
            Some(from) => index >= from,
            None => {
                turn % if track.age < 8 { tune(61, 2.0) as u64 } else { tune(62, 8.0) as u64 } == 0
                    && track.age >= tune(63, 2.0) as u16
            }
        };
        if !due {
            if !self.means.is_empty() && (track.age < 8 || turn % tune(64, 2.0) as u64 == 0) {
                self.load(orders, spot, true);
            }
            return None;
        }
        let mut coarseness = plan.deserved(track.age);
        if self.memory.backlog.is_some() {
            // When bytes are short, the whole picture gains an octave before any part gains two.
            coarseness =
                coarseness.max((i32::from(track.refined) - plan.header.quantiser.number()).div_euclid(4) - 2);
        }
        let (step, finer) =
            (plan.steps.at(coarseness), plan.level_at(coarseness) + tune(65, 4.0) as u8 <= track.refined);
        let margin = tune(66, 3.0) * plan.outlook.effort.calm_bits * step.lambda;
        if error <= margin || (self.means.is_empty() && !finer) {
            return None;
        }
        self.load(orders, spot, true);
        let (geometry, [tile, spare]) =
            (orders.geometry, &mut self.decider.best.tiles.first_chunk_mut::<2>()?);
        let residue: f32 = (0..geometry.channels)
            .map(|channel| {
                orders.references.predict(
                    channel,
                    spot.place,
                    Motion::STAY,
                    0..geometry.rows(channel),
                    [tile, spare],
                );
                Square::Whole.total(geometry.kernels.error(
                    &self.target[channel],
                    tile,
                    0..geometry.rows(channel),
                )) as f32
            })
            .sum();
        let track = &mut self.memory.tracks[index];
        if track.residue < 0.0 {
            track.residue = residue;
        }
        // What the source differs from its mean by is noise, and the mean still has its share of it.
        let noise = (error - residue).max(0.0) * tune(67, 2.0) / f32::from(track.samples.clamp(2, 24) - 1);
        if residue <= margin + noise + if finer { 0.0 } else { track.residue * tune(68, 1.3) } {
            return None;
        }
        if !self.governor.has_spare() || self.postponed.is_some() {
            self.postponed.get_or_insert(index);
            return None;
        }
        // The next turn finds what is left.
        track.residue = -1.0;
        Some(Look { purpose: Purpose::Refine, coarseness, demand: None })
    }

    /// Makes the source the target, or else its running mean after taking the source in.
    fn load(&mut self, orders: &Orders<'_>, spot: &Spot, mean: bool) {
        let (geometry, track) = (orders.geometry, &mut self.memory.tracks[spot.index]);
        let mut row = spot.index * (self.means.len() / self.surveys.len());
        for (channel, tile) in self.target.iter_mut().enumerate().take(geometry.channels) {
            let ((x, y), rows) = (geometry.origin(channel, spot.place), geometry.rows(channel));
            geometry.kernels.predict(
                &orders.source[channel],
                Filter::Chroma,
                (x as i32 * 8, y as i32 * 8),
                0..rows,
                tile,
            );
            if let Some(means) = self.means.get_mut(row..row + rows).filter(|_| mean) {
                geometry.kernels.follow(
                    means,
                    tile,
                    (u32::from(track.samples) * 3 / 2 + 1).ilog2().min(tune(69, 3.0) as u32),
                );
            }
            row += rows;
        }
        track.samples = track.samples.saturating_add(mean.into());
    }

    fn leads(&self, geometry: &Geometry, index: usize) -> Leads {
        let (tracks, track) = (&self.memory.tracks, &self.memory.tracks[index]);
        Leads {
            vectors: [0, 1, geometry.grid.columns]
                .map(|ahead| tracks.get(index + ahead).unwrap_or(track).vector),
            to_background: Some(track.to_background)
                .filter(|_| track.unrest >= track.age && track.to_background.reach() < 256),
            saved: track.saved,
        }
    }
}

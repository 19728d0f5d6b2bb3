//! Coding one band: its macroblocks in turn, and where its slices begin and end.

use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::tile::Square;

use super::decide::Decider;
use super::effort::Effort;
use super::governor::{Governor, Share};
use super::lighting;
use super::plan::{Orders, Plan};
use super::repair::{Guard, Repair};
use super::scene::{Purpose, Scene};
use super::slicer::{Overflow, Slicer};
use super::step::COARSEST;
use super::survey::{Error, Survey};
use super::track::Track;
use super::watch::{Look, Watch};
use crate::Speed;
use crate::methods::transform::canvas::{Canvas, Spot};
use crate::methods::transform::deblock;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Cells, Keep, Mode};
use crate::methods::transform::motion::Slot;
use crate::methods::transform::pictures::References;
use crate::methods::transform::syntax::{Around, SliceHeader};
use crate::stream::FrameKind;

pub(super) struct BandEncoder {
    pub(super) macroblocks: Range<usize>,
    pub(super) survey: Survey,
    pub(super) watch: Watch,
    decider: Box<Decider>,
    pub(super) cells: Cells,
    pub(super) slicer: Slicer,
    pub(super) governor: Governor,
    /// The macroblocks that are not still, slice by slice.
    pub(super) active: Vec<Spot>,
    /// Each plane's squared error after the frame.
    pub(super) errors: [u64; 3],
    /// It had to stop short, for want of bytes or time.
    pub(super) starved: bool,
}

/// The macroblock at which a slice ended early, and what it would have overflowed if time did not run out.
type Halt = (usize, Option<Overflow>);

impl BandEncoder {
    pub(super) fn new(geometry: &Geometry, band: usize) -> Self {
        let macroblocks = geometry.grid.band(band);
        Self {
            survey: Survey::new(geometry, macroblocks.clone()),
            watch: Watch::new(geometry, macroblocks.clone()),
            decider: Box::new(Decider::new()),
            cells: Cells::new(macroblocks.len()),
            slicer: Slicer::new(geometry.grid, macroblocks.start),
            governor: Governor::default(),
            active: Vec::new(),
            errors: [0; 3],
            starved: false,
            macroblocks,
        }
    }

    /// The demand of all that must be looked at.
    pub(super) fn demand(&self, plan: &Plan, repair: &Repair) -> f32 {
        let strip_end = repair.strip().end;
        let guards = [repair.guard(0), repair.guard(strip_end)];
        let demand = |(index, macroblock): (usize, usize)| {
            let (guard, track) =
                (&guards[usize::from(macroblock >= strip_end)], &self.watch.memory.tracks[index]);
            let duty = plan.duty(track, self.survey.errors[index].total, guard, macroblock)?;
            Some(self.survey.demand(plan, index, track, duty))
        };
        self.macroblocks.clone().enumerate().filter_map(demand).sum()
    }

    /// Whether anything had to wait for a later frame.
    pub(super) fn is_behind(&self) -> bool {
        self.starved || self.watch.has_backlog()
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
        (self.governor, self.errors) = (Governor::new(share, demand), self.survey.sums);
        let changed = |index: usize| {
            !orders.plan.is_calm(&self.watch.memory.tracks[index], self.survey.errors[index].total)
        };
        let references = &References {
            lights: lighting::find(orders, self.macroblocks.clone(), changed),
            ..*orders.references
        };
        let orders = &Orders { references, ..*orders };

        // Starting where the last frame stopped keeps any area from starving.
        let start = if key { 0 } else { self.watch.memory.resume };
        let cut = orders.repair.strip().end.clamp(self.macroblocks.start, self.macroblocks.end)
            - self.macroblocks.start;
        let runs = [start..cut, start.max(cut)..len, 0..start.min(cut), cut..start];
        let stop = runs.into_iter().find_map(|run| self.code_run(orders, canvas, run));
        self.starved = stop.is_some();
        self.watch.end_frame(stop);
        self.slicer.slices.sort_unstable_by_key(|slice| slice.0.start);
        match stop {
            Some(stop) if key => {
                for index in stop..len {
                    canvas.blank(index);
                    self.account(orders, canvas, &canvas.spot(0, index));
                    self.watch.memory.tracks[index] = Track::default();
                }
            }
            Some(_) => (0..len)
                .filter(|&index| self.cells.mode(index) == Mode::Still)
                .for_each(|index| canvas.settle(index)),
            None => {}
        }
    }

    /// Codes a run of macroblocks as one slice or more. Gives the one that it had to stop at, if any.
    fn code_run(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        mut run: Range<usize>,
    ) -> Option<usize> {
        let mut coarser: Option<Plan> = None;
        while !run.is_empty() {
            let orders = &Orders { plan: coarser.as_ref().unwrap_or(orders.plan), ..*orders };
            let header = SliceHeader { lights: orders.references.lights, ..orders.plan.header };
            let first_active = self.active.len();
            self.slicer.open(run.start, header, orders.plan.outlook.kind);
            let outcome = self.code_slice(orders, canvas, run.clone());
            let covered = self.slicer.close(outcome.is_ok().then_some(run.end));
            deblock::filter(canvas, &header, &self.cells, covered, &self.active[first_active..]);
            for at in first_active..self.active.len() {
                let spot = self.active[at];
                self.watch.memory.tracks[spot.index].baseline = self.account(orders, canvas, &spot);
            }
            match outcome.err()? {
                (index, Some(Overflow::Slice)) => run.start = index,
                // Something must get through, or the band would stall at this macroblock for ever.
                (index, Some(Overflow::Band))
                    if self.slicer.slices.is_empty() && orders.plan.base < 2.0 * COARSEST =>
                {
                    if std::mem::replace(&mut run.start, index) == index {
                        let plan = Plan::new(
                            orders.plan.outlook,
                            orders.plan.base + 8.0,
                            orders.geometry.kernels.depth(),
                        );
                        coarser = Some(plan);
                    }
                }
                (index, _) => return Some(index),
            }
        }
        None
    }

    /// Brings the band's squared error up to date with a finished macroblock, and gives that one's.
    fn account(&mut self, orders: &Orders<'_>, canvas: &Canvas<'_>, spot: &Spot) -> f32 {
        let error = Error::of(orders.source, canvas, spot, orders.plan.steps.at(0).chroma_weight);
        for ((sum, new), old) in
            self.errors.iter_mut().zip(error.planes).zip(self.survey.errors[spot.index].planes)
        {
            *sum = *sum + u64::from(new) - u64::from(old);
        }
        error.total
    }

    /// Pushes macroblocks until one does not fit, or time runs out.
    fn code_slice(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        run: Range<usize>,
    ) -> Result<(), Halt> {
        let guard = orders.repair.guard(self.macroblocks.start + run.start);
        let mut spot = canvas.spot(run.start, run.start);
        for _ in run {
            let context = self.slicer.state.mode_context(&self.cells, &spot);
            match self.watch.look(orders, (&self.survey, &self.governor), &guard, &spot) {
                Some(look) => self.code_macroblock(orders, canvas, (guard, spot, context), look)?,
                None => {
                    self.slicer.push_still(context);
                    canvas.settle(spot.index);
                }
            }
            spot = spot.next();
        }
        Ok(())
    }

    #[inline(never)]
    fn code_macroblock(
        &mut self,
        orders: &Orders<'_>,
        canvas: &mut Canvas<'_>,
        (guard, spot, context): (Guard<'_>, Spot, usize),
        look: Look,
    ) -> Result<(), Halt> {
        let (plan, geometry, index, error) =
            (orders.plan, orders.geometry, spot.index, self.survey.errors[spot.index]);
        let hurried;
        let effort =
            match orders.deadlines.map(|deadlines| deadlines.map(|deadline| Instant::now() > deadline)) {
                Some([_, true]) if !self.active.is_empty() => return Err((index, None)),
                Some([true, _]) => {
                    hurried = Effort::new(Speed::Fast);
                    &hurried
                }
                _ => &plan.outlook.effort,
            };
        let scene = Scene {
            geometry,
            references: orders.references,
            guard,
            effort,
            model: self.slicer.model(),
            around: Around::new(&self.slicer.state, &self.cells, &spot, context),
            spot,
            step: plan.steps.at(look.coarseness),
            purpose: look.purpose,
            leads: self.watch.leads(geometry, index),
            still_errors: (look.purpose == Purpose::Change && geometry.is_inside(spot.place))
                .then(|| error.by_channel(geometry)),
            target: &self.watch.target,
        };
        self.decider.decide(&scene, canvas);
        let (track, chosen) = (&mut self.watch.memory.tracks[index], &mut *self.decider.best);
        if chosen.macroblock.mode == Mode::Still {
            self.slicer.push_still(context);
            canvas.settle(index);
        } else {
            chosen.macroblock.keep = match look.purpose {
                // A background that the decoder may lack is replaced outright.
                Purpose::Repair if guard.is_spoiled(Slot::Background, self.macroblocks.start + index) => {
                    Keep::After
                }
                Purpose::Change => track.keep(plan.outlook.anchor),
                _ => Keep::Nothing,
            };
            self.slicer
                .push(chosen, (&self.cells, &spot, context), geometry)
                .map_err(|overflow| (index, Some(overflow)))?;
            (0..geometry.channels)
                .for_each(|channel| canvas.store(channel, &spot, &chosen.tiles[channel], Square::Whole));
            self.cells.set(index, &chosen.macroblock);
            self.active.push(spot);
        }
        track.note(look.purpose, plan.level_at(look.coarseness), &chosen.macroblock, error.total);
        self.governor.note(self.slicer.spent(), look.demand);
        Ok(())
    }
}

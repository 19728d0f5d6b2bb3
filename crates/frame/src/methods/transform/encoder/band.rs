//! Coding one band: each macroblock through analysis, mode decision and the slice writer in turn.

use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::tile::Square;

use super::analysis::{Analysis, CausalAnalysis, Checkpoint, Sse, Task};
use super::context::{Content, MacroblockContext, Purpose};
use super::deadline::Urgency;
use super::decision::{DeblockingChoice, ModeDecision};
use super::frame::{FrameContext, FrameParams};
use super::preset::Preset;
use super::qp::{DELTA, MAX_QP, OCTAVE};
use super::rate::{MacroblockRate, Share, Shares, Usage};
use super::repair::Guard;
use super::slices::{Overflow, SliceWriter};
use crate::Speed;
use crate::grid::{Grid, for_each_band, for_each_band_by_weight};
use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::deblock;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode, ModeInfo};
use crate::methods::transform::motion::Reference;
use crate::methods::transform::references::References;
use crate::methods::transform::syntax::SliceHeader;
use crate::stream::Slice;

/// A macroblock that fits at no base QP below this never will.
const HOPELESS_QP: f32 = 2.0 * MAX_QP;

pub(super) struct BandEncoder<A> {
    macroblocks: Range<usize>,
    pub(super) analysis: A,
    decision: Box<ModeDecision>,
    pub(super) deblocking: DeblockingChoice,
    rate: MacroblockRate,
    slices: SliceWriter,
    mode_info: ModeInfo,
    /// The macroblocks that are not skipped, slice by slice.
    coded: Vec<Position>,
    /// Each plane's SSE after the frame.
    sse: [u64; 3],
    /// The macroblock at which the band ran out of bytes or time, if it did. The next frame starts there.
    stop: Option<usize>,
}

/// The macroblock at which a slice ended early, and what it would have overflowed if time did not run out.
type Halt = (usize, Option<Overflow>);

impl<A: Analysis> BandEncoder<A> {
    pub(super) fn new(geometry: &Geometry, band: usize, analysis: A) -> Self {
        let macroblocks = geometry.grid.band(band);
        Self {
            analysis,
            decision: Box::new(ModeDecision::new()),
            deblocking: DeblockingChoice::default(),
            rate: MacroblockRate::default(),
            slices: SliceWriter::new(geometry.grid, macroblocks.start),
            mode_info: ModeInfo::new(macroblocks.len()),
            coded: Vec::new(),
            sse: [0; 3],
            stop: None,
            macroblocks,
        }
    }

    pub(super) fn analysis_and_modes(&mut self) -> (&mut A, &ModeInfo) {
        (&mut self.analysis, &self.mode_info)
    }

    pub(super) fn bytes(&self) -> usize {
        self.slices.bytes()
    }

    pub(super) fn usage(&self) -> Usage {
        self.rate.usage(self.bytes())
    }

    /// Whether the frame ran out of bytes or time here.
    pub(super) fn is_cut_short(&self) -> bool {
        self.stop.is_some()
    }

    /// The macroblocks that were not skipped.
    pub(super) fn coded(&self) -> impl Iterator<Item = (&Position, &Macroblock)> {
        self.coded.iter().map(|position| (position, self.mode_info.get(position.index)))
    }

    /// Hands the slices over in order, each with its macroblocks.
    pub(super) fn take_slices(&mut self) -> impl Iterator<Item = (Range<usize>, Slice)> {
        self.slices.take()
    }

    /// A band is likely to code about as much as it last did.
    pub(super) fn likely_work(&self) -> usize {
        self.coded.len()
    }

    pub(super) fn encode(&mut self, frame: &FrameContext<'_>, canvas: &mut Canvas<'_>, share: Option<Share>) {
        let (len, key) = (self.macroblocks.len(), frame.params.is_key());
        self.analysis.begin(frame, canvas);
        self.mode_info.clear();
        self.coded.clear();
        self.slices.reset(frame.params.slice_limit, share.map(|share| share.limit));
        (self.rate, self.sse) = (MacroblockRate::new(share), self.analysis.band_skip_sse());
        let references = &References { weights: self.analysis.weights(frame), ..*frame.references };
        let frame = &FrameContext { references, ..*frame };

        // Starting where the last frame stopped keeps any area from starving. A refresh's strip ends a slice.
        let start = self.stop.filter(|_| !key).unwrap_or(0);
        let strip_end = frame.repair.strip().end.clamp(self.macroblocks.start, self.macroblocks.end);
        let cut = strip_end - self.macroblocks.start;
        let runs = [start..cut, start.max(cut)..len, 0..start.min(cut), cut..start];
        self.stop = runs.into_iter().find_map(|run| self.code_run(frame, canvas, run));
        self.analysis.end_frame(self.stop.is_some());
        match self.stop {
            Some(stop) if key => {
                for index in stop..len {
                    canvas.blank(index);
                    self.measure(frame, canvas, &canvas.position(0, index));
                    self.analysis.forget(index);
                }
            }
            Some(_) => (0..len)
                .filter(|&index| self.mode_info.mode(index) == Mode::Skip)
                .for_each(|index| canvas.skip(index)),
            None => {}
        }
    }

    /// Codes a run of macroblocks as one slice or more. Gives the one that it had to stop at, if any.
    fn code_run(
        &mut self,
        frame: &FrameContext<'_>,
        canvas: &mut Canvas<'_>,
        mut run: Range<usize>,
    ) -> Option<usize> {
        let mut coarser: Option<FrameParams> = None;
        while !run.is_empty() {
            let frame = &FrameContext { params: coarser.as_ref().unwrap_or(frame.params), ..*frame };
            let deblock_strength = self.deblocking.strength(frame.params.header.deblock_strength);
            let header =
                SliceHeader { deblock_strength, weights: frame.references.weights, ..frame.params.header };
            let first_coded = self.coded.len();
            self.slices.open(run.start, header, frame.params);
            let outcome = self.code_slice(frame, canvas, run.clone());
            let covered = self.slices.close(outcome.is_ok().then_some(run.end));
            self.deblocking.learn(
                frame,
                canvas,
                (&header, &self.mode_info),
                (covered.clone(), &self.coded[first_coded..]),
            );
            deblock::filter(canvas, &header, &self.mode_info, covered, &self.coded[first_coded..]);
            for at in first_coded..self.coded.len() {
                let position = self.coded[at];
                let sse = self.measure(frame, canvas, &position);
                self.analysis.record_sse(position.index, sse);
            }
            match outcome.err()? {
                (index, Some(Overflow::Slice)) => run.start = index,
                // Something must get through, or the band would stall at this macroblock for ever.
                (index, Some(Overflow::Band))
                    if self.slices.is_empty() && frame.params.base_qp < HOPELESS_QP =>
                {
                    if std::mem::replace(&mut run.start, index) == index {
                        coarser = Some(frame.params.at_qp(frame.params.base_qp + OCTAVE));
                    }
                }
                (index, _) => return Some(index),
            }
        }
        None
    }

    /// Brings the band's SSE up to date with a reconstructed macroblock, and gives that one's.
    fn measure(&mut self, frame: &FrameContext<'_>, canvas: &Canvas<'_>, position: &Position) -> f32 {
        let sse = Sse::of(frame.source, canvas, position, frame.params.rd.at(0).chroma_weight);
        let skipped = self.analysis.skip_sse(position.index);
        for ((sum, new), old) in self.sse.iter_mut().zip(sse.planes).zip(skipped.planes) {
            *sum = *sum + u64::from(new) - u64::from(old);
        }
        sse.total
    }

    /// Codes macroblocks until one does not fit, or time runs out.
    fn code_slice(
        &mut self,
        frame: &FrameContext<'_>,
        canvas: &mut Canvas<'_>,
        run: Range<usize>,
    ) -> Result<(), Halt> {
        let guard = frame.repair.guard(self.macroblocks.start + run.start);
        let mut position = canvas.position(run.start, run.start);
        // Skipped macroblocks are written and filled a run at a time, from this one on.
        let mut skipped = position;
        for _ in run {
            if let Some(task) = self.analysis.task(frame, &self.rate, &guard, &position) {
                self.skip(canvas, skipped, position.index);
                self.code_macroblock(frame, canvas, (guard, position), task)?;
                skipped = position.after(1);
            }
            position = position.after(1);
        }
        self.skip(canvas, skipped, position.index);
        Ok(())
    }

    /// Skips the macroblocks from `first` up to `end`.
    #[inline]
    fn skip(&mut self, canvas: &mut Canvas<'_>, first: Position, end: usize) {
        self.slices.push_skips(&self.mode_info, first, end - first.index);
        canvas.skip_all(first.index..end);
    }

    #[inline(never)]
    fn code_macroblock(
        &mut self,
        frame: &FrameContext<'_>,
        canvas: &mut Canvas<'_>,
        (guard, position): (Guard<'_>, Position),
        Task { purpose, qp_offset, complexity, content }: Task,
    ) -> Result<(), Halt> {
        let (params, geometry, index) = (frame.params, frame.geometry, position.index);
        let preset = match params.deadline.map(|deadline| deadline.urgency(Instant::now())) {
            Some(Urgency::Stop) if !self.coded.is_empty() => return Err((index, None)),
            Some(Urgency::Stop | Urgency::Hurry) => Preset::of(Speed::Fast),
            _ if content == Content::Faint => Preset::of(Speed::Slow),
            _ => params.preset,
        };
        let preset = if content == Content::Flat { &preset.for_flat_ground() } else { preset };
        let correction = complexity.map_or(0, |_| self.rate.correction());
        let rd = params.rd.between(qp_offset + DELTA * correction as f32);
        let measured = purpose == Purpose::Change && geometry.is_inside(position.place);
        let mb = MacroblockContext {
            geometry,
            references: frame.references,
            guard,
            preset,
            model: self.slices.model(),
            neighbours: self.slices.neighbourhood(&self.mode_info, &position, frame.references),
            position,
            rd: &rd,
            purpose,
            content,
            noise_satd: if preset.allows_for_noise { params.noise_satd } else { 0.0 },
            seeds: self.analysis.seeds(geometry, index),
            skip_sse: measured.then(|| self.analysis.skip_sse(index).by_channel(geometry)),
            target: self.analysis.target(),
        };
        let chosen = self.decision.decide(&mb, canvas);
        if chosen.macroblock.mode == Mode::Skip {
            self.slices.push_skips(&self.mode_info, position, 1);
            canvas.skip(index);
        } else {
            chosen.macroblock.keep = match purpose {
                // A background that the decoder may lack is replaced outright.
                Purpose::Repair if guard.is_spoiled(Reference::L1, self.macroblocks.start + index) => {
                    Keep::After
                }
                Purpose::Change => self.analysis.background_update(params, index),
                _ => Keep::Nothing,
            };
            self.slices
                .push(chosen, &self.mode_info, &position, frame.references)
                .map_err(|overflow| (index, Some(overflow)))?;
            (0..geometry.channels)
                .for_each(|channel| canvas.store(channel, &position, &chosen.tiles[channel], Square::Whole));
            self.mode_info.set(index, &chosen.macroblock);
            self.coded.push(position);
        }
        self.analysis.record(index, purpose, rd.qps[0].number() as u8, &chosen.macroblock);
        self.rate.record(self.slices.bytes(), complexity, correction);
        Ok(())
    }
}

/// What an attempt at a frame with zero delay changes in a band.
#[derive(Debug, Default)]
pub(super) struct SavedBand(Checkpoint, Option<usize>, DeblockingChoice);

impl BandEncoder<CausalAnalysis> {
    pub(super) fn save(&self, saved: &mut SavedBand) {
        self.analysis.save(&mut saved.0);
        (saved.1, saved.2) = (self.stop, self.deblocking);
    }

    /// Throws away the attempts since [`save`](Self::save).
    pub(super) fn restore(&mut self, saved: &SavedBand) {
        self.analysis.restore(&saved.0);
        (self.stop, self.deblocking) = (saved.1, saved.2);
    }
}

/// Codes every band, band `first` first. Under a limit, `sharing` has the shares and each band's weight in them.
pub(super) fn encode_all<A: Analysis>(
    mut bands: Vec<(&mut BandEncoder<A>, Canvas<'_>)>,
    first: usize,
    frame: &FrameContext<'_>,
    sharing: Option<(Shares, Vec<f32>)>,
) {
    bands.rotate_left(first);
    let Some((mut shares, mut weights)) = sharing else {
        // Against a deadline, bands take turns to go first.
        let weigh =
            |band: &BandEncoder<A>| if frame.params.deadline.is_none() { band.likely_work() } else { 0 };
        let jobs = bands.into_iter().map(|job| (weigh(job.0), job));
        return for_each_band_by_weight(jobs, |(band, mut canvas)| band.encode(frame, &mut canvas, None));
    };
    weights.rotate_left(first);
    let jobs = bands.into_iter().zip(weights);
    if shares.in_turn() {
        for ((band, mut canvas), weight) in jobs {
            band.encode(frame, &mut canvas, Some(shares.of(weight)));
            shares.spend(weight, band.bytes());
        }
    } else {
        for_each_band(jobs, |((band, mut canvas), weight)| {
            band.encode(frame, &mut canvas, Some(shares.of(weight)))
        });
    }
}

/// Each plane's SSE over all the bands.
pub(super) fn total_sse<A>(bands: &[BandEncoder<A>]) -> [u64; 4] {
    std::array::from_fn(|plane| bands.iter().filter_map(|band| band.sse.get(plane)).sum())
}

/// The number of each macroblock that goes into the background after a picture, and how.
pub(super) fn background_updates<A: Analysis>(
    bands: &[BandEncoder<A>],
    grid: Grid,
    key: bool,
) -> impl Iterator<Item = (usize, Keep)> {
    let coded = bands.iter().flat_map(BandEncoder::coded);
    let signalled = coded.map(move |(position, macroblock)| (grid.number(position.place), macroblock.keep));
    let all = (0..if key { grid.macroblocks() } else { 0 }).map(|at| (at, Keep::After));
    signalled.filter(|update| update.1 != Keep::Nothing).chain(all)
}

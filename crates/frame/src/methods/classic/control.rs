//! Choosing a frame's settings: the published bisection and ladders (Larin 2021, 6.2, 6.3 and 7.4).

use std::ops::RangeInclusive;
use std::time::Instant;

use polyadic_core_math::{Picture, Sample};
use polyadic_ratecontrol::{
    Bisection, Knob, Ladder, LadderSettings, Outcome, QuadraticModel, Target, Verdict,
};

use super::frame::{Analysed, Frame};
use super::settings::{COARSEST, Choice, MAX_CHROMA_THRESHOLD, MAX_LUMA_THRESHOLD, Options, Window};
use crate::RateSearch;
use crate::methods::Job;
use crate::stream::FrameKind;

const THRESHOLD_STRIDE: u32 = 5;
/// What the two slices that a run of finer macroblocks splits off may cost.
const SPLIT_BITS: u64 = 2 * 8 * 11;

/// Sizes a frame, each choice once.
pub(super) struct Trials<'a, T> {
    frame: &'a Frame<'a, T>,
    analysed: Analysed<'a>,
    /// The last frame, if errors are wanted.
    last: Option<&'a Picture>,
    pub(super) known: Vec<(Choice, Outcome)>,
}

impl<'a, T: Sample> Trials<'a, T> {
    pub(super) fn new(frame: &'a Frame<'a, T>, analysed: Analysed<'a>, last: Option<&'a Picture>) -> Self {
        Self { frame, analysed, last, known: Vec::new() }
    }

    pub(super) fn measure(&mut self, choice: impl Into<Choice>) -> Outcome {
        let choice = choice.into();
        let known = self.known.iter().find(|(tried, _)| *tried == choice).map(|&(_, outcome)| outcome);
        known.unwrap_or_else(|| {
            let outcome = self.frame.measure(self.analysed, choice, self.last);
            self.known.push((choice, outcome));
            outcome
        })
    }
}

pub(super) struct Control {
    options: Options,
    search: RateSearch,
    model: QuadraticModel,
    /// The last optimum, which is tried first.
    last: LadderSettings,
    /// Where the next run of finer macroblocks starts.
    finer_from: usize,
}

/// The bytes that a frame should keep within.
pub(super) fn budget(job: &Job) -> Option<usize> {
    let paced = job.allowance.pace.map(|pace| {
        let per_frame = pace.per_frame as i64;
        // Running a little ahead keeps the link from falling idle, which can never be made up.
        let slack = pace.credit.saturating_add(per_frame);
        let share =
            per_frame.saturating_add(if slack > 0 { slack } else { slack / 8 }).max(per_frame / 2) as usize;
        if job.kind == FrameKind::Key { share.max(pace.capacity / 2) } else { share }
    });
    paced.into_iter().chain(job.allowance.limit).min()
}

fn bits(bytes: Option<usize>) -> u64 {
    bytes.map_or(u64::MAX, |bytes| (bytes as u64).saturating_mul(8))
}

impl Control {
    pub(super) fn new(options: Options, search: RateSearch) -> Self {
        Self { options, search, model: QuadraticModel::new(), last: options.ladder, finer_from: 0 }
    }

    /// The settings for a frame, which pass the budget only if no others keep within it.
    pub(super) fn choose<T: Sample>(&mut self, trials: &mut Trials<'_, T>, job: &Job) -> Choice {
        let (paced, max_bits) = (job.allowance.pace.is_some(), bits(budget(job)));
        let samples = trials.frame.reconstructor.tiling.format.sample_count() as f64;
        let floor = job.floor_mse.map(|error| (error * samples) as u64);
        let (target, finest) = match floor {
            Some(floor) if !paced => (Target::floor(floor).with_cap(max_bits), 0),
            Some(floor) => (Target::budget(max_bits).with_floor(floor), 0),
            None if paced => (Target::budget(max_bits), self.options.factor.unwrap_or(0)),
            None => (Target::budget(max_bits), self.options.ladder[Knob::LumaQf]),
        };
        if is_late(job) {
            tracing::debug!("no time to search: the last settings stand");
            return self.last.into();
        }
        if paced && self.search == RateSearch::Quadratic && job.kind != FrameKind::Key {
            return self.predict(trials, job, target, finest..=COARSEST).into();
        }
        let settings = self.bisect(trials, job, target, finest..=COARSEST);
        self.last = settings;
        let outcome = trials.measure(settings);
        let is_done = floor.is_some() && !paced && target.judge(outcome) == Verdict::Met;
        match max_bits.checked_sub(outcome.bits()) {
            Some(spare) if !is_done && settings[Knob::LumaQf] > finest && !is_late(job) => {
                self.refine(trials, settings, finest, spare)
            }
            _ => settings.into(),
        }
    }

    fn bisect<T: Sample>(
        &self,
        trials: &mut Trials<'_, T>,
        job: &Job,
        target: Target,
        factors: RangeInclusive<u32>,
    ) -> LadderSettings {
        let (finest, remembered) = (*factors.start(), self.last[Knob::LumaQf]);
        let mut bisection = Bisection::new(factors);
        bisection.start_from(remembered);
        let found = bisection.search(&mut |factor| trials.measure(self.options.at(factor)), target);
        let factor = found.settings();
        if found.verdict() == Verdict::Met || is_late(job) {
            return self.options.at(factor);
        }
        let mut ladder = Ladder::new().with_range(Knob::LumaQf, finest..=COARSEST, 1);
        let chroma_blocks = trials.frame.reconstructor.chroma_blocks();
        if let Some(halvings) = chroma_blocks.checked_ilog2() {
            ladder = ladder
                .with_range(Knob::ChromaQf, finest..=COARSEST, 1)
                .with_range(Knob::ChromaThreshold, 0..=MAX_CHROMA_THRESHOLD, THRESHOLD_STRIDE)
                .with_range(Knob::Subsampling, 0..=halvings, 1);
        }
        ladder = ladder.with_range(Knob::LumaThreshold, 0..=MAX_LUMA_THRESHOLD, THRESHOLD_STRIDE);
        let mut climb =
            |from| ladder.climb(&mut |settings| trials.measure(settings), self.options.at(from), target);
        if found.verdict() == Verdict::OverBudget {
            return climb(remembered.max(finest)).settings();
        }
        // The next finer QF passes the budget, but may fit with coarser chroma and still hold the floor.
        let finer =
            (factor > finest).then(|| climb(factor - 1)).filter(|found| found.verdict() == Verdict::Met);
        finer.unwrap_or_else(|| climb(factor)).settings()
    }

    /// The baseline: one QF from the quadratic model. Only a frame that would break a promise is searched.
    fn predict<T: Sample>(
        &mut self,
        trials: &mut Trials<'_, T>,
        job: &Job,
        target: Target,
        factors: RangeInclusive<u32>,
    ) -> LadderSettings {
        let blocks = trials.analysed.blocks;
        let magnitudes =
            blocks.iter().flat_map(|block| block.differences).map(|value| u64::from(value.unsigned_abs()));
        let residual = magnitudes.sum::<u64>() as f64 / (64 * blocks.len()) as f64;
        // The model's step is that of the lowest AC frequency.
        let step = |factor: u32| 1 + 2 * factor;
        let modelled =
            self.model.step_for(bits(budget(job)), residual, step(*factors.start())..=step(COARSEST));
        let promises = target.with_cap(bits(job.allowance.limit));
        self.last = modelled
            .map(|step| self.options.at(step / 2))
            .filter(|&settings| promises.judge(trials.measure(settings)) == Verdict::Met)
            .unwrap_or_else(|| self.bisect(trials, job, target, factors));
        let (factor, bits) = (self.last[Knob::LumaQf], trials.measure(self.last).bits());
        tracing::debug!(factor, residual, bits, "quadratic model");
        self.model.record(step(factor), residual, bits);
        self.last
    }

    /// Spends `spare` bits on coding the next few macroblocks at half the QF.
    ///
    /// One QF a frame is too coarse a control to meet a rate, and under a tight cap would never sharpen a still view.
    fn refine<T: Sample>(
        &mut self,
        trials: &mut Trials<'_, T>,
        settings: LadderSettings,
        finest: u32,
        spare: u64,
    ) -> Choice {
        let (frame, base) = (trials.frame, trials.measure(settings));
        let macroblocks = frame.intra.len();
        let factor = (settings[Knob::LumaQf] / 2).max(finest);
        let finer =
            settings.with(Knob::LumaQf, factor).with(Knob::ChromaQf, self.options.at(factor)[Knob::ChromaQf]);
        let mut left = spare.saturating_sub(if base.bits() == 0 { SPLIT_BITS / 2 } else { SPLIT_BITS });
        let affordable = (self.finer_from..macroblocks).chain(0..self.finer_from).take_while(|&index| {
            let [fine, coarse] =
                [finer, settings].map(|settings| frame.bits(trials.analysed, index, settings));
            left.checked_sub(fine.saturating_sub(coarse) as u64).map(|rest| left = rest).is_some()
        });
        let mut window = Window { start: self.finer_from, len: affordable.count() };
        let choice = |window: Window| Choice { settings, finer: (window.len > 0).then_some((window, finer)) };
        while window.len > 0 {
            let outcome = trials.measure(choice(window));
            if outcome.bits() - base.bits().min(outcome.bits()) <= spare
                && outcome.squared_error() <= base.squared_error()
            {
                tracing::debug!(
                    bits = outcome.bits(),
                    "spare bits: {} macroblocks at QF {factor}",
                    window.len
                );
                break;
            }
            window.len = window.len * 3 / 4;
        }
        self.finer_from = (window.start + window.len.max(1)) % macroblocks;
        choice(window)
    }
}

fn is_late(job: &Job) -> bool {
    job.deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

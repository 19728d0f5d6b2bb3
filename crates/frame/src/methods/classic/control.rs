//! Choosing a frame's settings: the published bisection and ladders (Larin 2021, 6.2, 6.3 and 7.4).

use std::ops::RangeInclusive;
use std::time::Instant;

use polyadic_core_math::Sample;
use polyadic_ratecontrol::{Bisection, Knob, Ladder, LadderSettings, QuadraticModel, Target, Verdict};

use super::settings::{COARSEST, Choice, MAX_CHROMA_THRESHOLD, MAX_LUMA_THRESHOLD, Options};
use super::trials::Trials;
use crate::RateSearch;
use crate::methods::Job;
use crate::stream::FrameKind;

const THRESHOLD_STRIDE: u32 = 5;

/// How to write a frame.
pub(super) struct Plan {
    pub(super) choice: Choice,
    /// Present if the frame is too large: the bytes to fill with a part of it.
    pub(super) room: Option<usize>,
    pub(super) trials: u32,
}

impl From<LadderSettings> for Plan {
    fn from(settings: LadderSettings) -> Self {
        Self { choice: settings.into(), room: None, trials: 0 }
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
fn budget(job: &Job) -> Option<usize> {
    let paced = job.allowance.vbv.map(|vbv| {
        let per_frame = vbv.per_frame as i64;
        // Running a little ahead keeps the link from falling idle, which can never be made up.
        let slack = vbv.credit.saturating_add(per_frame);
        let share =
            per_frame.saturating_add(if slack > 0 { slack } else { slack / 8 }).max(per_frame / 2) as usize;
        if job.kind == FrameKind::Key { share.max(vbv.capacity / 2) } else { share }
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

    pub(super) fn plan<T: Sample>(&mut self, mut trials: Trials<'_, T>, job: &Job) -> Plan {
        let choice = self.choose(&mut trials, job);
        // A key frame, or the baseline's guess, may pass the rate's share, but never the limit.
        let may_overshoot = job.kind == FrameKind::Key || self.search == RateSearch::Quadratic;
        let most = if may_overshoot { job.allowance.limit } else { budget(job) };
        let room = most.filter(|_| trials.measure(choice).bits() > bits(most));
        Plan { choice, room, trials: trials.count() }
    }

    fn choose<T: Sample>(&mut self, trials: &mut Trials<'_, T>, job: &Job) -> Choice {
        let (paced, max_bits) = (job.allowance.vbv.is_some(), bits(budget(job)));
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
                let finer = self.options.at((settings[Knob::LumaQf] / 2).max(finest));
                let choice = trials.refine(settings, finer, spare, &mut self.finer_from);
                // Where nothing moves and not one finer macroblock fits, parts of them still sharpen the view.
                let is_stuck = choice.finer.is_none() && floor.is_none() && !paced;
                if is_stuck && trials.measure(self.options.at(COARSEST)).bits() == 0 {
                    finer.into()
                } else {
                    choice
                }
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
        let residual = trials.mean_residual();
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
}

fn is_late(job: &Job) -> bool {
    job.deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

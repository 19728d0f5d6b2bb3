//! The two ladders, for frames that one quantiser cannot bring to the target (Larin, 6.3 and 7.4).

use std::fmt;
use std::ops::{Index, IndexMut, RangeInclusive};

use crate::{Codec, Outcome, Solution, Target, Verdict};

/// A setting that the ladders move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Knob {
    /// The luma quality factor; higher is coarser.
    LumaQf,
    /// The chroma quality factor; higher is coarser.
    ChromaQf,
    /// The luma block threshold ΔD. It is moved whichever way helps.
    LumaThreshold,
    /// The chroma block threshold ΔD. It is moved whichever way helps.
    ChromaThreshold,
    /// An index into the codec's own list of chroma layouts; higher has fewer samples.
    Subsampling,
}

const KNOBS: usize = 5;
const OVER_BUDGET: [Knob; KNOBS] =
    [Knob::ChromaQf, Knob::LumaQf, Knob::ChromaThreshold, Knob::LumaThreshold, Knob::Subsampling];
const UNDER_FLOOR: [Knob; KNOBS] =
    [Knob::LumaQf, Knob::ChromaQf, Knob::LumaThreshold, Knob::ChromaThreshold, Knob::Subsampling];

impl fmt::Display for Knob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LumaQf => "luma QF",
            Self::ChromaQf => "chroma QF",
            Self::LumaThreshold => "luma threshold",
            Self::ChromaThreshold => "chroma threshold",
            Self::Subsampling => "subsampling",
        })
    }
}

/// A value for every [`Knob`], read as `settings[knob]`. The default is all zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LadderSettings([u32; KNOBS]);

impl LadderSettings {
    /// These settings with `knob` at `value`.
    pub fn with(mut self, knob: Knob, value: u32) -> Self {
        self[knob] = value;
        self
    }
}

impl Index<Knob> for LadderSettings {
    type Output = u32;

    fn index(&self, knob: Knob) -> &u32 {
        &self.0[knob as usize]
    }
}

impl IndexMut<Knob> for LadderSettings {
    fn index_mut(&mut self, knob: Knob) -> &mut u32 {
        &mut self.0[knob as usize]
    }
}

/// Moves one knob at a time, each to its limit before the next, and measures after every step.
///
/// | frame is | order |
/// |---|---|
/// | over budget | chroma QF up, luma QF up, chroma threshold, luma threshold, subsampling up |
/// | under the floor | luma QF down, chroma QF down, luma threshold, chroma threshold, subsampling down |
///
/// Only knobs that were given a range move. Each step is a `tracing` event at the debug level.
#[derive(Clone, Debug, Default)]
pub struct Ladder {
    travels: [Option<Travel>; KNOBS],
}

#[derive(Clone, Copy, Debug)]
struct Travel {
    lowest: u32,
    highest: u32,
    stride: u32,
}

impl Ladder {
    /// A ladder on which no knob moves yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets `knob` move over `range`, `stride` values at a step.
    pub fn with_range(mut self, knob: Knob, range: RangeInclusive<u32>, stride: u32) -> Self {
        let (lowest, highest) = range.into_inner();
        self.travels[knob as usize] = Some(Travel { lowest, highest, stride: stride.max(1) });
        self
    }

    /// Measures `start`, and climbs the ladder that its fault calls for until the fault is gone.
    ///
    /// A climb towards the floor takes no step that would pass the budget.
    pub fn climb(
        &self,
        codec: &mut impl Codec<LadderSettings>,
        start: LadderSettings,
        target: Target,
    ) -> Solution<LadderSettings> {
        let outcome = codec.trial(start);
        let fault = target.judge(outcome);
        let at = Solution { settings: start, outcome, verdict: fault, trials: 1 };
        let mut climb = Climb { codec, target, fault, at };
        for knob in if fault == Verdict::OverBudget { OVER_BUDGET } else { UNDER_FLOOR } {
            if let Some(travel) = self.travels[knob as usize].filter(|_| climb.is_unfinished()) {
                climb.turn(knob, travel);
            }
        }
        if climb.is_unfinished() {
            tracing::debug!(?fault, "ladder exhausted");
        }
        climb.at
    }
}

struct Climb<'a, C> {
    codec: &'a mut C,
    target: Target,
    fault: Verdict,
    at: Solution<LadderSettings>,
}

impl<C: Codec<LadderSettings>> Climb<'_, C> {
    fn is_unfinished(&self) -> bool {
        self.fault != Verdict::Met && self.at.verdict == self.fault
    }

    fn turn(&mut self, knob: Knob, travel: Travel) {
        let from = self.at.settings[knob];
        let limit = match knob {
            Knob::LumaThreshold | Knob::ChromaThreshold => self.helpful_limit(knob, travel),
            _ if self.fault == Verdict::OverBudget => travel.highest.max(from),
            _ => travel.lowest.min(from),
        };
        while self.is_unfinished() && self.at.settings[knob] != limit {
            let from = self.at.settings[knob];
            let value = limit.clamp(from.saturating_sub(travel.stride), from.saturating_add(travel.stride));
            let outcome = self.measure(knob, value);
            let verdict = self.target.judge(outcome);
            tracing::debug!(
                bits = outcome.bits(),
                error = outcome.squared_error(),
                ?verdict,
                "ladder: {knob} {from} -> {value}"
            );
            if self.fault == Verdict::UnderFloor && verdict == Verdict::OverBudget {
                return;
            }
            self.at = Solution { settings: self.at.settings.with(knob, value), outcome, verdict, ..self.at };
        }
    }

    /// The paper's chapters disagree on which way a threshold acts, so both ends are measured.
    fn helpful_limit(&mut self, knob: Knob, travel: Travel) -> u32 {
        let excess = if self.fault == Verdict::OverBudget { Outcome::bits } else { Outcome::squared_error };
        let from = self.at.settings[knob];
        let mut best = (from, excess(self.at.outcome));
        for limit in [travel.lowest, travel.highest].into_iter().filter(|&limit| limit != from) {
            let measured = excess(self.measure(knob, limit));
            if measured < best.1 {
                best = (limit, measured);
            }
        }
        best.0
    }

    fn measure(&mut self, knob: Knob, value: u32) -> Outcome {
        self.at.trials += 1;
        self.codec.trial(self.at.settings.with(knob, value))
    }
}

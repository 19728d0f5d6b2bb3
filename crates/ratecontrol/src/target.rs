//! What a search aims at, and what it found.

use crate::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    LeastError,
    FewestBits,
}

/// A budget of bits, a quality floor, or both. Where they conflict the budget wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub(crate) aim: Aim,
    max_bits: u64,
    max_squared_error: u64,
}

impl Target {
    /// The least error in at most `max_bits`.
    pub const fn budget(max_bits: u64) -> Self {
        Self { aim: Aim::LeastError, max_bits, max_squared_error: u64::MAX }
    }

    /// The fewest bits with at most `max_squared_error`.
    pub const fn floor(max_squared_error: u64) -> Self {
        Self { aim: Aim::FewestBits, max_bits: u64::MAX, max_squared_error }
    }

    /// Sets the limit on bits and keeps the aim.
    pub const fn with_cap(self, max_bits: u64) -> Self {
        Self { max_bits, ..self }
    }

    /// Sets the limit on error and keeps the aim.
    pub const fn with_floor(self, max_squared_error: u64) -> Self {
        Self { max_squared_error, ..self }
    }

    /// Which limit `outcome` breaks, the budget first.
    pub const fn judge(self, outcome: Outcome) -> Verdict {
        if !self.fits(outcome) {
            Verdict::OverBudget
        } else if !self.holds_floor(outcome) {
            Verdict::UnderFloor
        } else {
            Verdict::Met
        }
    }

    pub(crate) const fn fits(self, outcome: Outcome) -> bool {
        outcome.bits() <= self.max_bits
    }

    pub(crate) const fn holds_floor(self, outcome: Outcome) -> bool {
        outcome.squared_error() <= self.max_squared_error
    }
}

/// How an outcome stands against a [`Target`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Within both limits.
    Met,
    /// Within the budget, with more error than the floor allows.
    UnderFloor,
    /// Too large. From a search it means that nothing fits: send a part of the frame, or skip it.
    OverBudget,
}

/// The settings that a search chose. They were measured, though not always by its last trial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Solution<S> {
    pub(crate) settings: S,
    pub(crate) outcome: Outcome,
    pub(crate) verdict: Verdict,
    pub(crate) trials: u32,
}

impl<S: Copy> Solution<S> {
    /// The settings to code with.
    pub fn settings(&self) -> S {
        self.settings
    }

    /// What the codec measured at those settings.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// Whether the target was met.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// How many trials the search took.
    pub fn trials(&self) -> u32 {
        self.trials
    }
}

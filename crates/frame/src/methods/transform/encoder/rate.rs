//! The level of each frame under a cap or a bit rate.
//!
//! A bit rate steers the level slowly, so that quality stays even. A frame whose demand would not fit
//! at that level gets a coarser one by bisection, on the survey alone. The governors do the rest.

use std::num::NonZeroU32;
use std::ops::Range;

use polyadic_ratecontrol::{Bisection, Outcome, Target};

use super::plan::KEY_FINENESS;
use super::step::{COARSEST, exp2, log2};
use crate::methods::{Allowance, Pace};
use crate::stream::FrameKind;

/// Levels for each halving of a predicted frame's bytes, and of a key frame's.
const LEVELS_PER_OCTAVE: f32 = 6.0;
const KEY_LEVELS_PER_OCTAVE: f32 = 9.0;
/// Bisection runs on halves of a level, far enough up for a key frame to reach the coarsest.
const HIGHEST: u32 = 2 * (COARSEST as u32 + 16);

#[derive(Debug)]
pub(super) struct Rate {
    bisection: Bisection,
    /// The bytes that a unit of demand has been taking, in predicted frames and in key frames.
    prices: [f32; 2],
    /// The bytes of a predicted frame at level 0, by a fading mean, and how many frames are in it.
    complexity: f32,
    frames: f32,
    /// What is still owed for the last key frame, which is paid off slowly.
    debt: f32,
    /// The frames expected between key frames, which a caller may ask for at its own pace, and those since the last.
    interval: f32,
    since_key: Option<u32>,
    /// The last key frame's base level, and its bytes at that level had nothing held it back.
    key: (f32, f32),
    /// The base level that the last frame was steered to.
    level: f32,
}

/// What a frame is to be coded at.
#[derive(Debug, Clone, Copy)]
pub(super) struct Setting {
    pub(super) base: f32,
    /// The level that it would have had with room to spare.
    pub(super) wanted: f32,
    pub(super) aim: f32,
    pub(super) price: f32,
    pub(super) trials: u32,
}

impl Rate {
    pub(super) fn new(level: f32, keyint: Option<NonZeroU32>) -> Self {
        let bisection = Bisection::new(0..=HIGHEST);
        Self {
            bisection,
            prices: [0.06, 0.11],
            complexity: 0.0,
            frames: 0.0,
            debt: 0.0,
            interval: keyint.map_or(f32::MAX, |frames| frames.get() as f32),
            since_key: None,
            key: (level, 0.0),
            level,
        }
    }

    /// Over how many frames to spread a refresh, if a key frame would fit only at a step coarser than
    /// that of moving things. It would then show as a pulse.
    pub(super) fn sweep_instead_of_key(&self, allowance: Allowance) -> Option<u32> {
        let bytes = self.key.1 * exp2((self.key.0 - self.level - KEY_FINENESS) / KEY_LEVELS_PER_OCTAVE);
        let limit = allowance.limit.filter(|&limit| bytes > limit as f32)?;
        let per_frame = allowance.pace.map_or(limit, |pace| pace.per_frame.min(limit)).max(1);
        Some((6.0 * bytes / per_frame as f32) as u32)
    }

    /// The mean size that brings the bucket to where the rate is met.
    fn target(&self, pace: &Pace) -> f32 {
        let (per_frame, capacity, level) = (pace.per_frame as f32, pace.capacity as f32, pace.level as f32);
        // Time that the link stood idle is made up for, but for a little, as far as the bucket can hold it.
        let idle = (pace.credit as f32 + level - 0.004 * per_frame * pace.frames as f32).max(0.0);
        let room = (capacity - per_frame).max(0.0);
        let wanted = (idle + 2.0 * per_frame + self.debt).min((room * 0.6).max(self.debt));
        let frames = (capacity / per_frame.max(1.0)).clamp(2.0, 20.0);
        (per_frame + (wanted - level) / frames).clamp(per_frame / 4.0, per_frame * 2.0).max(1.0)
    }

    /// `levels` runs from the base level that the quality asks for to the coarsest that a floor allows.
    /// `demand` gives that of a base level.
    pub(super) fn choose(
        &mut self,
        kind: FrameKind,
        levels: Range<f32>,
        allowance: Allowance,
        demand: impl Fn(f32) -> f32,
    ) -> Setting {
        let (key, finest) = (kind == FrameKind::Key, levels.start);
        let Some(limit) = allowance.limit.map(|limit| limit as f32) else {
            return Setting { base: finest, wanted: finest, aim: 0.0, price: 1.0, trials: 1 };
        };
        let (mut wanted, mut aim) = (finest, limit * 0.92);
        if let Some(pace) = &allowance.pace {
            let (target, per_frame) = (self.target(pace), pace.per_frame as f32);
            if self.frames > 0.0 {
                let steered = LEVELS_PER_OCTAVE * log2(self.complexity / target);
                self.level = steered.clamp(self.level - 4.0, self.level + 4.0).min(COARSEST).max(finest);
            }
            wanted = if pace.frames == 0 { finest } else { self.level.min(levels.end).max(finest) };
            // No frame takes so much of the bucket that those after it go hungry.
            aim = aim.min(if key {
                per_frame * (self.interval * 0.5).clamp(1.5, 24.0)
            } else {
                target * 1.3 + (limit - per_frame).max(0.0) * 0.3
            });
        }
        let price = self.prices[usize::from(key)];
        let mut setting = Setting { base: wanted, wanted, aim, price, trials: 1 };
        if demand(wanted) * price > aim {
            let mut codec =
                |half: u32| Outcome::new((demand((half as f32 / 2.0).max(wanted)) * price) as u64, 0);
            let found = self.bisection.search(&mut codec, Target::budget(aim as u64));
            setting.base = (found.settings() as f32 / 2.0).max(wanted);
            setting.trials += found.trials();
        }
        setting
    }

    /// Learns from a frame of `bytes`. Its governors met `met` of the `demand`, which would have taken `planned` bytes.
    pub(super) fn learn(
        &mut self,
        kind: FrameKind,
        setting: &Setting,
        pace: Option<Pace>,
        bytes: f32,
        [demand, met, planned]: [f32; 3],
    ) {
        let key = kind == FrameKind::Key;
        let price = &mut self.prices[usize::from(key)];
        let prior = if key { 100.0 } else { 300.0 + met * 0.5 };
        *price = ((planned + *price * prior) / (met + prior)).clamp(0.002, 2.0);
        let since_key = self.since_key.map(|frames| frames.saturating_add(1));
        self.since_key = if key { Some(0) } else { since_key };
        if key {
            self.key = (setting.base, demand * *price);
            self.interval = since_key.map_or(self.interval, |frames| frames as f32);
        }
        let Some(pace) = pace else {
            self.level = setting.base;
            return;
        };
        let per_frame = pace.per_frame as f32;
        if key {
            self.debt = (bytes - per_frame).max(0.0);
            if pace.frames == 0 {
                // The bucket, not the rate, held the key frame back, so the frames after it can be finer.
                self.level = (setting.base - 6.0).clamp(0.0, COARSEST);
            }
            return;
        }
        // The bucket must have drained by the time that the next key frame comes.
        let left = (self.interval * 0.8 - self.since_key.unwrap_or(0) as f32).max(1.0);
        self.debt = (self.debt - (self.debt / left).max(per_frame * 0.18)).max(0.0);
        let memory = (pace.capacity as f32 / per_frame.max(1.0)).clamp(6.0, 12.0);
        // The bytes count as if they had been spent at the level that was steered to.
        let held_back = exp2(((setting.base - setting.wanted) / LEVELS_PER_OCTAVE).min(1.0) * 0.5);
        let sample =
            bytes.max(per_frame / 16.0).max(1.0) * held_back * exp2(setting.wanted / LEVELS_PER_OCTAVE);
        // A link that falls idle loses its bytes for good, so the past is forgotten sooner.
        let idle = pace.level as f32 + bytes < per_frame * 1.5;
        self.frames = (self.frames + 1.0).min(if idle { 3.0 } else { memory });
        self.complexity += (sample - self.complexity) / self.frames;
    }
}

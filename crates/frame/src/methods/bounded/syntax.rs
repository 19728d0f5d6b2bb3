//! What a slice says of each block, apart from its samples.

use polyadic_core_math::linear::Weights;

use super::contexts;
use super::residual::Activity;
use super::slots::{DEFAULTS, SLOTS};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};
use crate::stream::FrameKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Still,
    Raw,
    Slot(u8),
}

// The first mode symbols name a neighbour's mode.
const AS_LEFT: usize = 0;
const AS_ABOVE: usize = 1;
const STILL: usize = 2;
const RAW: usize = 3;
const FIRST_SLOT: usize = 4;

/// How a block's samples enter the background.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Update(u8);

impl Update {
    pub(super) const REPLACE: Self = Self(0);
    pub(super) const HOLD: Self = Self(7);

    /// Moves the background by `2^-rate` of the way, for a rate of up to 6.
    pub(super) fn blend(rate: u32) -> Self {
        Self(rate.min(6) as u8)
    }

    pub(super) fn rate(self) -> Option<u32> {
        (self != Self::HOLD).then_some(self.0.into())
    }
}

/// What the earlier blocks of one plane of a slice leave for the next.
#[derive(Debug)]
pub(super) struct PlaneSyntax {
    kind: FrameKind,
    left: Mode,
    /// For each column of macroblocks.
    above: Vec<Option<Mode>>,
    update: Update,
    pub(super) slots: [Weights; SLOTS],
    used: [bool; SLOTS],
    pub(super) activity: Activity,
}

impl PlaneSyntax {
    pub(super) fn new(columns: usize) -> Self {
        Self {
            kind: FrameKind::Key,
            left: Mode::Still,
            above: vec![None; columns],
            update: Update::HOLD,
            slots: DEFAULTS,
            used: [false; SLOTS],
            activity: Activity::new(columns),
        }
    }

    pub(super) fn begin(&mut self, kind: FrameKind) {
        (self.kind, self.left, self.update) = (kind, Mode::Still, Update::HOLD);
        (self.slots, self.used) = (DEFAULTS, [false; SLOTS]);
        self.above.fill(None);
        self.activity.begin();
    }

    /// The modes of the block before and the block above, which are the cheapest to name.
    pub(super) fn neighbours(&self, column: usize) -> [Mode; 2] {
        [self.left, self.above[column].unwrap_or(self.left)]
    }

    fn mode_context(&self, column: usize) -> usize {
        let case = match self.neighbours(column) {
            [Mode::Still, Mode::Still] => 0,
            [Mode::Still, _] => 1,
            [_, Mode::Still] => 2,
            [left, above] => 3 + usize::from(left != above),
        };
        contexts::MODE + 5 * usize::from(self.kind == FrameKind::Key) + case
    }

    fn note(&mut self, column: usize, mode: Mode) {
        (self.left, self.above[column]) = (mode, Some(mode));
        if !matches!(mode, Mode::Slot(_)) {
            self.activity.rest(column);
        }
    }

    pub(super) fn write_mode(&mut self, out: &mut AdaptiveWriter, column: usize, mode: Mode) {
        let [left, above] = self.neighbours(column);
        let symbol = match mode {
            _ if mode == left => AS_LEFT,
            _ if mode == above => AS_ABOVE,
            Mode::Still => STILL,
            Mode::Raw => RAW,
            Mode::Slot(slot) => FIRST_SLOT + usize::from(slot),
        };
        out.symbol(self.mode_context(column), symbol);
        self.note(column, mode);
    }

    pub(super) fn read_mode(
        &mut self,
        input: &mut AdaptiveReader<'_, '_>,
        column: usize,
    ) -> Result<Mode, Malformed> {
        let mode = match input.symbol(self.mode_context(column)) {
            symbol @ (AS_LEFT | AS_ABOVE) => self.neighbours(column)[symbol],
            STILL => Mode::Still,
            RAW => Mode::Raw,
            symbol => Mode::Slot((symbol - FIRST_SLOT) as u8),
        };
        self.note(column, mode);
        if mode == Mode::Still && self.kind == FrameKind::Key { Err(Malformed) } else { Ok(mode) }
    }

    /// A key frame always replaces the background, and does not say so.
    pub(super) fn write_update(&mut self, out: &mut AdaptiveWriter, update: Update) {
        if self.kind != FrameKind::Key {
            out.symbol(contexts::UPDATE + usize::from(self.update.0), update.0.into());
            self.update = update;
        }
    }

    pub(super) fn read_update(&mut self, input: &mut AdaptiveReader<'_, '_>) -> Result<Update, Malformed> {
        if self.kind == FrameKind::Key {
            return Ok(Update::REPLACE);
        }
        self.update = Update(input.symbol(contexts::UPDATE + usize::from(self.update.0)) as u8);
        if self.update.0 > Update::HOLD.0 { Err(Malformed) } else { Ok(self.update) }
    }

    fn reload_context(&mut self, slot: usize) -> usize {
        contexts::RELOAD + usize::from(std::mem::replace(&mut self.used[slot], true))
    }

    /// Loads the slot with `weights` unless it holds them already.
    pub(super) fn write_weights(&mut self, out: &mut AdaptiveWriter, slot: usize, weights: &Weights) {
        let reload = self.slots[slot] != *weights;
        out.symbol(self.reload_context(slot), reload.into());
        if reload {
            for (new, old) in weights.to_array().into_iter().zip(self.slots[slot].to_array()) {
                write_sized(out, contexts::WEIGHT, fold(i32::from(new) - i32::from(old)));
            }
            self.slots[slot] = *weights;
        }
    }

    pub(super) fn read_weights(
        &mut self,
        input: &mut AdaptiveReader<'_, '_>,
        slot: usize,
    ) -> Result<Weights, Malformed> {
        match input.symbol(self.reload_context(slot)) {
            0 => {}
            1 => {
                let mut weights = self.slots[slot].to_array();
                for weight in &mut weights {
                    let new = i32::from(*weight) + unfold(read_sized(input, contexts::WEIGHT));
                    *weight = new.try_into().map_err(|_| Malformed)?;
                }
                self.slots[slot] = Weights::from_array(weights);
            }
            _ => return Err(Malformed),
        }
        Ok(self.slots[slot])
    }
}

/// 0, −1, 1, −2, … become 0, 1, 2, 3, …
#[inline]
pub(super) fn fold(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

#[inline]
pub(super) fn unfold(folded: u32) -> i32 {
    (folded >> 1) as i32 ^ -((folded & 1) as i32)
}

#[inline]
pub(super) fn bit_len(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// A value below 2¹⁵: its bit length as a symbol, then its other bits plainly.
pub(super) fn write_sized(out: &mut AdaptiveWriter, context: usize, value: u32) {
    let len = bit_len(value);
    out.symbol(context, len as usize);
    if len > 1 {
        out.bits(value, len - 1);
    }
}

pub(super) fn read_sized(input: &mut AdaptiveReader<'_, '_>, context: usize) -> u32 {
    match input.symbol(context) as u32 {
        len @ 0..=1 => len,
        len => 1 << (len - 1) | input.bits(len - 1),
    }
}

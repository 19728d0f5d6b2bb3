//! Sizing a frame for the rate control.

use polyadic_core_math::{Picture, Sample};
use polyadic_ratecontrol::{Knob, LadderSettings, Outcome};

use super::frame::{Analysed, Frame};
use super::settings::{Choice, Window};

/// About what one more slice costs.
const SLICE_BITS: u64 = 8 * 11;

/// Sizes a frame, each choice once.
pub(super) struct Trials<'a, T> {
    pub(super) frame: &'a Frame<'a, T>,
    analysed: Analysed<'a>,
    /// The last frame, if errors are wanted.
    last: Option<&'a Picture>,
    known: Vec<(Choice, Outcome)>,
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

    pub(super) fn count(&self) -> u32 {
        self.known.len() as u32
    }

    /// The mean magnitude of the differences.
    pub(super) fn mean_residual(&self) -> f64 {
        let differences = self.analysed.blocks.iter().flat_map(|block| block.differences);
        let sum: u64 = differences.map(|value| u64::from(value.unsigned_abs())).sum();
        sum as f64 / (64 * self.analysed.blocks.len()) as f64
    }

    /// Spends `spare` bits on coding the macroblocks from `cursor` on at `finer`, and moves the cursor past them.
    ///
    /// One QF a frame is too coarse a control to meet a rate, and under a tight cap would never sharpen a still view.
    pub(super) fn refine(
        &mut self,
        settings: LadderSettings,
        finer: LadderSettings,
        spare: u64,
        cursor: &mut usize,
    ) -> Choice {
        let (base, macroblocks) = (self.measure(settings), self.frame.intra.len());
        let mut left = spare.saturating_sub(if base.bits() == 0 { SLICE_BITS } else { 2 * SLICE_BITS });
        let affordable = (*cursor..macroblocks).chain(0..*cursor).take_while(|&index| {
            let [fine, coarse] =
                [finer, settings].map(|settings| self.frame.bits(self.analysed, index, settings));
            left.checked_sub(fine.saturating_sub(coarse) as u64).map(|rest| left = rest).is_some()
        });
        let mut window = Window { start: *cursor, len: affordable.count() };
        let choice = |window: Window| Choice { settings, finer: (window.len > 0).then_some((window, finer)) };
        while window.len > 0 {
            let outcome = self.measure(choice(window));
            if outcome.bits() <= base.bits() + spare && outcome.squared_error() <= base.squared_error() {
                tracing::debug!(
                    bits = outcome.bits(),
                    "spare bits: {} macroblocks at QF {}",
                    window.len,
                    finer[Knob::LumaQf]
                );
                break;
            }
            window.len = window.len * 3 / 4;
        }
        *cursor = (window.start + window.len.max(1)) % macroblocks;
        choice(window)
    }
}

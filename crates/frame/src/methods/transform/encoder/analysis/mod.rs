//! Analysis: which macroblocks of a band need coding, at what QP, and towards what samples.
//!
//! | module | job |
//! |---|---|
//! | `causal` | the analysis with zero delay, from `history`, `mean` and `refinement` |
//! | `planned` | the analysis that follows the look-ahead's plan |
//! | `difference` | each macroblock's SSE if it is skipped |
//! | `faint` | what stirs between source frames, and small things that keep moving |
//! | `watch` | the source frame before, for `faint` |
//! | `texture` | which macroblocks are flat |
//! | `history` | change detection against the macroblock's own past, noise included |
//! | `mean` | the temporal mean that static macroblocks are coded towards |
//! | `refinement` | when a static macroblock is coded again at a finer QP |
//! | `background` | what goes into the background picture |
//! | `weights` | weighted prediction, for changes of light |

mod background;
mod causal;
mod difference;
mod faint;
mod history;
mod mean;
mod planned;
mod refinement;
mod texture;
mod watch;
mod weights;

use polyadic_core_math::tile::{Tile, Weight};

pub(super) use self::causal::{CausalAnalysis, Checkpoint};
pub(super) use self::difference::Sse;
pub(super) use self::faint::{FaintDetector, Stir};
pub(super) use self::planned::{MacroblockPlan, PlannedAnalysis};
pub(super) use self::watch::SourceWatch;
use super::context::{Content, Purpose, Seeds};
use super::frame::{FrameContext, FrameParams};
use super::rate::MacroblockRate;
use super::repair::Guard;
use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::{Keep, Macroblock};

/// A macroblock that is to go through mode decision.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Task {
    pub(crate) purpose: Purpose,
    /// What it adds to the frame's QP.
    pub(crate) qp_offset: f32,
    /// Its estimated complexity, if rate control has counted on it and may change its QP.
    pub(crate) complexity: Option<f32>,
    pub(crate) content: Content,
}

/// What coding a band asks of analysis. Macroblocks are counted from the band's first.
pub(super) trait Analysis: Send {
    /// Starts an attempt at a picture.
    fn begin(&mut self, _frame: &FrameContext<'_>, _canvas: &mut Canvas<'_>) {}

    /// The weighted prediction of each reference, if the light has changed.
    fn weights(&self, frame: &FrameContext<'_>) -> [Option<Weight>; 2];

    /// `None` if the macroblock is to be skipped. Otherwise [`target`](Self::target) is ready.
    fn task(
        &mut self,
        frame: &FrameContext<'_>,
        rate: &MacroblockRate,
        guard: &Guard<'_>,
        position: &Position,
    ) -> Option<Task>;

    /// The samples to aim for in the macroblock of the latest task.
    fn target(&self) -> &[Tile; CHANNELS];

    /// A macroblock's SSE if it is skipped, and each plane's if the whole band is.
    fn skip_sse(&self, index: usize) -> &Sse;
    fn band_skip_sse(&self) -> [u64; 3];

    fn seeds(&self, geometry: &Geometry, index: usize) -> Seeds;

    /// The background update of a macroblock that has changed.
    fn background_update(&self, params: &FrameParams, index: usize) -> Keep;

    /// Notes what mode decision made of a task at this QP.
    fn record(&mut self, index: usize, purpose: Purpose, qp: u8, macroblock: &Macroblock);

    /// Notes the SSE that a coded macroblock was left with, after deblocking.
    fn record_sse(&mut self, _index: usize, _sse: f32) {}

    /// Forgets a macroblock that a key frame had no room for.
    fn forget(&mut self, _index: usize) {}

    /// Ends an attempt, which may have run out of bytes or time.
    fn end_frame(&mut self, _cut_short: bool) {}
}

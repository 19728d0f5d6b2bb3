//! What the encoder remembers of each macroblock from frame to frame.
//!
//! Noise and coding error give a static macroblock some SSE against the last frame. It counts as
//! changed only when its SSE rises clearly above what it usually is.

use super::background::Background;
use crate::methods::transform::encoder::context::{Purpose, Seeds};
use crate::methods::transform::encoder::frame::FrameParams;
use crate::methods::transform::encoder::qualities::RegionQp;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode};
use crate::methods::transform::motion::Vector;
use crate::methods::transform::residual::QP_PER_DELTA;

/// The usual SSE follows a lower one over about this many frames. It never follows a higher one.
const SETTLING_FRAMES: f32 = 8.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct History {
    /// Its SSE after it last went through mode decision, noise included.
    usual_sse: f32,
    /// Its SSE against the temporal mean after it was last refined, unless that is yet to be measured.
    refined_sse: Option<f32>,
    /// The frames since it last changed.
    age: u16,
    /// 0 if the temporal mean is out of date.
    frames_in_mean: u8,
    /// The QP at which the usual SSE was found not worth coding.
    judged_qp: u8,
    /// The finest QP that its present view has been coded or tried at.
    finest_qp: u8,
    /// Its motion in the last frame.
    vector: Vector,
    background: Background,
}

impl History {
    pub(super) fn usual_sse(&self) -> f32 {
        self.usual_sse
    }

    pub(super) fn set_usual_sse(&mut self, sse: f32) {
        self.usual_sse = sse;
    }

    pub(super) fn age(&self) -> u16 {
        self.age
    }

    pub(super) fn finest_qp(&self) -> u8 {
        self.finest_qp
    }

    pub(super) fn frames_in_mean(&self) -> u8 {
        self.frames_in_mean
    }

    /// Counts one more frame, and gives how many the mean held before it.
    pub(super) fn count_frame_in_mean(&mut self) -> u8 {
        let before = self.frames_in_mean;
        self.frames_in_mean = before.saturating_add(1);
        before
    }

    /// The SSE against the mean that the last refinement left. The first that is measured after it stands for it.
    pub(super) fn sse_after_refinement(&mut self, measured: f32) -> f32 {
        *self.refined_sse.get_or_insert(measured)
    }

    /// Whether `sse` against the last frame shows nothing new. If a part of the source `stirs`, noise is no excuse.
    #[inline]
    pub(super) fn is_unchanged(&self, params: &FrameParams, region: RegionQp, sse: f32, stirs: bool) -> bool {
        let (tolerance, margin) = if stirs {
            (1.0, params.stir_margin)
        } else {
            (params.preset.noise_tolerance, params.skip_margin)
        };
        // An error that was not worth coding may be so at a finer QP. A key frame's own QP says nothing of change.
        let qp = params.header.qp.number() as f32 + region.offset;
        let (finer, margin) = (
            !params.is_key() && qp + f32::from(QP_PER_DELTA) <= f32::from(self.judged_qp),
            margin * region.scale,
        );
        sse <= margin || (sse <= self.usual_sse * tolerance + margin && !finer)
    }

    /// Notes a frame in which the source showed nothing new.
    #[inline]
    pub(super) fn rest(&mut self, sse: f32) {
        self.age = self.age.saturating_add(1);
        self.vector = Vector::ZERO;
        if sse < self.usual_sse {
            self.usual_sse += (sse - self.usual_sse) / SETTLING_FRAMES;
        }
        self.background.rest(self.age);
    }

    /// Starts on a new view, which is taken to be this old.
    pub(super) fn restart(&mut self, age: u16) {
        (self.age, self.frames_in_mean) = (age, 0);
    }

    pub(super) fn background_update(&self, renew: bool) -> Keep {
        self.background.update(self.age, renew)
    }

    pub(super) fn seeds(&self, [right, below]: [&Self; 2]) -> Seeds {
        Seeds {
            vectors: [self.vector, right.vector, below.vector],
            future: Vector::ZERO,
            to_background: self.background.chain(self.age),
            background_is_last: self.background.is_last(),
        }
    }

    /// Notes what mode decision chose at `qp`, for a macroblock that had `sse` against the last frame.
    pub(super) fn record(&mut self, purpose: Purpose, qp: u8, macroblock: &Macroblock, sse: f32) {
        let skipped = macroblock.mode == Mode::Skip;
        match purpose {
            Purpose::Change if skipped => {
                self.rest(sse);
                (self.usual_sse, self.judged_qp) = (sse, qp);
            }
            Purpose::Refine => {
                (self.finest_qp, self.judged_qp, self.refined_sse) = (qp, self.judged_qp.min(qp), None)
            }
            Purpose::Change | Purpose::Repair | Purpose::Key => {
                if purpose == Purpose::Change {
                    self.vector = self.background.change(self.age, macroblock);
                    self.restart(0);
                }
                (self.finest_qp, self.judged_qp, self.refined_sse) = (qp, qp, Some(0.0));
            }
        }
        if macroblock.keep == Keep::After || purpose == Purpose::Key {
            self.background.save(self.age);
        } else if !skipped {
            self.background.diverge();
        }
    }
}

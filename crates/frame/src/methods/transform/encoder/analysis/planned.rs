//! Analysis when looking ahead. The look-ahead has planned each macroblock's QP and filtered the
//! source, so what is left is skip detection and the background.

use std::ops::Range;

use polyadic_core_math::tile::{Tile, Weight};

use super::background::Background;
use super::difference::{Difference, Sse};
use super::{Analysis, Task, weights};
use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::encoder::context::{Content, Purpose, Seeds};
use crate::methods::transform::encoder::frame::{FrameContext, FrameParams};
use crate::methods::transform::encoder::math::nearest;
use crate::methods::transform::encoder::qp::DELTA;
use crate::methods::transform::encoder::rate::MacroblockRate;
use crate::methods::transform::encoder::repair::Guard;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::{Keep, Macroblock, PictureType};
use crate::methods::transform::motion::Vector;

/// A change of QP delta costs bits, so the last one is kept while the wanted one is this near.
const DELTA_HYSTERESIS: f32 = 0.75;

/// What the look-ahead has found out about one macroblock of a picture.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MacroblockPlan {
    /// What it adds to the base QP.
    pub(crate) qp_offset: f32,
    /// Its likely vector into each reference.
    pub(crate) vectors: [Vector; 2],
    /// Whether it shows another view than L0 does, and for how many frames before and after this view stays.
    pub(crate) changed: bool,
    pub(crate) static_frames: u16,
    /// A small, faint thing is moving through it.
    pub(crate) faint: bool,
}

#[derive(Debug, Clone, Copy, Default)]
struct View {
    /// For how many frames the latest anchor's view has been static.
    age: u16,
    background: Background,
}

#[derive(Debug)]
pub(crate) struct PlannedAnalysis {
    macroblocks: Range<usize>,
    pub(crate) plans: Vec<MacroblockPlan>,
    difference: Difference,
    views: Vec<View>,
    /// The QP delta of the latest macroblock with a residual, which the next is coded against.
    last_delta: i32,
    target: Box<[Tile; CHANNELS]>,
}

impl PlannedAnalysis {
    pub(crate) fn new(geometry: &Geometry, macroblocks: Range<usize>) -> Self {
        Self {
            plans: vec![MacroblockPlan::default(); macroblocks.len()],
            difference: Difference::new(geometry, macroblocks.clone()),
            views: vec![View::default(); macroblocks.len()],
            last_delta: 0,
            target: Box::new([Tile::ZERO; CHANNELS]),
            macroblocks,
        }
    }

    /// The QP delta that a macroblock's plan asks for, with its fraction.
    #[inline]
    fn wanted_delta(&self, params: &FrameParams, index: usize) -> f32 {
        (self.plans[index].qp_offset - params.qp_offset) / DELTA
    }

    #[inline]
    fn is_unchanged(&self, params: &FrameParams, index: usize) -> bool {
        let (rd, sse) = (params.rd.at(nearest(self.wanted_delta(params, index))), self.skip_sse(index).total);
        sse <= params.preset.skip_bits * rd.lambda
    }

    /// Takes in the anchor that has just been coded. `macroblock` gives what each was coded as.
    pub(crate) fn commit_anchor<'a>(
        &mut self,
        key: bool,
        frames: u16,
        macroblock: impl Fn(usize) -> &'a Macroblock,
    ) {
        for (index, (view, plan)) in self.views.iter_mut().zip(&self.plans).enumerate() {
            let (macroblock, background) = (macroblock(index), &mut view.background);
            let coded = *macroblock != Macroblock::SKIP;
            if plan.changed && coded || key {
                background.change(view.age, macroblock);
                view.age = plan.static_frames;
            } else {
                view.age = view.age.saturating_add(frames);
                background.rest(view.age);
            }
            if key || macroblock.keep == Keep::After {
                background.save(view.age);
            } else if coded {
                background.diverge();
            }
        }
    }
}

impl Analysis for PlannedAnalysis {
    fn begin(&mut self, frame: &FrameContext<'_>, canvas: &mut Canvas<'_>) {
        canvas.skip_all(0..self.macroblocks.len());
        let skipped = canvas.view();
        self.difference.measure(
            frame.geometry,
            [frame.source, &skipped],
            frame.params.rd.at(0).chroma_weight,
        );
        self.last_delta = 0;
    }

    fn weights(&self, frame: &FrameContext<'_>) -> [Option<Weight>; 2] {
        weights::find(frame, self.macroblocks.clone(), |index| !self.is_unchanged(frame.params, index))
    }

    #[inline(always)]
    fn task(
        &mut self,
        frame: &FrameContext<'_>,
        _: &MacroblockRate,
        _: &Guard<'_>,
        position: &Position,
    ) -> Option<Task> {
        let (params, index) = (frame.params, position.index);
        if !params.is_key() && self.is_unchanged(params, index) {
            return None;
        }
        let wanted = self.wanted_delta(params, index);
        let keeps = (wanted - self.last_delta as f32).abs() < DELTA_HYSTERESIS;
        frame.geometry.load(frame.source, position.place, &mut self.target);
        let purpose = if params.is_key() { Purpose::Key } else { Purpose::Change };
        let content = if self.plans[index].faint { Content::Faint } else { Content::Textured };
        Some(Task {
            purpose,
            qp_offset: DELTA * if keeps { self.last_delta as f32 } else { nearest(wanted) as f32 },
            complexity: None,
            content,
        })
    }

    fn target(&self) -> &[Tile; CHANNELS] {
        &self.target
    }

    #[inline]
    fn skip_sse(&self, index: usize) -> &Sse {
        self.difference.at(index)
    }

    fn band_skip_sse(&self) -> [u64; 3] {
        self.difference.sums()
    }

    fn seeds(&self, geometry: &Geometry, index: usize) -> Seeds {
        let (own, view) = (&self.plans[index], &self.views[index]);
        Seeds {
            vectors: [0, 1, geometry.grid.columns]
                .map(|ahead| self.plans.get(index + ahead).unwrap_or(own).vectors[0]),
            future: own.vectors[1],
            to_background: view.background.chain(view.age),
            background_is_last: view.background.is_last(),
        }
    }

    fn background_update(&self, params: &FrameParams, index: usize) -> Keep {
        let view = &self.views[index];
        match params.picture_type {
            PictureType::Forward if self.plans[index].changed => {
                view.background.update(view.age, params.renew_background)
            }
            _ => Keep::Nothing,
        }
    }

    fn record(&mut self, _: usize, _: Purpose, _: u8, macroblock: &Macroblock) {
        if macroblock.has_residual() {
            self.last_delta = macroblock.qp_delta.into();
        }
    }
}

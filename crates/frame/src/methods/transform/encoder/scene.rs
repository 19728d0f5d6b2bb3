//! What the choices for one macroblock are made from.

use polyadic_core_math::tile::{Kernels, Square, Tile};
use polyadic_entropy::service::Distribution;

use super::effort::Effort;
use super::quantise::Order;
use super::repair::Guard;
use super::step::Step;
use crate::methods::transform::canvas::Spot;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::motion::Vector;
use crate::methods::transform::pictures::References;
use crate::methods::transform::syntax::Around;
use crate::methods::transform::syntax::contexts::Kind;
use crate::methods::transform::syntax::sink::Counter;

/// Why a macroblock is looked at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The source has changed there.
    Change,
    /// It has stood still for long enough to be worth a finer step.
    Refine,
    /// The decoder may not have it.
    Repair,
    /// The frame is a key frame.
    Key,
}

/// Where earlier frames suggest that a macroblock's content is.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Leads {
    /// The last frame's vectors here and nearby.
    pub(super) vectors: [Vector; 3],
    /// The vector from the last frame into the background, if it may lie anywhere but in place.
    pub(super) to_background: Option<Vector>,
    /// The background is the same as the last frame here.
    pub(super) saved: bool,
}

pub(super) struct Scene<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) references: &'a References<'a>,
    pub(super) guard: Guard<'a>,
    pub(super) effort: &'a Effort,
    pub(super) model: &'a [Distribution],
    pub(super) around: Around<'a>,
    pub(super) spot: Spot,
    pub(super) step: &'a Step,
    pub(super) purpose: Purpose,
    pub(super) leads: Leads,
    /// Each channel's squared error if the macroblock stays still, where the survey has found that.
    pub(super) still_errors: Option<[f32; CHANNELS]>,
    /// The samples to aim for.
    pub(super) target: &'a [Tile; CHANNELS],
}

impl<'a> Scene<'a> {
    #[inline]
    pub(super) fn kernels(&self) -> &'a Kernels {
        &self.geometry.kernels
    }

    #[inline(always)]
    pub(super) fn bits(&self, syntax: impl FnOnce(&mut Counter<'_>)) -> f32 {
        Counter::bits_of(self.model, syntax)
    }

    /// The order to quantise what a prediction leaves of a square.
    #[inline]
    pub(super) fn order<'b>(
        &'b self,
        channel: usize,
        square: Square,
        intra: bool,
        prediction: &'b Tile,
    ) -> Order<'b> {
        let kind = Kind::new(channel, intra, square);
        Order {
            kernels: self.kernels(),
            effort: self.effort,
            model: self.model,
            tiles: [&self.target[channel], prediction],
            square,
            kind,
            before: self.around.state.last_bands[kind.index()],
            quantiser: self.step.quantisers[channel.min(1)],
            lambda: if channel == 0 { self.step.lambda } else { self.step.lambda / self.step.chroma_weight },
        }
    }
}

//! The description of a macroblock, which motion search and mode decision read.

use polyadic_core_math::tile::{Kernels, Tile};
use polyadic_entropy::service::Distribution;

use super::preset::Preset;
use super::qp::RdParams;
use super::repair::Guard;
use crate::methods::transform::canvas::Position;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::motion::Vector;
use crate::methods::transform::references::References;
use crate::methods::transform::residual::Qp;
use crate::methods::transform::syntax::Neighbourhood;
use crate::methods::transform::syntax::sink::BitCounter;

/// Why a macroblock is not skipped outright.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The source has changed there.
    Change,
    /// It has been static for long enough to be worth a finer QP.
    Refine,
    /// The decoder may not have it.
    Repair,
    /// The frame is a key frame.
    Key,
}

/// What a macroblock shows, as far as that changes how it is searched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Textured,
    /// Flat ground, on which a prediction must not leave texture of its own.
    Flat,
    /// A small, faint thing, which needs the transforms that only the slowest preset tries.
    Faint,
}

/// Where motion search starts, beside the spatial predictors.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Seeds {
    /// Likely vectors into L0: here, to the right and below.
    pub(super) vectors: [Vector; 3],
    /// In a B picture, the likely vector into L1.
    pub(super) future: Vector,
    /// The vector from the last frame into the background, if the content has moved lately.
    pub(super) to_background: Option<Vector>,
    /// The background is the same as the last frame here, and so not worth trying.
    pub(super) background_is_last: bool,
}

#[derive(Clone, Copy)]
pub(super) struct MacroblockContext<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) references: &'a References<'a>,
    pub(super) guard: Guard<'a>,
    pub(super) preset: &'a Preset,
    /// The slice's probabilities as they stand, for counting bits.
    pub(super) model: &'a [Distribution],
    pub(super) neighbours: Neighbourhood<'a>,
    pub(super) position: Position,
    pub(super) rd: &'a RdParams,
    pub(super) purpose: Purpose,
    pub(super) content: Content,
    pub(super) seeds: Seeds,
    pub(super) noise_satd: f32,
    /// Each channel's SSE if the macroblock is skipped, where analysis has measured that.
    pub(super) skip_sse: Option<[f32; CHANNELS]>,
    /// The samples to aim for: the source, or its temporal mean.
    pub(super) target: &'a [Tile; CHANNELS],
}

impl<'a> MacroblockContext<'a> {
    #[inline]
    pub(super) fn kernels(&self) -> &'a Kernels {
        &self.geometry.kernels
    }

    /// The bits that `syntax` would take in the slice.
    #[inline(always)]
    pub(super) fn bits(&self, syntax: impl FnOnce(&mut BitCounter<'_>)) -> f32 {
        BitCounter::bits_of(self.model, syntax)
    }

    /// A threshold on a whole macroblock's SATD: so many steps, on top of noise.
    #[inline]
    pub(super) fn satd_of(&self, steps: f32) -> f32 {
        let satd = steps * self.rd.step;
        (satd * satd + self.noise_satd * self.noise_satd).sqrt()
    }

    #[inline]
    pub(super) fn qp(&self, channel: usize) -> Qp {
        self.rd.qps[channel.min(1)]
    }

    /// What a channel's SSE counts for.
    #[inline]
    pub(super) fn weight(&self, channel: usize) -> f32 {
        if channel == 0 { 1.0 } else { self.rd.chroma_weight }
    }
}

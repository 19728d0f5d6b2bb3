//! The description of a frame, which every stage reads.

use polyadic_core_math::tile::Channel;
use polyadic_core_math::{Layout, PictureFormat};
use polyadic_entropy::service::Distribution;

use super::deadline::Deadline;
use super::math::nearest;
use super::preset::Preset;
use super::qp::{DELTA, LAMBDA, MAX_LAMBDA_QP, RdTable, persistence_bonus, squared_step};
use super::repair::Repair;
use crate::Speed;
use crate::methods::Allowance;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::PictureType;
use crate::methods::transform::references::References;
use crate::methods::transform::residual::Qp;
use crate::methods::transform::syntax::contexts::table_of;
use crate::methods::transform::syntax::{Keeping, SliceHeader};
use crate::stream::Features;

/// Parameters of one attempt at a frame: its type and preset, its limits, and the QP being tried.
#[derive(Debug, Clone)]
pub(super) struct FrameParams {
    pub(super) picture_type: PictureType,
    pub(super) features: Features,
    /// The probabilities that its slices start from.
    pub(super) model: &'static [Distribution],
    pub(super) preset: &'static Preset,
    pub(super) depth: u32,
    /// The frames since the last key frame.
    pub(super) since_key: u64,
    /// For how many more frames anything coded now can be seen, before a key frame or a refresh replaces it.
    pub(super) horizon: u32,
    /// This is the stream's first frame, so nothing is known of how the view behaves.
    pub(super) first: bool,
    /// Macroblocks that never come to rest go into the background as they are.
    pub(super) renew_background: bool,
    pub(super) allowance: Allowance,
    pub(super) slice_limit: Option<usize>,
    pub(super) deadline: Option<Deadline>,
    /// The SATD that the source's noise gives a macroblock, which no search can take away.
    pub(super) noise_satd: f32,
    /// What this frame's place among the others adds to the base QP.
    pub(super) qp_offset: f32,

    /// The QP of a block that is seen once. It and the fields below are set by [`at_qp`](Self::at_qp).
    pub(super) base_qp: f32,
    /// The slices' QP, with its fraction.
    pub(super) qp: f32,
    pub(super) header: SliceHeader,
    pub(super) rd: RdTable,
    /// By how much a macroblock's SSE may grow before it counts as changed, and the same where the source stirs.
    pub(super) skip_margin: f32,
    pub(super) stir_margin: f32,
}

impl FrameParams {
    /// A frame with no limits and no QP yet. `speed` is the stream's, which `preset` may depart from.
    pub(super) fn new(
        picture_type: PictureType,
        features: Features,
        preset: &'static Preset,
        format: PictureFormat,
        speed: Speed,
    ) -> Self {
        let (depth, subsampled) =
            (format.depth().bits(), !matches!(format.layout(), Layout::Rgb | Layout::Yuv444));
        let header = SliceHeader {
            chroma_qp_offset: if subsampled { Preset::of(speed).chroma_qp_offset } else { 0 },
            deblock_strength: preset.deblock_strength,
            keeping: if picture_type == PictureType::Forward { Keeping::Signalled } else { Keeping::None },
            deringing: preset.deringing && features.contains(Features::DERINGING),
            ..SliceHeader::default()
        };
        Self {
            picture_type,
            features,
            model: table_of(features, picture_type).1,
            preset,
            depth,
            since_key: 0,
            horizon: 0,
            first: false,
            renew_background: false,
            allowance: Allowance::default(),
            slice_limit: None,
            deadline: None,
            noise_satd: 0.0,
            qp_offset: 0.0,
            base_qp: 0.0,
            qp: 0.0,
            header,
            rd: RdTable::new(0.0, &header, depth),
            skip_margin: 0.0,
            stir_margin: 0.0,
        }
    }

    /// The same frame at another base QP.
    pub(super) fn at_qp(&self, base_qp: f32) -> Self {
        let qp = (base_qp + self.qp_offset).clamp(0.0, MAX_LAMBDA_QP);
        let header = SliceHeader { qp: Qp::new(nearest(qp)), ..self.header };
        let [skip_margin, stir_margin] = [self.preset.skip_bits, self.preset.stir_bits]
            .map(|bits| bits * LAMBDA * squared_step(qp, self.depth));
        Self {
            base_qp,
            qp,
            header,
            rd: RdTable::new(qp, &header, self.depth),
            skip_margin,
            stir_margin,
            ..*self
        }
    }

    #[inline]
    pub(super) fn is_key(&self) -> bool {
        self.picture_type == PictureType::Key
    }

    /// The luma QP of a macroblock with this delta.
    #[inline]
    pub(super) fn qp_at(&self, qp_delta: i32) -> u8 {
        self.rd.at(qp_delta).qps[0].number() as u8
    }

    /// The QP delta for content that has been static for `age` frames, and so is likely to stay as long again.
    #[inline]
    pub(super) fn qp_delta_for_age(&self, age: u16) -> i32 {
        nearest((self.base_qp - persistence_bonus(u32::from(age).min(self.horizon)) - self.qp) / DELTA)
    }
}

/// A frame's parameters with the pictures that it is coded from.
#[derive(Clone, Copy)]
pub(super) struct FrameContext<'a> {
    pub(super) params: &'a FrameParams,
    pub(super) geometry: &'a Geometry,
    pub(super) source: &'a [Channel<'a>; CHANNELS],
    pub(super) references: &'a References<'a>,
    pub(super) repair: &'a Repair,
}

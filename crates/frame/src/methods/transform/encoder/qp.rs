//! QPs, and the Lagrange multipliers that go with them.
//!
//! Within the encoder a QP has a fraction. The step is that of the nearest whole QP and λ follows the
//! fraction, so that a frame's size changes smoothly with it.

use super::math::{exp2, log2, nearest};
use crate::Quality;
use crate::methods::transform::residual::{QP_PER_DELTA, Qp};
use crate::methods::transform::syntax::SliceHeader;

pub(super) const MAX_QP: f32 = Qp::MAX as f32;
/// The QPs that double the step, and those that double its square.
pub(super) const OCTAVE: f32 = 8.0;
pub(super) const SQUARED_OCTAVE: f32 = OCTAVE / 2.0;
/// The QP whose step is one 8-bit sample.
pub(super) const UNIT_QP: f32 = 16.0;
/// What one unit of `qp_delta` adds.
pub(super) const DELTA: f32 = QP_PER_DELTA as f32;
/// λ goes on rising for an octave after the step has stopped, so that the tightest caps can still be met.
pub(super) const MAX_LAMBDA_QP: f32 = MAX_QP + OCTAVE;

/// The SSE that one bit is worth, in squared steps. It is near H.264's reference encoder's, and was tuned.
pub(super) const LAMBDA: f32 = 0.14;
/// The SATD that one bit is worth, in steps: a little over the root of [`LAMBDA`].
const SATD_LAMBDA: f32 = 0.45;

/// The pieces of the line from `--quality` to QP: a quality, its QP, and the QPs to a point of quality.
/// The middle one spans about 30 to 45 dB, and the steeper ends reach the rest of the QPs.
const LOW_QUALITY: (f32, f32, f32) = (20.0, 72.0, 1.6);
const USUAL_QUALITY: (f32, f32, f32) = (20.0, 72.0, 0.52);
const HIGH_QUALITY: (f32, f32, f32) = (90.0, 35.6, 1.5);

/// The base QP of a quality: that of a block which is seen in one frame only.
pub(super) fn base_qp_of(quality: Quality) -> f32 {
    let quality = quality.get() as f32;
    let piece = [HIGH_QUALITY, USUAL_QUALITY].into_iter().find(|piece| quality >= piece.0);
    let (from, qp, slope) = piece.unwrap_or(LOW_QUALITY);
    qp - (quality - from) * slope
}

/// The squared step of a QP, in squared samples of this depth.
#[inline]
pub(super) fn squared_step(qp: f32, depth: u32) -> f32 {
    exp2(qp / SQUARED_OCTAVE - UNIT_QP / SQUARED_OCTAVE + 2.0 * (depth - 8) as f32)
}

/// The QPs to take off for a block that will be seen in this many more frames.
///
/// Its error is paid for in each of them, so its step shrinks with the root of their number.
#[inline]
pub(super) fn persistence_bonus(frames: u32) -> f32 {
    /// A later frame counts for less than this one, as the view may change before it comes.
    const FUTURE_WEIGHT: f32 = 0.35;
    /// Beyond this weight the background would take bytes that moving things need more. It sets the balance between the two.
    const MOST_WEIGHT: f32 = 18.0;
    SQUARED_OCTAVE * log2((1.0 + frames as f32 * FUTURE_WEIGHT).min(MOST_WEIGHT))
}

/// The weight of chroma's SSE against luma's.
pub(super) fn chroma_weight(chroma_qp_offset: i8) -> f32 {
    /// The finer step alone would give 4. Chroma has fewer samples, so each counts for a little more.
    const QPS_PER_DOUBLING: f32 = 3.0;
    exp2(f32::from(-chroma_qp_offset) / QPS_PER_DOUBLING)
}

/// All that mode decision needs to know of one `qp_delta`.
#[derive(Debug, Clone, Copy)]
pub(super) struct RdParams {
    pub(super) qp_delta: i8,
    /// Luma's and chroma's.
    pub(super) qps: [Qp; 2],
    /// The luma step, in samples.
    pub(super) step: f32,
    /// The steps of `qps` themselves, which unlike that have no fraction of a QP.
    pub(super) steps: [f32; 2],
    /// The SSE, and the SATD, that one bit is worth.
    pub(super) lambda: f32,
    pub(super) satd_lambda: f32,
    pub(super) chroma_weight: f32,
}

impl RdParams {
    /// The same λ with the quantisers of another `qp_delta`.
    pub(super) fn quantising_at(&self, header: &SliceHeader, qp_delta: i8, depth: u32) -> Self {
        let (qps, steps) = quantisers(header, qp_delta, depth);
        Self { qp_delta, qps, steps, ..*self }
    }
}

/// The QPs of luma and chroma at a `qp_delta`, and their steps in samples.
fn quantisers(header: &SliceHeader, qp_delta: i8, depth: u32) -> ([Qp; 2], [f32; 2]) {
    let qps = [0, 1].map(|channel| header.qp(channel, qp_delta));
    (qps, qps.map(|qp| qp.step() as f32 / (1 << (15 - depth)) as f32))
}

/// A frame's [`RdParams`] for each `qp_delta` that the syntax allows.
#[derive(Debug, Clone)]
pub(super) struct RdTable([RdParams; 16]);

impl RdTable {
    pub(super) fn new(qp: f32, header: &SliceHeader, depth: u32) -> Self {
        Self(std::array::from_fn(|index| {
            let qp_delta = index as i8 - 8;
            let squared = squared_step((qp + DELTA * f32::from(qp_delta)).clamp(0.0, MAX_LAMBDA_QP), depth);
            let (qps, steps) = quantisers(header, qp_delta, depth);
            RdParams {
                qp_delta,
                qps,
                steps,
                step: squared.sqrt(),
                lambda: LAMBDA * squared,
                satd_lambda: SATD_LAMBDA * squared.sqrt(),
                chroma_weight: chroma_weight(header.chroma_qp_offset),
            }
        }))
    }

    /// For a QP that is this far from the frame's. The step is that of the nearest delta, and λ follows the rest.
    #[inline]
    pub(super) fn between(&self, qp_offset: f32) -> RdParams {
        let qp_delta = nearest(qp_offset / DELTA);
        let (rd, rest) = (self.at(qp_delta), qp_offset - DELTA * qp_delta as f32);
        if rest == 0.0 {
            return *rd;
        }
        let root = exp2(rest / OCTAVE);
        RdParams { lambda: rd.lambda * root * root, satd_lambda: rd.satd_lambda * root, ..*rd }
    }

    /// A delta out of range gives the nearest within it.
    #[inline]
    pub(super) fn at(&self, qp_delta: i32) -> &RdParams {
        &self.0[(qp_delta + 8).clamp(0, 15) as usize]
    }
}

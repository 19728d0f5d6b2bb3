//! Weighted prediction: finding a change of exposure or of light between a reference and the source.
//!
//! A line is fitted to the mean luma of changed macroblocks in the two pictures, with outliers left
//! out, as those are things that moved. All values are at 8-bit scale.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, Kernels, Point, SIDE, SearchBlock, Square, Weight};

use crate::methods::transform::encoder::frame::FrameContext;
use crate::methods::transform::encoder::math::{self, nearest};
use crate::methods::transform::encoder::qp::{LAMBDA, squared_step};
use crate::methods::transform::geometry::Geometry;

/// The most macroblocks that are compared, and the fewest that a fit can rest on.
const SAMPLES: usize = 48;
const FEWEST: usize = 8;
/// A change of light touches at least one macroblock in so many.
const RAREST_CHANGE: usize = 8;
/// Weights must save a typical macroblock this many bits' worth of SSE.
const LEAST_BITS: f32 = 2.0;
/// Exposure scales what lies above black, taken as halfway between that of full and of limited range.
const BLACK: f32 = 8.0;
/// Keeps dark macroblocks from giving wild ratios.
const DIMMEST: f32 = 16.0;
/// A point is an outlier beyond this many median residuals, plus a little for a perfect fit.
const OUTLIER: (f32, f32) = (2.5, 0.1);
/// Holds the slope to the first guess unless the macroblocks' means vary by more than its root.
const PRIOR_VARIANCE: f32 = 100.0;
/// Predictions are whole numbers, so a change of under about half a sample is lost in rounding.
const SMALLEST_CHANGE: f32 = 0.45;
/// The fit must leave no more than this share of the typical difference.
const MOST_LEFT: f32 = 0.6;
/// A [`Weight`]'s scale is in 256ths about mid-grey, and its offset in quarters.
const UNIT_SCALE: f32 = 256.0;
const MID_GREY: f32 = 128.0;
const UNIT_OFFSET: f32 = 4.0;
const LARGEST_OFFSET: f32 = 240.0;

/// The weights of a band's two references. `changed` says which of its macroblocks have changed.
pub(super) fn find(
    frame: &FrameContext<'_>,
    band: Range<usize>,
    changed: impl Fn(usize) -> bool,
) -> [Option<Weight>; 2] {
    let (mut places, mut len, mut seen) = ([(0, 0); SAMPLES], 0, 0);
    // An odd stride keeps the samples from lining up in columns.
    for index in (0..band.len()).step_by((band.len() / (2 * SAMPLES)) | 1) {
        seen += 1;
        if changed(index) {
            (places[len % SAMPLES], len) = (frame.geometry.grid.position(band.start + index), len + 1);
        }
    }
    if frame.params.is_key() || len * RAREST_CHANGE < seen {
        return [None; 2];
    }
    let (places, least_sse) =
        (&places[..len.min(SAMPLES)], LEAST_BITS * LAMBDA * squared_step(frame.params.qp, 8));
    let fit = |reference: &[Channel<'_>; 3]| {
        fit(frame.geometry, [&frame.source[0], &reference[0]], places, least_sse)
    };
    frame.references.frames.each_ref().map(fit)
}

/// The weight that most macroblocks at `places` agree on, if it takes `least_sse` from a typical one.
fn fit(
    geometry: &Geometry,
    [source, reference]: [&Channel<'_>; 2],
    places: &[Point],
    least_sse: f32,
) -> Option<Weight> {
    const AREA: usize = SIDE * SIDE;
    let mean = |channel: &Channel<'_>, (x, y): Point| {
        let mut sum = [0];
        geometry.kernels.sads(&SearchBlock::ZERO, Square::Whole, channel, &[(x as i32, y as i32)], &mut sum);
        (sum != [Kernels::OUTSIDE]).then(|| sum[0] as f32 / (AREA << (geometry.kernels.depth() - 8)) as f32)
    };
    // Each point is a mean in the reference, and how much brighter the source is.
    let (mut points, mut len) = ([(0.0, 0.0); SAMPLES], 0);
    for at in places.iter().take(SAMPLES).map(|&place| geometry.origin(0, place)) {
        if let (Some(old), Some(new)) = (mean(reference, at), mean(source, at)) {
            (points[len], len) = ((old, new - old), len + 1);
        }
    }
    let points = &points[..len];
    if len < FEWEST {
        return None;
    }
    let median = |figure: &dyn Fn(f32, f32) -> f32| {
        let mut figures = [0.0; SAMPLES];
        figures.iter_mut().zip(points).for_each(|(to, &(x, y))| *to = figure(x, y));
        math::median(&mut figures[..len])
    };
    let exposure = median(&|x, y| y / (x - BLACK).max(DIMMEST));
    let (mut slope, mut intercept) = (exposure, -BLACK * exposure);
    let residual = |slope: f32, intercept: f32| median(&|x, y| (y - slope * x - intercept).abs());
    for _ in 0..2 {
        let limit = OUTLIER.0 * residual(slope, intercept) + OUTLIER.1;
        let near = points.iter().filter(|&&(x, y)| (y - slope * x - intercept).abs() <= limit);
        let [n, x, y, xx, xy] =
            near.fold([0.0; 5], |[n, a, b, c, d], &(x, y)| [n + 1.0, a + x, b + y, c + x * x, d + x * y]);
        let prior = n * PRIOR_VARIANCE;
        slope = (xy - x * y / n + prior * exposure) / (xx - x * x / n + prior);
        intercept = (y - slope * x) / n;
    }
    let (before, after) = (residual(0.0, 0.0), residual(slope, intercept));
    let saved = (before * before - after * after) * AREA as f32;
    let pays = before > SMALLEST_CHANGE && after < before * MOST_LEFT && saved > least_sse;
    // The offset makes up for the scale's rounding at the typical brightness.
    let (scale, centre) = (nearest(slope * UNIT_SCALE + UNIT_SCALE).clamp(0, 511), median(&|x, _| x));
    let offset =
        centre * (1.0 + slope) + intercept - MID_GREY - (centre - MID_GREY) * scale as f32 / UNIT_SCALE;
    pays.then(|| Weight::new(scale, nearest(offset.clamp(-LARGEST_OFFSET, LARGEST_OFFSET) * UNIT_OFFSET)))
}

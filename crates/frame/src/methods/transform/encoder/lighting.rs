//! Finding a change of exposure or of light between a slot and the source.

use std::ops::Range;

use polyadic_core_math::tile::{Channel, Light, Point, SIDE, Square, Tile};

use super::plan::Orders;
use super::step::{LAMBDA, nearest, squared_step};
use crate::methods::transform::geometry::Geometry;
use crate::stream::FrameKind;

/// The most macroblocks that are compared.
const SAMPLES: usize = 48;
const FEWEST: usize = 8;

/// Looks for a change of light in a band, if enough of it has changed. `changed` says which macroblocks have.
pub(super) fn find(
    orders: &Orders<'_>,
    band: Range<usize>,
    changed: impl Fn(usize) -> bool,
) -> [Option<Light>; 2] {
    let (mut places, mut len, mut seen) = ([(0, 0); SAMPLES], 0, 0);
    // An odd stride keeps the samples from lining up in columns.
    for index in (0..band.len()).step_by((band.len() / (2 * SAMPLES)) | 1) {
        seen += 1;
        if changed(index) {
            (places[len % SAMPLES], len) = (orders.geometry.grid.position(band.start + index), len + 1);
        }
    }
    if orders.plan.outlook.kind == FrameKind::Key || len * 8 < seen {
        return [None; 2];
    }
    let (places, worth) = (&places[..len.min(SAMPLES)], 2.0 * LAMBDA * squared_step(orders.plan.level, 8));
    orders
        .references
        .slots
        .each_ref()
        .map(|slot| fit(orders.geometry, [&orders.source[0], &slot[0]], places, worth))
}

/// Fits a light to the means of the macroblocks at `places`, most of which must agree with it.
/// `worth` is the squared error, at 8-bit scale, that it must take from a typical one.
fn fit(
    geometry: &Geometry,
    [source, slot]: [&Channel<'_>; 2],
    places: &[Point],
    worth: f32,
) -> Option<Light> {
    let scale = ((SIDE * SIDE) << (geometry.kernels.depth() - 8)) as f32;
    let mean = |channel: &Channel<'_>, (x, y): Point| {
        Some(
            geometry.kernels.distance(&Tile::ZERO, Square::Whole, channel, (x as i32, y as i32))? as f32
                / scale,
        )
    };
    // Each point is a mean in the slot, and how much brighter the source is.
    let (mut points, mut len) = ([(0.0, 0.0); SAMPLES], 0);
    for at in places.iter().take(SAMPLES).map(|&place| geometry.origin(0, place)) {
        if let (Some(old), Some(new)) = (mean(slot, at), mean(source, at)) {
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
        *figures[..len].select_nth_unstable_by(len / 2, f32::total_cmp).1
    };
    // Exposure scales all that lies above black, so that is the first guess and what the fit leans to.
    let lean = median(&|x, y| y / (x - 8.0).max(16.0));
    let (mut slope, mut offset) = (lean, -8.0 * lean);
    let miss = |slope: f32, offset: f32| median(&|x, y| (y - slope * x - offset).abs());
    for _ in 0..2 {
        let bar = 2.5 * miss(slope, offset) + 0.1;
        let near = points.iter().filter(|&&(x, y)| (y - slope * x - offset).abs() <= bar);
        let [n, x, y, xx, xy] =
            near.fold([0.0; 5], |[n, a, b, c, d], &(x, y)| [n + 1.0, a + x, b + y, c + x * x, d + x * y]);
        let prior = n * 100.0;
        slope = (xy - x * y / n + prior * lean) / (xx - x * x / n + prior);
        offset = (y - slope * x) / n;
    }
    // Predictions are whole numbers, so less than half a sample is lost in rounding.
    let (before, after) = (miss(0.0, 0.0), miss(slope, offset));
    let pays = before > 0.45 && after < before * 0.6 && (before * before - after * after) * 256.0 > worth;
    let gain = nearest(slope * 256.0 + 256.0).clamp(0, 511);
    let centre = median(&|x, _| x);
    let lift = centre * (1.0 + slope) + offset - 128.0 - (centre - 128.0) * gain as f32 / 256.0;
    pays.then(|| Light::new(gain, nearest(lift.clamp(-240.0, 240.0) * 4.0)))
}

//! Sharing a frame's bytes among its bands, and coding them.

use super::band::BandEncoder;
use super::governor::Share;
use super::plan::Orders;
use super::rate::Setting;
use super::step::nearest;
use crate::grid::for_each_band;
use crate::methods::transform::canvas::Canvas;

/// With fewer bytes than this for each band, bands are coded in turn and pass on what they leave.
const SMALL_SHARE: usize = 400;
/// The least that is worth giving a band.
const SMALLEST_SHARE: f32 = 100.0;

/// Codes every band, band `first` first, within `limit` bytes. Gives the frame's demand, if there is a limit.
pub(super) fn encode<'a>(
    bands: impl Iterator<Item = (&'a mut BandEncoder, Canvas<'a>)> + Send,
    first: usize,
    orders: &Orders<'_>,
    limit: Option<usize>,
    setting: &Setting,
) -> f32 {
    if limit.is_none() && orders.deadlines.is_none() {
        for_each_band(bands, |(band, mut canvas)| band.encode(orders, &mut canvas, None, 0.0));
        return 0.0;
    }
    let mut jobs: Vec<_> =
        bands.map(|(band, canvas)| (band.demand(orders.plan, orders.repair), band, canvas)).collect();
    jobs.rotate_left(first);
    let (count, demand) = (jobs.len(), jobs.iter().map(|job| job.0).sum::<f32>());
    // What the demand leaves of the aim is shared evenly, for refining and for surprises.
    let even = ((setting.aim / setting.price - demand).max(demand * 0.05) + 1.0) / count as f32;
    // A little more than the sum, so that rounding cannot give out more than there is.
    let mut weight = (demand + even * count as f32) * 1.0001;
    let finest = nearest((setting.wanted - setting.base) / 4.0).clamp(-3, 0);
    let share = |limit: usize, aim: f32, part: f32| Share {
        limit: ((limit as f64 * f64::from(part)) as usize).min(limit),
        aim: aim.max(0.0) * part,
        price: setting.price,
        finest,
    };
    if let Some(mut limit) = limit.filter(|&limit| limit < count * SMALL_SHARE) {
        let mut aim = setting.aim;
        for (at, (demand, band, mut canvas)) in jobs.into_iter().enumerate() {
            let fair = ((demand + even) / weight).max(SMALLEST_SHARE / limit.max(1) as f32);
            let part = if at + 1 == count { 1.0 } else { fair.min(1.0) };
            band.encode(orders, &mut canvas, Some(share(limit, aim, part)), demand);
            limit -= band.slicer.spent();
            aim -= band.slicer.spent() as f32;
            weight -= demand + even;
        }
    } else {
        for_each_band(jobs.into_iter(), |(demand, band, mut canvas)| {
            let share = limit.map(|limit| share(limit, setting.aim, (demand + even) / weight));
            band.encode(orders, &mut canvas, share, demand);
        });
    }
    demand
}

//! Rate control alone, on a model of a codec whose sizes are not those that it expects.

use super::*;
use crate::methods::Vbv;
use crate::methods::transform::encoder::qp::{DELTA, squared_step};

const MACROBLOCKS: usize = 200;

/// A frame whose macroblocks all have this SSE, and take this many bytes for a unit of complexity.
#[derive(Clone, Copy)]
struct Model {
    sse: f32,
    bytes_per_unit: f32,
}

impl Model {
    fn macroblock(self, qp: f32) -> f32 {
        complexity(self.sse, squared_step(qp, 8).sqrt())
    }

    /// Codes a frame as one band, with no regard for the hard limit.
    fn code(self, control: &mut RateControl, allowance: Allowance) -> (RatePlan, usize) {
        let frame = |qp| self.macroblock(qp) * MACROBLOCKS as f32;
        let plan = control.plan(PictureType::Forward, 30.0..f32::MAX, allowance, frame);
        let total = frame(plan.base_qp);
        let shares = Shares::new(&plan, allowance.limit.unwrap(), [total].into_iter());
        let (mut rate, mut bytes) = (MacroblockRate::new(Some(shares.of(total))), 0.0);
        for _ in 0..MACROBLOCKS {
            let correction = rate.correction();
            bytes += self.macroblock(plan.base_qp + DELTA * correction as f32) * self.bytes_per_unit;
            rate.record(bytes as usize, Some(self.macroblock(plan.base_qp)), correction);
        }
        control.learn(PictureType::Forward, &plan, allowance, rate.usage(bytes as usize));
        (plan, bytes as usize)
    }
}

#[test]
fn a_frame_that_fits_keeps_its_qp_and_one_that_does_not_is_raised_until_it_does() {
    let (model, mut control) = (Model { sse: 4000.0, bytes_per_unit: 0.06 }, RateControl::new(30.0, None));
    let (roomy, bytes) = model.code(&mut control, Allowance { limit: Some(10_000), vbv: None });
    assert_eq!((roomy.base_qp, roomy.trials), (30.0, 1));
    let (tight, fewer) = model.code(&mut control, Allowance { limit: Some(bytes / 4), vbv: None });
    assert!(tight.base_qp > 40.0 && (bytes / 5..=bytes / 4).contains(&fewer), "{tight:?} {fewer} of {bytes}");
}

#[test]
fn macroblock_corrections_hold_a_frame_that_is_twice_as_dear_as_expected() {
    let (model, mut control) = (Model { sse: 20_000.0, bytes_per_unit: 0.12 }, RateControl::new(30.0, None));
    let sizes = [(); 4].map(|()| model.code(&mut control, Allowance { limit: Some(1000), vbv: None }).1);
    assert!(sizes.iter().all(|size| (850..=1000).contains(size)), "{sizes:?}");
}

#[test]
fn steering_meets_the_rate_through_a_change_of_scene_and_then_holds_the_qp_still() {
    let (per_frame, capacity) = (500, 12_500);
    let (mut control, mut fullness, mut total, mut qps) = (RateControl::new(50.0, None), 0, 0, Vec::new());
    for frames in 0..600 {
        let model = Model { sse: if frames < 300 { 5000.0 } else { 60_000.0 }, bytes_per_unit: 0.09 };
        let credit = (frames as usize * per_frame) as i64 - total as i64;
        let vbv = Vbv { per_frame, capacity, fullness, credit, frames };
        let (plan, bytes) =
            model.code(&mut control, Allowance { limit: Some(capacity - fullness), vbv: Some(vbv) });
        assert!(fullness + bytes <= capacity, "frame {frames}");
        (fullness, total) = ((fullness + bytes).saturating_sub(per_frame), total + bytes);
        qps.push(plan.base_qp);
    }
    assert!(total.abs_diff(600 * per_frame) < 6 * per_frame, "{total}");
    // Twelve times the SSE needs twelve times the squared step.
    assert!((qps[599] - qps[299] - 4.0 * 12f32.log2()).abs() < 1.0, "{} after {}", qps[599], qps[299]);
    assert!(qps[500..].iter().all(|qp| (qp - qps[599]).abs() < 0.5));
}

#[test]
fn the_bands_never_get_more_than_the_frame_has() {
    let complexities = [0.0, 9000.0, 20.0, 300.0];
    for limit in [0, 90, 700, 1601, 1 << 30] {
        let allowance = Allowance { limit: Some(limit), vbv: None };
        let plan =
            RateControl::new(50.0, None).plan(PictureType::Forward, 50.0..f32::MAX, allowance, |_| 0.0);
        let mut shares = Shares::new(&plan, limit, complexities.into_iter());
        let limits = complexities.map(|complexity| {
            let share = shares.of(complexity).limit;
            if shares.in_turn() {
                shares.spend(complexity, share);
            }
            share
        });
        assert!((limit - limit / 100..=limit).contains(&limits.iter().sum()), "{limits:?} of {limit}");
    }
}

#[test]
fn the_floor_search_ends_just_inside_the_floor_from_either_side() {
    for best_qp in [12.0, 47.3, 90.0] {
        let ratio = |qp: f32| f64::from((qp - best_qp) / 4.5).exp2();
        let mut floor = PsnrFloor::new(16.0);
        let mut qps = vec![floor.first_qp()];
        while let Some(next) = qps.last().and_then(|&qp| floor.next_qp(qp, ratio(qp), true)) {
            qps.push(next);
        }
        assert!(qps.len() <= 6 && (best_qp - 1.5..=best_qp).contains(qps.last().unwrap()), "{qps:?}");
    }
}

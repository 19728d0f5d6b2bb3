use polyadic_ratecontrol::{Bisection, Outcome, Target, Verdict};
use proptest::prelude::*;

fn smooth(step: u32) -> Outcome {
    Outcome::new(60_000 / u64::from(step), u64::from(step * step))
}

#[test]
fn a_steady_scene_takes_two_trials() {
    let mut bisection = Bisection::new(1..=255);
    let cold = bisection.search(&mut smooth, Target::budget(1_000));
    let warm = bisection.search(&mut smooth, Target::budget(1_000));
    assert_eq!((cold.settings(), warm.settings(), warm.trials()), (60, 60, 2));
    assert!(cold.trials() <= 9);
}

#[test]
fn a_wider_precision_saves_trials() {
    let exact = Bisection::new(1..=255).search(&mut smooth, Target::budget(1_000));
    let rough = Bisection::new(1..=255).with_precision(8).search(&mut smooth, Target::budget(1_000));
    assert!(rough.trials() < exact.trials());
    assert!((60..68).contains(&rough.settings()));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn agrees_with_trying_everything(start in 0..70u32, bits in 500..70_000u64, error in 0..4_000u64) {
        let finest_that_fits = (1..=60).find(|&step| smooth(step).bits() <= bits).unwrap_or(60);
        let coarsest_that_holds = (1..=60).rfind(|&step| smooth(step).squared_error() <= error).unwrap_or(1);
        for (target, expected) in [
            (Target::budget(bits).with_floor(error), finest_that_fits),
            (Target::floor(error), coarsest_that_holds),
            (Target::floor(error).with_cap(bits), coarsest_that_holds.max(finest_that_fits)),
        ] {
            let mut bisection = Bisection::new(1..=60);
            bisection.start_from(start);
            let found = bisection.search(&mut smooth, target);
            prop_assert_eq!((found.settings(), found.verdict()), (expected, target.judge(smooth(expected))));
        }
    }

    #[test]
    fn the_budget_holds_on_erratic_sizes(sizes in prop::collection::vec(0..200u64, 25), start in 0..26u32) {
        let mut codec = |step: u32| Outcome::new(sizes.get(step as usize).copied().unwrap_or(0), 0);
        let mut bisection = Bisection::new(0..=25);
        bisection.start_from(start);
        let found = bisection.search(&mut codec, Target::budget(50));
        prop_assert_eq!(found.verdict(), Verdict::Met);
        prop_assert!(codec(found.settings()).bits() <= 50);
    }
}

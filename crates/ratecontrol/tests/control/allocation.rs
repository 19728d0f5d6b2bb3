use polyadic_ratecontrol::{Outcome, allocate};
use proptest::prelude::*;

#[test]
fn a_unit_without_options_has_no_allocation() {
    assert_eq!(allocate(&[vec![Outcome::new(1, 1)], vec![]], 100), None);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn is_within_the_duality_gap_of_the_best(
        units in prop::collection::vec(prop::collection::vec((0..40u64, 0..500u64), 1..5), 1..5),
        budget in 0..120u64,
    ) {
        let units: Vec<Vec<_>> =
            units.iter().map(|unit| unit.iter().map(|&(bits, error)| Outcome::new(bits, error)).collect()).collect();
        let every_total = units.iter().fold(vec![Outcome::default()], |totals, unit| {
            totals.iter().flat_map(|&total| unit.iter().map(move |&option| total + option)).collect()
        });
        let best = every_total.iter().filter(|total| total.bits() <= budget).map(|total| total.squared_error()).min();
        let allocation = allocate(&units, budget);
        prop_assert_eq!(allocation.is_some(), best.is_some());
        if let (Some(allocation), Some(best)) = (allocation, best) {
            let total: Outcome = units.iter().zip(allocation.choices()).map(|(unit, &choice)| unit[choice]).sum();
            prop_assert_eq!(total, allocation.total());
            prop_assert!(total.bits() <= budget);
            // The move that did not fit cost under 40 bits, each worth the multiplier.
            prop_assert!((total.squared_error() - best) as f64 <= 40.0 * allocation.multiplier());
        }
    }
}

use std::ops::Add;

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use super::*;
use crate::SimdLevel;

#[test]
fn weights_are_the_shares_of_the_eigenvalues() {
    // Channels 0 and 2 have variance 5 and covariance 4, so eigenvalues 9 and 1; channel 1 adds 16.
    let basis = EigenBasis::new(&Covariance::of([&[6, 4, 2, 0], &[8, 0, 0, 8], &[6, 2, 4, 0]]));
    assert_eq!((basis.order(), basis.weights()), ([1, 0, 2], [2522, 4096 * 9 / 26, 4096 / 26]));
    assert_eq!(basis.forward([100, 200, 0], 10), (158, [-6, -16]));
}

#[test]
fn flat_and_grey_pictures_have_one_weight() {
    for channel in [&[][..], &[7, 7], &[0, 65535, 300]] {
        let basis = EigenBasis::new(&Covariance::of([channel; 3]));
        assert_eq!((basis.order(), basis.weights()), ([0, 1, 2], [EigenBasis::UNIT, 0, 0]));
    }
}

#[test]
fn parts_that_make_no_basis_are_refused() {
    for (leading, weights) in [([0, 0], [0, 0]), ([3, 1], [0, 0]), ([0, 1], [4096, 0]), ([0, 1], [1, 2])] {
        assert_eq!(EigenBasis::from_parts(leading, weights), None);
    }
}

fn sample() -> impl Strategy<Value = u16> {
    prop_oneof![Just(0), Just(u16::MAX), any::<u16>()]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn pixels_come_back_to_within_the_divisor(
        pixels in vec([sample(), sample(), sample()], 1..20),
        divisor in prop_oneof![2..25u16, 2..=u16::MAX],
    ) {
        let sums = pixels.iter().map(|[a, b, c]| Covariance::of([&[*a], &[*b], &[*c]]));
        let basis = EigenBasis::new(&sums.fold(Covariance::default(), Add::add));
        let ([c1, c2, _], [_, second, third]) = (basis.order(), basis.weights());
        prop_assert_eq!(EigenBasis::from_parts([c1, c2], [second, third]), Some(basis));
        for pixel in pixels {
            let (achromatic, chromatic) = basis.forward(pixel, divisor);
            let restored = basis.inverse(achromatic, chromatic, divisor, BitDepth::SIXTEEN);
            let errors = basis.order().map(|channel| pixel[channel].abs_diff(restored[channel]));
            prop_assert!(errors[0] <= divisor.saturating_add(2) && errors[1].max(errors[2]) <= divisor / 2);
        }
    }

    #[test]
    fn runs_are_the_same_at_every_level(
        pixels in vec([sample(), sample(), sample()], 0..80),
        junk in vec(prop_oneof![Just(i16::MIN), Just(i16::MAX), any::<i16>()], 80),
        lesser in [0..=2048u16, 0..=1365u16],
        divisor in prop_oneof![0..25u16, Just(u16::MAX), any::<u16>()],
        bits in 8..=16u32,
    ) {
        let basis = EigenBasis::from_parts([2, 0], lesser).or(EigenBasis::from_parts([1, 2], [1365; 2])).unwrap();
        let channels = [0, 1, 2].map(|channel| pixels.iter().map(|pixel| pixel[channel]).collect::<Vec<_>>());
        let through = |simd| {
            let mut components = basis.forward_run(simd, channels.each_ref().map(Vec::as_slice), divisor);
            let (forward, mut restored) = (components.clone(), channels.clone());
            components.chromatic[1].clone_from(&junk);
            let out = restored.each_mut().map(Vec::as_mut_slice);
            basis.inverse_run(simd, &components, divisor, BitDepth::new(bits).unwrap(), out);
            (forward, restored)
        };
        for simd in SimdLevel::available() {
            prop_assert_eq!(through(simd), through(SimdLevel::SCALAR), "{}", simd);
        }
    }
}

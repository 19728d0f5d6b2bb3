use std::array::from_fn;
use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn basis(frequency: usize, position: usize) -> f64 {
    let along = |k: usize, n: usize| {
        let scale = if k == 0 { 0.125_f64.sqrt() } else { 0.5 };
        scale * ((2 * n + 1) as f64 * k as f64 * PI / 16.0).cos()
    };
    along(frequency / 8, position / 8) * along(frequency % 8, position % 8)
}

/// The blocks that drive one coefficient as far as it goes.
fn worst_cases(low: i16, high: i16) -> impl Iterator<Item = Block> {
    let pattern = |k, a, b| from_fn(|at| if basis(k, at) > 0.0 { a } else { b });
    (0..64).flat_map(move |k| [pattern(k, low, high), pattern(k, high, low)])
}

fn dct(bits: u32, simd: SimdLevel) -> Dct {
    Dct::new(BitDepth::new(bits).unwrap(), simd).unwrap()
}

fn check_against_reference(bits: u32, samples: &Block) {
    let dct = dct(bits, SimdLevel::best());
    let scale = f64::from(1 << dct.fraction_bits());
    let coefficients = dct.forward(samples);
    let restored = dct.inverse(&coefficients);
    for at in 0..64 {
        let forward: f64 = (0..64).map(|n| basis(at, n) * f64::from(samples[n]) * scale).sum();
        assert!((forward - f64::from(coefficients[at])).abs() < 3.0, "{forward} {}", coefficients[at]);
        let inverse: f64 = (0..64).map(|k| basis(k, at) * f64::from(coefficients[k]) / scale).sum();
        assert!((inverse - f64::from(restored[at])).abs() < 0.5 + 1.0 / scale, "{inverse} {}", restored[at]);
    }
    if bits <= 10 {
        assert_eq!(&restored, samples);
    }
}

fn check_twins(bits: u32, block: &Block) {
    let all = |simd| {
        let dct = dct(bits, simd);
        let quantiser = Quantiser::new(&dct, StepTable::Jpeg, QualityFactor::COARSEST);
        [dct.forward(block), dct.inverse(block), quantiser.quantise(block), quantiser.dequantise(block)]
    };
    SimdLevel::available().for_each(|simd| assert_eq!(all(simd), all(SimdLevel::SCALAR), "{simd}"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn random_blocks_match_the_reference_and_the_twin(bits in 8..=12u32, block in any::<[i16; 64]>()) {
        check_against_reference(bits, &block.map(|value| value % (1 << bits)));
        check_twins(bits, &block);
    }
}

#[test]
fn worst_cases_match_the_reference_and_the_twin() {
    for bits in [8, 12] {
        let peak = (1 << bits) - 1;
        worst_cases(-peak, peak).for_each(|block| check_against_reference(bits, &block));
        worst_cases(i16::MIN, i16::MAX).for_each(|block| check_twins(bits, &block));
    }
}

#[test]
fn every_coefficient_quantises_alike_at_every_level() {
    for (bits, factor) in [(8, 0), (8, 1), (10, 7), (12, 0), (12, 25)] {
        let of =
            |simd| Quantiser::new(&dct(bits, simd), StepTable::Linear, QualityFactor::saturating(factor));
        let quantisers: Vec<_> = SimdLevel::available().map(of).collect();
        for value in i16::MIN..=i16::MAX {
            let expected = quantisers[0].quantise(&[value; 64]);
            assert!(quantisers[1..].iter().all(|vector| vector.quantise(&[value; 64]) == expected));
        }
    }
}

#[test]
fn steps_follow_the_published_tables() {
    let steps = |bits, table, factor| {
        Quantiser::new(&dct(bits, SimdLevel::SCALAR), table, QualityFactor::saturating(factor)).steps()
    };
    assert_eq!(steps(8, StepTable::Linear, 0), [1; 64]);
    assert_eq!(steps(8, StepTable::Linear, 2)[..10], [3, 5, 7, 9, 11, 13, 15, 17, 5, 7]);
    assert_eq!(steps(10, StepTable::Linear, 25)[63], 1501);
    assert_eq!(steps(8, StepTable::Jpeg, 8)[..10], [16, 11, 10, 16, 24, 40, 51, 61, 12, 12]);
    assert_eq!(QualityFactor::new(26), Err(DctError::QualityFactor(26)));
    assert_eq!(Dct::new(BitDepth::SIXTEEN, SimdLevel::SCALAR).err(), Some(DctError::Depth(16)));
}

#[test]
fn zigzag_walks_the_diagonals_to_and_fro() {
    let block: Block = from_fn(|at| at as i16);
    let mut expected = block;
    expected.sort_by_key(|at| {
        let diagonal = at / 8 + at % 8;
        (diagonal, if diagonal % 2 == 0 { at % 8 } else { at / 8 })
    });
    assert_eq!(to_zigzag(&block), expected);
    assert_eq!(from_zigzag(&expected), block);
}

use super::*;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn pick<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.below(values.len())]
    }

    /// Values from `low` to `high`: one block in three has only those two.
    fn block(&mut self, low: i32, high: i32) -> Block {
        let span = i64::from(high) - i64::from(low);
        let steps = self.pick(&[1, 1 << 20, 1 << 20]);
        ZEROS.map(|row| {
            row.map(|_| (i64::from(low) + self.below(steps + 1) as i64 * span / steps as i64) as i32)
        })
    }

    fn weights(&mut self) -> Weights {
        match self.below(4) {
            0 => Weights::from_array([0; TAPS].map(|_| self.pick(&[i8::MIN, i8::MAX]))),
            1 => Weights { last: [40, 0, 0, 0, 0, 0], background: [24, 0, 0, 0], ..Weights::default() },
            _ => Weights::from_array([0; TAPS].map(|_| self.below(24) as i8 - 8)),
        }
    }

    fn area(&mut self) -> Area {
        let mut side = || if self.below(2) == 0 { self.pick(&[8, SIDE]) } else { 1 + self.below(SIDE) };
        let size = (side(), side());
        Area::new((self.below(SIDE + 2 - size.0), self.below(SIDE + 2 - size.1)), size)
    }
}

fn visible(block: &Block, area: Area) -> Vec<i32> {
    block[..area.height].iter().flat_map(|row| &row[..area.width]).copied().collect()
}

fn reference(simd: SimdLevel, random: &mut Random, peak: i32, shift: u32) -> Reference {
    let mut reference = Reference::new(SIDE + 1, SIDE + 1, 7);
    for rate in [Some(0), Some(3), Some(0), Some(1), None] {
        reference.update(simd, random.area(), &random.block(0, peak), shift, rate);
    }
    reference.extend_edges();
    reference
}

#[test]
fn every_level_predicts_as_the_scalar_twin_and_keeps_the_bound() {
    for seed in 0..300 {
        let outcome = |simd| {
            let random = &mut Random(seed);
            let (peak, shift) = random.pick(&[(255, 0), (65535, 0), (4095, 4)]);
            let bound = random.pick(&[0, 0, 1, 2, 7, 300, u16::MAX]);
            let precision = Precision::new(peak as u16, shift, bound);
            let (reference, area) = (reference(simd, random, peak, shift), random.area());
            let [top, left, [corner, ..], ..] = random.block(0, peak);
            let (border, guide) = (Border { top, left, corner }, random.block(-3, 3));
            let predictor = Predictor::new(simd, &reference, area, precision, &border, &guide);
            let (source, candidates) = (random.block(0, peak), [(); 13].map(|()| random.weights()));

            let mut costs = [0; 13];
            predictor.costs(&candidates, &source, 1 + random.below(3), &mut costs);
            let (mut coded, mut residual, mut decoded, mut wild) = (source, source, ZEROS, ZEROS);
            predictor.quantise(&candidates[0], &mut coded, &mut residual);
            predictor.reconstruct(&candidates[0], &residual, &mut decoded);
            predictor.reconstruct(&candidates[1], &random.block(i32::MIN, i32::MAX), &mut wild);

            let (coded, source) = (visible(&coded, area), visible(&source, area));
            assert_eq!(visible(&decoded, area), coded, "{simd}, seed {seed}");
            assert!(
                coded.iter().zip(source).all(|(a, b)| a.abs_diff(b) <= bound.into()),
                "{simd}, seed {seed}"
            );
            (costs, residual, coded, visible(&wild, area), reference)
        };
        let expected = outcome(SimdLevel::SCALAR);
        SimdLevel::available().for_each(|simd| assert!(outcome(simd) == expected, "{simd}, seed {seed}"));
    }
}

#[test]
fn the_vector_quantiser_divides_exactly_beside_every_threshold() {
    let (reference, area) = (Reference::new(SIDE, SIDE, 0), Area::new((0, 0), (SIDE, SIDE)));
    let copy = Weights { last: [64, 0, 0, 0, 0, 0], ..Weights::default() };
    for (simd, bound) in
        SimdLevel::available().flat_map(|simd| [1, 2, 20, 23, 1000].map(|bound| (simd, bound)))
    {
        let precision = Precision::new(u16::MAX, 0, bound as u16);
        let predictor = Predictor::new(simd, &reference, area, precision, &Border::ZERO, &ZEROS);
        for start in (0..1 << 16).step_by(SIDE * SIDE) {
            let source: Block =
                std::array::from_fn(|y| std::array::from_fn(|x| start + (y * SIDE + x) as i32));
            let mut residual = ZEROS;
            predictor.quantise(&copy, &mut source.clone(), &mut residual);
            assert_eq!(residual, source.map(|row| row.map(|sample| (sample + bound) / (2 * bound + 1))));
        }
    }
}

#[test]
fn samples_move_and_compare_within_their_area_only() {
    const STRIDE: usize = SIDE + 1;
    for (simd, seed) in SimdLevel::available().flat_map(|simd| (0..50).map(move |seed| (simd, seed))) {
        let random = &mut Random(seed);
        let (area, block) = (random.area(), random.block(1, 4095));
        let (mut plane, blank) = ([0u16; STRIDE * STRIDE], [0; STRIDE * STRIDE]);
        area.store(simd, &block, 16 << 16, &mut plane, STRIDE);
        assert_eq!(plane.iter().filter(|&&sample| sample != 0).count(), area.width * area.height);

        let mut loaded = ZEROS;
        area.load(simd, &plane, STRIDE, 4, &mut loaded);
        assert_eq!(visible(&loaded, area), visible(&block, area));

        let largest = plane.into_iter().max().unwrap();
        plane.iter_mut().filter(|sample| **sample == 0).for_each(|outside| *outside = u16::MAX);
        assert!(area.within(simd, (&plane, STRIDE), (&blank, STRIDE), largest));
        assert!(!area.within(simd, (&plane, STRIDE), (&blank, STRIDE), largest - 1));
    }
}

#[test]
fn narrow_means_follow_the_samples_as_wide_ones_do() {
    for (simd, seed) in SimdLevel::available().flat_map(|simd| (0..20).map(move |seed| (simd, seed))) {
        let random = &mut Random(seed);
        let mut references = [(); 2].map(|()| Reference::new(SIDE + 1, SIDE + 1, 7));
        references[1].background.widen();
        for (peak, stays_narrow) in [(1023, true), (255, true), (1023, true), (65535, false), (255, false)] {
            let (area, rate) = (random.area(), random.below(5) as u32);
            let mut block = random.block(0, peak);
            block[0][0] = peak;
            references.iter_mut().for_each(|reference| reference.update(simd, area, &block, 0, Some(rate)));
            let mut widened = references[0].clone();
            widened.background.widen();
            assert_eq!(widened, references[1], "{simd}, seed {seed}");
            assert_eq!(matches!(references[0].background, means::Means::Narrow(_)), stays_narrow);
        }
    }
}

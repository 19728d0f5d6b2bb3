//! The kernels of `bounded`, a block at a time.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use polyadic_core_math::SimdLevel;
use polyadic_core_math::linear::{
    Area, Block, Border, Precision, Predictor, Reference, SIDE, Weights, ZEROS,
};

const WEIGHTS: Weights = Weights::from_array([20, -8, 6, 30, -9, -9, 4, 2, 2, 20, -5, -5, 1, 0]);

fn area() -> Area {
    Area::new((0, 0), (SIDE, SIDE))
}

fn samples() -> Block {
    std::array::from_fn(|y| std::array::from_fn(|x| ((x * 37 + y * 11) % 256) as i32))
}

fn on_a_block<T>(bencher: Bencher, mut kernel: impl FnMut(&mut Block) -> T) {
    bencher
        .counter(ItemsCount::new(SIDE * SIDE))
        .with_inputs(samples)
        .bench_local_refs(|block| kernel(block));
}

fn predicting(
    bencher: Bencher,
    level: SimdLevel,
    bound: u16,
    kernel: impl Fn(&Predictor, &mut Block, &mut Block),
) {
    let (reference, mut other) = (Reference::new(SIDE, SIDE, 128), ZEROS);
    let predictor =
        Predictor::new(level, &reference, area(), Precision::new(255, 0, bound), &Border::ZERO, &ZEROS);
    on_a_block(bencher, |block| kernel(black_box(&predictor), block, black_box(&mut other)));
}

#[divan::bench(args = SimdLevel::available())]
fn costs_of_eight(bencher: Bencher, level: SimdLevel) {
    predicting(bencher, level, 2, |predictor, source, _| {
        predictor.costs(&[WEIGHTS; 8], source, 2, &mut [0; 8])
    });
}

#[divan::bench(args = SimdLevel::available())]
fn subtract(bencher: Bencher, level: SimdLevel) {
    predicting(bencher, level, 0, |predictor, source, residual| {
        predictor.quantise(&WEIGHTS, source, residual)
    });
}

#[divan::bench(args = SimdLevel::available())]
fn quantise(bencher: Bencher, level: SimdLevel) {
    predicting(bencher, level, 2, |predictor, source, residual| {
        predictor.quantise(&WEIGHTS, source, residual)
    });
}

#[divan::bench(args = SimdLevel::available())]
fn reconstruct(bencher: Bencher, level: SimdLevel) {
    predicting(bencher, level, 2, |predictor, residual, samples| {
        predictor.reconstruct(&WEIGHTS, residual, samples)
    });
}

#[divan::bench(args = SimdLevel::available())]
fn update(bencher: Bencher, level: SimdLevel) {
    let mut reference = Reference::new(SIDE, SIDE, 128);
    on_a_block(bencher, |block| black_box(&mut reference).update(level, area(), block, 0, Some(3)));
}

#[divan::bench(args = SimdLevel::available())]
fn load(bencher: Bencher, level: SimdLevel) {
    on_a_block(bencher, |block| area().load(level, black_box(&[7u8; SIDE * SIDE]), SIDE, 0, block));
}

#[divan::bench(args = SimdLevel::available())]
fn store(bencher: Bencher, level: SimdLevel) {
    let mut plane = [0u8; SIDE * SIDE];
    on_a_block(bencher, |block| area().store(level, block, 1 << 16, black_box(&mut plane), SIDE));
}

#[divan::bench(args = SimdLevel::available())]
fn within(bencher: Bencher, level: SimdLevel) {
    let plane = (&[7u8; SIDE * SIDE][..], SIDE);
    on_a_block(bencher, |_| area().within(level, black_box(plane), black_box(plane), 0));
}

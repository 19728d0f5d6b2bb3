//! The 8×8 DCT of the published methods and its quantiser, a block at a time.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use polyadic_core_math::dct::{Block, Dct, QualityFactor, Quantiser, StepTable};
use polyadic_core_math::{BitDepth, SimdLevel};

fn dct(level: SimdLevel) -> Dct {
    Dct::new(BitDepth::EIGHT, level).expect("the DCT takes 8 bits")
}

fn quantiser(level: SimdLevel) -> Quantiser {
    Quantiser::new(&dct(level), StepTable::Linear, QualityFactor::saturating(2))
}

fn on_a_block(bencher: Bencher, kernel: impl Fn(&Block) -> Block + Sync) {
    let block: Block = std::array::from_fn(|at| (at * 37 % 511) as i16 - 255);
    bencher.counter(ItemsCount::new(block.len())).bench(|| kernel(black_box(&block)));
}

#[divan::bench(args = SimdLevel::available())]
fn forward(bencher: Bencher, level: SimdLevel) {
    let dct = dct(level);
    on_a_block(bencher, |block| dct.forward(block));
}

#[divan::bench(args = SimdLevel::available())]
fn inverse(bencher: Bencher, level: SimdLevel) {
    let dct = dct(level);
    on_a_block(bencher, |block| dct.inverse(block));
}

#[divan::bench(args = SimdLevel::available())]
fn quantise(bencher: Bencher, level: SimdLevel) {
    let quantiser = quantiser(level);
    on_a_block(bencher, |block| quantiser.quantise(block));
}

#[divan::bench(args = SimdLevel::available())]
fn dequantise(bencher: Bencher, level: SimdLevel) {
    let quantiser = quantiser(level);
    on_a_block(bencher, |block| quantiser.dequantise(block));
}

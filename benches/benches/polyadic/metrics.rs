//! Squared error and SSIM of a 1080p frame.

use divan::Bencher;
use divan::counter::ItemsCount;
use polyadic_core_math::metrics::{Distortion, Ssim};
use polyadic_core_math::{BitDepth, Layout, Picture, SimdLevel};

use crate::pictures::full_hd;

fn compare<T>(bencher: Bencher, depth: BitDepth, metric: impl Fn(&Picture, &Picture) -> T + Sync) {
    let [first, second] = [1, 2].map(|seed| full_hd(Layout::Yuv420, depth, seed));
    bencher.counter(ItemsCount::new(first.format().sample_count())).bench(|| metric(&first, &second));
}

#[divan::bench(args = SimdLevel::available())]
fn squared_error_8_bit(bencher: Bencher, level: SimdLevel) {
    compare(bencher, BitDepth::EIGHT, |first, second| Distortion::between(level, first, second));
}

#[divan::bench(args = SimdLevel::available())]
fn squared_error_16_bit(bencher: Bencher, level: SimdLevel) {
    compare(bencher, BitDepth::SIXTEEN, |first, second| Distortion::between(level, first, second));
}

#[divan::bench(args = SimdLevel::available())]
fn ssim_8_bit(bencher: Bencher, level: SimdLevel) {
    compare(bencher, BitDepth::EIGHT, |first, second| Ssim::between(level, first, second));
}

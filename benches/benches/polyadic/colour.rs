//! A 1080p frame between 4:2:0 and other layouts.

use divan::Bencher;
use polyadic_core_math::colour::Converter;
use polyadic_core_math::{BitDepth, ColourTags, Layout, Picture};

use crate::pictures::full_hd;

fn convert(bencher: Bencher, from: Layout, to: Layout) {
    let source = full_hd(from, BitDepth::EIGHT, 1);
    let mut target = Picture::new(source.format().with_layout(to));
    let mut converter = Converter::new(ColourTags::default());
    bencher.bench_local(|| converter.convert(&source, &mut target));
}

#[divan::bench(args = [Layout::Yuv444, Layout::Rgb], sample_count = 20)]
fn from_420(bencher: Bencher, layout: Layout) {
    convert(bencher, Layout::Yuv420, layout);
}

#[divan::bench(args = [Layout::Yuv444, Layout::Rgb], sample_count = 20)]
fn to_420(bencher: Bencher, layout: Layout) {
    convert(bencher, layout, Layout::Yuv420);
}

//! The two methods for stills and the contour classes, on a 1080p picture.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use polyadic_core_math::contours::{CoarseMask, ContourMap, PreciseMask};
use polyadic_core_math::eigen::{Covariance, EigenBasis};
use polyadic_core_math::{BitDepth, Layout, Picture, SimdLevel};
use polyadic_frame::{ClipInfo, Decoder, Encoder, EncoderConfig, Method};

use crate::pictures::full_hd;

const CASES: [&str; 3] = ["aperture, lossless", "aperture, within 8", "eigen-palette"];
/// The pixels of one macroblock row, about.
const RUN: usize = 1 << 15;

fn photo() -> Picture {
    full_hd(Layout::Rgb, BitDepth::TEN, 1)
}

fn encoder(case: &str, picture: &Picture) -> Encoder {
    let config = EncoderConfig::new(ClipInfo::new(picture.format())).keyint(1);
    let config = match CASES.iter().position(|&name| name == case) {
        Some(0) => config.method(Method::Aperture),
        Some(1) => config.method(Method::Aperture).max_error(8),
        _ => config.method(Method::EigenPalette),
    };
    config.build().expect("the settings are valid")
}

#[divan::bench(args = CASES, sample_count = 10)]
fn encode(bencher: Bencher, case: &str) {
    let picture = photo();
    let mut encoder = encoder(case, &picture);
    bencher
        .counter(ItemsCount::new(picture.format().sample_count()))
        .bench_local(|| encoder.encode(&picture));
}

#[divan::bench(args = CASES, sample_count = 10)]
fn decode(bencher: Bencher, case: &str) {
    let picture = photo();
    let mut encoder = encoder(case, &picture);
    let packet = encoder.encode(&picture).expect("the picture has the clip's format");
    let mut decoder = Decoder::new(encoder.stream_header()).expect("the header is the encoder's");
    let bencher = bencher.counter(ItemsCount::new(picture.format().sample_count()));
    bencher.bench_local(|| decoder.decode(&packet).map(|decoded| decoded.integrity));
}

fn run_of(picture: &Picture) -> ([&[u16]; 3], EigenBasis) {
    let channels = [0, 1, 2].map(|plane| &picture.planes::<u16>()[plane].storage()[..RUN]);
    (channels, EigenBasis::new(&Covariance::of(channels)))
}

#[divan::bench(args = SimdLevel::available())]
fn eigen_forward(bencher: Bencher, level: SimdLevel) {
    let picture = photo();
    let (channels, basis) = run_of(&picture);
    bencher.counter(ItemsCount::new(RUN)).bench(|| basis.forward_run(level, channels, black_box(10)));
}

#[divan::bench(args = SimdLevel::available())]
fn eigen_inverse(bencher: Bencher, level: SimdLevel) {
    let picture = photo();
    let (channels, basis) = run_of(&picture);
    let (components, mut restored) = (basis.forward_run(level, channels, 10), channels.map(<[u16]>::to_vec));
    bencher.counter(ItemsCount::new(RUN)).bench_local(|| {
        let out = black_box(restored.each_mut().map(Vec::as_mut_slice));
        basis.inverse_run(level, &components, black_box(10), BitDepth::TEN, out);
    });
}

#[divan::bench(args = SimdLevel::available(), sample_count = 10)]
fn contour_cascades(bencher: Bencher, level: SimdLevel) {
    let picture = full_hd(Layout::Grey, BitDepth::EIGHT, 1);
    bencher.counter(ItemsCount::new(picture.format().sample_count())).bench(|| {
        let mut map = ContourMap::new(&picture, CoarseMask::Sobel, level);
        map.refine(PreciseMask::Scharr);
        map
    });
}

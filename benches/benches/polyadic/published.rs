//! The two published video methods on 1080p frames, on one thread and on two.

use divan::Bencher;
use divan::counter::ItemsCount;
use polyadic_core_math::{BitDepth, Layout, Picture};
use polyadic_frame::{Bitrate, ClipInfo, Decoder, Encoder, EncoderConfig, Method, QualityFactor};

use crate::pictures::full_hd;

#[derive(Debug, Clone, Copy)]
enum Case {
    ClassicKey,
    ClassicPredicted,
    ClassicAtRate,
    BackgroundKey,
    BackgroundPredicted,
}

use Case::*;
const CASES: [Case; 5] = [ClassicKey, ClassicPredicted, ClassicAtRate, BackgroundKey, BackgroundPredicted];

fn frames() -> [Picture; 2] {
    [1, 2].map(|seed| full_hd(Layout::Yuv420, BitDepth::EIGHT, seed))
}

/// An encoder that has coded `first`.
fn encoder(case: Case, first: &Picture) -> Encoder {
    let config = EncoderConfig::new(ClipInfo::new(first.format()));
    let config = config.keyint(matches!(case, ClassicKey | BackgroundKey).into());
    let config = match case {
        ClassicKey | ClassicPredicted => {
            config.method(Method::Classic).quality_factor(QualityFactor::saturating(1))
        }
        ClassicAtRate => config.method(Method::Classic).bitrate(Bitrate::new(20_000_000)),
        BackgroundKey | BackgroundPredicted => config.method(Method::ClassicBackground).filter_threshold(2),
    };
    let mut encoder = config.build().expect("the settings are valid");
    encoder.encode(first).expect("the picture has the clip's format");
    encoder
}

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be started")
}

#[divan::bench(args = CASES, consts = [1, 2], sample_count = 20)]
fn encode_on_threads<const THREADS: usize>(bencher: Bencher, case: Case) {
    let (mut frames, pool) = (frames(), pool(THREADS));
    let mut encoder = encoder(case, &frames[0]);
    bencher.counter(ItemsCount::new(1u32)).bench_local(|| {
        frames.swap(0, 1);
        pool.install(|| encoder.encode(&frames[0]))
    });
}

#[divan::bench(args = CASES, consts = [1, 2], sample_count = 20)]
fn decode_on_threads<const THREADS: usize>(bencher: Bencher, case: Case) {
    let (frames, pool) = (frames(), pool(THREADS));
    let mut encoder = encoder(case, &frames[0]);
    let packet = encoder.encode(&frames[1]).expect("the picture has the clip's format");
    let mut decoder = Decoder::new(encoder.stream_header()).expect("the header is the encoder's");
    let mut decode = || decoder.decode(&packet).map(|decoded| decoded.integrity);
    bencher.counter(ItemsCount::new(1u32)).bench_local(|| pool.install(&mut decode));
}

//! `classic` at fixed settings, and the slice rules that `classic-background` shares with it.

use bytes::Bytes;
use polyadic_core_math::Alpha;
use polyadic_frame::stream::{Completeness, Slice};
use polyadic_frame::{
    ConfigError, EncoderConfig, Integrity, Layout, Method, Packet, Picture, PictureFormat, QualityFactor,
    StepTable,
};
use proptest::prelude::*;

use crate::support::{
    LAYOUTS, Scene, assert_same_everywhere, config, decoder, encode, format, formats, round_trip, samples,
    scramble, seeded,
};

const METHODS: [Method; 2] = [Method::Classic, Method::ClassicBackground];

pub(crate) fn classic(format: PictureFormat) -> EncoderConfig {
    config(format).method(Method::Classic)
}

pub(crate) fn factor(value: u32) -> QualityFactor {
    QualityFactor::new(value).unwrap()
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn any_settings_decode_to_the_reconstruction_within_the_slice_limit(
        (format, scene) in (formats(50, 16), Scene::any()),
        (luma, chroma, threshold, filter) in (0..=25u32, 0..=25u32, 0..=30u8, 0..6u16),
        (jpeg, contours, limit) in (any::<bool>(), any::<bool>(), 32..600usize),
    ) {
        let config = classic(format)
            .quality_factor(factor(luma))
            .chroma_quality_factor(factor(chroma))
            .block_threshold(threshold)
            .filter_threshold(filter)
            .step_table(if jpeg { StepTable::Jpeg } else { StepTable::Linear })
            .contours(contours)
            .max_slice_bytes(limit);
        let packets = round_trip(&config, &scene.clip(format, 3)).packets;
        for packet in &packets {
            for slice in packet.slices().iter().filter(|slice| slice.bytes().len() > limit) {
                let alone = Packet::new(*packet.header(), vec![slice.clone()], Completeness::Partial);
                prop_assert_eq!(decoder(&packets).blocks(&alone).len(), 1);
            }
        }
    }

    #[test]
    fn qf_0_is_nearly_lossless(format in formats(40, 16), scene in Scene::any()) {
        let unit = 1 << (format.depth().bits() + u32::from(format.layout() == Layout::Rgb)).saturating_sub(12);
        let clip = scene.clip(format, 3);
        prop_assert!(round_trip(&classic(format).quality_factor(factor(0)), &clip).largest_error(&clip) <= 3 * unit);
    }

    #[test]
    fn a_slice_of_junk_with_a_sound_checksum_never_panics(format in formats(40, 16), seed: usize, len in 1..200usize) {
        for method in METHODS {
            let packets = encode(&config(format).method(method), &Scene::View { noise: 2 }.clip(format, 2));
            let mut decoder = decoder(&packets);
            for (packet, slice) in packets.iter().flat_map(|packet| Some((packet, packet.slices().first()?))) {
                let mut bytes = slice.bytes()[..(slice.bytes().len() - 2).min(len + 1)].to_vec();
                for flip in 0..seed % 8 {
                    let at = scramble([seed, flip]) % bytes.len();
                    bytes[at] = scramble([seed, at]) as u8;
                }
                bytes.extend_from_slice(&crc32fast::hash(&bytes).to_le_bytes()[..2]);
                let junk = vec![Slice::from_bytes(Bytes::from(bytes)).unwrap()];
                let packet = Packet::new(*packet.header(), junk, Completeness::Whole);
                prop_assert!(decoder.dump(&packet).starts_with("frame"));
                let picture = decoder.decode(&packet).unwrap().picture;
                prop_assert!(samples(picture).all(|sample| sample <= format.depth().max_sample()));
            }
        }
    }
}

#[test]
fn the_syntax_and_bytes_are_stable() {
    let small = format(40, 24, Layout::Yuv420, 8);
    insta::assert_snapshot!(
        "dump",
        round_trip(&classic(small), &Scene::View { noise: 0 }.clip(small, 3)).dump()
    );
    let fingerprint = |layout| {
        let format = format(37, 35, layout, if layout == Layout::Yuv444 { 16 } else { 10 });
        let config = classic(format).step_table(StepTable::Jpeg).contours(true).filter_threshold(1);
        format!(
            "{layout}: {}\n",
            round_trip(&config, &Scene::View { noise: 2 }.clip(format, 3)).fingerprint()
        )
    };
    insta::assert_snapshot!("layouts", LAYOUTS.map(fingerprint).concat());
}

#[test]
fn threads_and_simd_levels_change_nothing() {
    let format = format(528, 512, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 2);
    assert_same_everywhere(&classic(format).max_frame_bytes(30_000), &clip);
    assert_same_everywhere(&config(format).method(Method::ClassicBackground).max_error(2), &clip);
}

#[test]
fn a_higher_qf_gives_fewer_bytes() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip = Scene::View { noise: 3 }.clip(format, 4);
    let sizes =
        [0, 1, 2, 5, 12, 25].map(|qf| round_trip(&classic(format).quality_factor(factor(qf)), &clip).bytes());
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn the_block_threshold_parts_p_blocks_from_i_blocks() {
    // Differences of 0 and 1 fold to digits of base 3: a column takes 13 bits, 20.3% of the word.
    let format = format(16, 16, Layout::Grey, 8);
    let clip = [0, 1].map(|step| Picture::from_fn(format, |_, x, _| 128 + step * (x as u16 % 2)));
    let coded =
        |threshold| round_trip(&classic(format).quality_factor(factor(1)).block_threshold(threshold), &clip);
    assert!(coded(20).dump().contains("predicted qf 1") && !coded(20).dump().contains("PPPP"));
    assert!(coded(21).dump().contains("PPPP") && coded(21).largest_error(&clip) == 0);
}

#[test]
fn the_filter_threshold_drops_noise() {
    let format = format(32, 32, Layout::Yuv420, 8);
    let noise = |x, y| 126 + scramble([x, y]) as u16 % 5;
    let clip = [Picture::new(format), Picture::from_fn(format, |_, x, y| noise(x, y))];
    let slices = |filter| {
        encode(&classic(format).quality_factor(factor(0)).filter_threshold(filter), &clip)[1].slices().len()
    };
    assert_eq!((slices(1), slices(2)), (1, 0));
}

#[test]
fn contours_make_busy_fragments_finer_and_plain_ones_coarser() {
    let format = format(48, 16, Layout::Grey, 8);
    let sample = |x: usize, y: usize| if x > 32 { 40 + (x + y / 3) % 7 * 28 } else { 40 + x / 3 + y / 2 };
    let clip = [Picture::from_fn(format, |_, x, y| sample(x, y) as u16)];
    let [plain, classed] = [false, true].map(|contours| {
        let packets = encode(&classic(format).quality_factor(factor(4)).contours(contours), &clip);
        decoder(&packets).blocks(&packets[0]).iter().map(|block| block.bits).collect::<Vec<_>>()
    });
    assert!(classed[0] < plain[0] && classed[2] > plain[2] + 2, "{plain:?} {classed:?}");
}

#[test]
fn an_unchanged_frame_has_no_slices() {
    let format = format(50, 35, Layout::Yuv411, 8);
    for method in METHODS {
        let packets = encode(&config(format).method(method), &Scene::Still.clip(format, 2));
        assert!(packets[1].slices().is_empty() && packets[1].to_record().len() <= 16);
    }
}

#[test]
fn a_lost_slice_spoils_only_its_own_macroblocks_until_a_key_frame() {
    let format = format(64, 48, Layout::Grey, 8);
    let clip = Scene::Noise.clip(format, 4);
    for method in METHODS {
        let trip = round_trip(&config(format).method(method).keyint(3).max_slice_bytes(32), &clip);
        let mut packets = trip.packets.clone();
        packets[1] =
            Packet::new(*packets[1].header(), packets[1].slices()[1..].to_vec(), Completeness::Partial);
        let mut decoder = decoder(&packets);
        let integrities = [Integrity::Exact, Integrity::Concealed, Integrity::Inherited, Integrity::Exact];
        for ((packet, expected), integrity) in packets.iter().zip(&trip.decoded).zip(integrities) {
            let decoded = decoder.decode(packet).unwrap();
            assert_eq!(decoded.integrity, integrity);
            let mut pairs = samples(decoded.picture).zip(samples(expected)).enumerate();
            assert!(pairs.all(|(at, (a, b))| a == b || (at % 64 < 16 && at / 64 < 16)));
        }
    }
}

#[test]
fn what_the_method_cannot_do_is_refused() {
    let plain = format(16, 16, Layout::Yuv444, 8);
    assert!(matches!(classic(plain.with_alpha(Alpha::Present)).build(), Err(ConfigError::Format { .. })));
    for config in [classic(plain).block_threshold(31), classic(plain).chroma_block_threshold(51)] {
        assert!(matches!(config.build(), Err(ConfigError::Invalid { .. })));
    }
}

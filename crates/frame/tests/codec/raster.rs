//! What `aperture` and `eigen-palette` share: slices, threads, unchanged areas and loss.

use polyadic_frame::stream::Completeness;
use polyadic_frame::{Integrity, Layout, Method, Packet};

use crate::support::{Scene, assert_same_everywhere, config, decoder, encode, format, round_trip, samples};

const METHODS: [Method; 2] = [Method::Aperture, Method::EigenPalette];

#[test]
fn threads_and_simd_levels_change_nothing() {
    let format = format(528, 512, Layout::Rgb, 10);
    let clip = Scene::View { noise: 1 }.clip(format, 1);
    assert_same_everywhere(&config(format).method(Method::Aperture).max_error(30), &clip);
    assert_same_everywhere(&config(format).method(Method::EigenPalette), &clip);
}

#[test]
fn only_changed_macroblocks_are_coded_again() {
    let format = format(96, 64, Layout::Yuv420, 8);
    let clip = [0, 0, 1].map(|frame| Scene::View { noise: 0 }.picture(format, frame));
    for method in METHODS {
        let packets = round_trip(&config(format).method(method), &clip).packets;
        assert!(packets[1].to_record().len() <= 16);
        let origins: Vec<_> =
            decoder(&packets).blocks(&packets[2]).iter().map(|block| block.origin).collect();
        assert_eq!(origins, [(0, 0), (16, 0), (0, 16), (16, 16)]);
    }
}

#[test]
fn slices_keep_the_limit_and_fill_most_of_it() {
    let format = format(100, 70, Layout::Yuv422, 8);
    for method in METHODS {
        let trip =
            round_trip(&config(format).method(method).max_slice_bytes(2000), &Scene::Still.clip(format, 1));
        let lengths: Vec<_> = trip.packets[0].slices().iter().map(|slice| slice.bytes().len()).collect();
        assert!(lengths.iter().all(|&len| len <= 2000), "{lengths:?}");
        assert!(lengths.len() > 3 && lengths.iter().rev().skip(1).all(|&len| len > 1400), "{lengths:?}");
    }
}

#[test]
fn a_lost_slice_keeps_the_last_frame_and_spoils_no_other() {
    let format = format(64, 48, Layout::Grey, 8);
    let clip = Scene::Noise.clip(format, 2);
    for method in METHODS {
        let packets = encode(&config(format).method(method).keyint(1).max_slice_bytes(32), &clip);
        let arrived = packets[1].slices()[1..].to_vec();
        let mut decoder = decoder(&packets);
        decoder.decode(&packets[0]).unwrap();
        let decoded =
            decoder.decode(&Packet::new(*packets[1].header(), arrived, Completeness::Partial)).unwrap();
        assert_eq!(decoded.integrity, Integrity::Concealed);
        let expected = |(x, y)| clip[usize::from(x >= 16 || y >= 16)].sample(0, x, y).unwrap();
        assert!(samples(decoded.picture).eq((0..64 * 48).map(|at| expected((at % 64, at / 64)))));
    }
}

#[test]
fn blocks_share_out_the_bits_of_their_slice() {
    let format = format(70, 40, Layout::Yuv411, 12);
    for method in METHODS {
        let packets = encode(&config(format).method(method), &Scene::Still.clip(format, 1));
        let blocks = decoder(&packets).blocks(&packets[0]);
        let bytes = blocks.iter().map(|block| block.bits).sum::<usize>() / 8;
        assert_eq!(blocks.len(), 15);
        assert!(packets[0].slices()[0].bytes().len() - bytes < 10);
    }
}

//! The streams of fixtures/conformance, which every version must decode to the same samples.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use polyadic_frame::{Integrity, Method, Picture, SimdLevel};
use polyadic_media::{PavReader, Playback};
use sha2::{Digest, Sha256};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/conformance")
}

/// Each listed stream's name and hash.
fn listed() -> Vec<(String, String)> {
    let list = fs::read_to_string(folder().join("decoded.sha256")).unwrap();
    let lines = list.lines().map(|line| line.split_once("  ").unwrap());
    lines.map(|(hash, name)| (name.to_owned(), hash.to_owned())).collect()
}

/// Plane by plane and row by row; a sample of over 8 bits is two bytes, low byte first.
fn samples(picture: &Picture) -> Vec<u8> {
    if picture.format().depth().bits() == 8 {
        picture.planes::<u8>().iter().flat_map(|plane| plane.rows()).flatten().copied().collect()
    } else {
        let rows = picture.planes::<u16>().iter().flat_map(|plane| plane.rows());
        rows.flatten().flat_map(|sample| sample.to_le_bytes()).collect()
    }
}

fn decoded_hash(name: &str, simd: SimdLevel) -> String {
    let mut playback = Playback::new(PavReader::open(folder().join(name)).unwrap(), simd).unwrap();
    let mut hash = Sha256::new();
    while let Some(frame) = playback.read().unwrap() {
        assert_eq!(frame.integrity, Integrity::Exact, "{name}, frame {}", frame.stored.index);
        hash.update(samples(frame.picture));
    }
    assert!(playback.damage().is_empty(), "{name}: {:?}", playback.damage());
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn every_stream_decodes_to_its_hash_at_every_simd_level() {
    for (name, hash) in listed() {
        for simd in SimdLevel::available() {
            assert_eq!(decoded_hash(&name, simd), hash, "{name} at {simd}");
        }
    }
}

#[test]
fn every_stream_is_listed() {
    let names =
        fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let streams: BTreeSet<_> = names.filter(|name| name.ends_with(".pav")).collect();
    assert_eq!(streams, listed().into_iter().map(|(name, _)| name).collect());
}

#[test]
fn every_method_has_a_stream() {
    let method_of = |name| PavReader::open(folder().join(name)).unwrap().stream_header().method();
    let covered: Vec<_> = listed().into_iter().map(|(name, _)| method_of(name)).collect();
    for method in Method::ALL {
        assert!(covered.contains(method), "{method} has no conformance stream");
    }
}

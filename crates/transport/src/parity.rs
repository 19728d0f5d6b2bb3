//! Reed-Solomon repair among the packets of one frame.

use std::collections::BTreeMap;

use bytes::Bytes;

/// The bodies of `count` repair packets, each as long as the longest of `data`, made even.
pub(crate) fn protect(data: &[Vec<u8>], count: usize) -> Vec<Vec<u8>> {
    if count == 0 {
        return Vec::new();
    }
    let len = data.iter().map(Vec::len).max().unwrap_or(0).max(1).next_multiple_of(2);
    reed_solomon_simd::encode(data.len(), count, data.iter().map(|body| padded(body, len)))
        .unwrap_or_default()
}

/// The data bodies that `bodies` lacks, if it holds enough. Indices from `data` up are repair packets.
pub(crate) fn restore(
    bodies: &BTreeMap<usize, Bytes>,
    data: usize,
    repair: usize,
) -> Option<BTreeMap<usize, Vec<u8>>> {
    let len = bodies.range(data..).next()?.1.len();
    let originals = bodies.range(..data).map(|(&index, body)| (index, padded(body, len)));
    let repairs = bodies.range(data..).map(|(&index, body)| (index - data, body));
    reed_solomon_simd::decode(data, repair, originals, repairs).ok()
}

fn padded(body: &[u8], len: usize) -> Vec<u8> {
    let mut shard = body.to_vec();
    shard.resize(len.max(body.len()), 0);
    shard
}

//! The body of a data packet: whole slices, or a fragment of one that fits no packet.

use std::ops::Range;

use bytes::Bytes;
use polyadic_entropy::varint;
use polyadic_frame::stream::Slice;

/// The most that a piece takes beside its bytes.
pub(crate) const TAG_BYTES: usize = 2;

// Bits of a piece's tag, under its length. A whole slice has both.
const STARTS: usize = 1;
const ENDS: usize = 2;

/// A frame's slices, laid out in packets.
#[derive(Debug)]
pub(crate) struct Packed {
    /// At least one, so that a frame without slices is heard of too.
    pub(crate) bodies: Vec<Vec<u8>>,
    /// For each slice, the packets that hold it.
    pub(crate) places: Vec<Range<usize>>,
}

/// Fills bodies up to `wanted` bytes. A larger slice goes alone, in fragments if it passes `room`.
pub(crate) fn pack(slices: &[Slice], wanted: usize, room: usize) -> Packed {
    let mut packed = Packed { bodies: Vec::new(), places: Vec::new() };
    for bytes in slices.iter().map(Slice::bytes) {
        let fits = |body: &&mut Vec<u8>| body.len() + TAG_BYTES + bytes.len() <= wanted.min(room);
        // Fragments of one size waste the least repair, which is as long as the longest packet.
        let count = bytes.len().div_ceil(room - TAG_BYTES);
        if let Some(body) = packed.bodies.last_mut().filter(fits) {
            put_piece(body, bytes, STARTS | ENDS);
        } else {
            for (index, fragment) in bytes.chunks(bytes.len().div_ceil(count)).enumerate() {
                let mut body = Vec::with_capacity(room);
                let (starts, ends) = (usize::from(index == 0), usize::from(index + 1 == count));
                put_piece(&mut body, fragment, (starts * STARTS) | (ends * ENDS));
                packed.bodies.push(body);
            }
        }
        packed.places.push(packed.bodies.len() - count..packed.bodies.len());
    }
    if packed.bodies.is_empty() {
        packed.bodies.push(Vec::new());
    }
    packed
}

fn put_piece(body: &mut Vec<u8>, bytes: &[u8], ends: usize) {
    varint::put(body, (bytes.len() << 2 | ends) as u64);
    body.extend_from_slice(bytes);
}

/// The slices that some of a frame's packets hold.
#[derive(Debug, Default)]
pub(crate) struct Unpacked {
    pub(crate) slices: Vec<Slice>,
    /// A body or a slice was malformed.
    pub(crate) faulty: bool,
}

/// Reads bodies in the order of their indices, which may have gaps.
pub(crate) fn unpack<'a>(bodies: impl Iterator<Item = (&'a usize, &'a Bytes)>) -> Unpacked {
    let mut unpacked = Unpacked::default();
    let mut open: Option<Vec<u8>> = None;
    let mut expected = 0;
    for (&index, body) in bodies {
        open.take_if(|_| index != expected);
        expected = index + 1;
        let mut rest = &body[..];
        // A restored body ends in zeros.
        while rest.first().is_some_and(|&byte| byte != 0) {
            let piece =
                varint::take(&mut rest).and_then(|tag: usize| Some((tag, rest.split_off(..tag >> 2)?)));
            let Some((tag, bytes)) = piece else {
                unpacked.faulty = true;
                break;
            };
            if tag & STARTS != 0 {
                open = Some(Vec::new());
            }
            if let Some(open) = &mut open {
                open.extend_from_slice(bytes);
            }
            match open.take_if(|_| tag & ENDS != 0).map(|bytes| Slice::from_bytes(bytes.into())) {
                Some(Ok(slice)) => unpacked.slices.push(slice),
                Some(Err(_)) => unpacked.faulty = true,
                None => {}
            }
        }
    }
    unpacked
}

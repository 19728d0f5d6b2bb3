//! Keeping the sync bytes out of payloads, so that stored samples can never pass for a record.
//!
//! A payload that holds the sync bytes is cut into chunks. Each chunk gains a link to its first sync,
//! and each sync is replaced by a link to the next. Unlike escaping, this costs an amount that is known
//! beforehand, which a byte cap needs.

/// The two bytes that start every record. Links have their top bits clear, so they never form part of one.
pub(super) const SYNC: [u8; 2] = [0xD0, 0xC1];

const CHUNK: usize = (1 << 14) - 1;
const LINK: usize = 2;

/// Where the sync bytes first stand.
pub(super) fn find_sync(bytes: &[u8]) -> Option<usize> {
    const STRIDE: usize = 128;
    (0..bytes.len()).step_by(STRIDE).find_map(|start| {
        let window = &bytes[start..bytes.len().min(start + STRIDE + 1)];
        // Without an early exit this vectorises.
        let pairs = window.iter().zip(&window[1..]);
        let hit = pairs.fold(false, |hit, (&first, &second)| hit | (first == SYNC[0]) & (second == SYNC[1]));
        if hit { window.windows(2).position(|pair| pair == SYNC).map(|at| start + at) } else { None }
    })
}

/// The bytes that stuffing adds to a payload.
pub(super) fn overhead(payload_len: usize) -> usize {
    payload_len.div_ceil(CHUNK) * LINK
}

/// Sizes a payload from its pieces, without joining them.
#[derive(Default)]
pub(super) struct Sizer {
    len: usize,
    last: u8,
    has_sync: bool,
}

impl Sizer {
    pub(super) fn add(&mut self, piece: &[u8]) {
        let (Some(&first), Some(&last)) = (piece.first(), piece.last()) else { return };
        self.has_sync = self.has_sync || [self.last, first] == SYNC || find_sync(piece).is_some();
        (self.len, self.last) = (self.len + piece.len(), last);
    }

    /// Its bytes, stuffed if it must be.
    pub(super) fn stored_len(&self) -> usize {
        self.len + if self.has_sync { overhead(self.len) } else { 0 }
    }
}

impl Extend<u8> for Sizer {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        bytes.into_iter().for_each(|byte| self.add(&[byte]));
    }
}

pub(super) fn stuff(payload: &[u8], out: &mut Vec<u8>) {
    for mut rest in payload.chunks(CHUNK) {
        loop {
            let sync = find_sync(rest);
            let link = sync.map_or(0, |at| at + 1);
            out.extend([(link & 0x7F) as u8, (link >> 7) as u8]);
            out.extend_from_slice(&rest[..sync.unwrap_or(rest.len())]);
            let Some(at) = sync else { break };
            rest = &rest[at + SYNC.len()..];
        }
    }
}

/// A damaged link spoils bytes of its own chunk only, which the payload's checksums then catch.
/// The flag says whether every link was sound.
pub(super) fn unstuff(stuffed: &[u8]) -> (Vec<u8>, bool) {
    let (mut payload, mut sound) = (Vec::with_capacity(stuffed.len()), true);
    for mut rest in stuffed.chunks(LINK + CHUNK) {
        while let Some((&[low, high], after)) = rest.split_first_chunk() {
            let link = usize::from(low) | usize::from(high) << 7;
            sound &= (low | high) < 0x80 && (link == 0 || link < after.len());
            if link == 0 || link >= after.len() {
                payload.extend_from_slice(after);
                break;
            }
            payload.extend_from_slice(&after[..link - 1]);
            payload.extend(SYNC);
            rest = &after[link - 1..];
        }
    }
    (payload, sound)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sync_counts_even_across_two_pieces() {
        let sized = |pieces: &[&[u8]]| {
            let mut sizer = Sizer::default();
            pieces.iter().for_each(|piece| sizer.add(piece));
            sizer.stored_len()
        };
        assert_eq!(sized(&[&[1, 0xD0], &[2, 0xC1]]), 4);
        assert_eq!(sized(&[&[1, 0xD0], &[], &[0xC1, 2]]), 4 + LINK);
        assert_eq!(sized(&[&[0xD0, 0xC1], &[1, 2]]), 4 + LINK);
    }

    #[test]
    fn any_payload_comes_back_with_no_sync_and_a_known_size() {
        let mut state = 1u32;
        for len in [1, 2, 3, 129, 500, CHUNK - 1, CHUNK, CHUNK + 1, 3 * CHUNK + 2] {
            for rarity in [2, 3, 200] {
                let byte = |_| {
                    state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    SYNC.get((state >> 16) as usize % rarity).copied().unwrap_or(7)
                };
                let payload: Vec<u8> = (0..len).map(byte).collect();
                let mut stuffed = Vec::new();
                stuff(&payload, &mut stuffed);
                assert!(stuffed.windows(2).all(|pair| pair != SYNC));
                assert_eq!(stuffed.len(), len + overhead(len));
                assert_eq!(unstuff(&stuffed), (payload, true));
            }
        }
    }
}

//! Reading fields and sealing them with checksums, as every structure of the stream does.

use polyadic_entropy::varint;

use crate::DecodeError;

/// Counts the bytes that a writer would give.
#[derive(Default)]
pub(super) struct Counter(pub(super) usize);

impl Extend<u8> for Counter {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        self.0 += bytes.into_iter().count();
    }
}

/// The bytes not yet read.
pub(super) struct Cursor<'a>(pub(super) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(super) fn take(&mut self, len: usize) -> Result<&'a [u8], DecodeError> {
        self.0.split_off(..len).ok_or(DecodeError::Incomplete)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N], DecodeError> {
        self.take(N)?.try_into().map_err(|_| DecodeError::Incomplete)
    }

    pub(super) fn byte(&mut self) -> Result<u8, DecodeError> {
        self.array().map(|[byte]| byte)
    }

    pub(super) fn varint(&mut self) -> Result<u64, DecodeError> {
        let short = self.0.len() < varint::MAX_LEN;
        varint::take(&mut self.0).ok_or(if short {
            DecodeError::Incomplete
        } else {
            DecodeError::Malformed("a number")
        })
    }

    /// A varint that must fit in `T`.
    pub(super) fn small<T: TryFrom<u64>>(&mut self) -> Result<T, DecodeError> {
        self.varint()?.try_into().map_err(|_| DecodeError::Malformed("a number"))
    }
}

/// Data shorter than this takes half a CRC-32: on a still view, most frames are a few dozen bytes.
const SHORT: usize = 256;

pub(super) fn check_len(data_len: usize) -> usize {
    if data_len < SHORT { 2 } else { 4 }
}

/// Appends the checksum of `out[start..]`.
pub(super) fn seal(out: &mut Vec<u8>, start: usize) {
    let check = crc32fast::hash(&out[start..]).to_le_bytes();
    out.extend_from_slice(&check[..check_len(out.len() - start)]);
}

/// The data of sealed bytes, without checking it.
pub(super) fn strip(sealed: &[u8]) -> &[u8] {
    &sealed[..sealed.len().saturating_sub(check_len(sealed.len().saturating_sub(2)))]
}

/// The data of sealed bytes, if the checksum holds.
pub(super) fn unseal(sealed: &[u8]) -> Option<&[u8]> {
    let data = strip(sealed);
    (crc32fast::hash(data).to_le_bytes()[..check_len(data.len())] == sealed[data.len()..]).then_some(data)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A CRC is linear, so the longest short data stands for all.
    #[test]
    fn the_short_checksum_catches_every_flipped_bit() {
        let mut sealed = vec![0x5A; SHORT - 1];
        seal(&mut sealed, 0);
        assert_eq!(unseal(&sealed).map(<[u8]>::len), Some(SHORT - 1));
        for bit in 0..sealed.len() * 8 {
            sealed[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(unseal(&sealed), None, "bit {bit}");
            sealed[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

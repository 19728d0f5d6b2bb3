//! Which picture a slice belongs to, in a stream whose pictures are reordered.

use polyadic_entropy::varint;

/// The start of each slice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PictureTag {
    /// By how many frames the picture follows its record's. It is hidden until then.
    pub(crate) ahead: u8,
    /// Its place in the stack of held pictures. Above 0 it is a B picture, which predicts from the slot below.
    pub(crate) slot: u8,
    /// How many slices it has, so that a loss can be laid to it.
    pub(crate) slices: usize,
}

impl PictureTag {
    /// The most bytes that a tag adds to a slice, with the longer checksum and length that it may bring.
    pub(crate) const MOST_BYTES: usize = 7;
    /// What the slices of a stream without reordering are taken to have.
    pub(crate) const IN_ORDER: Self = Self { ahead: 0, slot: 0, slices: 0 };

    pub(super) fn write(self, out: &mut Vec<u8>) {
        let several = self.slices != 1;
        varint::put(out, (2 * u64::from(self.ahead) + u64::from(several)) * 8 + u64::from(self.slot));
        if several {
            varint::put(out, self.slices as u64);
        }
    }

    pub(super) fn read(bytes: &mut &[u8]) -> Option<Self> {
        let packed: u64 = varint::take(bytes)?;
        let slices = if packed & 8 == 0 { 1 } else { varint::take(bytes)? };
        Some(Self { ahead: (packed / 16).try_into().ok()?, slot: (packed % 8) as u8, slices })
    }
}

//! Unsigned LEB128, the variable-length integer of the file, its index and the live link.
//!
//! A value is written in groups of seven bits, low group first. A byte's top bit says that another follows.

/// The most bytes that a value takes.
pub const MAX_LEN: usize = 10;

/// Appends `value`.
pub fn put(out: &mut impl Extend<u8>, mut value: u64) {
    while value >= 0x80 {
        out.extend([value as u8 | 0x80]);
        value >>= 7;
    }
    out.extend([value as u8]);
}

/// The bytes that [`put`] appends.
pub fn len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

/// Reads a value and moves `bytes` past it. `None` if it has no last byte, or does not fit in `T`.
pub fn take<T: TryFrom<u64>>(bytes: &mut &[u8]) -> Option<T> {
    let last = bytes.iter().take(MAX_LEN).position(|&byte| byte < 0x80)?;
    let groups = bytes.split_off(..=last)?;
    groups.iter().rfold(0, |value, &byte| value << 7 | u64::from(byte & 0x7F)).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_back_in_the_predicted_size() {
        for value in (0..64).flat_map(|shift| [1u64 << shift, u64::MAX >> shift]).chain([0]) {
            let mut bytes = Vec::new();
            put(&mut bytes, value);
            assert_eq!((take(&mut &bytes[..]), bytes.len()), (Some(value), len(value)));
        }
    }

    #[test]
    fn a_value_that_is_cut_endless_or_too_large_is_refused() {
        assert_eq!(take::<u64>(&mut &[0xAC, 0x02][..]), Some(300));
        assert_eq!(take::<u8>(&mut &[0xAC, 0x02][..]), None);
        assert_eq!(take::<u64>(&mut &[0xAC][..]), None);
        assert_eq!(take::<u64>(&mut &[[0x80; MAX_LEN], [0; MAX_LEN]].concat()[..]), None);
    }
}

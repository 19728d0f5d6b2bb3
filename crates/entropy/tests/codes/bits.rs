use polyadic_entropy::{BitReader, BitWriter};
use proptest::{collection::vec, prelude::*};

#[test]
fn reading_past_the_end_gives_zeros_and_says_so() {
    let mut reader = BitReader::new(&[0xA5]);
    assert_eq!((reader.read(8), reader.overran()), (0xA5, false));
    assert_eq!((reader.read(64), reader.overran()), (0, true));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn fields_come_back_and_truncated_ones_leave_no_trace(
        fields in vec((any::<u64>(), 0..=64u32, any::<bool>()), 0..60),
    ) {
        let mut writer = BitWriter::new();
        for &(value, len, kept) in &fields {
            let before = writer.bit_len();
            writer.write(value, len);
            if !kept {
                writer.write(value, 61);
                writer.truncate(before);
            }
        }
        let bit_len = writer.bit_len();
        let bytes = writer.into_bytes();
        prop_assert_eq!(bytes.len(), bit_len.div_ceil(8));
        let mut reader = BitReader::new(&bytes);
        for &(value, len, _) in fields.iter().filter(|field| field.2) {
            prop_assert_eq!(reader.read(len), value & u64::MAX.unbounded_shr(64 - len));
        }
        prop_assert_eq!(reader.position(), bit_len);
    }
}

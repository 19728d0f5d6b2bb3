use polyadic_entropy::{BitReader, BitWriter, PartsReader, PartsWriter};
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

#[test]
fn fields_written_together_are_those_written_one_by_one() {
    let fields: Vec<u16> = (0..11u16).map(|at| at.wrapping_mul(40_503)).collect();
    for len in 0..=16 {
        let (mut together, mut apart) = (BitWriter::new(), BitWriter::new());
        together.write_each(&fields, len, |field| field);
        fields.iter().for_each(|&field| apart.write(field.into(), len));
        let (bytes, mut read) = (together.into_bytes(), [0; 11]);
        assert_eq!(bytes, apart.into_bytes());
        BitReader::new(&bytes).read_each(&mut read, len, u32::from);
        assert!(read.iter().zip(&fields).all(|(&read, &field)| read == u32::from(field) % (1 << len)));
    }
}

#[test]
fn joined_parts_come_apart_again() {
    for service_bytes in [0, 127, 128, 20_000] {
        let (mut parts, mut bytes) = (PartsWriter::new(), Vec::new());
        parts.service.write_each(&vec![7; service_bytes], 8, |field| field);
        parts.information.write(0b101, 3);
        let len = parts.joined_len();
        parts.join_into(&mut bytes);
        let mut read = PartsReader::from_joined(&bytes).unwrap();
        assert_eq!(
            (bytes.len(), read.service.remaining(), read.information.read(3)),
            (len, service_bytes * 8, 0b101)
        );
        assert!(PartsReader::from_joined(&bytes[..len - 2]).is_none());
    }
}

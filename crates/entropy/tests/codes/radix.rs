use polyadic_entropy::{BitReader, BitWriter, radix};
use proptest::{collection::vec, prelude::*};

fn coded(digits: &[(u64, u64)]) -> BitWriter {
    let (mut bits, mut number) = (BitWriter::new(), radix::Number::new());
    digits.iter().for_each(|&(digit, base)| number.write(digit, base, &mut bits));
    number.close(&mut bits);
    bits
}

#[test]
fn a_product_of_exactly_one_word_is_one_number() {
    assert_eq!(radix::bit_len([256; 8]), 64);
    assert_eq!(radix::bit_len([3; 40]), 64);
    assert_eq!(radix::bit_len([3; 41]), 66);
}

#[test]
fn a_number_out_of_range_gives_zeros_and_moves_no_other() {
    let mut bytes = coded(&[(2, 3); 42]).into_bytes();
    bytes[0] = 0xFF;
    let mut digits = [3; 42];
    assert_eq!(radix::read_digits(&mut BitReader::new(&bytes), &mut digits), 1);
    assert_eq!((&digits[..40], &digits[40..]), (&[0; 40][..], &[2; 2][..]));
}

#[test]
fn the_least_and_the_largest_numbers_of_a_full_word_come_back() {
    for bases in [vec![256; 8], vec![3; 40], vec![u64::MAX], vec![(1 << 32) + 1, (1 << 32) - 1]] {
        for digit in [|_| 0, |_| 1, |base| base - 2, |base| base - 1] {
            let digits: Vec<_> = bases.iter().map(|&base| (digit(base), base)).collect();
            let mut read = bases.clone();
            radix::read_digits(&mut BitReader::new(&coded(&digits).into_bytes()), &mut read);
            assert!(read.iter().eq(digits.iter().map(|digit| &digit.0)), "{bases:?}");
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn digits_come_back_in_the_predicted_size(raw in vec((any::<u64>(), any::<u64>(), 0..64u32), 0..80)) {
        let bases: Vec<u64> = raw.iter().map(|&(_, base, shift)| (base >> shift).max(1)).collect();
        let digits: Vec<_> = raw.iter().zip(&bases).map(|(raw, &base)| (raw.0 % base, base)).collect();
        let bits = coded(&digits);
        prop_assert_eq!(bits.bit_len(), radix::bit_len(bases.iter().copied()));
        let mut read = bases;
        prop_assert_eq!(radix::read_digits(&mut BitReader::new(&bits.into_bytes()), &mut read), 0);
        prop_assert!(read.iter().eq(digits.iter().map(|digit| &digit.0)));
    }
}

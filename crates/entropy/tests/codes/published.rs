//! Each published code comes back as it went in, at the size it foretold, and reads any bytes.

use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::block::{self, BlockCode, fold_sign, unfold_sign};
use polyadic_entropy::neighbours::{self, NeighboursCode};
use polyadic_entropy::range::RangeCode;
use polyadic_entropy::runs::{Alphabets, Runs, occupancy};
use polyadic_entropy::tuples::{self, TupleCode};
use polyadic_entropy::{CodeSize, PartsReader, PartsWriter, dc};
use proptest::collection::vec;
use proptest::prelude::*;

fn round_trip<T>(
    size: CodeSize,
    write: impl Fn(&mut PartsWriter),
    read: impl Fn(&mut PartsReader) -> T,
) -> T {
    let mut parts = PartsWriter::new();
    write(&mut parts);
    assert_eq!(parts.size(), size);
    let (service, information) = parts.into_bytes();
    let mut reader = PartsReader::new(&service, &information);
    let values = read(&mut reader);
    assert_eq!((reader.service.position(), reader.information.position()), (size.service, size.information));
    assert_eq!(reader.spoiled_numbers(), 0);
    values
}

fn filled(count: usize, fill: impl FnOnce(&mut [u16])) -> Vec<u16> {
    let mut values = vec![0; count];
    fill(&mut values);
    values
}

/// A width, and values that fit it.
fn values(count: std::ops::Range<usize>) -> impl Strategy<Value = (u32, Vec<u16>)> {
    (1..=16u32).prop_flat_map(move |bits| (Just(bits), vec(0..=u16::MAX >> (16 - bits), count.clone())))
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn block_code((_, mut digits) in values(64..65), used in 0..=64usize) {
        digits[used..].fill(0);
        let code = BlockCode::new(digits.as_array().unwrap());
        assert_eq!(round_trip(code.size(), |parts| code.write(parts), block::read)[..], digits);
    }

    #[test]
    fn a_mask_is_the_same_by_words_as_by_bits(words in vec((vec(0..2u16, 64), 0..=64usize), 0..5)) {
        let mut runs = Runs::new();
        words.iter().for_each(|(values, len)| runs.push_word(occupancy(values.as_array().unwrap()), *len as u32));
        assert_eq!(runs, words.iter().flat_map(|(values, len)| &values[..*len]).map(|&value| value != 0).collect());
    }

    #[test]
    fn range_code((bits, values) in values(0..200), rows in 1..10u16, columns in 1..10u16) {
        let code = RangeCode::new(bits).with_shape(rows, columns);
        let read = |parts: &mut PartsReader| filled(values.len(), |out| code.read(parts, out));
        assert_eq!(round_trip(code.size(&values), |parts| code.write(&values, parts), read), values);
    }

    #[test]
    fn adaptive_base_code((bits, values) in values(0..200)) {
        let code = AdaptiveBaseCode::new(bits);
        let read = |parts: &mut PartsReader| filled(values.len(), |out| code.read(parts, out));
        assert_eq!(round_trip(code.size(&values), |parts| code.write(&values, parts), read), values);
    }

    #[test]
    fn unequal_neighbours_code((bits, mut values) in values(0..100)) {
        values.dedup();
        let code = NeighboursCode::new(&values, bits).unwrap();
        let read = |parts: &mut PartsReader| filled(values.len(), |out| neighbours::read(parts, bits, out));
        assert_eq!(round_trip(code.size(), |parts| code.write(parts), read), values);
    }

    #[test]
    fn tuple_code((_, digits) in values(63..64), kept in any::<u64>(), thinning in 0..8u32) {
        let kept = (0..thinning).fold(u64::MAX, |mask, turn| mask & kept.rotate_left(7 * turn));
        let coefficients = std::array::from_fn(|at| unfold_sign(digits[at]) * (kept >> at & 1) as i16);
        let code = TupleCode::new(&coefficients);
        assert_eq!(round_trip(code.size(), |parts| code.write(parts), tuples::read), coefficients);
    }

    #[test]
    fn dc_code(difference in -65535..=65535i32, shift in 0..17u32) {
        let difference = difference / (1 << shift);
        let size = CodeSize::of_service(dc::bit_len(difference));
        let read = round_trip(size, |parts| dc::write(difference, &mut parts.service), |parts| dc::read(&mut parts.service));
        assert_eq!(read, Ok(difference));
    }

    #[test]
    fn run_length_codes(pieces in vec((any::<bool>(), 0..40usize), 0..30)) {
        let mask: Vec<_> = pieces.iter().flat_map(|&(bit, count)| vec![bit; count]).collect();
        let runs: Runs = mask.iter().copied().collect();
        assert!(runs.ones().flatten().eq((0..mask.len()).filter(|&at| mask[at])));
        for alphabets in [Alphabets::One, Alphabets::Two] {
            let size = CodeSize::of_service(runs.bit_len(alphabets));
            let read = |parts: &mut PartsReader| Runs::read(alphabets, mask.len(), &mut parts.service);
            assert_eq!(round_trip(size, |parts| runs.write(alphabets, &mut parts.service), read).as_ref(), Ok(&runs));
        }
    }

    #[test]
    fn signs_fold_and_unfold(value in any::<i16>()) {
        assert_eq!(unfold_sign(fold_sign(value)), value);
    }

    #[test]
    fn the_service_part_alone_places_every_number(service in vec(any::<u8>(), 0..200), noise in vec(any::<u8>(), 0..400)) {
        let end = |information| {
            let (mut parts, mut values) = (PartsReader::new(&service, information), [0; 50]);
            block::read(&mut parts);
            tuples::read(&mut parts);
            RangeCode::new(16).read(&mut parts, &mut values);
            AdaptiveBaseCode::new(16).read(&mut parts, &mut values);
            neighbours::read(&mut parts, 16, &mut values);
            let rest = (dc::read(&mut parts.service), Runs::read(Alphabets::Two, 99, &mut parts.service));
            (parts.information.position(), rest)
        };
        assert_eq!(end(&noise), end(&[]));
    }
}

//! The examples that the papers work through, recomputed.

use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::block::{BlockCode, fold_sign};
use polyadic_entropy::neighbours::NeighboursCode;
use polyadic_entropy::range::RangeCode;
use polyadic_entropy::runs::{Alphabets, Runs};
use polyadic_entropy::tuples::TupleCode;
use polyadic_entropy::{BitReader, BitWriter, PartsWriter, dc};

/// Checks that `bits` holds these values in these lengths, and nothing else.
#[track_caller]
fn assert_fields(bits: BitWriter, fields: &[(u64, u32)]) {
    assert_eq!(bits.bit_len(), fields.iter().map(|field| field.1 as usize).sum());
    let bytes = bits.into_bytes();
    let mut reader = BitReader::new(&bytes);
    assert_eq!(fields.iter().map(|&(_, len)| (reader.read(len), len)).collect::<Vec<_>>(), fields);
}

fn mask(lengths: &[usize]) -> Runs {
    lengths.iter().enumerate().flat_map(|(index, &run)| vec![index % 2 == 1; run]).collect()
}

#[test]
fn an_array_of_base_31_gives_three_numbers_of_15_bits() {
    let mut parts = PartsWriter::new();
    AdaptiveBaseCode::new(8).with_columns(3).write(&[10, 23, 30, 20, 18, 9, 4, 10, 15], &mut parts);
    assert_fields(parts.service, &[(30, 8)]);
    assert_fields(parts.information, &[(10234, 15), (22671, 15), (29124, 15)]);
}

#[test]
fn two_last_rows_join_the_array_before_and_three_stand_alone() {
    let arrays = |count| AdaptiveBaseCode::new(1).size(&vec![1; count]).service;
    assert_eq!([0, 1, 36, 48, 49, 84, 85].map(arrays), [0, 1, 1, 1, 2, 2, 3]);
}

#[test]
fn a_dc_of_minus_26_after_minus_17_is_101_0110() {
    let mut bits = BitWriter::new();
    dc::write(-26 - -17, &mut bits);
    assert_fields(bits, &[(0b101, 3), (0b0110, 4)]);
}

#[test]
fn dc_categories_have_the_published_words_and_go_on_to_16() {
    let words = "010 011 100 00 101 110 1110 11110 111110 1111110 11111110 111111110 \
                 1111111110 11111111110 111111111110 1111111111110 11111111111110";
    for (category, word) in (0..).zip(words.split(' ')) {
        let (largest, mut bits) = ((1 << category) - 1, BitWriter::new());
        dc::write(largest, &mut bits);
        let word = (u64::from_str_radix(word, 2).unwrap(), word.len() as u32);
        assert_fields(bits, &[word, (largest as u64, category)]);
    }
}

#[test]
fn seventeen_tuples_make_two_words() {
    let values = [-3, 1, -3, -2, -6, 2, -4, 1, -4, 1, 1, 5, 0, 2, 0, 0, -1, 2, 0, 0, 0, 0, 0, -1, -1];
    let mut coefficients = [0; 63];
    coefficients[..values.len()].copy_from_slice(&values);
    let code = TupleCode::new(&coefficients);
    assert_eq!(code.digits().collect::<Vec<_>>(), [2, 0, 2, 1, 5, 1, 3, 0, 3, 0, 0, 4, 7, 12, 1, 30, 0]);
    let mut parts = PartsWriter::new();
    code.write(&mut parts);
    assert_fields(parts.service, &[(17, 6), (6, 6), (6, 8)]);
    assert_fields(parts.information, &[(263449742886919876, 63), (12319560, 26), (0b10111010100001011, 17)]);
}

#[test]
fn the_6x6_mask_takes_35_bits_in_one_alphabet_and_29_in_two() {
    let runs = mask(&[19, 1, 4, 5, 1, 3, 3]);
    assert_eq!((runs.run_bits(Alphabets::One), runs.run_bits(Alphabets::Two)), (35, 29));
    let mut bits = BitWriter::new();
    runs.write(Alphabets::Two, &mut bits);
    assert_fields(bits, &[(19, 6), (5, 6), (19, 5), (1, 3), (4, 5), (5, 3), (1, 5), (3, 3), (3, 5)]);
}

#[test]
fn five_sign_runs_take_10_bits() {
    assert_eq!(mask(&[1, 2, 2, 3, 1]).run_bits(Alphabets::One), 10);
}

#[test]
fn a_block_has_a_base_per_row_and_a_number_per_column() {
    let mut digits = [0; 64];
    (digits[0], digits[1], digits[16], digits[23]) = (fold_sign(2), fold_sign(-1), 1, 2);
    let mut parts = PartsWriter::new();
    BlockCode::new(&digits).write(&mut parts);
    assert_fields(parts.service, &[(2, 4), (4, 3), (0, 3), (2, 3), (0, 15)]);
    assert_fields(parts.information, &[(4 * 3 + 1, 4), (3, 4), (0, 20), (2, 4)]);
}

#[test]
fn a_column_of_exactly_one_word_is_not_split() {
    assert_eq!(BlockCode::new(&[255; 64]).column_bits(), 64);
    assert_eq!(BlockCode::new(&[256; 64]).column_bits(), 57 + 9);
}

#[test]
fn range_digits_go_down_the_columns_and_on_into_the_next_array() {
    let mut parts = PartsWriter::new();
    RangeCode::new(8).with_shape(2, 2).write(&[10, 12, 21, 20, 7, 3], &mut parts);
    assert_fields(parts.service, &[(10, 8), (12, 8), (20, 8), (21, 8), (3, 8), (7, 8)]);
    // Digits 0 1 2 0 4 0 in bases 3 2 3 2 5 5.
    assert_fields(parts.information, &[(150 + 2 * 50 + 4 * 5, 10)]);
}

#[test]
fn a_value_above_its_neighbour_loses_one() {
    let mut parts = PartsWriter::new();
    NeighboursCode::new(&[6, 8, 5, 7], 8).unwrap().write(&mut parts);
    // Digits 1 2 0 1 in bases 4 3 3 3.
    assert_fields(parts.information, &[(27 + 2 * 9 + 1, 7)]);
    assert!(NeighboursCode::new(&[6, 8, 8], 8).is_err());
}

use polyadic_entropy::apertures::Apertures;
use polyadic_entropy::coordinates::{self, CoordinateNumber};
use polyadic_entropy::two_component::TwoComponentCode;
use polyadic_entropy::{BitReader, PartsReader, PartsWriter};
use proptest::{collection::vec, prelude::*};

/// Runs of samples, from nearly flat to full-range noise.
fn samples() -> impl Strategy<Value = Vec<u16>> {
    (vec((any::<u16>(), prop_oneof![1..3usize, 1..40usize]), 0..200), 0..16u32).prop_map(|(runs, shift)| {
        runs.into_iter().flat_map(|(value, length)| vec![value >> shift; length]).collect()
    })
}

fn bound() -> impl Strategy<Value = u16> {
    (any::<u16>(), 0..=16u32).prop_map(|(bound, shift)| bound.unbounded_shr(shift))
}

fn information(code: TwoComponentCode, samples: &[u16]) -> (Vec<u8>, usize) {
    let mut parts = PartsWriter::new();
    code.write(&Apertures::split(samples, 0), &mut parts);
    let bits = parts.size().information;
    (parts.into_bytes().1, bits)
}

#[test]
fn a_word_is_the_value_number_times_the_length_bases_plus_the_length_number() {
    // Values 7 9 8 7 are digits 0 1 1 0 of bases 3 2 2 2. Lengths 2 1 3 1 are 1 0 2 0 of base 3.
    let (bytes, bits) = information(TwoComponentCode::new(8), &[7, 7, 9, 8, 8, 8, 7]);
    assert_eq!((BitReader::new(&bytes).read(11), bits), (6 * 81 + 33, 11));
}

#[test]
fn lengths_run_on_across_rows_and_values_do_not() {
    // The first word has the values of row 0 and the lengths of both rows, the second the other values.
    let (bytes, bits) = information(TwoComponentCode::new(8).with_shape(2, 2), &[5, 4, 4, 9, 9, 8]);
    assert_eq!((BitReader::new(&bytes).read(6), bits), (0b10_1101, 6));
}

#[test]
fn lengths_that_find_no_room_get_words_of_their_own() {
    // Four values of bases 65536 and 65535 leave no room for a length of base 2.
    let (_, bits) = information(TwoComponentCode::new(16), &[0, 65535, 65535, 0, 1]);
    assert_eq!(bits, 64 + 4);
}

#[test]
fn two_neighbours_of_one_value_are_refused() {
    let mut parts = PartsWriter::new();
    [(2, 6), (2, 2), (0, 6), (255, 8), (255, 8)]
        .iter()
        .for_each(|&(value, len)| parts.service.write(value, len));
    let (service, information) = parts.into_bytes();
    assert_eq!(TwoComponentCode::new(8).read(&mut PartsReader::new(&service, &information), 2), None);
}

#[test]
fn a_flat_run_is_one_aperture_however_long() {
    assert_eq!(Apertures::split(&vec![9; 70_000], 0).lengths(), [70_000]);
}

#[test]
fn the_rating_is_high_only_for_narrow_ranges() {
    let rate = |values: [u16; 4]| CoordinateNumber::new(&values.repeat(16), 8).unwrap();
    assert!((rate([2, 1, 2, 0]).rating() - 1.58).abs() < 0.03);
    assert!((rate([200, 10, 90, 0]).rating() - 1.0).abs() < 0.01);
    assert_eq!(CoordinateNumber::new(&[5], 8).unwrap().rating(), 1.0);
    let count = rate([2, 1, 2, 0]).operations();
    assert_eq!((count.comparisons, count.additions, count.multiplications), (127, 126, 63));
    assert!(CoordinateNumber::new(&[1, 2, 2], 8).is_err());
}

#[test]
fn a_coordinate_number_out_of_range_is_counted() {
    let (mut parts, mut values) = (PartsReader::new(&[10, 13], &[0xFF]), [0; 4]);
    coordinates::read(&mut parts, 8, &mut values);
    assert_eq!((values, parts.spoiled_numbers()), ([10, 11, 10, 11], 1));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn apertures_hold_the_bound_and_are_as_long_as_can_be(samples in samples(), bound in bound()) {
        let apertures = Apertures::split(&samples, bound);
        let mut restored = vec![0; samples.len()];
        apertures.restore(&mut restored);
        prop_assert!(samples.iter().zip(&restored).all(|(a, b)| a.abs_diff(*b) <= bound));
        prop_assert!(apertures.values().windows(2).all(|pair| pair[0] != pair[1]));
        let mut rest = &samples[..];
        for &length in apertures.lengths() {
            if let Some(longer) = rest.get(..=length as usize) {
                let height = longer.iter().max().unwrap() - longer.iter().min().unwrap();
                prop_assert!(u32::from(height) > 2 * u32::from(bound));
            }
            rest = &rest[length as usize..];
        }
        prop_assert!(rest.is_empty());
    }

    #[test]
    fn two_components_come_back_in_the_predicted_size(
        samples in samples(), bound in 0..3u16, rows in 1..9u16, columns in 1..40u16,
    ) {
        let (apertures, code) = (Apertures::split(&samples, bound), TwoComponentCode::new(16).with_shape(rows, columns));
        let mut parts = PartsWriter::new();
        code.write(&apertures, &mut parts);
        prop_assert_eq!(parts.size(), code.size(&apertures));
        let (service, information) = parts.into_bytes();
        prop_assert_eq!(code.read(&mut PartsReader::new(&service, &information), samples.len()), Some(apertures));
    }

    #[test]
    fn noise_gives_no_more_apertures_than_samples(
        count_bits in 0..10u8, mut service in vec(any::<u8>(), 1..99), information in vec(any::<u8>(), 400),
    ) {
        service[0] = count_bits << 2 | service[0] & 3;
        let read = TwoComponentCode::new(8).read(&mut PartsReader::new(&service, &information), 100);
        let apertures = read.unwrap_or_default();
        apertures.restore(&mut [0; 100]);
        prop_assert!(apertures.values().len() <= 100 && apertures.values().len() == apertures.lengths().len());
    }

    #[test]
    fn a_coordinate_number_comes_back_in_the_predicted_size(samples in samples()) {
        let apertures = Apertures::split(&samples, 0);
        let number = CoordinateNumber::new(apertures.values(), 16).unwrap();
        let mut parts = PartsWriter::new();
        number.write(&mut parts);
        prop_assert_eq!(parts.size(), number.size());
        let (service, information) = parts.into_bytes();
        let mut values = vec![0; apertures.values().len()];
        coordinates::read(&mut PartsReader::new(&service, &information), 16, &mut values);
        prop_assert_eq!(values, apertures.values());
    }
}

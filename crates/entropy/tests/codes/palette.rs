use polyadic_entropy::palette::{self, PaletteCode};
use polyadic_entropy::{PartsReader, PartsWriter};
use proptest::{collection::vec, prelude::*};

fn coded(values: &[i16]) -> PartsWriter {
    let mut parts = PartsWriter::new();
    PaletteCode::new(values).write(&mut parts);
    parts
}

#[test]
fn one_value_needs_no_indices() {
    assert_eq!(coded(&[-7; 100]).size().information, 0);
}

#[test]
fn an_index_past_the_palette_gives_its_first_entry() {
    let (service, _) = coded(&[5, 9, 9, 2]).into_bytes();
    let (mut parts, mut values) = (PartsReader::new(&service, &[0b1110_0100]), [0; 4]);
    assert_eq!(palette::read(&mut parts, &mut values).unwrap(), [9, 2, 5]);
    assert_eq!((values, parts.spoiled_numbers()), ([9, 5, 2, 9], 1));
}

#[test]
fn a_palette_longer_than_its_values_is_refused() {
    let (service, information) = coded(&[5, 9, 2]).into_bytes();
    assert_eq!(palette::read(&mut PartsReader::new(&service, &information), &mut [0; 2]), None);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn values_come_back_in_the_predicted_size(raw in vec(any::<i16>(), 0..300), shift in 0..16u32) {
        let values: Vec<_> = raw.iter().map(|value| value >> shift).collect();
        let parts = coded(&values);
        prop_assert_eq!(parts.size(), PaletteCode::new(&values).size());
        let (service, information) = parts.into_bytes();
        let mut read = vec![0; values.len()];
        let entries = palette::read(&mut PartsReader::new(&service, &information), &mut read).unwrap();
        let count = |entry| values.iter().filter(|&value| value == entry).count();
        prop_assert!(entries.iter().map(count).rev().is_sorted());
        prop_assert_eq!(read, values);
    }
}

use polyadic_entropy::nested::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, ..crate::seeded() })]

    #[test]
    fn the_tables_agree_with_a_walk_over_the_bits(bits: u16, outer: u16) {
        let places = (0..16).filter(|place| outer >> place & 1 == 1).enumerate();
        let gathered: u16 = places.clone().map(|(index, place)| (bits >> place & 1) << index).sum();
        let scattered: u16 = places.clone().map(|(index, place)| (bits >> index & 1) << place).sum();
        prop_assert_eq!((gather(bits, outer), scatter(bits, outer), count(outer)), (gathered, scattered, places.count()));
    }
}

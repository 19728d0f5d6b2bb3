use polyadic_entropy::service::*;
use proptest::{collection::vec, prelude::*};

#[test]
fn logarithms_are_close() {
    for value in (1..5000).chain([u64::MAX]) {
        assert!((f64::from(log2_q8(value)) - (value as f64).log2() * 256.0).abs() < 2.0, "{value}");
    }
}

#[test]
fn training_finds_the_usual_symbol() {
    let mut trainer = Trainer::new();
    (0..100).for_each(|_| trainer.add(vec![2, 2, 2, 1], 1.0));
    let tally = trainer.finish(4);
    let start = Distribution::from_counts(tally.counts, tally.rate);
    assert!((100..115).contains(&start.cost_q8(2)), "three in four is 0.415 bits");
    assert!(tally.counts[0] > 0 && tally.counts[4] == 0);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn symbols_come_back_whatever_follows(
        steps in vec((prop_oneof![Just(0usize), 0..16usize], 0..=16u32, any::<u32>()), 0..400),
        rate in 1..9u8,
        follower in prop_oneof![Just(0u8), Just(255)],
    ) {
        let start = Distribution::from_counts(std::array::from_fn(|symbol| 4096 >> symbol), rate);
        let (mut encoder, mut model) = (ServiceEncoder::new(), start);
        for &(symbol, len, value) in &steps {
            encoder.write(&mut model, symbol);
            encoder.write_bits(value, len);
            let mark = encoder.mark();
            encoder.write_bits(value >> 16, 16);
            encoder.rewind(mark);
        }
        let (predicted, mut bytes) = (encoder.byte_len(), Vec::new());
        encoder.drain_into(&mut bytes);
        prop_assert_eq!(bytes.len(), predicted);
        bytes.extend([follower; 4]);
        let (mut decoder, mut model) = (ServiceDecoder::new(&bytes), start);
        for &(symbol, len, value) in &steps {
            prop_assert_eq!(decoder.read(&mut model), symbol);
            prop_assert_eq!(decoder.read_bits(len), value & ((1 << len) - 1));
        }
    }
}

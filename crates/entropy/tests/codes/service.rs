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
    fn runs_of_zeros_are_coded_as_single_zeros_are(
        runs in vec((prop_oneof![0..4usize, 0..3000usize], 1..16usize), 1..20),
        rate in 1..9u8,
    ) {
        let start = Distribution::from_counts(std::array::from_fn(|symbol| 4096 >> symbol), rate);
        let [singly, in_runs] = [false, true].map(|in_runs| {
            let (mut encoder, mut model, mut bytes) = (ServiceEncoder::new(), start, Vec::new());
            for &(zeros, end) in &runs {
                match in_runs {
                    true => encoder.write_zeros(&mut model, zeros),
                    false => (0..zeros).for_each(|_| encoder.write(&mut model, 0)),
                }
                encoder.write(&mut model, end);
            }
            encoder.drain_into(&mut bytes);
            bytes
        });
        prop_assert_eq!(&singly, &in_runs);
        let (mut decoder, mut model) = (ServiceDecoder::new(&singly), start);
        for &(zeros, end) in &runs {
            prop_assert_eq!(decoder.read_zeros(&mut model, zeros / 2), zeros / 2);
            prop_assert_eq!(decoder.read_zeros(&mut model, usize::MAX), zeros - zeros / 2);
            prop_assert_eq!(decoder.read(&mut model), end);
        }
    }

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

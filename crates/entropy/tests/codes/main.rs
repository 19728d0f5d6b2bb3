//! Round trips and predicted sizes of every code.

mod apertures;
mod bits;
mod counted;
mod nested;
mod palette;
mod published;
mod radix;
mod service;
mod worked_examples;

/// The same cases on every run.
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}

//! Rate control as a codec's author sees it.

mod allocation;
mod bisection;
mod bucket;
mod ladder;
mod models;

/// Property tests that try the same cases on every run.
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(5),
        failure_persistence: None,
        ..Default::default()
    }
}

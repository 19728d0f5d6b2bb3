//! Benchmarks, a module for each area. `cargo bench -- metrics` runs one.
//!
//! A kernel takes `args = SimdLevel::available()`, so that it stands beside its scalar twin.

mod colour;
mod dct;
mod linear;
mod metrics;
mod pictures;
mod published;
mod stills;
mod tiles;

fn main() {
    divan::main();
}

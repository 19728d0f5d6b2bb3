//! A small adaptive range coder for the service part: modes, vectors and counts.
//!
//! Each context has a [`Distribution`] over 16 symbols that learns as it is used. Short messages
//! give it little to learn from, so a [`Trainer`] finds good ones to start with.
//!
//! ```
//! use polyadic_entropy::service::{Distribution, ServiceDecoder, ServiceEncoder};
//!
//! let (mut encoder, mut model) = (ServiceEncoder::new(), Distribution::UNIFORM);
//! for _ in 0..1000 {
//!     encoder.write(&mut model, 3);
//! }
//! let mut bytes = Vec::new();
//! encoder.drain_into(&mut bytes);
//! assert!(bytes.len() < 12);
//!
//! let (mut decoder, mut model) = (ServiceDecoder::new(&bytes), Distribution::UNIFORM);
//! assert!((0..1000).all(|_| decoder.read(&mut model) == 3));
//! ```

mod coder;
mod distribution;
mod trainer;

pub use coder::{Mark, ServiceDecoder, ServiceEncoder};
pub use distribution::{Distribution, SYMBOLS, log2_q8};
pub use trainer::{Tally, Trainer};

//! Rate control for any codec that can say what a setting would cost.
//!
//! A codec implements [`Codec`], or is a closure. The searches call it for trials and hand back the
//! settings to code with:
//!
//! ```
//! use polyadic_ratecontrol::{Bisection, Outcome, Target, Verdict};
//!
//! let mut codec = |step: u32| Outcome::new(60_000 / u64::from(step), u64::from(step * step));
//! let found = Bisection::new(1..=100).search(&mut codec, Target::budget(5_000));
//! assert_eq!((found.settings(), found.verdict()), (12, Verdict::Met));
//! ```
//!
//! Decisions use integers, or the floating-point operations that IEEE 754 rounds exactly, so they are
//! the same on every processor.

mod allocation;
mod bisection;
mod bucket;
mod codec;
mod ladder;
mod quadratic;
pub mod queue;
mod target;

pub use allocation::{Allocation, allocate};
pub use bisection::Bisection;
pub use bucket::LeakyBucket;
pub use codec::{Codec, Outcome};
pub use ladder::{Knob, Ladder, LadderSettings};
pub use quadratic::QuadraticModel;
pub use target::{Solution, Target, Verdict};

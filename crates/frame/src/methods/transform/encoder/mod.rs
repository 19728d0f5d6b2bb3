//! The encoder, by stages. `docs/architecture.md` follows one frame through them.
//!
//! | folder | stage |
//! |---|---|
//! | `analysis` | change detection, the background, the temporal mean and weighted prediction |
//! | `lookahead` | the frames that are held, the temporal filter, and QPs by importance |
//! | `motion` | motion search |
//! | `decision` | mode decision by RDO, and quantisation by RDOQ |
//! | `rate` | rate control: VBV, caps and the floor on PSNR |
//! | `repair` | loss repair and the rolling intra refresh |
//! | `slices` | slice writing |
//!
//! `zero_delay` or `reordering` drives them for a frame, and `band` for its macroblocks.
//! They all read one description of the frame, [`frame::FrameParams`], and one of the macroblock,
//! [`context::MacroblockContext`]. None of this is fixed by the format.

mod analysis;
mod band;
mod context;
mod deadline;
mod decision;
mod frame;
mod gop;
mod lookahead;
mod math;
mod motion;
mod preset;
mod qp;
mod qualities;
mod rate;
mod reordering;
mod repair;
mod slices;
mod zero_delay;

pub(crate) use lookahead::Foresight;
pub(crate) use reordering::ReorderingEncoder;
pub(super) use zero_delay::ZeroDelayEncoder;

//! What is learnt of a block once, and reused at every setting that the rate control tries.

use polyadic_core_math::dct::{Block, Dct, Quantiser, to_zigzag};
use polyadic_entropy::block::BlockCode;

use super::syntax::{fold, is_zero};

/// The bits of the word that informativeness is a percentage of.
const WORD_BITS: usize = 64;

#[derive(Debug, Clone)]
pub(super) struct Analysis {
    pub(super) differences: Block,
    /// Stale if the block is a P-block at every threshold.
    coefficients: Block,
    /// The length of a column's number if it were a P-block; `None` for an intra block.
    column_bits: Option<usize>,
}

impl Analysis {
    pub(super) const EMPTY: Self = Self { differences: [0; 64], coefficients: [0; 64], column_bits: Some(0) };

    /// `filter` is the threshold ΔP of a predicted block, and `None` for an intra block.
    #[inline]
    pub(super) fn update(&mut self, dct: &Dct, differences: &Block, filter: Option<i16>) {
        self.differences = *differences;
        self.column_bits =
            filter.map(|filter| BlockCode::new(&fold(&filtered(differences, filter))).column_bits());
        if self.column_bits != Some(0) {
            self.coefficients = dct.forward(differences);
        }
    }

    /// Gives the values to code at the threshold ΔD, and whether they are an I-block's.
    #[inline]
    pub(super) fn code(
        &self,
        quantiser: &Quantiser,
        threshold: u32,
        filter: i16,
        values: &mut Block,
    ) -> bool {
        if self.column_bits.is_some_and(|bits| 100 * bits <= threshold as usize * WORD_BITS) {
            *values = filtered(&self.differences, filter);
            return false;
        }
        let levels = quantiser.quantise(&self.coefficients);
        *values = if is_zero(&levels) { levels } else { to_zigzag(&levels) };
        true
    }
}

#[inline]
fn filtered(differences: &Block, filter: i16) -> Block {
    std::array::from_fn(|at| if differences[at].wrapping_abs() > filter { differences[at] } else { 0 })
}

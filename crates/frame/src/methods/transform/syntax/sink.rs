//! Where the service part goes: into a slice, or onto a count of what it would cost there.

use polyadic_entropy::service::Distribution;

use crate::methods::adaptive_parts::AdaptiveWriter;

pub(crate) trait SymbolSink {
    fn symbol(&mut self, context: usize, symbol: usize);
    fn bits(&mut self, value: u32, len: u32);
}

impl SymbolSink for AdaptiveWriter {
    #[inline(always)]
    fn symbol(&mut self, context: usize, symbol: usize) {
        self.symbol(context, symbol);
    }

    #[inline]
    fn bits(&mut self, value: u32, len: u32) {
        self.bits(value, len);
    }
}

/// Sizes syntax without coding it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BitCounter<'a> {
    model: &'a [Distribution],
    /// In 256ths of a bit.
    cost: u32,
}

impl<'a> BitCounter<'a> {
    /// The bits that `syntax` would take with these probabilities.
    #[inline(always)]
    pub(crate) fn bits_of(model: &'a [Distribution], syntax: impl FnOnce(&mut Self)) -> f32 {
        let mut counter = Self { model, cost: 0 };
        syntax(&mut counter);
        counter.cost as i32 as f32 / 256.0
    }
}

impl SymbolSink for BitCounter<'_> {
    #[inline(always)]
    fn symbol(&mut self, context: usize, symbol: usize) {
        self.cost += self.model[context].cost_q8(symbol);
    }

    #[inline(always)]
    fn bits(&mut self, _: u32, len: u32) {
        self.cost += len * 256;
    }
}

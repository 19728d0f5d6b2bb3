//! A set of sample values, one bit for each.

use polyadic_core_math::{BitDepth, Sample};

pub(super) struct ValueSet(Vec<u64>);

impl ValueSet {
    pub(super) fn of(depth: BitDepth, values: &[u16]) -> Self {
        let mut set = Self(vec![0; 1 << (depth.bits() - 6)]);
        set.add(values);
        set
    }

    /// Takes in samples, which must fit the depth.
    pub(super) fn add<T: Sample>(&mut self, samples: &[T]) {
        for &sample in samples {
            let value: u16 = sample.into();
            self.0[usize::from(value / 64)] |= 1 << (value % 64);
        }
    }

    /// The values, rising.
    pub(super) fn values(&self) -> impl Iterator<Item = u16> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let without_lowest = |&word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
            std::iter::successors((word != 0).then_some(word), without_lowest)
                .map(move |word| index as u16 * 64 + word.trailing_zeros() as u16)
        })
    }

    pub(super) fn rank_table(&self) -> RankTable {
        let mut below = 0u16;
        let counted = |&word: &u64| {
            let next = below.wrapping_add(word.count_ones() as u16);
            (std::mem::replace(&mut below, next), word)
        };
        RankTable(self.0.iter().map(counted).collect())
    }
}

/// For each run of 64 values, how many members lie below it, and which lie in it.
pub(super) struct RankTable(Vec<(u16, u64)>);

impl RankTable {
    /// How many members are less than `value`.
    #[inline]
    pub(super) fn rank(&self, value: u16) -> u16 {
        let (below, word) = self.0[usize::from(value / 64)];
        below + (word & ((1 << (value % 64)) - 1)).count_ones() as u16
    }
}

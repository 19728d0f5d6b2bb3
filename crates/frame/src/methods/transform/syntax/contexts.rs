//! The contexts of the service part, and which one each symbol takes.

use polyadic_core_math::tile::Square;
use polyadic_entropy::service::Distribution;

use crate::methods::families::{ContextFamily, Table, families};
use crate::methods::transform::macroblock::{Mode, PictureType};
use crate::methods::transform::residual::{GROUPS, group_len};
use crate::methods::transform::{tables, tables_anchor, tables_bi, tables_zero_delay};
use crate::stream::Features;

families! {
    HEADER "header": 4, 16;
    MODE "mode": Mode::CLASSES * Mode::CLASSES + 6, 13;
    PART "part": 7, 10;
    VECTOR "vector": 4 * 4, 15;
    INTRA_SOURCE "intra source": 4, 3;
    INTRA_MODE "intra mode": 2 * 3, 16;
    CHROMA_MODE "chroma mode": 1, 5;
    RESIDUAL "residual": Mode::CLASSES * 3 * 2, 12;
    CBP "cbp": 4, 16;
    QP_DELTA "qp delta": 2, 16;
    KEEP "keep": 3, 3;
    TX_TYPE "tx type": 4, 9;
    LAST_GROUP "last group": CLASSES * 4 + 2, 16;
    COUNT "count": CLASSES * 11 * DENSITIES, 16;
    LARGE_COUNT "large count": 2 * DENSITIES, 9;
    HAS_EXCESS "has excess": DENSITIES, 2;
    EXCESS "excess": 3 * 7 * DENSITIES, 16;
    SHIFT "shift": 1, 15;
    DERINGING "deringing": 1, 2;
    DERINGED "deringed": 3 * 3, 2;
}

/// The families of one of the method's tables. Those of B pictures have two more modes, and the
/// first release's end before those of deringing.
pub(crate) fn families_of(table: Table) -> Vec<ContextFamily> {
    let widened = |family: &ContextFamily| match (table, family.name) {
        (Table::Bi, "mode" | "part") => ContextFamily { alphabet: Mode::ALL.len(), ..*family },
        _ => *family,
    };
    let is_later = |family: &&ContextFamily| table == Table::Transform && family.name == "deringing";
    FAMILIES.iter().take_while(|family| !is_later(family)).map(widened).collect()
}

/// The table that a picture's slices start from.
pub(crate) fn table_of(features: Features, picture: PictureType) -> (Table, &'static [Distribution]) {
    match picture {
        PictureType::Bi => (Table::Bi, &tables_bi::MODEL),
        _ if features.contains(Features::REORDERING) => (Table::Anchor, &tables_anchor::MODEL),
        _ if features.contains(Features::DERINGING) => (Table::ZeroDelay, &tables_zero_delay::MODEL),
        _ => (Table::Transform, &tables::MODEL),
    }
}

pub(crate) const CLASSES: usize = 5;
const DENSITIES: usize = 9;

/// Squares whose coefficients are alike: luma by prediction and size, and chroma.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockClass(usize);

impl BlockClass {
    #[inline]
    pub(crate) fn new(channel: usize, intra: bool, square: Square) -> Self {
        Self(if channel > 0 { 4 } else { 2 * usize::from(intra) + usize::from(square == Square::Whole) })
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0
    }

    #[inline]
    pub(crate) fn is_luma(self) -> bool {
        self.0 < 4
    }

    #[inline]
    pub(crate) fn is_whole(self) -> bool {
        self.0 % 2 == 1
    }

    /// `before` is the last group of the slice's latest square of this class.
    #[inline]
    pub(crate) fn last_group(self, before: u8) -> usize {
        LAST_GROUP
            + self.0 * 4
            + usize::from(before >= 2)
            + usize::from(before >= 4)
            + usize::from(before >= 8)
    }

    /// For a last group of 15 or more.
    #[inline]
    pub(crate) fn far_group(self) -> usize {
        LAST_GROUP + CLASSES * 4 + self.0 / 2
    }

    #[inline]
    pub(crate) fn count(self, group: usize, density: Density) -> usize {
        COUNT + (self.0 * 11 + group.min(10)) * DENSITIES + density.class
    }
}

/// How large the levels were in the groups coded so far, which run from the last down to the first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Density {
    /// A fading mean of the magnitudes, in 256ths.
    mean: u32,
    class: usize,
}

impl Density {
    /// That of the last group, which has at least one level.
    pub(crate) const START: Self = Self { mean: 0, class: 0 };

    /// After a group whose magnitudes add up to `total`.
    #[inline]
    pub(crate) fn after(self, group: usize, total: u32) -> Self {
        const WEIGHTS: [u32; GROUPS] = {
            let (mut weights, mut group) = ([0; GROUPS], 0);
            while group < GROUPS {
                (weights[group], group) = (160 / group_len(group) as u32, group + 1);
            }
            weights
        };
        let mean = total * WEIGHTS[group] + self.mean * 3 / 8;
        Self { mean, class: ((mean + 12).ilog2() as usize - 2).min(DENSITIES - 1) }
    }

    #[inline]
    pub(crate) fn large_count(self, group: usize) -> usize {
        LARGE_COUNT + usize::from(group > 8) * DENSITIES + self.class
    }

    #[inline]
    pub(crate) fn has_excess(self) -> usize {
        HAS_EXCESS + self.class
    }

    #[inline]
    pub(crate) fn excess(self, group: usize, count: usize) -> usize {
        const COUNTS: [u8; 11] = [0, 0, 1, 2, 3, 4, 4, 5, 5, 5, 6];
        let counts = usize::from(COUNTS[count.min(10)]);
        EXCESS + (group.div_ceil(3).min(2) * 7 + counts) * DENSITIES + self.class
    }
}

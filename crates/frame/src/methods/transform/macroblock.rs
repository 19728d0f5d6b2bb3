//! What a stream says about one macroblock, less its coefficients.

use polyadic_core_math::tile::{Basis, IntraMode, Square};

use super::geometry::CHANNELS;
use super::motion::{Hints, Motion, Slot};

/// How a macroblock, or a quarter of a split one, is predicted. The value is its symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// It repeats the last frame, and nothing more is said of it.
    Still,
    /// The last frame, the background, and their mean, each without a vector.
    Stay,
    Background,
    Blend,
    /// A neighbour's motion.
    Merge0,
    Merge1,
    Merge2,
    /// A new vector into the last frame, the background, or each.
    MoveLast,
    MoveBackground,
    MoveBoth,
    /// Each quarter has a mode of its own, from `Stay` to `MoveBoth`.
    Split,
    IntraWhole,
    IntraQuarters,
}

impl Mode {
    pub(super) const ALL: [Self; 13] = {
        use Mode::*;
        [
            Still,
            Stay,
            Background,
            Blend,
            Merge0,
            Merge1,
            Merge2,
            MoveLast,
            MoveBackground,
            MoveBoth,
            Split,
            IntraWhole,
            IntraQuarters,
        ]
    };
    pub(super) const MERGES: [Self; 3] = [Self::Merge0, Self::Merge1, Self::Merge2];

    /// Groups of modes, for contexts.
    pub(super) const CLASSES: usize = 7;

    #[inline]
    pub(super) const fn class(self) -> usize {
        const CLASS: [u8; 13] = [0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6];
        CLASS[self as usize] as usize
    }

    #[inline]
    pub(super) const fn is_intra(self) -> bool {
        matches!(self, Self::IntraWhole | Self::IntraQuarters)
    }

    /// The slots whose vectors follow the mode.
    #[inline]
    pub(super) const fn coded_slots(self) -> &'static [Slot] {
        match self {
            Self::MoveLast => &[Slot::Last],
            Self::MoveBackground => &[Slot::Background],
            Self::MoveBoth => &Slot::ALL,
            _ => &[],
        }
    }

    /// The motion that the mode gives before any vector is read.
    #[inline]
    pub(super) fn implied(self, hints: &Hints) -> Motion {
        match self {
            Self::Still | Self::Stay => Motion::STAY,
            Self::Background => Motion::BACKGROUND,
            Self::Blend => Motion::BLEND,
            Self::Merge0 | Self::Merge1 | Self::Merge2 => hints.merges[self as usize - Self::Merge0 as usize],
            _ => Motion::NONE,
        }
    }
}

/// What goes into the background once the frame is done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    Nothing,
    /// The macroblock as it was before this frame: a view that is about to be covered.
    Before,
    /// The macroblock as this frame leaves it.
    After,
}

impl Keep {
    pub(super) const ALL: [Self; 3] = [Self::Nothing, Self::Before, Self::After];
}

/// A pair of bases, across and down, by its symbol.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Bases(pub(super) u8);

impl Bases {
    pub(super) const COSINES: Self = Self(0);
    pub(super) const RISING: Self = Self(1);
    pub(super) const HALVES: Self = Self(5);
    pub(super) const IDENTITY: Self = Self(6);

    pub(super) const PAIRS: [[Basis; 2]; 9] = {
        use Basis::*;
        [
            [Cosine, Cosine],
            [Rising, Rising],
            [Falling, Rising],
            [Rising, Falling],
            [Falling, Falling],
            [Halves, Halves],
            [Identity, Identity],
            [Cosine, Identity],
            [Identity, Cosine],
        ]
    };

    /// The sines that grow towards a corner, numbered like the quarters.
    pub(super) const fn towards(corner: usize) -> Self {
        Self(4 - corner as u8 % 4)
    }

    #[inline]
    pub(super) const fn pair(self) -> [Basis; 2] {
        Self::PAIRS[self.0 as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Macroblock {
    pub(super) mode: Mode,
    /// The quarters' modes, if it is split.
    pub(super) parts: [Mode; 4],
    pub(super) motion: [Motion; 4],
    pub(super) intra: [IntraMode; 4],
    pub(super) chroma_intra: IntraMode,
    /// For each channel, a bit for each quarter that has coefficients.
    pub(super) coded: [u8; CHANNELS],
    /// Luma has one 16×16 transform, and all its bits in `coded`.
    pub(super) whole: bool,
    pub(super) bases: [Bases; 4],
    /// Half octaves by which its step is coarser than the slice's, from −8 to 7; 0 without coefficients.
    pub(super) coarseness: i8,
    pub(super) keep: Keep,
}

impl Macroblock {
    pub(super) const STILL: Self = Self::new(Mode::Still, Motion::STAY);

    /// One without coefficients.
    pub(super) const fn new(mode: Mode, motion: Motion) -> Self {
        Self {
            mode,
            parts: [Mode::Stay; 4],
            motion: [motion; 4],
            intra: [IntraMode::PLANAR; 4],
            chroma_intra: IntraMode::PLANAR,
            coded: [0; CHANNELS],
            whole: false,
            bases: [Bases::COSINES; 4],
            coarseness: 0,
            keep: Keep::Nothing,
        }
    }

    #[inline]
    pub(super) fn has_residual(&self) -> bool {
        self.coded != [0; CHANNELS]
    }

    /// The squares of a channel that have coefficients, in the order of the stream.
    #[inline]
    pub(super) fn coded_squares(&self, channel: usize) -> impl Iterator<Item = Square> + use<> {
        let whole = self.whole && channel == 0;
        let mut rest = if whole { 1 } else { self.coded[channel] };
        std::iter::from_fn(move || {
            let index = std::num::NonZeroU8::new(rest)?.trailing_zeros() as u8;
            rest &= rest - 1;
            Some(if whole { Square::Whole } else { Square::Quarter(index) })
        })
    }

    /// The bases of a coded square. Chroma has only cosines.
    #[inline]
    pub(super) fn bases_of(&self, channel: usize, square: Square) -> Bases {
        if channel == 0 { self.bases[square.index()] } else { Bases::COSINES }
    }
}

/// A band's macroblocks in the frame at hand.
#[derive(Debug)]
pub(super) struct Cells {
    /// Apart from the rest, so that a still macroblock touches one byte.
    modes: Vec<Mode>,
    cells: Vec<Macroblock>,
}

impl Cells {
    pub(super) fn new(len: usize) -> Self {
        Self { modes: vec![Mode::Still; len], cells: vec![Macroblock::STILL; len] }
    }

    /// Makes every macroblock still.
    pub(super) fn clear(&mut self) {
        self.modes.fill(Mode::Still);
    }

    #[inline]
    pub(super) fn mode(&self, index: usize) -> Mode {
        self.modes[index]
    }

    /// `None` past the end of the band.
    pub(super) fn mode_at(&self, index: usize) -> Option<Mode> {
        self.modes.get(index).copied()
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &Macroblock {
        if self.modes[index] == Mode::Still { &Macroblock::STILL } else { &self.cells[index] }
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, macroblock: &Macroblock) {
        (self.modes[index], self.cells[index]) = (macroblock.mode, *macroblock);
    }
}

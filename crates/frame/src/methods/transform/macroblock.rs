//! What a stream says about one macroblock, less its coefficients.

use std::ops::Range;

use polyadic_core_math::tile::{Basis, IntraMode, Square};

use super::geometry::CHANNELS;
use super::motion::{Motion, Predictors, Reference};
use crate::stream::{FrameKind, PictureTag};

/// What a picture's macroblocks may be predicted from: I, P or B.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PictureType {
    Key,
    Forward,
    Bi,
}

impl PictureType {
    pub(super) fn of(kind: FrameKind, tag: PictureTag) -> Self {
        match (kind, tag.slot) {
            (FrameKind::Key, _) => Self::Key,
            (_, 0) => Self::Forward,
            _ => Self::Bi,
        }
    }
}

/// How a macroblock, or a quarter of a split one, is predicted. The value is its symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// A copy of L0, or in a B picture the mean of both references, with no further syntax.
    Skip,
    /// L0, L1 and their mean, each with a zero vector.
    ZeroL0,
    ZeroL1,
    ZeroBi,
    /// The motion of a merge candidate.
    Merge0,
    Merge1,
    Merge2,
    /// A new vector into L0, L1 or each.
    NewL0,
    NewL1,
    NewBi,
    /// Each quarter has a mode of its own, and none of them is a skip or intra.
    Split,
    Intra16,
    Intra8,
    /// In B pictures only: the motion that is derived from the references' own, and the background in place.
    Direct,
    Background,
}

impl Mode {
    pub(super) const ALL: [Self; 15] = {
        use Mode::*;
        [
            Skip, ZeroL0, ZeroL1, ZeroBi, Merge0, Merge1, Merge2, NewL0, NewL1, NewBi, Split, Intra16,
            Intra8, Direct, Background,
        ]
    };

    /// Groups of modes, for contexts.
    pub(super) const CLASSES: usize = 7;

    #[inline]
    pub(super) const fn class(self) -> usize {
        const CLASS: [u8; 15] = [0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 3, 2];
        CLASS[self as usize] as usize
    }

    #[inline]
    pub(super) const fn is_intra(self) -> bool {
        matches!(self, Self::Intra16 | Self::Intra8)
    }

    /// Whether the mode can give a vector other than zero.
    #[inline]
    pub(super) const fn may_move(self) -> bool {
        matches!(self.class(), 3..=5)
    }

    /// Whether a picture of this type may have the mode.
    #[inline]
    pub(super) fn suits(self, picture: PictureType) -> bool {
        match picture {
            PictureType::Key => self.is_intra(),
            PictureType::Forward => !matches!(self, Self::Direct | Self::Background),
            PictureType::Bi => true,
        }
    }

    /// The references whose vectors follow the mode.
    #[inline]
    pub(super) const fn coded_references(self) -> &'static [Reference] {
        match self {
            Self::NewL0 => &[Reference::L0],
            Self::NewL1 => &[Reference::L1],
            Self::NewBi => &Reference::ALL,
            _ => &[],
        }
    }

    /// The cheapest mode that gives a motion.
    #[inline]
    pub(super) fn signalling(motion: Motion, predictors: &Predictors) -> Self {
        let (zero, new) = match (motion.vector(Reference::L0), motion.vector(Reference::L1)) {
            (Some(_), None) => (Self::ZeroL0, Self::NewL0),
            (None, Some(_)) => (Self::ZeroL1, Self::NewL1),
            (Some(_), Some(_)) => (Self::ZeroBi, Self::NewBi),
            (None, None) => return Self::Background,
        };
        match predictors.merges {
            _ if !motion.moves() => zero,
            [merge, ..] if merge == motion => Self::Merge0,
            _ if motion == predictors.direct => Self::Direct,
            [_, merge, _] if merge == motion => Self::Merge1,
            [.., merge] if merge == motion => Self::Merge2,
            _ => new,
        }
    }

    /// The motion that the mode gives before any vector is read.
    #[inline]
    pub(super) fn implied(self, predictors: &Predictors) -> Motion {
        match self {
            Self::Skip | Self::ZeroL0 => Motion::ZERO_L0,
            Self::ZeroL1 => Motion::ZERO_L1,
            Self::ZeroBi => Motion::ZERO_BI,
            Self::Merge0 | Self::Merge1 | Self::Merge2 => {
                predictors.merges[self as usize - Self::Merge0 as usize]
            }
            Self::Direct => predictors.direct,
            Self::Background => Motion::BACKGROUND,
            _ => Motion::NONE,
        }
    }
}

/// The background update: what goes into the background once the frame is done.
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

/// A transform type: the horizontal and the vertical basis, by their symbol.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct TxType(pub(super) u8);

impl TxType {
    pub(super) const DCT: Self = Self(0);
    pub(super) const DST: Self = Self(1);
    pub(super) const SPLIT_DCT: Self = Self(5);
    pub(super) const IDENTITY: Self = Self(6);
    pub(super) const HORIZONTAL_DCT: Self = Self(7);
    pub(super) const VERTICAL_DCT: Self = Self(8);

    pub(super) const PAIRS: [[Basis; 2]; 9] = {
        use Basis::*;
        [
            [Dct, Dct],
            [Dst, Dst],
            [FlippedDst, Dst],
            [Dst, FlippedDst],
            [FlippedDst, FlippedDst],
            [SplitDct, SplitDct],
            [Identity, Identity],
            [Dct, Identity],
            [Identity, Dct],
        ]
    };

    /// The DSTs whose first basis function grows towards a corner, numbered like the quarters.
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
    /// The coded block pattern: for each channel, a bit for each quarter that has coefficients.
    pub(super) coded: [u8; CHANNELS],
    /// Luma has one 16×16 transform, and all its bits in `coded`.
    pub(super) whole: bool,
    pub(super) tx_types: [TxType; 4],
    /// Its QP less the slice's, in units of [`QP_PER_DELTA`](super::residual::QP_PER_DELTA), from −8 to 7; 0 without coefficients.
    pub(super) qp_delta: i8,
    pub(super) keep: Keep,
    /// Whether its luma goes through the deringing filter.
    pub(super) deringed: bool,
}

impl Macroblock {
    pub(super) const SKIP: Self = Self::new(Mode::Skip, Motion::ZERO_L0);

    /// One without coefficients.
    pub(super) const fn new(mode: Mode, motion: Motion) -> Self {
        Self {
            mode,
            parts: [Mode::ZeroL0; 4],
            motion: [motion; 4],
            intra: [IntraMode::PLANAR; 4],
            chroma_intra: IntraMode::PLANAR,
            coded: [0; CHANNELS],
            whole: false,
            tx_types: [TxType::DCT; 4],
            qp_delta: 0,
            keep: Keep::Nothing,
            deringed: false,
        }
    }

    /// The mode that predicts a quarter.
    pub(super) fn mode_of(&self, quarter: usize) -> Mode {
        if self.mode == Mode::Split { self.parts[quarter] } else { self.mode }
    }

    #[inline]
    pub(super) fn has_residual(&self) -> bool {
        self.coded != [0; CHANNELS]
    }

    /// A bit for each quarter of luma that does more than repeat a reference frame in place. Only those are deringed.
    #[inline]
    pub(super) fn fresh_quarters(&self) -> u8 {
        let moving = (0..4).fold(0, |bits, quarter| bits | u8::from(self.motion[quarter].moves()) << quarter);
        if self.mode.is_intra() { 15 } else { self.coded[0] | moving }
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

    /// The same for every channel in turn.
    #[inline(always)]
    pub(super) fn all_coded_squares(&self) -> impl Iterator<Item = (usize, Square)> + use<> {
        let (whole, [luma, blue, red]) = (self.whole, self.coded);
        let mut rest = u16::from(if whole { 1 } else { luma }) | u16::from(blue) << 4 | u16::from(red) << 8;
        std::iter::from_fn(move || {
            let at = std::num::NonZeroU16::new(rest)?.trailing_zeros() as u8;
            rest &= rest - 1;
            Some((
                usize::from(at / 4),
                if whole && at == 0 { Square::Whole } else { Square::Quarter(at % 4) },
            ))
        })
    }

    /// The transform type of a coded square. Chroma always has the DCT.
    #[inline]
    pub(super) fn tx_type_of(&self, channel: usize, square: Square) -> TxType {
        if channel == 0 { self.tx_types[square.index()] } else { TxType::DCT }
    }
}

/// The modes of a band's macroblocks in the frame that is being coded.
#[derive(Debug)]
pub(super) struct ModeInfo {
    /// Apart from the rest, so that a skipped macroblock touches one byte.
    modes: Vec<Mode>,
    macroblocks: Vec<Macroblock>,
}

impl ModeInfo {
    pub(super) fn new(len: usize) -> Self {
        Self { modes: vec![Mode::Skip; len], macroblocks: vec![Macroblock::SKIP; len] }
    }

    /// Makes every macroblock a skip.
    pub(super) fn clear(&mut self) {
        self.modes.fill(Mode::Skip);
    }

    #[inline]
    pub(super) fn mode(&self, index: usize) -> Mode {
        self.modes[index]
    }

    /// How far into a run the first macroblock lies that is not skipped.
    #[inline]
    pub(super) fn first_coded(&self, run: Range<usize>) -> Option<usize> {
        self.modes[run].iter().position(|&mode| mode != Mode::Skip)
    }

    /// `None` past the end of the band.
    pub(super) fn mode_at(&self, index: usize) -> Option<Mode> {
        self.modes.get(index).copied()
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &Macroblock {
        if self.modes[index] == Mode::Skip { &Macroblock::SKIP } else { &self.macroblocks[index] }
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, macroblock: &Macroblock) {
        (self.modes[index], self.macroblocks[index]) = (macroblock.mode, *macroblock);
    }
}

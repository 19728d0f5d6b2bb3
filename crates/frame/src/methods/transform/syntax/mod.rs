//! The syntax of a slice: its header, and the state that its macroblocks' contexts come from.

pub(super) mod coefficients;
pub(super) mod contexts;
pub(super) mod read;
pub(super) mod sink;
pub(super) mod write;

use polyadic_core_math::tile::{IntraMode, Square, Weight};

use self::contexts::{
    CLASSES, DERINGED, DERINGING, HEADER, INTRA_MODE, INTRA_SOURCE, KEEP, MODE, PART, QP_DELTA, RESIDUAL,
    VECTOR,
};
use self::sink::SymbolSink;
use super::canvas::Position;
use super::macroblock::{Keep, Macroblock, Mode, ModeInfo, PictureType};
use super::motion::{Motion, MotionHistory, Predictors, Reference, Vector};
use super::residual::{QP_PER_DELTA, Qp};
use super::trajectories::{Distances, Trajectories};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::AdaptiveReader;
use crate::stream::Features;

/// Whether a slice's macroblocks can update the background. A key frame replaces all of it regardless.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Keeping {
    /// Each that is not skipped says.
    #[default]
    Signalled,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct SliceHeader {
    pub(super) qp: Qp,
    /// What chroma adds to the QP: even, from −16 to 14.
    pub(super) chroma_qp_offset: i8,
    /// How far deblocking may move a sample, in 64ths of the step, up to 15.
    pub(super) deblock_strength: u8,
    pub(super) keeping: Keeping,
    /// The weighted prediction of luma from each reference frame.
    pub(super) weights: [Option<Weight>; 2],
    /// Whether its macroblocks say if they are deringed.
    pub(super) deringing: bool,
}

impl SliceHeader {
    #[inline]
    pub(super) fn qp(&self, channel: usize, qp_delta: i8) -> Qp {
        let offset = QP_PER_DELTA * qp_delta + if channel > 0 { self.chroma_qp_offset } else { 0 };
        Qp::new(self.qp.number() + i32::from(offset))
    }

    pub(super) fn write(&self, sink: &mut impl SymbolSink, features: Features) {
        sink.bits(self.qp.number() as u32, 7);
        sink.symbol(HEADER, nibble(self.chroma_qp_offset / 2));
        sink.symbol(HEADER + 1, self.deblock_strength.into());
        sink.symbol(HEADER + 2, self.keeping as usize);
        sink.symbol(
            HEADER + 3,
            usize::from(self.weights[0].is_some()) + 2 * usize::from(self.weights[1].is_some()),
        );
        for (scale, offset) in self.weights.iter().flatten().map(|weight| weight.parts()) {
            sink.bits(scale as u32, 9);
            sink.bits((offset + 1024) as u32, 11);
        }
        if features.contains(Features::DERINGING) {
            sink.symbol(DERINGING, self.deringing.into());
        }
    }

    pub(super) fn read(reader: &mut AdaptiveReader<'_, '_>, features: Features) -> Result<Self, Malformed> {
        let number = Some(reader.bits(7) as i32).filter(|&number| number <= Qp::MAX).ok_or(Malformed)?;
        Ok(Self {
            qp: Qp::new(number),
            chroma_qp_offset: 2 * signed(reader.symbol(HEADER)),
            deblock_strength: reader.symbol(HEADER + 1) as u8,
            keeping: *[Keeping::Signalled, Keeping::None].get(reader.symbol(HEADER + 2)).ok_or(Malformed)?,
            weights: {
                let present =
                    Some(reader.symbol(HEADER + 3)).filter(|&present| present < 4).ok_or(Malformed)?;
                let mut weight = || Weight::new(reader.bits(9) as i32, reader.bits(11) as i32 - 1024);
                [1, 2].map(|bit| (present & bit != 0).then(&mut weight))
            },
            deringing: read::flag(reader, features.contains(Features::DERINGING).then_some(DERINGING))?,
        })
    }
}

/// A value modulo 16.
fn nibble(value: i8) -> usize {
    value as usize % 16
}

/// The value from −8 to 7 that is the same modulo 16.
fn signed(nibble: usize) -> i8 {
    ((nibble as i8) << 4) >> 4
}

/// The first contexts of a mode go by the pair of classes to the left and above.
const PAIRS: usize = Mode::CLASSES * Mode::CLASSES;

/// What a slice's earlier macroblocks leave for the contexts of later ones.
#[derive(Debug, Clone, Copy)]
pub(super) struct SliceState {
    pub(super) header: SliceHeader,
    pub(super) picture: PictureType,
    /// The length of the current run of skipped macroblocks.
    run: usize,
    history: MotionHistory,
    /// The `qp_delta` of the latest macroblock with coefficients in each context, which predicts the next.
    qp_delta: [i8; 2],
    pub(super) last_groups: [u8; CLASSES],
}

impl SliceState {
    pub(super) fn new(header: SliceHeader, picture: PictureType) -> Self {
        Self {
            header,
            picture,
            run: 0,
            history: MotionHistory::NONE,
            qp_delta: [0; 2],
            last_groups: [0; CLASSES],
        }
    }

    #[inline(always)]
    pub(super) fn mode_context(&self, mode_info: &ModeInfo, position: &Position) -> usize {
        if self.picture == PictureType::Key && position.left().or(position.above()).is_none() {
            return MODE + PAIRS + 5;
        }
        let class = |index: Option<usize>| index.map_or(0, |index| mode_info.mode(index).class());
        MODE + match class(position.left()) * Mode::CLASSES + class(position.above()) {
            0 if class(position.above_right()) + class(position.above_left()) > 0 => PAIRS,
            0 => self.run_class().0,
            pair => pair,
        }
    }

    /// The mode's context among skipped neighbours, and the length of run at which that changes.
    #[inline(always)]
    fn run_class(&self) -> (usize, usize) {
        match self.run {
            0..2 => (PAIRS + 1, 2),
            2..8 => (PAIRS + 2, 8),
            8..32 => (PAIRS + 3, 32),
            32..128 => (PAIRS + 4, 128),
            _ => (0, usize::MAX),
        }
    }

    /// How many macroblocks from `position` on, at least one, share its mode's `context` while they are skipped.
    #[inline(always)]
    pub(super) fn skip_span(
        &self,
        mode_info: &ModeInfo,
        position: &Position,
        context: usize,
        most: usize,
    ) -> usize {
        let (class, end) = self.run_class();
        if context != MODE + class {
            return 1;
        }
        let most = most.min(end - self.run);
        let (first, ahead) = position.next_above_right();
        let overhead = first..position.index.min(first + most.saturating_sub(ahead));
        mode_info.first_coded(overhead).map_or(most, |at| (ahead + at).max(1))
    }

    #[inline]
    pub(super) fn pass_skips(&mut self, count: usize) {
        self.run += count;
    }

    #[inline]
    pub(super) fn pass(&mut self, macroblock: &Macroblock) {
        self.run = 0;
        self.history.note(macroblock.motion[3]);
        if macroblock.has_residual() {
            self.qp_delta[qp_delta_context(macroblock.mode) - QP_DELTA] = macroblock.qp_delta;
        }
    }
}

/// Blocks that are refined in place have a step of their own, and so a context of their own.
fn qp_delta_context(mode: Mode) -> usize {
    QP_DELTA + usize::from(mode == Mode::ZeroL0)
}

/// The chroma modes' symbols, after 0 for the mode of the first luma square.
pub(super) const CHROMA_MODES: [IntraMode; 4] =
    [IntraMode::PLANAR, IntraMode::DC, IntraMode::HORIZONTAL, IntraMode::VERTICAL];

/// A macroblock's surroundings within its slice. What lies outside counts as skipped.
#[derive(Debug, Clone, Copy)]
pub(super) struct Neighbourhood<'a> {
    pub(super) state: &'a SliceState,
    pub(super) mode_context: usize,
    pub(super) left: &'a Macroblock,
    pub(super) above: &'a Macroblock,
    /// The nearest quarter of the macroblock above right, if it moves; else of that above left.
    diagonal: Motion,
    /// In a B picture, its distances and the projected velocity of each quarter.
    bi: Option<(Distances, [Vector; 4])>,
}

impl<'a> Neighbourhood<'a> {
    #[inline(always)]
    pub(super) fn new(
        state: &'a SliceState,
        mode_context: usize,
        mode_info: &'a ModeInfo,
        position: &Position,
        trajectories: Option<&Trajectories<'_>>,
    ) -> Self {
        let bi = trajectories
            .map(|trajectories| (trajectories.distances, trajectories.velocities(position.place)));
        let cell = |index: Option<usize>| index.map_or(&Macroblock::SKIP, |index| mode_info.get(index));
        let above_right = cell(position.above_right()).motion[2];
        let diagonal = if above_right.moves() { above_right } else { cell(position.above_left()).motion[3] };
        Self { state, mode_context, left: cell(position.left()), above: cell(position.above()), diagonal, bi }
    }

    /// `own` has the motion of the quarters before this square.
    #[inline]
    pub(super) fn predictors(&self, square: Square, own: &[Motion; 4]) -> Predictors {
        let (left, above) = (&self.left.motion, &self.above.motion);
        let velocity = |velocities: [Vector; 4]| match square {
            Square::Whole => {
                velocities.into_iter().find(|&velocity| velocity != Vector::ZERO).unwrap_or_default()
            }
            _ => velocities[square.index()],
        };
        let neighbours = match square {
            Square::Whole => [left[1], above[2], self.diagonal],
            Square::Quarter(0) => [left[1], above[2], above[3]],
            Square::Quarter(1) => [own[0], above[3], self.diagonal],
            Square::Quarter(2) => [left[3], own[0], own[1]],
            Square::Quarter(_) => [own[2], own[1], own[0]],
        };
        self.state
            .history
            .predictors(neighbours, self.bi.map(|(distances, velocities)| (distances, velocity(velocities))))
    }

    /// The modes to the left of a square and above it. A block that is not intra has the planar one.
    #[inline]
    pub(super) fn intra_predictors(&self, square: Square, own: &[IntraMode; 4]) -> [IntraMode; 2] {
        let at = square.index();
        [
            if at.is_multiple_of(2) { self.left.intra[at + 1] } else { own[at - 1] },
            if at < 2 { self.above.intra[at + 2] } else { own[at - 2] },
        ]
    }

    #[inline]
    fn residual_context(&self, mode: Mode) -> usize {
        let luma = usize::from(self.left.coded[0] != 0) + usize::from(self.above.coded[0] != 0);
        let chroma = self.left.coded[1] | self.left.coded[2] | self.above.coded[1] | self.above.coded[2] != 0;
        let class = if mode == Mode::Intra8 { 0 } else { mode.class() };
        RESIDUAL + (class * 3 + luma) * 2 + usize::from(chroma)
    }

    /// The context of a macroblock's flag for deringing, if it has one. It goes by the mode and not by the
    /// vectors, which in a B picture come from other pictures.
    #[inline]
    pub(super) fn deringed_context(&self, macroblock: &Macroblock) -> Option<usize> {
        let kind = match macroblock.mode {
            _ if !self.state.header.deringing => return None,
            mode if mode.is_intra() => 0,
            _ if macroblock.coded[0] != 0 => 1,
            mode if mode.may_move() => 2,
            _ => return None,
        };
        Some(DERINGED + 3 * kind + usize::from(self.left.deringed) + usize::from(self.above.deringed))
    }

    #[inline]
    fn keep_context(&self, macroblock: &Macroblock) -> usize {
        let kept = (self.left.keep != Keep::Nothing) | (self.above.keep != Keep::Nothing);
        let bare = macroblock.mode == Mode::ZeroL0 && !macroblock.has_residual();
        KEEP + if bare { 2 } else { usize::from(kept) }
    }
}

/// A quarter's mode goes by that of the quarter before it.
#[inline]
fn part_context(quarter: usize, parts: &[Mode; 4]) -> usize {
    PART + if quarter == 0 {
        0
    } else {
        [0, 1, 1, 2, 3][parts[quarter - 1].class().min(4)] + 3 * usize::from(quarter == 3)
    }
}

/// `across` is the size class of the first component, when this is the second.
#[inline]
fn vector_context(square: Square, reference: Reference, across: Option<usize>) -> usize {
    VECTOR
        + (usize::from(square != Square::Whole) * 2 + reference as usize) * 4
        + across.map_or(0, |class| 1 + class.div_ceil(3).min(2))
}

fn intra_contexts(square: Square, [left, above]: [IntraMode; 2]) -> [usize; 2] {
    let size = usize::from(square == Square::Whole);
    let direction = match left.index().max(above.index()) {
        0..2 => 0,
        2..9 => 1,
        _ => 2,
    };
    [INTRA_SOURCE + size * 2 + usize::from(left == above), INTRA_MODE + size * 3 + direction]
}

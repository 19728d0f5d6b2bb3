//! Writing a macroblock, and sizing its pieces.

use polyadic_core_math::tile::{IntraMode, Square};

use super::contexts::{BASES, CHROMA_MODE, COARSENESS, Kind, PATTERN};
use super::sink::Sink;
use super::{
    Around, CHROMA_MODES, Keeping, coarseness_context, intra_contexts, nibble, part_context, vector_context,
};
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Bases, Macroblock, Mode};
use crate::methods::transform::motion::{Hints, Motion, Slot, Vector};

/// The mode, and its vectors or directions.
pub(crate) fn prediction(
    sink: &mut impl Sink,
    around: &Around<'_>,
    macroblock: &Macroblock,
    geometry: &Geometry,
) {
    let Macroblock { mode, motion, parts, intra, .. } = macroblock;
    sink.symbol(around.mode_context, *mode as usize);
    match mode {
        Mode::Split => {
            for quarter in 0..4 {
                let square = Square::Quarter(quarter as u8);
                part(sink, square, parts, parts[quarter]);
                if !parts[quarter].coded_slots().is_empty() {
                    vectors(sink, square, parts[quarter], motion[quarter], &around.hints(square, motion));
                }
            }
        }
        Mode::IntraWhole => {
            intra_mode(sink, Square::Whole, around.intra_hints(Square::Whole, intra), intra[0])
        }
        Mode::IntraQuarters => {
            for square in (0..4).map(Square::Quarter) {
                intra_mode(sink, square, around.intra_hints(square, intra), intra[square.index()]);
            }
        }
        _ if mode.coded_slots().is_empty() => {}
        _ => vectors(sink, Square::Whole, *mode, motion[0], &around.hints(Square::Whole, motion)),
    }
    if mode.is_intra() && geometry.channels > 1 {
        chroma_mode(sink, intra[0], macroblock.chroma_intra);
    }
}

/// A quarter's mode. `parts` has those before it.
#[inline]
pub(crate) fn part(sink: &mut impl Sink, square: Square, parts: &[Mode; 4], mode: Mode) {
    sink.symbol(part_context(square.index(), parts), mode as usize);
}

/// The vectors that follow a mode.
#[inline]
pub(crate) fn vectors(sink: &mut impl Sink, square: Square, mode: Mode, motion: Motion, hints: &Hints) {
    for &slot in mode.coded_slots() {
        vector(sink, square, slot, motion.vector(slot).unwrap_or_default() - hints.predictors[slot as usize]);
    }
}

/// Each component has a size class: 0, 1, 2, 3 to 4, 5 to 8, and so on. Its low bits and sign follow.
#[inline]
pub(crate) fn vector(sink: &mut impl Sink, square: Square, slot: Slot, difference: Vector) {
    let mut across = None;
    for component in [difference.x, difference.y] {
        let less_one = u32::from(component.unsigned_abs()).wrapping_sub(1);
        let class = if component == 0 { 0 } else { 1 + u32::BITS - less_one.leading_zeros() };
        sink.symbol(vector_context(square, slot, across.replace(class as usize)), class as usize);
        if class > 0 {
            let len = class.max(2) - 1;
            sink.bits((less_one << 1 | u32::from(component < 0)) % (1 << len), len);
        }
    }
}

#[inline]
pub(crate) fn intra_mode(sink: &mut impl Sink, square: Square, hints: [IntraMode; 2], mode: IntraMode) {
    let [source, explicit] = intra_contexts(square, hints);
    let hint = hints.iter().position(|&hint| hint == mode);
    sink.symbol(source, hint.unwrap_or(2));
    if hint.is_none() {
        sink.symbol(explicit, mode.index());
    }
}

#[inline]
pub(crate) fn chroma_mode(sink: &mut impl Sink, luma: IntraMode, mode: IntraMode) {
    let own = CHROMA_MODES.iter().position(|&listed| listed == mode && mode != luma);
    sink.symbol(CHROMA_MODE, own.map_or(0, |at| at + 1));
}

/// Which squares have coefficients, their step, and what the background keeps.
#[inline]
pub(crate) fn pattern(
    sink: &mut impl Sink,
    around: &Around<'_>,
    macroblock: &Macroblock,
    geometry: &Geometry,
) {
    let Macroblock { mode, coded, whole, .. } = *macroblock;
    let luma = if whole { 1 } else { 2 * usize::from(coded[0] != 0) };
    let two_squares = geometry.quarters(1) == 2;
    let chroma = if two_squares { coded[1] } else { 3 * u8::from(coded[1] | coded[2] != 0) };
    sink.symbol(around.residual_context(mode), luma + 3 * usize::from(chroma));
    if luma == 2 {
        sink.symbol(PATTERN + usize::from(mode.is_intra()), coded[0].into());
    }
    if chroma != 0 && !two_squares {
        (1..geometry.channels).for_each(|channel| sink.symbol(PATTERN + 1 + channel, coded[channel].into()));
    }
    if macroblock.has_residual() {
        let context = coarseness_context(mode);
        sink.symbol(context, nibble(macroblock.coarseness - around.state.coarseness[context - COARSENESS]));
    }
    if around.state.header.keeping == Keeping::Signalled {
        sink.symbol(around.keep_context(macroblock), macroblock.keep as usize);
    }
}

#[inline]
pub(crate) fn bases(sink: &mut impl Sink, kind: Kind, bases: Bases) {
    sink.symbol(BASES + kind.index(), bases.0.into());
}

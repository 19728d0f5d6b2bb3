//! Writing a macroblock, and sizing its pieces.

use polyadic_core_math::tile::{IntraMode, Square};

use super::contexts::{BlockClass, CBP, CHROMA_MODE, QP_DELTA, TX_TYPE};
use super::sink::SymbolSink;
use super::{
    CHROMA_MODES, Keeping, Neighbourhood, intra_contexts, nibble, part_context, qp_delta_context,
    vector_context,
};
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Macroblock, Mode, TxType};
use crate::methods::transform::motion::{Motion, Predictors, Reference, Vector};

/// The mode, and its vectors or directions.
pub(crate) fn prediction(
    sink: &mut impl SymbolSink,
    neighbours: &Neighbourhood<'_>,
    macroblock: &Macroblock,
    geometry: &Geometry,
) {
    let Macroblock { mode, motion, parts, intra, .. } = macroblock;
    sink.symbol(neighbours.mode_context, *mode as usize);
    match mode {
        Mode::Split => {
            for quarter in 0..4 {
                let square = Square::Quarter(quarter as u8);
                part(sink, square, parts, parts[quarter]);
                if !parts[quarter].coded_references().is_empty() {
                    vectors(
                        sink,
                        square,
                        parts[quarter],
                        motion[quarter],
                        &neighbours.predictors(square, motion),
                    );
                }
            }
        }
        Mode::Intra16 => {
            intra_mode(sink, Square::Whole, neighbours.intra_predictors(Square::Whole, intra), intra[0])
        }
        Mode::Intra8 => {
            for square in (0..4).map(Square::Quarter) {
                intra_mode(sink, square, neighbours.intra_predictors(square, intra), intra[square.index()]);
            }
        }
        _ if mode.coded_references().is_empty() => {}
        _ => vectors(sink, Square::Whole, *mode, motion[0], &neighbours.predictors(Square::Whole, motion)),
    }
    if mode.is_intra() && geometry.channels > 1 {
        chroma_mode(sink, intra[0], macroblock.chroma_intra);
    }
}

/// A quarter's mode. `parts` has those before it.
#[inline]
pub(crate) fn part(sink: &mut impl SymbolSink, square: Square, parts: &[Mode; 4], mode: Mode) {
    sink.symbol(part_context(square.index(), parts), mode as usize);
}

/// The vectors that follow a mode.
#[inline(always)]
pub(crate) fn vectors(
    sink: &mut impl SymbolSink,
    square: Square,
    mode: Mode,
    motion: Motion,
    predictors: &Predictors,
) {
    for &reference in mode.coded_references() {
        vector(
            sink,
            square,
            reference,
            motion.vector(reference).unwrap_or_default() - predictors.of(reference, motion),
        );
    }
}

/// Each component has a size class: 0, 1, 2, 3 to 4, 5 to 8, and so on. Its low bits and sign follow.
#[inline(always)]
fn vector(sink: &mut impl SymbolSink, square: Square, reference: Reference, difference: Vector) {
    let across = component(sink, vector_context(square, reference, None), difference.x);
    component(sink, vector_context(square, reference, Some(across)), difference.y);
}

/// Gives its size class.
#[inline(always)]
fn component(sink: &mut impl SymbolSink, context: usize, component: i16) -> usize {
    let magnitude = i32::from(component).abs();
    // The exponent of a float is a bit length, without a bit scan.
    let class = (((4 * magnitude - 2).max(1) as f32).to_bits() >> 23) - 127;
    sink.symbol(context, class as usize);
    if class > 0 {
        let len = class.max(2) - 1;
        sink.bits((((magnitude as u32 - 1) << 1) | u32::from(component < 0)) % (1 << len), len);
    }
    class as usize
}

#[inline(always)]
pub(crate) fn intra_mode(
    sink: &mut impl SymbolSink,
    square: Square,
    predictors: [IntraMode; 2],
    mode: IntraMode,
) {
    let [source, explicit] = intra_contexts(square, predictors);
    let hint = predictors.iter().position(|&hint| hint == mode);
    sink.symbol(source, hint.unwrap_or(2));
    if hint.is_none() {
        sink.symbol(explicit, mode.index());
    }
}

#[inline]
pub(crate) fn chroma_mode(sink: &mut impl SymbolSink, luma: IntraMode, mode: IntraMode) {
    let own = CHROMA_MODES.iter().position(|&listed| listed == mode && mode != luma);
    sink.symbol(CHROMA_MODE, own.map_or(0, |at| at + 1));
}

/// The coded block pattern and the QP delta.
#[inline]
pub(crate) fn cbp(
    sink: &mut impl SymbolSink,
    neighbours: &Neighbourhood<'_>,
    macroblock: &Macroblock,
    geometry: &Geometry,
) {
    let Macroblock { mode, coded, whole, .. } = *macroblock;
    let luma = if whole { 1 } else { 2 * usize::from(coded[0] != 0) };
    let two_squares = geometry.quarters(1) == 2;
    let chroma = if two_squares { coded[1] } else { 3 * u8::from(coded[1] | coded[2] != 0) };
    sink.symbol(neighbours.residual_context(mode), luma + 3 * usize::from(chroma));
    if luma == 2 {
        sink.symbol(CBP + usize::from(mode.is_intra()), coded[0].into());
    }
    if chroma != 0 && !two_squares {
        (1..geometry.channels).for_each(|channel| sink.symbol(CBP + 1 + channel, coded[channel].into()));
    }
    if macroblock.has_residual() {
        let context = qp_delta_context(mode);
        sink.symbol(context, nibble(macroblock.qp_delta - neighbours.state.qp_delta[context - QP_DELTA]));
    }
}

/// The background update.
#[inline]
pub(crate) fn keep(sink: &mut impl SymbolSink, neighbours: &Neighbourhood<'_>, macroblock: &Macroblock) {
    if neighbours.state.header.keeping == Keeping::Signalled {
        sink.symbol(neighbours.keep_context(macroblock), macroblock.keep as usize);
    }
}

#[inline]
pub(crate) fn tx_type(sink: &mut impl SymbolSink, kind: BlockClass, tx_type: TxType) {
    sink.symbol(TX_TYPE + kind.index(), tx_type.0.into());
}

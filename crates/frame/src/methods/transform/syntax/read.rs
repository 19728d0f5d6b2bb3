//! Reading a slice's service part.

use std::ops::Range;

use polyadic_core_math::tile::{IntraMode, Square};

use super::coefficients::{self, GroupSummary};
use super::contexts::{BlockClass, CBP, CHROMA_MODE, QP_DELTA, TX_TYPE};
use super::{CHROMA_MODES, Keeping, Neighbourhood, SliceHeader, SliceState};
use super::{intra_contexts, part_context, qp_delta_context, signed, vector_context};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::AdaptiveReader;
use crate::methods::transform::canvas::Position;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode, ModeInfo, PictureType, TxType};
use crate::methods::transform::motion::{Motion, Reference, Vector};
use crate::methods::transform::trajectories::Trajectories;

type Reader<'a, 'b> = AdaptiveReader<'a, 'b>;

/// What the service part of a slice said, beside the macroblocks themselves.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    /// The macroblocks that are not skipped.
    pub(crate) active: Vec<Position>,
    /// The coefficient groups of each coded square, in order, each square's closed by an empty one.
    pub(crate) summaries: Vec<GroupSummary>,
    /// When present, it gathers the coded vector differences.
    pub(crate) differences: Option<Vec<Vector>>,
}

/// Reads `len` macroblocks from `position` on into `mode_info`, where they must be skips.
/// `note` is called after each that is not.
pub(crate) fn slice(
    reader: &mut Reader<'_, '_>,
    (geometry, picture, trajectories): (&Geometry, PictureType, Option<&Trajectories<'_>>),
    (mut position, len): (Position, usize),
    mode_info: &mut ModeInfo,
    parsed: &mut Parsed,
    mut note: impl FnMut(&Reader<'_, '_>),
) -> Result<SliceHeader, Malformed> {
    parsed.active.clear();
    parsed.summaries.clear();
    let mut state = SliceState::new(SliceHeader::read(reader, geometry.features)?, picture);
    let end = position.index + len;
    while position.index < end {
        let context = state.mode_context(mode_info, &position);
        if picture != PictureType::Key {
            let span = state.skip_span(mode_info, &position, context, end - position.index);
            let skips = reader.zeros(context, span);
            state.pass_skips(skips);
            position = position.after(skips);
            if skips == span {
                continue;
            }
        }
        let mode =
            *Mode::ALL.get(reader.symbol(context)).filter(|mode| mode.suits(picture)).ok_or(Malformed)?;
        let neighbours = Neighbourhood::new(&state, context, mode_info, &position, trajectories);
        let mut macroblock = prediction(reader, &neighbours, mode, geometry, &mut parsed.differences)?;
        cbp(reader, &neighbours, &mut macroblock, geometry)?;
        macroblock.deringed = flag(reader, neighbours.deringed_context(&macroblock))?;
        if macroblock.has_residual() {
            geometry.kernels.simd().vectorise(
                #[inline(always)]
                || residual(reader, &mut macroblock, &mut state, &mut parsed.summaries),
            )?;
        }
        state.pass(&macroblock);
        mode_info.set(position.index, &macroblock);
        parsed.active.push(position);
        reader.check()?;
        note(reader);
        position = position.after(1);
    }
    Ok(state.header)
}

/// The transform type and the coefficient groups of each coded square.
#[inline(always)]
fn residual(
    reader: &mut Reader<'_, '_>,
    macroblock: &mut Macroblock,
    state: &mut SliceState,
    summaries: &mut Vec<GroupSummary>,
) -> Result<(), Malformed> {
    for (channel, square) in macroblock.all_coded_squares() {
        let class = BlockClass::new(channel, macroblock.mode.is_intra(), square);
        if channel == 0 {
            let tx_type = within(reader.symbol(TX_TYPE + class.index()), 0..TxType::PAIRS.len())?;
            macroblock.tx_types[square.index()] = TxType(tx_type as u8);
        }
        coefficients::read(reader, class, &mut state.last_groups[class.index()], summaries)?;
    }
    Ok(())
}

#[inline]
fn within(symbol: usize, allowed: Range<usize>) -> Result<usize, Malformed> {
    if allowed.contains(&symbol) { Ok(symbol) } else { Err(Malformed) }
}

/// Without a context there is no symbol, and the flag is off.
#[inline(always)]
pub(super) fn flag(reader: &mut Reader<'_, '_>, context: Option<usize>) -> Result<bool, Malformed> {
    let Some(context) = context else { return Ok(false) };
    Ok(within(reader.symbol(context), 0..2)? == 1)
}

#[inline]
fn prediction(
    reader: &mut Reader<'_, '_>,
    neighbours: &Neighbourhood<'_>,
    mode: Mode,
    geometry: &Geometry,
    differences: &mut Option<Vec<Vector>>,
) -> Result<Macroblock, Malformed> {
    let mut macroblock = Macroblock::new(mode, Motion::NONE);
    match mode {
        Mode::Split => {
            for quarter in 0..4 {
                let possible =
                    |part: &&Mode| (1..5).contains(&part.class()) && part.suits(neighbours.state.picture);
                let symbol = reader.symbol(part_context(quarter, &macroblock.parts));
                let part = *Mode::ALL.get(symbol).filter(possible).ok_or(Malformed)?;
                macroblock.parts[quarter] = part;
                macroblock.motion[quarter] = motion(
                    reader,
                    neighbours,
                    Square::Quarter(quarter as u8),
                    part,
                    &macroblock.motion,
                    differences,
                )?;
            }
        }
        Mode::Intra16 => {
            macroblock.intra = [intra_mode(reader, neighbours, Square::Whole, &macroblock.intra)?; 4]
        }
        Mode::Intra8 => {
            for square in (0..4).map(Square::Quarter) {
                macroblock.intra[square.index()] = intra_mode(reader, neighbours, square, &macroblock.intra)?;
            }
        }
        _ => {
            macroblock.motion =
                [motion(reader, neighbours, Square::Whole, mode, &macroblock.motion, differences)?; 4]
        }
    }
    if mode.is_intra() && geometry.channels > 1 {
        macroblock.chroma_intra = match reader.symbol(CHROMA_MODE) {
            0 => macroblock.intra[0],
            symbol => *CHROMA_MODES.get(symbol - 1).ok_or(Malformed)?,
        };
    }
    Ok(macroblock)
}

fn motion(
    reader: &mut Reader<'_, '_>,
    neighbours: &Neighbourhood<'_>,
    square: Square,
    mode: Mode,
    own: &[Motion; 4],
    differences: &mut Option<Vec<Vector>>,
) -> Result<Motion, Malformed> {
    match mode {
        Mode::ZeroL0 => return Ok(Motion::ZERO_L0),
        Mode::ZeroL1 => return Ok(Motion::ZERO_L1),
        Mode::ZeroBi => return Ok(Motion::ZERO_BI),
        _ => {}
    }
    let predictors = neighbours.predictors(square, own);
    let mut motion = mode.implied(&predictors);
    for &reference in mode.coded_references() {
        let difference = difference(reader, square, reference)?;
        differences.iter_mut().for_each(|all| all.push(difference));
        let mut vector = predictors.of(reference, motion) + difference;
        if vector.magnitude() > Vector::LIMIT as u16 {
            // A B picture's predictors come from other pictures, on which parsing must not depend.
            if neighbours.state.picture != PictureType::Bi {
                return Err(Malformed);
            }
            vector = vector.scaled(1, 1, Vector::LIMIT);
        }
        motion = motion.with(reference, vector);
    }
    Ok(motion)
}

#[inline]
fn difference(
    reader: &mut Reader<'_, '_>,
    square: Square,
    reference: Reference,
) -> Result<Vector, Malformed> {
    let (mut across, mut components) = (None, [0; 2]);
    for component in &mut components {
        let class = within(reader.symbol(vector_context(square, reference, across)), 0..15)?;
        across = Some(class);
        if class > 0 {
            let bits = reader.bits(class.max(2) as u32 - 1) as i16;
            let magnitude = (1 << class >> 2) + (bits >> 1) + 1;
            *component = if bits & 1 == 1 { -magnitude } else { magnitude };
        }
    }
    Ok(Vector { x: components[0], y: components[1] })
}

fn intra_mode(
    reader: &mut Reader<'_, '_>,
    neighbours: &Neighbourhood<'_>,
    square: Square,
    own: &[IntraMode; 4],
) -> Result<IntraMode, Malformed> {
    let predictors = neighbours.intra_predictors(square, own);
    let [source, explicit] = intra_contexts(square, predictors);
    Ok(match within(reader.symbol(source), 0..3)? {
        2 => IntraMode::new(reader.symbol(explicit)),
        hint => predictors[hint],
    })
}

#[inline]
fn cbp(
    reader: &mut Reader<'_, '_>,
    neighbours: &Neighbourhood<'_>,
    macroblock: &mut Macroblock,
    geometry: &Geometry,
) -> Result<(), Malformed> {
    let mode = macroblock.mode;
    let symbol = within(
        reader.symbol(neighbours.residual_context(mode)),
        0..if geometry.channels > 1 { 12 } else { 3 },
    )?;
    match symbol % 3 {
        0 => {}
        1 if mode == Mode::Intra8 => return Err(Malformed),
        1 => (macroblock.whole, macroblock.coded[0]) = (true, 15),
        _ => macroblock.coded[0] = reader.symbol(CBP + usize::from(mode.is_intra())) as u8,
    }
    if geometry.quarters(1) == 2 {
        macroblock.coded[1] = symbol as u8 / 3;
    } else if symbol >= 3 {
        (1..geometry.channels)
            .for_each(|channel| macroblock.coded[channel] = reader.symbol(CBP + 1 + channel) as u8);
    }
    if macroblock.has_residual() {
        let context = qp_delta_context(mode);
        macroblock.qp_delta =
            signed(reader.symbol(context) + super::nibble(neighbours.state.qp_delta[context - QP_DELTA]));
    }
    if neighbours.state.header.keeping == Keeping::Signalled {
        macroblock.keep =
            *Keep::ALL.get(reader.symbol(neighbours.keep_context(macroblock))).ok_or(Malformed)?;
    }
    Ok(())
}

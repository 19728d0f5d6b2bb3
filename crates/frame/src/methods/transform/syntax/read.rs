//! Reading a slice's service part.

use std::ops::Range;

use polyadic_core_math::tile::{IntraMode, Square};

use super::coefficients::{self, Tally};
use super::contexts::{BASES, CHROMA_MODE, COARSENESS, Kind, PATTERN};
use super::{Around, CHROMA_MODES, Keeping, SliceHeader, SliceState};
use super::{coarseness_context, intra_contexts, part_context, signed, vector_context};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::AdaptiveReader;
use crate::methods::transform::canvas::Spot;
use crate::methods::transform::geometry::Geometry;
use crate::methods::transform::macroblock::{Bases, Cells, Keep, Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot, Vector};
use crate::stream::FrameKind;

type Reader<'a, 'b> = AdaptiveReader<'a, 'b>;

/// What the service part of a slice said, beside the macroblocks themselves.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    /// The macroblocks that are not still.
    pub(crate) active: Vec<Spot>,
    /// The bands of each coded square, in order, each square's closed by an empty one.
    pub(crate) tallies: Vec<Tally>,
}

/// Reads `len` macroblocks from `spot` on into `cells`, where they must be still.
/// `note` is called after each that is not.
pub(crate) fn slice(
    reader: &mut Reader<'_, '_>,
    (geometry, kind): (&Geometry, FrameKind),
    (mut spot, len): (Spot, usize),
    cells: &mut Cells,
    parsed: &mut Parsed,
    mut note: impl FnMut(&Reader<'_, '_>),
) -> Result<SliceHeader, Malformed> {
    parsed.active.clear();
    parsed.tallies.clear();
    let mut state = SliceState::new(SliceHeader::read(reader)?, kind);
    for _ in 0..len {
        let context = state.mode_context(cells, &spot);
        let mode = *Mode::ALL
            .get(reader.symbol(context))
            .filter(|mode| !state.key || mode.is_intra())
            .ok_or(Malformed)?;
        if mode == Mode::Still {
            state.pass_still();
        } else {
            let around = Around::new(&state, cells, &spot, context);
            let mut macroblock = prediction(reader, &around, mode, geometry)?;
            pattern(reader, &around, &mut macroblock, geometry)?;
            for channel in 0..geometry.channels {
                for square in macroblock.coded_squares(channel) {
                    let kind = Kind::new(channel, mode.is_intra(), square);
                    if channel == 0 {
                        let bases = within(reader.symbol(BASES + kind.index()), 0..Bases::PAIRS.len())?;
                        macroblock.bases[square.index()] = Bases(bases as u8);
                    }
                    coefficients::read(
                        reader,
                        kind,
                        &mut state.last_bands[kind.index()],
                        &mut parsed.tallies,
                    )?;
                }
            }
            state.pass(&macroblock);
            cells.set(spot.index, &macroblock);
            parsed.active.push(spot);
            reader.check()?;
            note(reader);
        }
        spot = spot.next();
    }
    Ok(state.header)
}

#[inline]
fn within(symbol: usize, allowed: Range<usize>) -> Result<usize, Malformed> {
    if allowed.contains(&symbol) { Ok(symbol) } else { Err(Malformed) }
}

#[inline]
fn prediction(
    reader: &mut Reader<'_, '_>,
    around: &Around<'_>,
    mode: Mode,
    geometry: &Geometry,
) -> Result<Macroblock, Malformed> {
    let mut macroblock = Macroblock::new(mode, Motion::NONE);
    match mode {
        Mode::Split => {
            for quarter in 0..4 {
                let part = Mode::ALL[within(
                    reader.symbol(part_context(quarter, &macroblock.parts)),
                    1..Mode::Split as usize,
                )?];
                macroblock.parts[quarter] = part;
                macroblock.motion[quarter] =
                    motion(reader, around, Square::Quarter(quarter as u8), part, &macroblock.motion)?;
            }
        }
        Mode::IntraWhole => {
            macroblock.intra = [intra_mode(reader, around, Square::Whole, &macroblock.intra)?; 4]
        }
        Mode::IntraQuarters => {
            for square in (0..4).map(Square::Quarter) {
                macroblock.intra[square.index()] = intra_mode(reader, around, square, &macroblock.intra)?;
            }
        }
        _ => macroblock.motion = [motion(reader, around, Square::Whole, mode, &macroblock.motion)?; 4],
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
    around: &Around<'_>,
    square: Square,
    mode: Mode,
    own: &[Motion; 4],
) -> Result<Motion, Malformed> {
    if mode == Mode::Stay {
        return Ok(Motion::STAY);
    }
    let hints = around.hints(square, own);
    let mut motion = mode.implied(&hints);
    for &slot in mode.coded_slots() {
        let vector = hints.predictors[slot as usize] + difference(reader, square, slot)?;
        if vector.reach() > Vector::LIMIT as u16 {
            return Err(Malformed);
        }
        motion = motion.with(slot, vector);
    }
    Ok(motion)
}

#[inline]
fn difference(reader: &mut Reader<'_, '_>, square: Square, slot: Slot) -> Result<Vector, Malformed> {
    let (mut across, mut components) = (None, [0; 2]);
    for component in &mut components {
        let class = within(reader.symbol(vector_context(square, slot, across)), 0..15)?;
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
    around: &Around<'_>,
    square: Square,
    own: &[IntraMode; 4],
) -> Result<IntraMode, Malformed> {
    let hints = around.intra_hints(square, own);
    let [source, explicit] = intra_contexts(square, hints);
    Ok(match within(reader.symbol(source), 0..3)? {
        2 => IntraMode::new(reader.symbol(explicit)),
        hint => hints[hint],
    })
}

#[inline]
fn pattern(
    reader: &mut Reader<'_, '_>,
    around: &Around<'_>,
    macroblock: &mut Macroblock,
    geometry: &Geometry,
) -> Result<(), Malformed> {
    let mode = macroblock.mode;
    let symbol =
        within(reader.symbol(around.residual_context(mode)), 0..if geometry.channels > 1 { 12 } else { 3 })?;
    match symbol % 3 {
        0 => {}
        1 if mode == Mode::IntraQuarters => return Err(Malformed),
        1 => (macroblock.whole, macroblock.coded[0]) = (true, 15),
        _ => macroblock.coded[0] = reader.symbol(PATTERN + usize::from(mode.is_intra())) as u8,
    }
    if geometry.quarters(1) == 2 {
        macroblock.coded[1] = symbol as u8 / 3;
    } else if symbol >= 3 {
        (1..geometry.channels)
            .for_each(|channel| macroblock.coded[channel] = reader.symbol(PATTERN + 1 + channel) as u8);
    }
    if macroblock.has_residual() {
        let context = coarseness_context(mode);
        macroblock.coarseness =
            signed(reader.symbol(context) + super::nibble(around.state.coarseness[context - COARSENESS]));
    }
    if around.state.header.keeping == Keeping::Signalled {
        macroblock.keep = *Keep::ALL.get(reader.symbol(around.keep_context(macroblock))).ok_or(Malformed)?;
    }
    Ok(())
}

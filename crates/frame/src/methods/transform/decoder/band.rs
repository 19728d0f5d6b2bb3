//! Decoding the slices of one band.

use std::ops::Range;

use polyadic_core_math::tile::{Square, Tile};

use super::conceal::Concealer;
use crate::methods::adaptive_parts::{AdaptiveBuffers, AdaptiveReader};
use crate::methods::transform::canvas::{Canvas, Spot};
use crate::methods::transform::deblock;
use crate::methods::transform::levels::{Residual, Scan};
use crate::methods::transform::macroblock::{Cells, Keep, Macroblock, Mode};
use crate::methods::transform::motion::{Motion, Slot};
use crate::methods::transform::pictures::References;
use crate::methods::transform::syntax::SliceHeader;
use crate::methods::transform::syntax::coefficients::Tally;
use crate::methods::transform::syntax::read::{self, Parsed};
use crate::methods::transform::tables::MODEL;
use crate::methods::{Input, Malformed};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind};

pub(super) struct BandDecoder {
    macroblocks: Range<usize>,
    cells: Cells,
    buffers: AdaptiveBuffers,
    parsed: Parsed,
    tiles: Box<Tiles>,
    concealer: Concealer,
    /// The runs of macroblocks that no sound slice covers.
    gaps: Vec<Range<usize>>,
    pub(super) keeps: Vec<(usize, Keep)>,
    pub(super) outcome: Result<(), Malformed>,
}

pub(super) struct Tiles {
    pub(super) tile: Tile,
    pub(super) spare: [Tile; 2],
    residual: Residual,
}

/// The rest of a slice's coefficients.
struct Numbers<'a> {
    tallies: std::slice::Iter<'a, Tally>,
    digits: std::slice::Iter<'a, u64>,
}

impl BandDecoder {
    pub(super) fn new(macroblocks: Range<usize>) -> Self {
        Self {
            cells: Cells::new(macroblocks.len()),
            macroblocks,
            buffers: AdaptiveBuffers::default(),
            parsed: Parsed::default(),
            tiles: Box::new(Tiles { tile: Tile::ZERO, spare: [Tile::ZERO; 2], residual: Residual::EMPTY }),
            concealer: Concealer::default(),
            gaps: Vec::new(),
            keeps: Vec::new(),
            outcome: Ok(()),
        }
    }

    pub(super) fn decode(
        &mut self,
        input: &Input<'_>,
        slices: &[SliceData<'_>],
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
    ) {
        self.cells.clear();
        self.keeps.clear();
        self.gaps.clear();
        self.concealer.next_frame();
        self.outcome = Ok(());
        let (base, mut covered) = (self.macroblocks.start, 0);
        for slice in slices {
            let run = slice.macroblocks.start - base..slice.macroblocks.end - base;
            if self.slice(input.kind, run.clone(), slice.data, references, canvas).is_ok() {
                self.gaps.push(std::mem::replace(&mut covered, run.end)..run.start);
            } else {
                self.outcome = Err(Malformed);
                run.for_each(|index| self.cells.set(index, &Macroblock::STILL));
            }
        }
        self.gaps.push(covered..self.macroblocks.len());

        let lost = input.completeness == Completeness::Partial || self.outcome.is_err();
        for gap in self.gaps.iter().cloned() {
            if input.kind == FrameKind::Key && !lost {
                gap.for_each(|index| canvas.blank(index));
                continue;
            }
            gap.clone().for_each(|index| canvas.settle(index));
            if lost {
                self.concealer.conceal(gap, &self.cells, references, canvas, &mut self.tiles);
            }
        }
    }

    /// A slice that is malformed changes nothing.
    fn slice(
        &mut self,
        kind: FrameKind,
        run: Range<usize>,
        data: &[u8],
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
    ) -> Result<(), Malformed> {
        let mut reader = AdaptiveReader::new(data, &MODEL, &mut self.buffers);
        let start = (canvas.spot(run.start, run.start), run.len());
        let header = read::slice(
            &mut reader,
            (canvas.geometry, kind),
            start,
            &mut self.cells,
            &mut self.parsed,
            |_| {},
        )?;
        let mut numbers = Numbers { tallies: self.parsed.tallies.iter(), digits: reader.digits()?.iter() };

        let (references, mut settled) = (&References { lights: header.lights, ..*references }, run.start);
        for spot in &self.parsed.active {
            (std::mem::replace(&mut settled, spot.index + 1)..spot.index)
                .for_each(|index| canvas.settle(index));
            let macroblock = self.cells.get(spot.index);
            for channel in 0..canvas.geometry.channels {
                self.tiles.reconstruct(
                    (&header, macroblock),
                    (channel, spot),
                    &mut numbers,
                    references,
                    canvas,
                );
            }
            self.concealer.note(spot.index, macroblock.motion[3]);
            if macroblock.keep != Keep::Nothing {
                self.keeps.push((self.macroblocks.start + spot.index, macroblock.keep));
            }
        }
        (settled..run.end).for_each(|index| canvas.settle(index));
        deblock::filter(canvas, &header, &self.cells, run, &self.parsed.active);
        Ok(())
    }
}

impl Tiles {
    #[inline]
    fn reconstruct(
        &mut self,
        (header, macroblock): (&SliceHeader, &Macroblock),
        (channel, spot): (usize, &Spot),
        numbers: &mut Numbers<'_>,
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
    ) {
        let (geometry, Self { tile, spare, residual }) = (canvas.geometry, self);
        let mut add_residual = |square: Square, tile: &mut Tile| {
            let (quantiser, scan) = (header.quantiser(channel, macroblock.coarseness), Scan::of(square));
            for tally in numbers.tallies.by_ref().take_while(|tally| tally.count > 0) {
                tally.unpack(&mut numbers.digits, |place, level| residual.put(scan, place, level, quantiser));
            }
            residual.add_to(&geometry.kernels, square, macroblock.bases_of(channel, square), tile);
        };
        match macroblock.mode {
            Mode::IntraWhole if channel == 0 => {
                geometry.kernels.intra(
                    &canvas.border(0, spot, Square::Whole),
                    macroblock.intra[0],
                    Square::Whole,
                    tile,
                );
            }
            Mode::IntraWhole | Mode::IntraQuarters => {
                for square in (0..geometry.quarters(channel)).map(Square::Quarter) {
                    let mode =
                        if channel == 0 { macroblock.intra[square.index()] } else { macroblock.chroma_intra };
                    geometry.kernels.intra(&canvas.border(channel, spot, square), mode, square, tile);
                    if macroblock.coded[channel] >> square.index() & 1 == 1 {
                        add_residual(square, tile);
                    }
                    canvas.store(channel, spot, tile, square);
                }
                return;
            }
            Mode::Stay | Mode::Background
                if macroblock.coded[channel] == 0 && (channel > 0 || header.lights == [None; 2]) =>
            {
                let slot = if macroblock.motion[0] == Motion::STAY { Slot::Last } else { Slot::Background };
                return canvas.copy(channel, spot, &references.slots[slot as usize][channel]);
            }
            _ => references.predict_all(channel, spot.place, &macroblock.motion, tile, spare),
        }
        macroblock.coded_squares(channel).for_each(|square| add_residual(square, tile));
        canvas.store(channel, spot, tile, Square::Whole);
    }
}

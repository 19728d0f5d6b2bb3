//! Decoding the slices of one band.

use std::ops::Range;

use polyadic_core_math::tile::{Square, Tile};
use polyadic_entropy::service::Distribution;

use super::conceal::Concealer;
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveBuffers, AdaptiveReader};
use crate::methods::transform::canvas::{Canvas, Position};
use crate::methods::transform::deblock;
use crate::methods::transform::macroblock::{Keep, Macroblock, Mode, ModeInfo, PictureType};
use crate::methods::transform::motion::{Motion, Reference};
use crate::methods::transform::references::References;
use crate::methods::transform::residual::{Residual, Scan};
use crate::methods::transform::syntax::SliceHeader;
use crate::methods::transform::syntax::coefficients::GroupSummary;
use crate::methods::transform::syntax::read::{self, Parsed};
use crate::methods::transform::trajectories::{Distances, Mover};
use crate::stream::Completeness;
use crate::stream::slice::SliceData;

/// What the bands of one picture share.
pub(super) struct PictureInput<'a> {
    pub(super) picture_type: PictureType,
    pub(super) completeness: Completeness,
    pub(super) model: &'static [Distribution],
    pub(super) references: &'a References<'a>,
    /// In a stream with reordering, where later pictures derive motion from this one's.
    pub(super) distances: Option<Distances>,
}

pub(super) struct BandDecoder {
    macroblocks: Range<usize>,
    mode_info: ModeInfo,
    buffers: AdaptiveBuffers,
    parsed: Parsed,
    tiles: Box<Tiles>,
    concealer: Concealer,
    /// The runs of macroblocks that no sound slice covers.
    gaps: Vec<Range<usize>>,
    pub(super) keeps: Vec<(usize, Keep)>,
    pub(super) movers: Vec<Mover>,
    pub(super) outcome: Result<(), Malformed>,
}

pub(super) struct Tiles {
    pub(super) tile: Tile,
    pub(super) spare: [Tile; 2],
    residual: Residual,
}

/// The rest of a slice's coefficients.
struct Numbers<'a> {
    summaries: std::slice::Iter<'a, GroupSummary>,
    digits: std::slice::Iter<'a, u64>,
}

impl BandDecoder {
    pub(super) fn new(macroblocks: Range<usize>) -> Self {
        Self {
            mode_info: ModeInfo::new(macroblocks.len()),
            macroblocks,
            buffers: AdaptiveBuffers::default(),
            parsed: Parsed::default(),
            tiles: Box::new(Tiles { tile: Tile::ZERO, spare: [Tile::ZERO; 2], residual: Residual::EMPTY }),
            concealer: Concealer::default(),
            gaps: Vec::new(),
            keeps: Vec::new(),
            movers: Vec::new(),
            outcome: Ok(()),
        }
    }

    pub(super) fn decode(
        &mut self,
        picture: &PictureInput<'_>,
        slices: &[SliceData<'_>],
        canvas: &mut Canvas<'_>,
    ) {
        self.mode_info.clear();
        self.keeps.clear();
        self.movers.clear();
        self.gaps.clear();
        self.concealer.next_frame();
        self.outcome = Ok(());
        let (base, mut covered) = (self.macroblocks.start, 0);
        for slice in slices.iter().filter(|slice| !slice.macroblocks.is_empty()) {
            let run = slice.macroblocks.start - base..slice.macroblocks.end - base;
            if self.slice(picture, run.clone(), slice.data, canvas).is_ok() {
                self.gaps.push(std::mem::replace(&mut covered, run.end)..run.start);
            } else {
                self.outcome = Err(Malformed);
                run.for_each(|index| self.mode_info.set(index, &Macroblock::SKIP));
            }
        }
        self.gaps.push(covered..self.macroblocks.len());

        let lost = picture.completeness == Completeness::Partial || self.outcome.is_err();
        for gap in self.gaps.iter().cloned() {
            if picture.picture_type == PictureType::Key && !lost {
                gap.for_each(|index| canvas.blank(index));
                continue;
            }
            canvas.skip_all(gap.clone());
            if lost {
                self.concealer.conceal(gap, &self.mode_info, picture.references, canvas, &mut self.tiles);
            }
        }
    }

    /// A slice that is malformed changes nothing.
    fn slice(
        &mut self,
        picture: &PictureInput<'_>,
        run: Range<usize>,
        data: &[u8],
        canvas: &mut Canvas<'_>,
    ) -> Result<(), Malformed> {
        let mut reader = AdaptiveReader::new(data, picture.model, &mut self.buffers);
        let start = (canvas.position(run.start, run.start), run.len());
        let header = read::slice(
            &mut reader,
            (canvas.geometry, picture.picture_type, picture.references.trajectories()),
            start,
            &mut self.mode_info,
            &mut self.parsed,
            |_| {},
        )?;
        let mut numbers =
            Numbers { summaries: self.parsed.summaries.iter(), digits: reader.digits()?.iter() };

        let (references, mut skipped_to) =
            (&References { weights: header.weights, ..*picture.references }, run.start);
        for position in &self.parsed.active {
            canvas.skip_all(std::mem::replace(&mut skipped_to, position.index + 1)..position.index);
            let macroblock = self.mode_info.get(position.index);
            for channel in 0..canvas.geometry.channels {
                self.tiles.reconstruct(
                    (&header, macroblock),
                    (channel, position),
                    &mut numbers,
                    references,
                    canvas,
                );
            }
            let number = self.macroblocks.start + position.index;
            match picture.distances {
                Some(distances) => self.movers.extend(Mover::new(number, macroblock, distances)),
                // Motion carries on only from one frame to the next.
                None => self.concealer.note(position.index, macroblock.motion[3]),
            }
            if macroblock.keep != Keep::Nothing {
                self.keeps.push((number, macroblock.keep));
            }
        }
        canvas.skip_all(skipped_to..run.end);
        deblock::filter(canvas, &header, &self.mode_info, run, &self.parsed.active);
        Ok(())
    }
}

impl Tiles {
    #[inline]
    fn reconstruct(
        &mut self,
        (header, macroblock): (&SliceHeader, &Macroblock),
        (channel, position): (usize, &Position),
        numbers: &mut Numbers<'_>,
        references: &References<'_>,
        canvas: &mut Canvas<'_>,
    ) {
        let (geometry, Self { tile, spare, residual }) = (canvas.geometry, self);
        let mut add_residual = |square: Square, tile: &mut Tile| {
            let (qp, scan) = (header.qp(channel, macroblock.qp_delta), Scan::of(square));
            for summary in numbers.summaries.by_ref().take_while(|summary| summary.count > 0) {
                summary.unpack(&mut numbers.digits, |place, level| residual.put(scan, place, level, qp));
            }
            residual.add_to(&geometry.kernels, square, macroblock.tx_type_of(channel, square), tile);
        };
        match macroblock.mode {
            Mode::Intra16 if channel == 0 => {
                geometry.kernels.intra(
                    &canvas.border(0, position, Square::Whole),
                    macroblock.intra[0],
                    Square::Whole,
                    tile,
                );
            }
            Mode::Intra16 | Mode::Intra8 => {
                for square in (0..geometry.quarters(channel)).map(Square::Quarter) {
                    let mode =
                        if channel == 0 { macroblock.intra[square.index()] } else { macroblock.chroma_intra };
                    geometry.kernels.intra(&canvas.border(channel, position, square), mode, square, tile);
                    if macroblock.coded[channel] >> square.index() & 1 == 1 {
                        add_residual(square, tile);
                    }
                    canvas.store(channel, position, tile, square);
                }
                if channel > 0 || !macroblock.deringed {
                    return;
                }
            }
            Mode::ZeroL0 | Mode::ZeroL1
                if macroblock.coded[channel] == 0 && (channel > 0 || header.weights == [None; 2]) =>
            {
                let reference =
                    if macroblock.motion[0] == Motion::ZERO_L0 { Reference::L0 } else { Reference::L1 };
                return canvas.copy(channel, position, &references.frames[reference as usize][channel]);
            }
            _ if macroblock.coded[channel] == 0
                && macroblock.motion == [Motion::ZERO_BI; 4]
                && (channel > 0 || header.weights == [None; 2]) =>
            {
                return canvas.blend(
                    channel,
                    position,
                    [&references.frames[0][channel], &references.frames[1][channel]],
                );
            }
            _ => references.predict_all(channel, position.place, &macroblock.motion, tile, spare),
        }
        if macroblock.mode != Mode::Intra8 {
            macroblock.coded_squares(channel).for_each(|square| add_residual(square, tile));
        }
        if channel == 0 && macroblock.deringed {
            let step = header.qp(0, macroblock.qp_delta).step_in_samples(geometry.kernels.depth());
            geometry.kernels.dering(tile, step, macroblock.fresh_quarters(), &mut spare[0]);
            return canvas.store(0, position, &spare[0], Square::Whole);
        }
        canvas.store(channel, position, tile, Square::Whole);
    }
}

//! Reading a slice's syntax. No picture is touched, so a malformed slice changes nothing.

use polyadic_core_math::SimdLevel;
use polyadic_core_math::linear::Weights;

use super::geometry::{Geometry, Place};
use super::group::Supply;
use super::header::SliceHeader;
use super::syntax::{Mode, PlaneSyntax, Update};
use super::tables::MODEL;
use super::{palette, residual};
use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveBuffers, AdaptiveReader};
use crate::stream::slice::SliceData;
use crate::stream::{Features, FrameKind};

/// A block that is not still.
#[derive(Debug, Clone, Copy)]
pub(super) struct CodedBlock {
    pub(super) place: Place,
    pub(super) update: Update,
    /// Its slot and the weights in it; `None` if it is raw.
    pub(super) prediction: Option<(u8, Weights)>,
    /// The bits of the service part, and the digits, up to its end.
    pub(super) end: (usize, usize),
}

pub(super) struct Parsed<'a> {
    pub(super) header: SliceHeader,
    /// The values that the slice adds to its band's palette.
    pub(super) additions: &'a [u16],
    pub(super) blocks: &'a [CodedBlock],
    pub(super) supply: Supply<'a>,
}

#[derive(Debug)]
pub(super) struct Parser {
    simd: SimdLevel,
    planes: Vec<PlaneSyntax>,
    additions: Vec<u16>,
    blocks: Vec<CodedBlock>,
    shapes: Vec<u8>,
    pub(super) buffers: AdaptiveBuffers,
}

impl Parser {
    pub(super) fn new(geometry: &Geometry, simd: SimdLevel) -> Self {
        let planes =
            (0..geometry.format.plane_count()).map(|_| PlaneSyntax::new(geometry.grid.columns)).collect();
        Self {
            simd,
            planes,
            additions: Vec::new(),
            blocks: Vec::new(),
            shapes: Vec::new(),
            buffers: AdaptiveBuffers::default(),
        }
    }

    /// `inspect` sees the digits' bases before they are read.
    pub(super) fn parse(
        &mut self,
        geometry: &Geometry,
        kind: FrameKind,
        slice: &SliceData<'_>,
        inspect: impl FnOnce(&[u64]),
    ) -> Result<Parsed<'_>, Malformed> {
        let mut input = AdaptiveReader::new(slice.data, &MODEL, &mut self.buffers);
        self.planes.iter_mut().for_each(|plane| plane.begin(kind));
        self.blocks.clear();
        self.shapes.clear();
        self.additions.clear();
        let depth = geometry.format.depth();
        let header = SliceHeader::read(&mut input, depth)?;
        if let Some(size) = header.palette_size() {
            if !geometry.features.contains(Features::PALETTE) || slice.macroblocks != geometry.macroblocks {
                return Err(Malformed);
            }
            palette::read_additions(&mut input, (size, depth), &mut self.additions)?;
        }
        for place in slice.macroblocks.clone().flat_map(|macroblock| geometry.places(macroblock)) {
            let syntax = &mut self.planes[place.plane];
            let mode = syntax.read_mode(&mut input, place.column)?;
            if mode == Mode::Still {
                continue;
            }
            let update = syntax.read_update(&mut input)?;
            let prediction = if let Mode::Slot(slot) = mode {
                let weights = syntax.read_weights(&mut input, slot.into())?;
                syntax.activity.parse(self.simd, &mut input, place.column, place.area, &mut self.shapes)?;
                Some((slot, weights))
            } else {
                residual::parse_raw(&mut input, header.bits(), place.area)?;
                None
            };
            input.check()?;
            let end = (input.service_bits(), input.bases().len());
            self.blocks.push(CodedBlock { place, update, prediction, end });
        }
        inspect(input.bases());
        let supply = Supply { shapes: self.shapes.iter(), digits: input.digits()?.iter() };
        Ok(Parsed { header, additions: &self.additions, blocks: &self.blocks, supply })
    }
}

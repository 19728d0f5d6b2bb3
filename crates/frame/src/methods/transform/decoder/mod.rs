//! The decoder: each picture of a record, band by band, and then the one that is due.

mod band;
mod conceal;
mod describe;

use polyadic_core_math::{Picture, PictureFormat, SimdLevel};

use self::band::{BandDecoder, PictureInput};
use super::coded_layout;
use super::geometry::Geometry;
use super::macroblock::{Keep, PictureType};
use super::pictures::Pictures;
use super::syntax::contexts::table_of;
use crate::Integrity;
use crate::grid::for_each_band_by_weight;
use crate::methods::{Description, Input, Malformed, MethodDecoder};
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, Features, FrameKind, PictureTag};

pub(super) struct TransformDecoder {
    geometry: Geometry,
    pictures: Pictures,
    bands: Vec<BandDecoder>,
    shown: Option<Picture>,
}

impl TransformDecoder {
    pub(super) fn new(format: PictureFormat, features: Features, simd: SimdLevel) -> Self {
        let geometry = Geometry::new(coded_layout::coded_format(format), features, simd);
        let bands = (0..geometry.grid.bands).map(|band| BandDecoder::new(geometry.grid.band(band))).collect();
        let shown = coded_layout::shown_picture(format);
        Self { pictures: Pictures::new(&geometry), geometry, bands, shown }
    }

    fn reorders(&self) -> bool {
        self.geometry.features.contains(Features::REORDERING)
    }

    /// Decodes one picture from `input`'s slices, and holds it.
    fn decode_picture(&mut self, input: &Input<'_>, tag: PictureTag) {
        let (picture_type, reorders) = (PictureType::of(input.kind, tag), self.reorders());
        let is_exact = |integrity| integrity == Integrity::Exact;
        // Damage to the background is damage to a picture in slot 0, which everything after it rests on.
        let has_past = is_exact(self.pictures.last.integrity)
            && self.pictures.last.number == input.number.wrapping_sub(1);
        let has_future = self.pictures.free_slot() == tag.slot
            && self.pictures.top().is_none_or(|top| is_exact(top.integrity));

        let (references, canvases) = self.pictures.open(&self.geometry, input.number, tag);
        let picture = PictureInput {
            picture_type,
            completeness: input.completeness,
            model: table_of(self.geometry.features, picture_type).1,
            references: &references,
            distances: reorders.then_some(references.distances),
        };
        let jobs = self.bands.iter_mut().zip(canvases).enumerate().map(|(index, (band, canvas))| {
            let slices = input.band(index);
            (slices.iter().map(|slice| slice.data.len()).sum(), (band, slices, canvas))
        });
        for_each_band_by_weight(jobs, |(band, slices, mut canvas)| {
            band.decode(&picture, slices, &mut canvas)
        });

        let key = picture_type == PictureType::Key;
        let whole =
            input.completeness == Completeness::Whole && self.bands.iter().all(|band| band.outcome.is_ok());
        let integrity = match (whole, key || has_past && has_future) {
            (false, _) => Integrity::Concealed,
            (true, false) => Integrity::Inherited,
            (true, true) => Integrity::Exact,
        };
        let signalled = self.bands.iter().filter(|_| !key).flat_map(|band| band.keeps.iter().copied());
        let all = (0..if key { self.geometry.grid.macroblocks() } else { 0 }).map(|at| (at, Keep::After));
        let movers = self.bands.iter().flat_map(|band| band.movers.iter().copied());
        self.pictures.commit(&self.geometry, integrity, signalled.chain(all), movers);
    }

    /// Decodes a record of a stream with reordering, and leaves its frame on top of the stack.
    /// It fails if a picture had no place there.
    fn decode_reordered(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let ahead = |number: u64| u8::try_from(number.wrapping_sub(input.number)).ok();
        if input.kind == FrameKind::Key {
            self.pictures.release_from(0);
        }
        // The turns of these came in records that were lost.
        while self.pictures.top().is_some_and(|top| ahead(top.number).is_none()) {
            self.pictures.show();
        }
        let mut outcome = Ok(());
        for slices in input.slices.chunk_by(|a, b| a.picture == b.picture) {
            let (tag, top) = (slices[0].picture, self.pictures.top().and_then(|top| ahead(top.number)));
            let fits = tag.slot >= self.pictures.free_slot() && top.is_none_or(|top| tag.ahead < top);
            if !fits || input.kind == FrameKind::Key && (tag.slot, tag.ahead) != (0, 0) {
                outcome = Err(Malformed);
                continue;
            }
            let completeness =
                if slices.len() == tag.slices { Completeness::Whole } else { Completeness::Partial };
            self.decode_picture(&Input { slices, completeness, ..*input }, tag);
        }
        if self.pictures.top().is_none_or(|top| top.number != input.number) {
            let completeness = if outcome.is_ok() { input.completeness } else { Completeness::Partial };
            let tag = PictureTag { slot: self.pictures.free_slot(), ..PictureTag::IN_ORDER };
            self.decode_picture(&Input { slices: &[], completeness, ..*input }, tag);
        }
        outcome
    }
}

impl MethodDecoder for TransformDecoder {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let mut outcome = Ok(());
        if self.reorders() {
            outcome = self.decode_reordered(input);
        } else {
            self.decode_picture(input, PictureTag::IN_ORDER);
        }
        self.pictures.show();
        if let Some(shown) = &mut self.shown {
            coded_layout::convert(self.geometry.kernels.simd(), &self.pictures.last.picture, shown);
        }
        if self.pictures.last.integrity == Integrity::Concealed { Err(Malformed) } else { outcome }
    }

    fn picture(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last.picture)
    }

    fn describe(
        &self,
        kind: FrameKind,
        slice: &SliceData<'_>,
        out: &mut Description,
    ) -> Result<(), Malformed> {
        describe::slice(&self.geometry, PictureType::of(kind, slice.picture), slice, out)
    }

    fn check(&self) -> Option<u32> {
        Some(self.pictures.check())
    }

    fn forget(&mut self) {
        self.pictures.release_from(0);
        self.pictures.last.integrity = Integrity::Inherited;
    }

    /// Each picture knows its frame's number, so a gap shows by itself.
    fn miss(&mut self) {}

    fn exact(&self) -> Option<bool> {
        self.reorders().then_some(self.pictures.last.integrity == Integrity::Exact)
    }
}

//! The decoder: each band on its own, and then the background.

mod band;
mod conceal;
mod describe;

use polyadic_core_math::{Picture, PictureFormat, SimdLevel};

use self::band::BandDecoder;
use super::coded_layout;
use super::geometry::Geometry;
use super::macroblock::Keep;
use super::pictures::Pictures;
use crate::grid::for_each_band;
use crate::methods::{Description, Input, Malformed, MethodDecoder};
use crate::stream::FrameKind;
use crate::stream::slice::SliceData;

pub(super) struct TransformDecoder {
    geometry: Geometry,
    pictures: Pictures,
    bands: Vec<BandDecoder>,
    shown: Option<Picture>,
}

impl TransformDecoder {
    pub(super) fn new(format: PictureFormat, simd: SimdLevel) -> Self {
        let geometry = Geometry::new(coded_layout::coded_format(format), simd);
        let bands = (0..geometry.grid.bands).map(|band| BandDecoder::new(geometry.grid.band(band))).collect();
        Self {
            pictures: Pictures::new(&geometry),
            geometry,
            bands,
            shown: coded_layout::shown_picture(format),
        }
    }
}

impl MethodDecoder for TransformDecoder {
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed> {
        let (references, canvases) = self.pictures.open(&self.geometry);
        for_each_band(self.bands.iter_mut().zip(canvases).enumerate(), |(index, (band, mut canvas))| {
            band.decode(input, input.band(index), &references, &mut canvas);
        });
        if input.kind == FrameKind::Key {
            self.pictures
                .commit(&self.geometry, (0..self.geometry.grid.macroblocks()).map(|at| (at, Keep::After)));
        } else {
            self.pictures
                .commit(&self.geometry, self.bands.iter().flat_map(|band| band.keeps.iter().copied()));
        }
        if let Some(shown) = &mut self.shown {
            coded_layout::convert(&self.pictures.last, shown);
        }
        self.bands.iter().try_for_each(|band| band.outcome)
    }

    fn picture(&self) -> &Picture {
        self.shown.as_ref().unwrap_or(&self.pictures.last)
    }

    fn describe(
        &self,
        kind: FrameKind,
        slice: &SliceData<'_>,
        out: &mut Description,
    ) -> Result<(), Malformed> {
        describe::slice(&self.geometry, kind, slice, out)
    }

    fn check(&self) -> Option<u32> {
        Some(self.pictures.check())
    }
}

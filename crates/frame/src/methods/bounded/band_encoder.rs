//! The encoder's choices for a whole band: which blocks changed, and whether it holds samples or their ranks.

use polyadic_core_math::{Plane, Sample};

use super::PLANES;
use super::geometry::{Canvas, Geometry, Source};
use super::header::SliceHeader;
use super::palette::{Palette, Search};
use super::slicer::Slicer;
use super::zero::Zero;
use crate::methods::Job;
use crate::stream::{Features, FrameKind, Slice, StreamHeader};
use crate::{EncoderConfig, Signedness};

pub(super) struct BandEncoder {
    slicer: Slicer,
    bound: u16,
    /// Present if the stream may have palettes.
    search: Option<Search>,
    palette: Option<Palette>,
    /// For each macroblock and plane, whether the block must be coded.
    changed: Vec<[bool; PLANES]>,
    /// Whether the references are another channel's or depth plane's.
    is_fork: bool,
}

impl BandEncoder {
    pub(super) fn new(header: &StreamHeader, band: usize, config: &EncoderConfig) -> Self {
        let bound = config.max_error.unwrap_or(0);
        let zero = (config.keep_zero && bound > 0).then(|| match header.clip.signedness {
            Signedness::Unsigned => Zero(0),
            Signedness::Signed => Zero(header.clip.format.depth().mid_sample()),
        });
        Self {
            slicer: Slicer::new(Geometry::new(header, band), config, zero),
            bound,
            search: header.features.contains(Features::PALETTE).then(|| Search::new(bound, zero)),
            palette: None,
            changed: Vec::new(),
            is_fork: false,
        }
    }

    /// An encoder that goes on from the same references.
    pub(super) fn fork(&self) -> Self {
        let (slicer, search, palette) = (self.slicer.fork(), self.search.clone(), self.palette.clone());
        Self { slicer, bound: self.bound, search, palette, changed: Vec::new(), is_fork: true }
    }

    pub(super) fn geometry(&self) -> &Geometry {
        &self.slicer.band.geometry
    }

    pub(super) fn take_slices(&mut self) -> Vec<Slice> {
        std::mem::take(&mut self.slicer.slices)
    }

    pub(super) fn encode<T: Sample>(&mut self, planes: &[Plane<T>], canvas: &mut Canvas<'_, T>, job: &Job) {
        let geometry = self.geometry().clone();
        let source = geometry.source(planes);
        let (is_key, is_fork) = (job.kind == FrameKind::Key, std::mem::take(&mut self.is_fork));
        self.slicer.chooser.begin(job.kind);
        if is_key {
            self.slicer.band.reset();
            self.palette = None;
        }
        if is_key || is_fork {
            self.slicer.chooser.restart();
            self.search.iter_mut().for_each(Search::restart);
        }
        self.find_changes(&source, canvas, job.kind);
        if !self.changed.as_flattened().contains(&true) {
            return;
        }

        let (depth, rows) = (geometry.format.depth(), geometry.rows(&source));
        let is_crowded = self.slicer.zero.is_some_and(|zero| zero.is_crowded(self.bound, rows.clone()));
        let plain = SliceHeader::choose(depth, if is_crowded { 0 } else { self.bound }, rows);
        // A palette takes a whole band, which a slice limit may have to cut.
        let search = self.search.as_mut().filter(|_| job.slice_limit.is_none());
        let current = self.palette.as_ref().map(|palette| &palette.values[..]);
        let Some((plan, search)) =
            search.and_then(|search| Some((search.plan(&geometry, &source, current, plain)?, search)))
        else {
            if self.slicer.band.leave_palette(&mut self.palette, canvas) {
                self.slicer.chooser.restart();
            }
            self.slicer.encode((plain, &[]), &source, canvas, &self.changed, job);
            return;
        };

        if plan.additions.len() == plan.size {
            self.slicer.chooser.restart();
        }
        let (header, band) = (SliceHeader::ranked(depth, plan.size), &mut self.slicer.band);
        let palette = band.enter_palette(&mut self.palette, (plan.size, &plan.additions), canvas, job.kind);
        let (source, mut ranks) = (search.source.planes(), palette.ranks.canvas());
        self.slicer.encode((header, &plan.additions), &source, &mut ranks, &self.changed, job);
        for (macroblock, changed) in geometry.macroblocks.clone().zip(&self.changed) {
            let coded = geometry.places(macroblock).filter(|place| changed[place.plane]);
            coded.for_each(|place| palette.show(place.plane, place.area, canvas));
        }
    }

    fn find_changes<T: Sample>(&mut self, source: &Source<'_, T>, canvas: &Canvas<'_, T>, kind: FrameKind) {
        let Slicer { band, zero, .. } = &self.slicer;
        self.changed.clear();
        self.changed.extend(band.geometry.macroblocks.clone().map(|macroblock| {
            let mut changed = [false; PLANES];
            for place in band.geometry.places(macroblock) {
                let (source, shown) = (source[place.plane], (&*canvas[place.plane].0, canvas[place.plane].1));
                changed[place.plane] = kind == FrameKind::Key
                    || !place.area.within(band.simd, source, shown, self.bound)
                    || zero.is_some_and(|zero| !zero.agrees(place.area, source, shown));
            }
            changed
        }));
    }
}

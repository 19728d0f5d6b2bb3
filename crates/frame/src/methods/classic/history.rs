//! Which macroblocks of the source have not changed since they were coded.
//!
//! Rounding to the nearest level leaves errors of half a step. Coding those again only flips their
//! signs, so without this a frozen picture would cost bytes for ever.

use polyadic_core_math::{Picture, PictureFormat, Sample};
use polyadic_ratecontrol::{Knob, LadderSettings};

use crate::grid::{Grid, MACROBLOCK, for_each_band};
use crate::methods::raster::Region;
use crate::methods::tiles;

/// The settings at which a macroblock's present source has been coded, if it has.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Settled(pub(super) Option<LadderSettings>);

impl Settled {
    /// Whether coding it again at `settings` could add nothing.
    #[inline]
    pub(super) fn covers(self, settings: LadderSettings) -> bool {
        self.0.is_some_and(|done| {
            [Knob::LumaQf, Knob::ChromaQf, Knob::Subsampling].iter().all(|&knob| done[knob] <= settings[knob])
                && [Knob::LumaThreshold, Knob::ChromaThreshold]
                    .iter()
                    .all(|&knob| done[knob] >= settings[knob])
        })
    }
}

pub(super) struct History {
    source: Picture,
    pub(super) settled: Vec<Settled>,
}

impl History {
    pub(super) fn new(format: PictureFormat) -> Self {
        Self {
            source: Picture::new(format),
            settled: vec![Settled::default(); Grid::new(format).macroblocks()],
        }
    }

    /// Takes in the next source, and unsettles the macroblocks that differ.
    pub(super) fn update<T: Sample>(&mut self, source: &Picture) {
        let (format, grid, source) =
            (source.format(), Grid::new(source.format()), tiles::planes::<T>(source));
        let bands = tiles::bands::<T>(&mut self.source, grid).into_iter();
        for_each_band(
            bands.zip(grid.split(&mut self.settled, grid.columns)).enumerate(),
            |(band, (mut kept, settled))| {
                let (region, top) = (Region::new(format, grid.band(band)), grid.band_rows(band).start);
                for plane in 0..format.plane_count() {
                    let (across, down) = format.plane_shift(plane);
                    for (y, columns) in region.lines(plane) {
                        let (new, old) = (
                            &source[plane].at(0, y)[columns.clone()],
                            &mut kept[plane].at_mut(0, y)[columns],
                        );
                        if new == old {
                            continue;
                        }
                        let row = &mut settled[((y << down) / MACROBLOCK - top) * grid.columns..];
                        let pieces = new.chunks(MACROBLOCK >> across).zip(old.chunks(MACROBLOCK >> across));
                        for (settled, (new, old)) in row.iter_mut().zip(pieces) {
                            if settled.0.is_some() && new != old {
                                settled.0 = None;
                            }
                        }
                        old.copy_from_slice(new);
                    }
                }
            },
        );
    }
}

//! The luma of the source frame before, which each band compares the next with and then replaces.

use polyadic_core_math::Picture;
use polyadic_core_math::tile::{ChannelMut, SIDE};

use crate::methods::transform::geometry::Geometry;

#[derive(Debug, Default)]
pub(crate) struct SourceWatch(Option<Picture>);

/// A band's part of it.
pub(crate) struct WatchedLuma<'a> {
    pub(super) rows: ChannelMut<'a>,
    /// Whether the rows hold a frame yet.
    pub(super) has_previous: bool,
}

impl SourceWatch {
    /// Each band's part for the next frame; none unless the preset `watches` the source.
    pub(crate) fn bands<'a>(
        &'a mut self,
        geometry: &'a Geometry,
        watches: bool,
    ) -> impl Iterator<Item = Option<WatchedLuma<'a>>> {
        let has_previous = self.0.is_some();
        self.0 = watches.then(|| self.0.take().unwrap_or_else(|| Picture::new(geometry.luma_format())));
        let mut luma = self.0.as_mut().map(|previous| ChannelMut::all(previous, &[0..1, 1..1]));
        (0..geometry.grid.bands).map(move |band| {
            let rows = geometry.grid.band_rows(band);
            let rows = (rows.end * SIDE).min(geometry.format.height()) - rows.start * SIDE;
            luma.as_mut().map(|[luma, _]| WatchedLuma { rows: luma.split_off(rows), has_previous })
        })
    }
}

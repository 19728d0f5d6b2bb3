//! What the two methods for stills share: each codes a slice's samples in raster order, with no prediction.
//!
//! A later frame of a clip leaves out the macroblocks that have not changed, and codes the others anew.

mod decoder;
mod encoder;
mod region;
mod search;

pub(super) use decoder::RasterDecoder;
pub(super) use encoder::RasterEncoder;
use polyadic_entropy::{PartsReader, PartsWriter};
pub(super) use region::{Region, Samples};
pub(super) use search::largest_passing;

/// Writes the samples of a slice.
pub(super) trait WriteSamples: Sync {
    /// Codes `samples`, and leaves in their place what a decoder will get.
    fn write(&self, samples: &mut Samples, parts: &mut PartsWriter);
}

/// Reads the samples of a slice.
pub(super) trait ReadSamples: Send + Sync {
    /// Fills `samples`, and describes their syntax in `text`. `None` if the service part is impossible.
    fn read(
        &self,
        parts: &mut PartsReader<'_>,
        samples: &mut Samples,
        text: Option<&mut String>,
    ) -> Option<()>;

    /// The weight of some decoded samples of a row, when a slice's bits are shared among its macroblocks.
    fn weight(samples: &[u16]) -> usize;
}

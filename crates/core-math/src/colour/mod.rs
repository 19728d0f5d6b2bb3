//! Conversion between RGB, grey and the YCbCr layouts. It is all integer arithmetic, the same on every CPU.

mod matrices;
mod pixels;
pub mod reversible;
mod subsample;
mod ycbcr;

pub use ycbcr::YCbCr;

use crate::{
    Alpha, BitDepth, ColourRange, ColourTags, Layout, Matrix, Picture, PictureFormat, Sample, SimdLevel,
};
use pixels::map_pixels;

/// A conversion that cannot be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConvertError {
    /// The matrix is none of BT.601, BT.709 and BT.2020.
    #[error("colour matrix {} is not BT.601, BT.709 or BT.2020", .0.0)]
    Matrix(Matrix),
    /// The target's size or depth does not suit the source.
    #[error("a picture of {from} cannot be converted to {to}")]
    Formats {
        /// The source's format.
        from: PictureFormat,
        /// The target's format.
        to: PictureFormat,
    },
    /// The picture is not RGB, or is too deep to gain a bit.
    #[error("the reversible colour transform takes RGB of up to 15 bits, not {0}")]
    NotReversible(PictureFormat),
}

/// Converts pictures from any layout to any other, and allocates nothing after the first.
///
/// ```
/// use polyadic_core_math::colour::Converter;
/// use polyadic_core_math::{BitDepth, ColourTags, Layout, Picture, PictureFormat};
///
/// let format = PictureFormat::new(6, 4, Layout::Rgb, BitDepth::EIGHT)?;
/// let white = Picture::from_fn(format, |_, _, _| 255);
/// let mut video = Picture::new(format.with_layout(Layout::Yuv420));
/// Converter::new(ColourTags::default()).convert(&white, &mut video)?;
/// assert_eq!(video.sample(0, 0, 0), Some(235));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Converter {
    tags: ColourTags,
    simd: SimdLevel,
    full_chroma: Option<Picture>,
    row: Vec<u32>,
}

impl Converter {
    /// `tags` describe the YCbCr or grey side; RGB is always full range.
    ///
    /// What they leave unstated is taken as BT.601 with centred chroma, limited range for
    /// YCbCr and full range for grey.
    pub fn new(tags: ColourTags) -> Self {
        Self { tags, simd: SimdLevel::best(), full_chroma: None, row: Vec::new() }
    }

    /// Writes `source` into `target`, which has the same size and depth and any layout.
    ///
    /// Alpha is copied, dropped or made opaque, as the target needs.
    pub fn convert(&mut self, source: &Picture, target: &mut Picture) -> Result<(), ConvertError> {
        let (from, to) = (source.format(), target.format());
        if from.with_layout(to.layout()).with_alpha(to.alpha()) != to {
            return Err(ConvertError::Formats { from, to });
        }
        match from.depth() {
            BitDepth::EIGHT => self.convert_as::<u8>(source, target),
            _ => self.convert_as::<u16>(source, target),
        }
    }

    fn convert_as<T: Sample>(&mut self, source: &Picture, target: &mut Picture) -> Result<(), ConvertError> {
        let (from, to) = (source.format(), target.format());
        match (from.layout(), to.layout()) {
            (Layout::Rgb, Layout::Rgb) => self.resample::<T>(source, target),
            (Layout::Rgb, _) => {
                let (ycbcr, mut full) = self.prepare(to)?;
                map_pixels(source, &mut full, |pixel| ycbcr.from_rgb(pixel));
                self.resample::<T>(&full, target);
                self.full_chroma = Some(full);
            }
            (_, Layout::Rgb) => {
                let (ycbcr, mut full) = self.prepare(from)?;
                self.resample::<T>(source, &mut full);
                pixels::to_rgb::<T>(self.simd, &ycbcr, full.planes(), target.planes_mut());
                self.full_chroma = Some(full);
            }
            _ => self.resample::<T>(source, target),
        }
        subsample::carry_alpha::<T>((source.planes(), from), (target.planes_mut(), to));
        Ok(())
    }

    /// The matrix for the side that is not RGB, and a 4:4:4 picture to pass through.
    fn prepare(&mut self, format: PictureFormat) -> Result<(YCbCr, Picture), ConvertError> {
        let range = match (format.layout(), self.tags.range) {
            (Layout::Grey, ColourRange::Unspecified) => ColourRange::Full,
            (_, range) => range,
        };
        let ycbcr = YCbCr::new(self.tags.matrix, range, format.depth())?;
        let full = format.with_layout(Layout::Yuv444).with_alpha(Alpha::Absent);
        let kept = self.full_chroma.take().filter(|picture| picture.format() == full);
        Ok((ycbcr, kept.unwrap_or_else(|| Picture::new(full))))
    }

    fn resample<T: Sample>(&mut self, source: &Picture, target: &mut Picture) {
        let (from, to) = (source.format(), target.format());
        subsample::resample::<T>(
            (source.planes(), from),
            (target.planes_mut(), to),
            (self.tags.siting, self.simd),
            &mut self.row,
        );
    }
}

#[cfg(test)]
mod tests;
